//! A script for gmsh that builds the fluid around the balls, with named surfaces.

mod particles;
mod script;
mod vessel;

use std::fmt;
use std::io::{self, Write};

use serde::Serialize;

use super::contents::{Span, cell};
use super::settings::{ExportSettings, Treatment};
use super::solids::with_fixed_balls;
use crate::error::Result;
use crate::geometry::axis::disc_reach;
use crate::geometry::flatten::Frame;
use crate::geometry::vector::smallest;
use crate::geometry::volume::{balls_volume, free_volume};
use crate::io::refuse;
use crate::model::instance::Instance;
use crate::model::settings::name_of;
use crate::model::shape::{Shape, Size};
use crate::model::solution::Solution;
use particles::Particles;
use script::Script;

/// gmsh's kernel has a fixed tolerance. So a geometry whose least radius is outside this range is built in another unit.
const SUITABLE_RADII: [f64; 2] = [0.01, 1000.0];
/// The shares by which radii change and which a bridge's radius has, unless another is given.
const AMOUNTS: (f64, f64) = (0.01, 0.2);

/// What a treatment of contacts has done to a packing.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fluid {
    /// The treatment.
    pub contacts: Treatment,
    /// Its share of the radii.
    pub amount: f64,
    /// The volume of the whole fluid, with any empty room above the bed.
    pub volume: f64,
    /// That of the bed if it has settled, and else that of the container.
    pub porosity: f64,
    /// The same before the treatment.
    pub porosity_before: f64,
}

impl fmt::Display for Fluid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { contacts, amount, volume, porosity, porosity_before } = self;
        match *amount > 0.0 {
            true => write!(f, "{} by {amount} takes the porosity from {porosity_before:.4} to", name_of(*contacts))?,
            false => write!(f, "the balls are as packed, with a porosity of")?,
        }
        write!(f, " {porosity:.4}; the fluid's volume is {}", super::rounded(*volume, 6))
    }
}

pub(super) fn limit(instance: &Instance) -> Option<&'static str> {
    (!(2..=3).contains(&instance.dimension)).then_some("2 or 3 dimensions")
}

/// Refuses what the instance makes impossible.
pub(super) fn check(instance: &Instance, settings: &ExportSettings) -> Result<()> {
    let container = instance.container.with_sizes(&vec![1.0; instance.free_sizes]);
    [&container].into_iter().chain(&instance.zones).try_for_each(vessel::check)?;
    extended(container, settings.extend).map(drop)
}

fn extended(mut container: Shape, length: Option<f64>) -> Result<Shape> {
    let Some(length) = length else { return Ok(container) };
    let scale = container.scale.value(&[]);
    match container.form.open_length() {
        Some(size) => *size = Size::Fixed(size.value(&[]) + 2.0 * length / scale),
        None => return refuse("extend: it needs a box or a cylinder whose axis is not periodic"),
    }
    Ok(container)
}

/// Of balls that may overlap, where the density counts each overlap twice.
pub(crate) fn true_porosity(solution: &Solution) -> Option<f64> {
    let instance = &solution.instance;
    let is_wanted = instance.may_overlap() && limit(instance).is_none() && !instance.goal.has_copies();
    let untreated = ExportSettings { amount: Some(0.0), ..ExportSettings::default() };
    Some(is_wanted.then(|| Geometry::new(solution, &untreated))?.ok()?.fluid.porosity).filter(|it| it.is_finite())
}

pub(super) struct Geometry {
    /// With its fixed balls among the others, in its final container.
    bed: Solution,
    particles: Particles,
    pub fluid: Fluid,
}

impl Geometry {
    pub fn new(solution: &Solution, settings: &ExportSettings) -> Result<Self> {
        let (original, mut bed) = (&solution.instance, with_fixed_balls(solution).into_owned());
        let own = original.container.with_sizes(&solution.packing.sizes);
        (bed.instance.container, bed.packing.sizes) = (extended(own.clone(), settings.extend)?, Vec::new());
        let (instance, container) = (&bed.instance, &bed.instance.container);
        let region =
            Frame { origin: vec![0.0; instance.dimension], unit: 1.0 }.region(container, &instance.zones, 0.0)?;
        let has_walls = !region.walls.is_empty() || !original.zones.is_empty();
        let has_gaps = instance.min_gap != 0.0 && (instance.wall_gap != 0.0 || !has_walls);
        let amount = settings.amount.unwrap_or(match settings.contacts {
            None if has_gaps => 0.0,
            None | Some(Treatment::Shrink | Treatment::Inflate) => AMOUNTS.0,
            Some(Treatment::Bridge) => AMOUNTS.1,
        });
        let contacts = settings.contacts.unwrap_or(Treatment::Shrink);
        let particles = Particles::new(&bed, &region, contacts, amount);
        let before = Particles::new(&bed, &region, contacts, 0.0).volume(&region);
        let after = if amount > 0.0 { particles.volume(&region) } else { before };
        let room = |container| free_volume(container, &instance.zones, &[]).map(|volume| volume.value);
        // The fixed balls are a part of the bed here.
        let packed = balls_volume(instance.dimension, &solution.packing.radii);
        let fixed = (before - packed).max(0.0);
        let filled = solution.bed.map_or_else(|| room(&own), |bed| Ok(packed / bed.density + fixed))?;
        let [porosity_before, porosity] = [before, after].map(|solid| 1.0 - solid / filled);
        let fluid = Fluid { contacts, amount, volume: room(container)? - after, porosity, porosity_before };
        Ok(Self { bed, particles, fluid })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (instance, radii) = (&self.bed.instance, &self.bed.packing.radii);
        let (cell, d) = (cell(&self.bed, 0), instance.dimension);
        let width = smallest(cell.iter().map(|span| span.length));
        let least = smallest(radii.iter().copied().filter(|radius| *radius > 0.0)).min(width);
        let is_suitable = (SUITABLE_RADII[0]..=SUITABLE_RADII[1]).contains(&least);
        let mut script = Script::new(d, if is_suitable { 1.0 } else { 10f64.powf(least.log10().round()) });
        let mean =
            Some(radii.iter().sum::<f64>() / radii.len() as f64).filter(|mean| *mean > 0.0).unwrap_or(width / 4.0);
        script.line(format!("// The fluid around balls packed by phipack: {}.", self.fluid));
        script.line(include_str!("opening.geo"));
        script.line(format!("radius = {}; tolerance = {};", script.lengths(&[mean]), script.lengths(&[1e-4 * least])));
        if !is_suitable {
            script
                .line("// The geometry is in this unit, for the sake of gmsh's tolerances. A saved mesh is in yours.");
            script.line(format!("Mesh.ScalingFactor = {:?};", script.unit));
        }
        vessel::write(&mut script, &instance.container, &instance.zones, &cell);
        self.particles.write(&mut script, &cell);
        script.line(include_str!("cutting.geo"));
        name_faces(&mut script, &instance.container, &cell);
        script.line(include_str!("naming.geo"));
        out.write_all(script.finish().as_bytes())
    }
}

/// Takes the inlet, the outlet and the periodic faces from the walls, and pairs the pieces of periodic faces.
fn name_faces(script: &mut Script, container: &Shape, cell: &[Span]) {
    let flow = if container.form.traits().has_axis { container.axis_coordinate() } else { Some(cell.len() - 1) };
    let whole = || -> Vec<[f64; 2]> { cell.iter().map(|span| [span.low, span.high]).collect() };
    let mut take = |list: &str, name: &str, ends: Vec<[f64; 2]>| {
        let corner = |side: usize| [0, 1, 2].map(|axis| ends.get(axis).map_or(0.0, |ends| ends[side]));
        script.line(format!("box() = {{{}, {}}};", script.lengths(&corner(0)), script.lengths(&corner(1))));
        script.line(format!("name = \"{name}\";\nCall TakeFaces;\n{list}() = faces();"));
    };
    let mut periodic = Vec::new();
    for (axis, span) in cell.iter().enumerate().filter(|(axis, span)| span.periodic || flow == Some(*axis)) {
        let letter = ["x", "y", "z"][axis];
        for (side, (end, level)) in [("low", span.low), ("high", span.high)].into_iter().enumerate() {
            let mut ends = whole();
            ends[axis] = [level; 2];
            let name = if flow == Some(axis) { ["inlet", "outlet"][side].into() } else { format!("{letter}_{end}") };
            take(&format!("{letter}{end}"), &name, ends);
        }
        periodic
            .extend(span.periodic.then_some((letter, [0, 1, 2].map(|k| if k == axis { span.length } else { 0.0 }))));
    }
    if let (None, Some((radius, height))) = (flow, container.form.traits().tube) {
        let (axis, scale) = (container.direction(), container.scale.value(&[]));
        for (name, side) in [("inlet", -0.5), ("outlet", 0.5)] {
            let lid = |k: usize| {
                let middle = container.center[k] + side * scale * height.value(&[]) * axis[k];
                [-1.0, 1.0].map(|sign| middle + sign * scale * radius.value(&[]) * disc_reach(&axis, k))
            };
            take(name, name, (0..cell.len()).map(lid).collect());
        }
    }
    for (letter, period) in periodic {
        script.line(format!("low() = {letter}low(); high() = {letter}high();"));
        script.line(format!("period() = {{{}}};\nCall PairFaces;", script.lengths(&period)));
    }
}
