//! Branch and bound over systems of active constraints, for a few balls.
//!
//! The best packing lies at an extreme point, where as many constraints are active as there are unknowns. Level k of
//! the tree chooses the walls and the earlier balls that ball k touches. A branch is cut when Newton's method finds no
//! root of its system that is feasible and better than the best so far. It may miss a root, so the tree proves nothing.

mod system;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::first;
use super::hopping::{chain, style::Style};
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::region::WallId;
use crate::geometry::wall::WHOLE;
use crate::model::notes::Topic;
use crate::model::settings::{Global, Init};
use crate::model::solution::Stop;
use crate::problem::Problem;
use crate::search::Walker;
use crate::search::candidate::Candidate;
use crate::start::random;
use system::{ActiveSystem, Contact};

/// Newton's method gets this many first guesses per system.
const GUESSES: usize = 4;
/// A better point must gain this share of the size.
const GAIN: f64 = 1e-4;
/// The best point is relaxed at a strain too low to leave its minimum.
const STRAIN: f64 = 1e-3;
/// The first bound over the guess, which few balls may miss widely: of a size, and of a factor of the radii.
const FIRST_BOUND: [f64; 2] = [3.0, 0.3];

/// The tree is walked once in a run.
#[derive(Default)]
pub(super) struct BranchAndBound {
    is_taken: AtomicBool,
}

struct Walk<'l, 'a> {
    walker: &'l mut Walker<'a>,
    walls: Vec<WallId>,
    /// The sets of walls that one ball may touch.
    wall_sets: Vec<Vec<WallId>>,
    /// The largest first.
    kinds: Vec<KindIndex>,
    /// How many constraints are active at an extreme point.
    equations: usize,
    active: Vec<Contact>,
    bound: f64,
    best: Option<Placement>,
    systems: u64,
}

pub(super) async fn start(walker: &mut Walker<'_>, tree: &BranchAndBound) -> Option<Candidate> {
    let (search, problem) = (walker.search, walker.problem);
    if tree.is_taken.swap(true, Relaxed) {
        return None;
    }
    search.run.ran(Global::ExtremePoints);
    let mut walk = Walk::new(walker);
    walk.descend(&Placement { sizes: vec![walk.bound], ..Placement::default() }, 0);
    let (best, systems, is_exhausted) = (walk.best, walk.systems, !walker.is_over());
    search.run.note(
        Topic::Search,
        match is_exhausted {
            true => format!(
                "the tree was exhausted after {systems} systems; Newton's method may miss a root, so this is no proof"
            ),
            false => format!("the tree was not exhausted: the run ended after {systems} systems"),
        },
    );
    let placement = match best {
        Some(placement) => placement,
        None => {
            search.run.note(Topic::Search, "the tree gave no extreme point, so the packing comes from one descent");
            first::place(walker, search.settings.init.unwrap_or(Init::Random), &problem.kinds).await
        }
    };
    let style = Style { strain: STRAIN, ..Style::draw(walker) };
    let reached = chain::descend(walker, placement, style).await;
    search.run.clock.stop(Stop::Finished);
    Some(reached)
}

/// How many planes of rotation leave every wall as it is. Each takes one unknown away.
fn rotations(problem: &Problem, walls: &[WallId]) -> usize {
    let (d, point) = (problem.dimension(), [0.31, 0.17, 0.23]);
    let distance = |id: WallId, x: &[f64]| problem.field.region.distance(id, &x[..d], &problem.sizes, |_| None);
    let is_invariant = |&(a, b): &(usize, usize)| {
        let mut turned = point;
        (turned[a], turned[b]) = (0.6 * point[a] - 0.8 * point[b], 0.8 * point[a] + 0.6 * point[b]);
        walls.iter().all(|&id| id.part == WHOLE && (distance(id, &point) - distance(id, &turned)).abs() < 1e-9)
    };
    (0..d).flat_map(|b| (0..b).map(move |a| (a, b))).filter(is_invariant).count()
}

impl<'l, 'a> Walk<'l, 'a> {
    fn new(walker: &'l mut Walker<'a>) -> Self {
        let (problem, mut wall_sets) = (walker.problem, vec![Vec::new()]);
        let (d, walls) = (problem.dimension(), problem.wall_pieces());
        for &wall in &walls {
            let longer: Vec<Vec<WallId>> =
                wall_sets.iter().filter(|set| set.len() < d).map(|set| [&set[..], &[wall]].concat()).collect();
            wall_sets.extend(longer);
        }
        // Balls in corners come first: they find good bounds early.
        wall_sets.sort_by_key(|set| std::cmp::Reverse(set.len()));
        let mut kinds = problem.kinds.clone();
        problem.sort_by_radius(&mut kinds);
        kinds.reverse();
        let bound = problem.sizes[0] * FIRST_BOUND[usize::from(problem.field.scales_radii)];
        let turns = rotations(problem, &walls).min(d * (kinds.len() - 1) - usize::from(kinds.len() == 2 && d == 3));
        let equations = kinds.len() * d + 1 - turns;
        Self { walker, walls, wall_sets, kinds, equations, active: Vec::new(), bound, best: None, systems: 0 }
    }

    /// Chooses the contacts of the next ball. Equal balls take their sets of walls in order, from `first_set` on.
    fn descend(&mut self, parent: &Placement, first_set: usize) {
        let (ball, n, d) = (parent.len(), self.kinds.len(), self.walker.problem.dimension());
        let (before, is_last) = (self.active.len(), ball + 1 == n);
        let later: usize = (ball + 1..n).map(|later| later + d).sum();
        let radius = |ball: usize| self.walker.problem.radius(self.kinds[ball]);
        let first_set = if ball > 0 && radius(ball) == radius(ball - 1) { first_set } else { 0 };
        for set in first_set..self.wall_sets.len() {
            // A system without a root stays so with more equations.
            let mut rootless: Vec<u32> = Vec::new();
            for touched in 0..1u32 << ball {
                let count = before + self.wall_sets[set].len() + touched.count_ones() as usize;
                let is_possible = count <= self.equations.min((ball + 1) * d + 1) && count + later >= self.equations;
                if !is_possible || rootless.iter().any(|part| touched & part == *part) || self.walker.is_over() {
                    continue;
                }
                self.active.extend(self.wall_sets[set].iter().map(|id| Contact::Wall(ball, *id)));
                self.active.extend(
                    (0..ball).filter(|other| touched >> other & 1 == 1).map(|other| Contact::Pair(other, ball)),
                );
                match self.root(parent) {
                    Some(root) if is_last => {
                        self.bound = root.sizes[0]
                            * if self.walker.problem.field.scales_radii { 1.0 + GAIN } else { 1.0 - GAIN };
                        self.best = Some(root);
                    }
                    Some(root) => self.descend(&root, set),
                    None => rootless.push(touched),
                }
                self.active.truncate(before);
            }
        }
    }

    /// A root of the active constraints, for one more ball than the parent has.
    fn root(&mut self, parent: &Placement) -> Option<Placement> {
        let problem = self.walker.problem;
        let system = ActiveSystem { problem, walls: &self.walls, active: &self.active, bound: self.bound };
        self.systems += 1;
        (0..GUESSES).find_map(|guess| {
            let mut at = random::place(problem, &self.kinds[..=parent.len()], &mut self.walker.rng);
            if guess < GUESSES / 2 {
                at.centers[..parent.centers.len()].copy_from_slice(&parent.centers);
            }
            system.solve(&mut at).then_some(at)
        })
    }
}
