//! Another tool's balls as they stand, in the container that its file or the user gives.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::Foreign;
use crate::error::Result;
use crate::geometry::vector::largest;
use crate::io::{Context, instance_from_value, refuse};
use crate::model::decimal::Decimal;
use crate::model::goal::FIT;
use crate::model::instance::{Instance, Kind};
use crate::model::notes::Topic;
use crate::model::shape::Shape;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::verify;

/// A box around balls that have no container keeps this share of the largest radius from them.
const CLEARANCE: f64 = 0.02;
/// The shares by which radii may give way to rounding. A solution file allows the last.
const GIVE: [f64; 5] = [0.0, 1e-15, 1e-14, 1e-12, 9e-11];

/// Where the balls of a file are to lie.
pub(crate) enum Room<'a> {
    /// In the file's own container, if it has one.
    Own,
    /// The container for a dimension, and the dimension that it implies.
    Container(&'a dyn Fn(usize) -> Result<Value>, Option<usize>),
    Instance(Box<Instance>),
}

impl Foreign {
    /// Reads a file as a `fit`, with no figures and no check. Unless it `needs_walls`, that may have no container.
    pub fn open(path: &Path, room: Room<'_>, needs_walls: bool) -> Result<Solution> {
        let dimension = match &room {
            Room::Own => None,
            Room::Container(_, dimension) => *dimension,
            Room::Instance(instance) => Some(instance.dimension),
        };
        let mut balls = Self::load(path, dimension).within(path.display())?;
        let d = balls.dimension;
        let mut instance = match (room, balls.container.clone()) {
            (Room::Instance(instance), _) if instance.free_sizes > 0 || instance.dimension != d => {
                return refuse(format!("instance: expected {d} dimensions and no free size"));
            }
            (Room::Instance(instance), _) => *instance,
            (Room::Container(container, _), _) => balls.instance_in(container(d)?).within(path.display())?,
            (Room::Own, Some(own)) => balls.instance_in(own).within(path.display())?,
            (Room::Own, None) => {
                let fate = if needs_walls { "it gets the box around its balls" } else { "only its pairs count" };
                balls
                    .notes
                    .push(format!("the file names no container, so {fate}; --container or --instance gives one"));
                let walled = needs_walls.then(|| balls.instance_in(balls.box_around()).within(path.display()));
                walled.transpose()?.unwrap_or_else(|| Instance::bare(Shape::all_space(d)))
            }
        };
        balls.bring_to(&instance.container, 0);
        balls.drop_fixed(&instance);
        if balls.has_no_radii {
            balls.fit_radius(&instance)?;
        }
        if !instance.goal.has_copies() && balls.bins.iter().any(|bin| *bin != balls.bins[0]) {
            let note = "the column bin is not read; for copies of a container, pass an --instance with the goal bins";
            balls.notes.push(note.into());
        }
        let unchecked =
            [("pairs", instance.pairs.len()), ("gaps", instance.gaps.len()), ("regions", instance.regions.len())];
        let unchecked = unchecked.into_iter().filter(|(_, count)| *count > 0);
        balls.notes.extend(unchecked.map(|(key, _)| format!("the instance's {key} are not checked")));
        instance.files.push(path.into());
        let mut run = Run { stopped: Stop::Finished, ..Run::default() };
        instance.notes.iter().chain(&balls.notes).for_each(|note| run.notes.add(Topic::Foreign, note));
        let (mut instance, packing) = balls.posed_like(instance);
        if needs_walls {
            restate(&mut instance);
        }
        Ok(Solution { packing, is_foreign: true, ..Solution::without_packing(instance, Status::Feasible, run) })
    }

    /// An instance with this container, in which to pose the balls.
    fn instance_in(&self, container: Value) -> Result<Instance> {
        let (d, widest) = (self.dimension, largest(self.radii.iter().copied()));
        let document = json!({"dimension": d, "balls": [{"radius": widest}], "container": container});
        let instance = instance_from_value(document, Path::new(""))?;
        if instance.free_sizes > 0 {
            return refuse("container: a check needs its sizes, as in circle:10 or box:4,5,6");
        }
        Ok(instance)
    }

    fn box_around(&self) -> Value {
        let clearance = CLEARANCE * largest(self.radii.iter().copied());
        let ends = (0..self.dimension).map(|axis| self.extent(axis, 1.0));
        let (sides, center): (Vec<_>, Vec<_>) =
            ends.map(|[low, high]| (high - low + 2.0 * clearance, low.midpoint(high))).unzip();
        json!({"shape": "box", "sides": sides, "center": center})
    }

    /// The balls as they stand, within the container, the zones and the gaps of an instance without a free size.
    pub fn posed_like(mut self, instance: Instance) -> (Instance, Packing) {
        let (d, periods) = (self.dimension, instance.container.periods(&[]));
        for (axis, period) in periods.into_iter().enumerate().filter(|(_, period)| *period > 0.0) {
            for ball in 0..self.radii.len() {
                let laps =
                    ((self.centers[ball * d + axis] - instance.container.center[axis]) / period).round_ties_even();
                if laps != 0.0 {
                    self.change(ball, axis, |x| x - laps * period, |x| x - Decimal::of(laps) * Decimal::of(period));
                }
            }
        }
        let runs = self.radii.chunk_by(|a, b| a == b);
        let kinds = runs.map(|run| Kind { radius: run[0], count: Some(run.len()), ..Kind::default() }).collect();
        let bins = self.copies(&instance, 0..self.radii.len()).unwrap_or_default();
        let goal = if bins.is_empty() { &FIT } else { instance.goal };
        let (pairs, regions, gaps, friction, porosity) = Default::default();
        let instance = Instance { kinds, goal, pairs, regions, gaps, friction, porosity, ..instance };
        let (kinds, written) = (instance.ball_kinds(), self.written.map(Arc::new));
        (instance, Packing { centers: self.centers, radii: self.radii, kinds, sizes: Vec::new(), bins, written })
    }
}

/// Makes the document of an instance list the balls that were posed in it.
fn restate(instance: &mut Instance) {
    let balls = instance.kinds.iter().map(|kind| json!({"radius": kind.radius, "count": kind.count})).collect();
    let source = Arc::make_mut(&mut instance.source);
    (source["balls"], source["goal"]) = (balls, instance.goal.name.into());
    for key in ["pairs", "gaps", "friction", "wall_friction", "porosity"] {
        source.as_object_mut().map(|table| table.shift_remove(key));
    }
}

impl Solution {
    /// Another tool's packing as phipack writes it. One that is valid stays so, both as doubles and as their decimals.
    pub(in crate::io) fn converted(&self, is_solution_file: bool) -> Result<Self> {
        let (instance, report) = (&self.instance, verify::check(&self.instance, &self.packing));
        if let Some(fault) = report.faults().first().filter(|_| is_solution_file) {
            return refuse(format!("a solution file holds only a valid packing, but {fault}; solve --from repairs it"));
        }
        let shrunk = |share: f64| {
            let radii = self.packing.radii.iter().map(|radius| radius * (1.0 - share)).collect();
            Packing { radii, written: None, ..self.packing.clone() }
        };
        let holds = |packing: &Packing| {
            let typed = Packing { written: Some(Arc::new(packing.shortest_numerals())), ..packing.clone() };
            [&typed, packing][..1 + usize::from(is_solution_file)]
                .iter()
                .all(|it| verify::check(instance, it).is_valid())
        };
        let rounded = GIVE.into_iter().filter(|_| report.is_valid()).map(shrunk).find(holds);
        if rounded.is_none() && is_solution_file {
            return refuse("its gaps are too narrow for the doubles of a solution file; solve --from repairs it");
        }
        let packing = rounded.unwrap_or_else(|| shrunk(0.0));
        let mut converted = Self { packing, is_foreign: false, ..self.clone() }.with_figures();
        if !is_solution_file {
            converted.gather_kinds();
        }
        Ok(converted)
    }

    /// Gives all balls of one radius one kind, wherever they stand in the list.
    fn gather_kinds(&mut self) {
        let (mut numbers, mut kinds) = (HashMap::new(), Vec::<Kind>::new());
        for kind in &mut self.packing.kinds {
            let Kind { radius, label, .. } = &self.instance.kinds[*kind];
            *kind = *numbers.entry((radius.to_bits(), label)).or_insert(kinds.len());
            kinds.extend((*kind == kinds.len()).then(|| Kind {
                radius: *radius,
                count: Some(0),
                label: label.clone(),
                ..Kind::default()
            }));
            kinds[*kind].count = kinds[*kind].count.map(|count| count + 1);
        }
        self.instance.kinds = kinds;
    }

    /// The optima of its census, with their hits.
    pub(crate) fn optima_as_solutions(&self) -> impl Iterator<Item = (Self, u64)> {
        self.census.iter().flat_map(|census| &census.optima).map(|optimum| {
            let bare = Self::without_packing(self.instance.clone(), Status::Feasible, self.run.clone());
            (Self { packing: optimum.packing.clone(), ..bare }.with_figures(), optimum.hits)
        })
    }

    /// With the objective and the density of its packing, if that has the instance's free sizes.
    pub(crate) fn with_figures(self) -> Self {
        let (instance, packing) = (&self.instance, &self.packing);
        let is_sized = packing.sizes.len() == instance.free_sizes;
        let objective = is_sized.then(|| crate::geometry::objective::objective(instance, packing));
        let density = is_sized.then(|| crate::geometry::volume::density(instance, packing)).flatten();
        Self { objective, density, ..self }
    }
}
