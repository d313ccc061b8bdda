//! The search among symmetric placements. It draws groups and orbits, and then hops from the best by seating orbits anew.

mod action;
mod affine;
mod descent;
mod groups;
mod isometry;
mod lottery;
mod orbits;

use rand::RngExt;

use super::{random, recount};
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::local::Verified;
use crate::problem::Problem;
use crate::random::{Rng, log_uniform};
use descent::{Descent, Relaxed};
pub(crate) use groups::Groups;
use orbits::{Orbits, Setting};

/// The strain of a search, over the dimension. A placement that may lead is judged at the second share of that.
const STRAIN: ([f64; 2], f64) = ([0.03, 0.3], 0.12);
/// The multiplications that a search may take per coordinate: for each hop, and for a named group's start.
const WORK: [usize; 2] = [5000, 400_000];

/// The share of that which goes to fresh draws, and the placements that each group gets.
const DRAWING: [f64; 2] = [0.2, 0.8];
const TRIES: usize = 3;
/// For each hop a lottery draws the square of the dimension in groups, up to this many: the more axes, the less hops gain.
const MOST_DRAWS_PER_HOP: usize = 150;
/// Drawing a group takes about so many multiplications per coordinate.
const WORK_OF_A_GROUP: usize = 200;
/// A hop may lead uphill by about this share of the strain, over the orbits.
const WARMTH: f64 = 0.3;
/// This share of the first placements of equal balls is a symmetric one with a few balls more or fewer, up to that many.
/// A code that wins a lottery seldom bears that, so there it is a third as often.
const RECOUNTED: (f64, f64) = (0.3, 8.0);
/// Every ball of a first placement is moved by this many radii, so that an unstable symmetry breaks.
const FLAW: f64 = 1e-4;

/// The kinds of the balls that may change places.
fn classes(problem: &Problem, kinds: &[KindIndex]) -> Vec<Vec<KindIndex>> {
    let (mut kinds, key) =
        (kinds.to_vec(), |kind: &KindIndex| (problem.radius(*kind).to_bits(), problem.field.by_kind.class(*kind)));
    kinds.sort_by_key(key);
    kinds.chunk_by(|a, b| key(a) == key(b)).map(Vec::from).collect()
}

/// Up to two points for each axis, any descent finds the optimum.
pub(crate) fn is_lottery(problem: &Problem) -> bool {
    problem.goal().is_on_sphere() && problem.dimension() > 3 && problem.kinds.len() > 2 * problem.dimension()
}

/// A first placement that is symmetric or nearly so, or else a random one. Its search takes about as long as so many hops.
pub(crate) fn place(
    problem: &Problem,
    groups: &Groups,
    (kinds, hops): (&[KindIndex], usize),
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Placement {
    let mut classes = classes(problem, kinds);
    if let [class] = &mut classes[..]
        && rng.random_bool(RECOUNTED.0 / if is_lottery(problem) { 3.0 } else { 1.0 })
    {
        let change = log_uniform(rng, 1.0, (class.len() as f64 / 8.0).clamp(1.0, RECOUNTED.1) + 1.0) as usize;
        class.resize(
            if rng.random_bool(0.6) { class.len() + change } else { class.len().saturating_sub(change).max(2) },
            class[0],
        );
    }
    let found = if is_lottery(problem) {
        let cosine = 1.0 - 2.0 / (problem.sizes[0] - 1.0).powi(2);
        lottery::best(
            groups,
            classes[0].len(),
            problem.dimension().pow(2).min(MOST_DRAWS_PER_HOP) * hops,
            cosine,
            rng,
            halt,
        )
        .map(|code| problem.at_wall(&code))
    } else if problem.balls_may_be_reordered() && !problem.sizes.is_empty() && problem.field.face_gap == 0.0 {
        search(Setting { problem, groups, classes: classes.into() }, WORK[0] * hops, rng, halt)
            .map(|found| found.placement())
    } else {
        None
    };
    let Some(found) = found else { return random::place(problem, kinds, rng) };
    let mut placement = recount::with_kinds(problem, found, kinds, rng, halt);
    placement
        .sizes
        .iter_mut()
        .zip(&problem.field.sizes)
        .for_each(|(size, it)| *size = size.clamp(it.floor, it.ceiling));
    placement.shake(rng, |_| FLAW);
    placement
}

/// The best placement of one search.
pub(crate) struct Found<'a> {
    orbits: Orbits<'a>,
    /// Of its cost.
    pub estimate: f64,
}

impl<'a> Found<'a> {
    /// With all of the problem's balls.
    pub fn by_search(problem: &'a Problem, groups: &'a Groups, rng: &mut Rng, halt: Halt<'_>) -> Option<Self> {
        search(Setting { problem, groups, classes: classes(problem, &problem.kinds).into() }, WORK[1], rng, halt)
    }

    pub fn placement(&self) -> Placement {
        self.orbits.placement()
    }

    pub fn polish(&mut self, halt: Halt<'_>) -> Option<Verified> {
        Descent::new(self.orbits.clone()).polish(halt)
    }
}

/// The best placement that so much work per coordinate finds.
fn search<'a>(setting: Setting<'a>, work: usize, rng: &mut Rng, halt: Halt<'_>) -> Option<Found<'a>> {
    let (counts, d) = (Vec::from_iter(setting.classes.iter().map(Vec::len)), setting.problem.dimension());
    let coordinates = counts.iter().sum::<usize>() * d;
    let strain = log_uniform(rng, STRAIN.0[0], STRAIN.0[1]) / d as f64;
    let (all, mut lead) = (work * coordinates, Lead { strain, best: None, soft: None, work: 0 });
    let drawing = (rng.random_range(DRAWING[0]..DRAWING[1]) * all as f64) as usize;
    while lead.work < drawing && !(halt() && lead.best.is_some()) {
        lead.work += WORK_OF_A_GROUP * coordinates;
        let Some(action) = setting.groups.draw(&counts, rng) else { break };
        for _ in 0..TRIES {
            let cutoff = lead.soft.as_ref().map_or(f64::INFINITY, |soft| soft.1);
            Orbits::draw(setting.clone(), action.clone(), rng)
                .into_iter()
                .for_each(|orbits| lead.try_out(orbits, cutoff));
        }
    }
    while lead.work < all && !halt() {
        let (current, value) = lead.soft.as_ref()?;
        let cutoff = value
            - WARMTH * strain / current.orbits.len() as f64
                * rng.random::<f64>().ln()
                * (1.0 - lead.work as f64 / all as f64);
        let next = current.perturbed(rng);
        lead.work += 20 * coordinates;
        next.into_iter().for_each(|orbits| lead.try_out(orbits, cutoff));
    }
    lead.best
}

struct Lead<'a> {
    strain: f64,
    /// With its estimate at the lower strain.
    best: Option<Found<'a>>,
    /// What the hops go on from, with its value.
    soft: Option<(Orbits<'a>, f64)>,
    work: usize,
}

impl<'a> Lead<'a> {
    fn try_out(&mut self, orbits: Orbits<'a>, cutoff: f64) {
        let mut descent = Descent::new(orbits);
        if let Some(Relaxed { value, estimate }) = descent.relax(self.strain, cutoff) {
            let is_new = self.soft.as_ref().is_none_or(|soft| (soft.1 - value).abs() > 1e-4 * self.strain);
            self.soft = Some((descent.orbits.clone(), value));
            let bar = self.best.as_ref().map_or(f64::INFINITY, |best| best.estimate);
            let harder = (is_new && estimate < bar).then(|| descent.relax(STRAIN.1 * self.strain, bar)).flatten();
            if let Some(harder) = harder.filter(|harder| harder.estimate < bar) {
                self.best = Some(Found { orbits: descent.orbits.clone(), estimate: harder.estimate });
            }
        }
        self.work += descent.work;
    }
}
