//! The penalty in plain f64. Both engines are tested against it.
//!
//! `value = energy + drive`, where the energy is half the sum of the squares of these violations, where positive:
//!
//! - a pair, and each periodic image of it: `(s² - |xi - xj|²) / 2s`, with `s = ri + rj + gap + padding`, where the
//!   gap is that of their kinds. This is the pair's phi-function, scaled to equal the overlap near contact. It needs no square root.
//! - each wall, facet, zone, fence and face: the padding less the room that it leaves, with the centre wrapped into the cell.
//! - each rule: by how much the gap to the nearest image misses a bound, plus the padding.
//! - with pressure, each size beyond its floor or ceiling, in units of its step.
//! - with growth, each radius below 0 or above its limit.

use super::field::Field;
use super::job::{Job, Penalty, Placement};
use crate::geometry::neighbors::{BallIndex, HOME, Image};
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, normalize};
use crate::geometry::wall::Pull;
use crate::model::instance::PairRule;

/// The least contact distance of a pair, which keeps the quotient finite while radii pass through zero.
pub(crate) const LEAST_CONTACT: f64 = 1e-4;

pub(crate) fn penalty(field: &Field, job: &Job) -> Penalty {
    let (d, sizes) = (field.dimension(), &job.placement.sizes);
    let factor = field.factor(sizes);
    let radii: Vec<f64> = job.placement.radii.iter().map(|radius| radius * factor).collect();
    let periods = field.region.periods_at(sizes);
    let Placement { centers, kinds, .. } = &job.placement;
    let mut energy = 0.0;
    let mut gradient = Placement {
        centers: vec![0.0; centers.len()],
        radii: vec![0.0; radii.len()],
        kinds: Vec::new(),
        sizes: vec![0.0; sizes.len()],
    };
    let push_apart = |gradient: &mut Placement, [i, j]: [usize; 2], image: &Image, force: &[f64], by_radius: f64| {
        add_scaled(gradient.center_mut(i), -1.0, force);
        add_scaled(gradient.center_mut(j), 1.0, force);
        (0..d).for_each(|k| field.region.periods[k].pull(force[k] * f64::from(image[k]), &mut gradient.sizes));
        gradient.radii[i] += by_radius;
        gradient.radii[j] += by_radius;
    };

    let index = BallIndex::new(centers, &radii, periods.clone());
    for (i, radius) in radii.iter().enumerate() {
        index.pairs_of(i, field.widest_gap(kinds[i]) + job.padding, |other| {
            let gap = field.gap(kinds[i], kinds[other.ball]);
            let contact = (radius + radii[other.ball] + gap + job.padding).max(LEAST_CONTACT);
            let mut apart = ZERO;
            (0..d).for_each(|k| apart[k] = (other.point[k] - centers[other.ball * d + k]) / contact);
            let closeness = dot(&apart, &apart);
            let violation = contact * (1.0 - closeness).max(0.0) / 2.0;
            energy += violation * violation / 2.0;
            let force = apart.map(|x| x * violation);
            push_apart(&mut gradient, [i, other.ball], other.image, &force[..d], violation * (1.0 + closeness) / 2.0);
        });

        gradient.centers[i * d + d - 1] += field.weight(*radius, job.pressure);
        let mut x = job.placement.center(i).to_vec();
        field.region.wrap(&mut x, sizes);
        field.limits(sizes).near(kinds[i], &x, *radius, job.padding, |id, room| {
            let violation = job.padding - room;
            energy += violation * violation / 2.0;
            gradient.radii[i] += violation * id.by_radius();
            let pull =
                Pull { weight: -violation, center: &mut gradient.centers[i * d..][..d], sizes: &mut gradient.sizes };
            field.limits(sizes).room(id, &x, *radius, |_| Some(pull));
        });
    }
    for rule in &field.rules {
        let [i, j] = rule.balls;
        let (length, direction, image) = nearest_image(job.placement.center(i), job.placement.center(j), &periods);
        let (violation, sign) = rule_violation(rule, length - radii[i] - radii[j], job.padding);
        energy += violation * violation / 2.0;
        push_apart(&mut gradient, rule.balls, &image, &direction.map(|x| x * sign * violation)[..d], sign * violation);
    }

    if job.pressure > 0.0 {
        if field.scales_radii {
            gradient.sizes[0] += dot(&gradient.radii, &job.placement.radii);
        }
        let steps: Vec<f64> = field.size_steps(&job.placement.radii).collect();
        energy += size_terms(field, sizes, &steps, job.pressure, &mut gradient.sizes);
    } else {
        gradient.sizes.fill(0.0);
    }
    match &job.growth {
        Some(growth) => {
            for (i, radius) in job.placement.radii.iter().enumerate() {
                let violation = radius - radius.clamp(0.0, growth.limits[i]);
                energy += violation * violation / 2.0;
                gradient.radii[i] = gradient.radii[i] * factor + violation - growth.pulls[i];
            }
        }
        None => gradient.radii.clear(),
    }
    Penalty { energy, gradient }
}

/// Adds the pull of the cost and of the sizes' bounds to `gradient`, and returns the bounds' energy.
pub(crate) fn size_terms(field: &Field, sizes: &[f64], steps: &[f64], pressure: f64, gradient: &mut [f64]) -> f64 {
    field.cost.pull(sizes, pressure, gradient);
    let mut energy = 0.0;
    for (k, bounds) in field.sizes.iter().enumerate() {
        if !(bounds.floor..=bounds.ceiling).contains(&sizes[k]) {
            let violation = (sizes[k] - sizes[k].clamp(bounds.floor, bounds.ceiling)) / steps[k];
            energy += violation * violation / 2.0;
            gradient[k] += violation / steps[k];
        }
    }
    energy
}

/// The distance from the nearest image of `b` to `a`, the direction of that way, and the image.
pub(crate) fn nearest_image(a: &[f64], b: &[f64], periods: &[f64]) -> (f64, Vector, Image) {
    let (mut apart, mut image) = (ZERO, HOME);
    for (axis, &period) in periods.iter().enumerate() {
        image[axis] = if period > 0.0 { ((a[axis] - b[axis]) / period).round() as i32 } else { 0 };
        apart[axis] = a[axis] - b[axis] - f64::from(image[axis]) * period;
    }
    (normalize(&mut apart[..periods.len()]), apart, image)
}

/// By how much a gap breaks a rule, and 1 if it is too small or -1 if it is too large.
pub(crate) fn rule_violation(rule: &PairRule, gap: f64, padding: f64) -> (f64, f64) {
    match rule.max_gap.map(|most| gap - most + padding) {
        Some(excess) if excess > 0.0 => (excess, -1.0),
        _ => ((rule.min_gap + padding - gap).max(0.0), 1.0),
    }
}
