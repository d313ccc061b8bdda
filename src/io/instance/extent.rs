//! Checks that the container is bounded and not empty, and that its proportions are within the limits.

use crate::error::Result;
use crate::geometry::axis::cylinder_ends;
use crate::geometry::flatten::Frame;
use crate::geometry::region::Region;
use crate::geometry::sampling::{affordable, for_each_sample, hits};
use crate::geometry::vector::{largest, smallest};
use crate::io::limits::{self, CELLS_PER_BALL, DISTANCE_RATIO, LARGEST_VOLUME, SIZE_RATIO, WIDTH_RATIO};
use crate::io::{Context, refuse};
use crate::model::goal::Radii;
use crate::model::instance::Instance;
use crate::model::shape::{Form, Shape, Size};

type Bounds = Vec<[f64; 2]>;

/// `radii` holds the smallest and the largest. Returns the least width of the container along an axis.
pub(super) fn check(instance: &Instance, radii: [f64; 2]) -> Result<f64> {
    check_radii(instance, radii)?;
    let (sizes, bounds) = trial_sizes(instance, radii[1]).within("container")?;
    check_proportions(instance, &bounds, radii).within("container")?;
    check_free_size_matters(instance, &sizes, &bounds).within("container")?;
    check_images(instance, &sizes, radii[1])?;
    Ok(smallest(bounds.iter().map(|[low, high]| high - low)))
}

fn check_radii(instance: &Instance, [smallest, largest]: [f64; 2]) -> Result<()> {
    if largest > SIZE_RATIO * smallest {
        return refuse(format!(
            "balls: the radii {largest:e} and {smallest:e} are beyond the limit of {SIZE_RATIO:e} to 1"
        ));
    }
    for (key, gap) in [("min_gap", instance.min_gap), ("wall_gap", instance.wall_gap)] {
        check_gap(key, gap, smallest)?;
    }
    [smallest, largest].into_iter().try_for_each(|radius| check_power(radius, instance.dimension)).within("balls")
}

/// The gaps that are read after the kinds.
pub(super) fn check_gaps(instance: &Instance) -> Result<()> {
    let thinnest = smallest(instance.kinds.iter().map(|kind| kind.radius));
    if instance.face_gap >= thinnest / 2.0 {
        return refuse(format!(
            "face_gap: expected less than half the smallest radius, {thinnest}, found {}",
            instance.face_gap
        ));
    }
    let mut rules = instance.gaps.iter().enumerate();
    rules.try_for_each(|(index, rule)| check_gap(&format!("gaps[{index}].min_gap"), rule.min_gap, thinnest))
}

fn check_gap(key: &str, gap: f64, thinnest: f64) -> Result<()> {
    if gap > SIZE_RATIO * thinnest {
        refuse(format!("{key}: {gap:e} is above the limit of {SIZE_RATIO:e} times the smallest radius"))
    } else if -gap >= thinnest {
        refuse(format!("{key}: an overlap must be less deep than the smallest radius, {thinnest}, but it is {}", -gap))
    } else {
        Ok(())
    }
}

fn check_power(length: f64, dimension: usize) -> Result<()> {
    if (1.0 / LARGEST_VOLUME..=LARGEST_VOLUME).contains(&length.powi(dimension as i32)) {
        return Ok(());
    }
    refuse(format!(
        "{length:e} to the power {dimension} is beyond the limit on volumes, {:e} to {LARGEST_VOLUME:e}; use another unit",
        1.0 / LARGEST_VOLUME
    ))
}

/// A shape's walls about its own origin, in the user's units.
fn walls(shape: &Shape) -> Region {
    Frame::of(shape, 1.0).walls(shape)
}

/// The same bounds as the shape has, without the cost of preparing its facets.
fn boxed(shape: &Shape) -> Shape {
    let corners: Vec<[f64; 3]> = match &shape.form {
        Form::Polygon { rings } => rings.iter().flatten().map(|p| [p[0], p[1], 0.0]).collect(),
        Form::Revolved { rings } => {
            let axis = shape.direction();
            let ends =
                |p: &[f64; 2]| [0, 1].map(|end| [0, 1, 2].map(|k| cylinder_ends(&axis, p[0], [p[1]; 2], k)[end]));
            rings.iter().flatten().flat_map(ends).collect()
        }
        Form::Mesh { triangles } => triangles.as_flattened().to_vec(),
        Form::Ball { .. }
        | Form::Box { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polytope { .. }
        | Form::Intersection { .. } => return shape.clone(),
    };
    let d = shape.center.len();
    let ends = |k: usize| [-largest(corners.iter().map(|p| -p[k])), largest(corners.iter().map(|p| p[k]))];
    let (sides, center) = (0..d).map(ends).map(|[low, high]| (Size::Fixed(high - low), (low + high) / 2.0)).unzip();
    let part = Shape { center, ..Shape::plain(Form::Box { sides, periodic: vec![false; d] }, d) };
    Shape {
        form: Form::Intersection { parts: vec![part] },
        center: shape.center.clone(),
        scale: shape.scale,
        axis: None,
    }
}

/// Values of the free sizes at which the container has room, and its bounds about its own origin there.
fn trial_sizes(instance: &Instance, radius: f64) -> Result<(Vec<f64>, Bounds)> {
    let container = &instance.container;
    let region = walls(&boxed(container));
    let tries = if instance.free_sizes == 0 { 1 } else { 40 };
    for size in (0..tries).map(|step| 4.0 * (radius + instance.min_gap.max(0.0)) * 8f64.powi(step)) {
        let mut sizes = vec![size; instance.free_sizes];
        if let Some(Size::Free(inner)) = container.form.traits().hollow {
            sizes[inner] /= 2.0;
        }
        let Some(bounds) = region.bounds(&sizes) else { continue };
        if let Some(axis) = bounds.iter().position(|[low, high]| !(high - low).is_finite()) {
            return refuse(format!("it is unbounded: no wall closes it along axis {axis}"));
        }
        if has_interior(container, &region, &sizes, &bounds) {
            return Ok((sizes, bounds));
        }
    }
    refuse("it is empty: no point lies inside all of its walls")
}

/// Climbs the depth from the deepest of some samples, since a slim container may hold none of them.
fn has_interior(container: &Shape, region: &Region, sizes: &[f64], bounds: &Bounds) -> bool {
    if !container.form.traits().is_composite() {
        return true;
    }
    let width = largest(bounds.iter().map(|[low, high]| high - low));
    let (mut x, mut depth) = (Vec::new(), f64::NEG_INFINITY);
    for_each_sample(bounds, 1000, |sample| {
        let found = if depth > 0.0 { depth } else { region.depth(sample, sizes, width) };
        if found > depth {
            (x, depth) = (sample.to_vec(), found);
        }
    });
    for _ in 0..20_000 {
        let mut worst = None;
        region.near(&x, sizes, 1e-12 * width, |wall, distance| {
            worst = worst.filter(|(_, least)| *least < distance).or(Some((wall, distance)));
        });
        let Some((wall, distance)) = worst.filter(|_| !x.is_empty()) else { return !x.is_empty() };
        let (normal, step) = (region.normal(wall, &x, sizes).1, 1e-10 * width - 1.9 * distance.min(0.0));
        x.iter_mut().zip(normal).for_each(|(x, normal)| *x += step * normal);
    }
    false
}

fn check_proportions(instance: &Instance, bounds: &Bounds, [smallest, _]: [f64; 2]) -> Result<()> {
    let width = largest(bounds.iter().map(|[low, high]| high - low));
    let distance =
        largest(bounds.iter().zip(&instance.container.center).map(|(ends, center)| (center + ends[0]).abs()));
    // The given radii say nothing of the final ones under max-radius, nor a trial scale of the final width.
    let radius = match instance.goal.radii {
        Radii::TimesOneFactor => width / 2.0,
        Radii::AsGiven | Radii::AtMost => smallest,
    };
    if !matches!(instance.container.scale, Size::Free(_)) {
        check_power(width, instance.dimension)?;
        if width > WIDTH_RATIO * radius {
            return refuse(format!(
                "its width, {width:e}, is above the limit of {WIDTH_RATIO:e} times the smallest radius"
            ));
        }
    }
    if distance > DISTANCE_RATIO * radius {
        return refuse(format!(
            "it lies further from the origin than the limit of {DISTANCE_RATIO:e} times the smallest radius"
        ));
    }
    Ok(())
}

/// A free size in one of many walls may belong to a wall that never cuts the room that the others leave.
fn check_free_size_matters(instance: &Instance, sizes: &[f64], bounds: &Bounds) -> Result<()> {
    let container = &instance.container;
    if !container.form.traits().is_composite() || sizes.is_empty() || matches!(container.scale, Size::Free(_)) {
        return Ok(());
    }
    let (region, least, most) = (walls(container), [sizes[0] * 1e-12], [sizes[0] * 1e3]);
    let widest = region.bounds(&most).unwrap_or_else(|| bounds.clone());
    let [fewest, inside] = [least, most].map(|size| hits(&region, &size, &widest, affordable(&region, 20_000))[0]);
    if fewest < inside || inside < 1000 {
        return Ok(());
    }
    refuse("nothing bounds the free size: its wall lies beyond the others at every value above 0")
}

fn check_images(instance: &Instance, sizes: &[f64], radius: f64) -> Result<()> {
    let periods = instance.container.periods(sizes);
    let periodic = || periods.iter().copied().enumerate().filter(|(_, period)| *period > 0.0);
    if periodic().next().is_none() {
        return Ok(());
    }
    // A ball that is to grow or shrink cannot outgrow the cell.
    let adapts = !instance.goal.keeps_radii();
    let radius = periodic().filter(|_| adapts).fold(radius, |radius, (_, period)| radius.min(period / 2.0));
    let cells: f64 = periodic().map(|(_, period)| ((2.0 * radius + instance.min_gap) / period).max(1.0)).product();
    if cells > CELLS_PER_BALL && !matches!(instance.container.scale, Size::Free(_)) {
        return refuse(format!(
            "container: the cell is so thin that a ball spans more than the limit of {CELLS_PER_BALL} cells"
        ));
    }
    let mut images = 0.0;
    for (index, zone) in instance.zones.iter().enumerate() {
        let Some(bounds) = walls(&boxed(zone)).bounds(&[]) else { continue };
        let mut count = 1.0;
        for (axis, period) in periodic().filter(|(axis, _)| !zone.form.traits().is_invariant_along(*axis)) {
            let [low, high] = bounds[axis].map(|end| end + zone.center[axis] - instance.container.center[axis]);
            if !(high - low).is_finite() {
                return refuse(format!(
                    "zones[{index}]: it repeats along the periodic axis {axis}, so it must be bounded along that axis \
                     or parallel to it"
                ));
            }
            if low.abs() > WIDTH_RATIO * period {
                return refuse(format!("zones[{index}]: it lies further away than the limit of {WIDTH_RATIO:e} cells"));
            }
            count *= 1.0 + (high - low + 2.0 * (radius + instance.wall_gap)) / period;
        }
        images += count;
        if images > limits::ZONES as f64 {
            return refuse(format!("zones: their periodic images are more than the limit of {}", limits::ZONES));
        }
    }
    Ok(())
}
