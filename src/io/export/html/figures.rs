//! The report's words and key figures.

use crate::geometry::vector::{largest, smallest};
use crate::geometry::volume::balls_volume;
use crate::io::export::picture::colors::rounded;
use crate::model::goal::Objective;
use crate::model::instance::{Instance, Measure};
use crate::model::shape::{Form, Shape, Size};
use crate::model::solution::{Run, Solution, Stop};

type Figures = Vec<(String, String)>;

pub(super) fn title(solution: &Solution) -> String {
    let (count, instance) = (solution.packing.radii.len(), &solution.instance);
    let (ball, suffix) = match instance.dimension {
        1 => ("interval", String::new()),
        2 => ("circle", String::new()),
        3 => ("sphere", String::new()),
        dimension => ("ball", format!(" in {dimension} dimensions")),
    };
    let periodic = instance.container.periods(&solution.packing.sizes).iter().any(|&period| period > 0.0);
    let container = format!("{}{}", if periodic { "periodic " } else { "" }, shape_name(&instance.container));
    let article = if container.starts_with('i') { "an" } else { "a" };
    let copies = solution.packing.copy_count();
    let article = if copies > 1 { format!("{copies} copies of {article}") } else { article.into() };
    format!("{} {ball}{} in {article} {container}{suffix}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

fn shape_name(shape: &Shape) -> &'static str {
    let by_dimension = |names: [&'static str; 4]| names[shape.center.len().min(4) - 1];
    match &shape.form {
        Form::Ball { .. } => by_dimension(["segment", "circle", "sphere", "ball"]),
        Form::Box { sides, .. } if is_cube(sides) => by_dimension(["segment", "square", "cube", "cube"]),
        Form::Box { .. } => by_dimension(["segment", "rectangle", "box", "box"]),
        Form::Cylinder { .. } => by_dimension(["segment", "rectangle", "cylinder", "cylinder"]),
        Form::Shell { .. } => by_dimension(["ring", "ring", "shell", "shell"]),
        Form::Capsule { .. } => "capsule",
        Form::Polytope { .. } => by_dimension(["segment", "polygon", "polyhedron", "polytope"]),
        Form::Polygon { .. } => "polygon",
        Form::Revolved { .. } => "solid of revolution",
        Form::Mesh { .. } => "mesh",
        Form::Intersection { .. } => "intersection",
    }
}

fn is_cube(sides: &[Size]) -> bool {
    sides.iter().all(|side| *side == sides[0])
}

/// The container's sizes by name: all of a simple shape, and the free ones of any other.
fn sizes(shape: &Shape) -> Vec<(String, Size)> {
    let named = |sizes: &[(&str, &Size)]| sizes.iter().map(|&(name, size)| (name.to_owned(), *size)).collect();
    let numbered = |name: &'static str| move |(index, size): (usize, Size)| (format!("{name} {}", index + 1), size);
    let is_free = |(_, size): &(String, Size)| matches!(size, Size::Free(_));
    let mut all: Vec<(String, Size)> = match &shape.form {
        Form::Ball { radius } => named(&[("radius", radius)]),
        Form::Box { sides, .. } if is_cube(sides) => named(&[("side", &sides[0])]),
        Form::Box { sides, .. } => sides.iter().copied().enumerate().map(numbered("side")).collect(),
        Form::Cylinder { radius, height, .. } | Form::Capsule { radius, height } => {
            named(&[("radius", radius), ("height", height)])
        }
        Form::Shell { radius, inner_radius } => named(&[("radius", radius), ("inner radius", inner_radius)]),
        Form::Polytope { halfspaces } => {
            halfspaces.iter().map(|face| face.offset).enumerate().map(numbered("offset")).filter(is_free).collect()
        }
        Form::Intersection { parts } => parts.iter().flat_map(sizes).filter(is_free).collect(),
        Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } => Vec::new(),
    };
    all.extend((shape.scale != Size::Fixed(1.0)).then(|| ("scale".into(), shape.scale)));
    all
}

pub(super) fn objective_name(instance: &Instance) -> String {
    let [volume, surface] = if instance.dimension == 2 { ["area", "perimeter"] } else { ["volume", "surface"] };
    match instance.goal.objective {
        Objective::Size if instance.free_sizes == 1 => {
            let free = sizes(&instance.container).into_iter().find(|(_, size)| matches!(size, Size::Free(_)));
            format!("Container {}", free.map_or("size".into(), |(name, _)| name))
        }
        Objective::Size => format!("Container {}", if instance.measure == Measure::Volume { volume } else { surface }),
        Objective::Copies => "Copies of the container".into(),
        Objective::Angle => "Least angle".into(),
        Objective::Factor => "Factor on the radii".into(),
        Objective::Volume => format!("Packed {volume}"),
        Objective::Height => "Height of the centre".into(),
        Objective::RadiiSum => "Sum of the radii".into(),
    }
}

/// The figures that lead the report, each with its count of digits.
pub(super) fn headline(Solution { instance, objective, density, bed, .. }: &Solution) -> Vec<(String, f64, u32)> {
    let figures = match bed {
        Some(bed) => [("Bed height".into(), Some(bed.height), 4), ("Porosity".into(), Some(1.0 - bed.density), 3)],
        None => [(objective_name(instance), *objective, 12), ("Density".into(), *density, 6)],
    };
    figures.into_iter().filter_map(|(name, value, digits)| Some((name, value?, digits))).collect()
}

pub(super) fn published(porosity: Option<f64>) -> Figures {
    Vec::from_iter(porosity.map(|porosity| ("Porosity by Benyahia and O'Neill".into(), rounded(porosity, 3))))
}

pub(super) fn packing(Solution { instance, packing, bed, .. }: &Solution) -> Figures {
    let size = |(name, size): (String, Size)| (format!("Container {name}"), rounded(size.value(&packing.sizes), 10));
    let mut table: Figures = sizes(&instance.container).into_iter().map(size).collect();
    let radii = [smallest(packing.radii.iter().copied()), largest(packing.radii.iter().copied())];
    let friction = instance.friction;
    let rows = [
        ("Ball radius", (radii[0] == radii[1]).then(|| rounded(radii[0], 10))),
        ("Ball radii", (radii[0] < radii[1]).then(|| radii.map(|radius| rounded(radius, 5)).join(" to "))),
        ("Bulk density", bed.map(|bed| rounded(bed.density, 3))),
        ("Friction", friction.exists().then(|| rounded(friction.between_balls, 10))),
        ("Friction at walls", friction.of_walls.map(|walls| rounded(walls, 10))),
        ("Zones", (!instance.zones.is_empty()).then(|| grouped(instance.zones.len() as u64))),
        ("Gap between balls", (instance.min_gap != 0.0).then(|| rounded(instance.min_gap, 10))),
        ("Gap to walls", (instance.wall_gap != 0.0).then(|| rounded(instance.wall_gap, 10))),
    ];
    table.extend(rows.into_iter().filter_map(|(name, value)| Some((name.into(), value?))));
    table
}

/// The first copies of the container and the last, if the goal has any.
pub(super) fn copies(Solution { instance, packing, density, .. }: &Solution) -> Figures {
    const SHOWN: usize = 11;
    let (copies, volume) = (packing.balls_by_copy(), |radii: &[f64]| balls_volume(instance.dimension, radii));
    let room = density.map(|density| volume(&packing.radii) / density / copies.len() as f64);
    let row = |(copy, balls): (usize, &Vec<usize>)| {
        let density = room.map(|room| format!(", density {}", rounded(volume(&packing.chosen(balls).radii) / room, 3)));
        (format!("Copy {copy}"), format!("{} of the balls{}", grouped(balls.len() as u64), density.unwrap_or_default()))
    };
    let is_shown = |(copy, _): &(usize, _)| !packing.bins.is_empty() && (*copy < SHOWN || copy + 1 == copies.len());
    copies.iter().enumerate().filter(is_shown).map(row).collect()
}

pub(super) fn contacts(mean: f64, rattlers: usize, tolerance: f64) -> Figures {
    vec![
        ("Contacts per ball".into(), rounded(mean, 4)),
        ("Rattlers".into(), grouped(rattlers as u64)),
        ("Contact tolerance".into(), format!("{} radii", rounded(tolerance, 3))),
    ]
}

/// Empty for a packing that no search of phipack found.
pub(super) fn run(run: &Run) -> Figures {
    let stopped = match run.stopped {
        Stop::Time => "at the time limit",
        Stop::Starts => "after the last start",
        Stop::Target => "at the target",
        Stop::Interrupted => "when interrupted",
        Stop::Finished => "when finished",
        Stop::Running => "not yet when saved",
    };
    let rows = [
        ("Time", format!("{} s", rounded(run.seconds, 3))),
        ("Starts", grouped(run.starts)),
        ("Stopped", stopped.into()),
        ("Methods", run.methods.join(", ")),
        ("Backend", run.backend.to_uppercase()),
        ("Device", run.adapter.clone()),
        ("Seed", run.seed.to_string()),
    ];
    let known = rows.into_iter().filter(|(_, value)| !value.is_empty() && !run.backend.is_empty());
    known.map(|(name, value)| (name.into(), value)).collect()
}

fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
