//! The first placement of a start.

use rand::seq::IndexedRandom;

use super::{flights, reseating};
use crate::engine::job::{Job, KindIndex, Placement, Until};
use crate::geometry::vector::smallest;
use crate::model::settings::Init;
use crate::problem::{bulk_radius, jamming_density};
use crate::random::log_uniform;
use crate::search::Walker;
use crate::start::confine::confine;
use crate::start::crowd::Crowd;
use crate::start::{even, greedy, lattice, random, restore, sphere, symmetric};
use crate::strategy::MANY_BALLS;
use crate::sync::lock;

/// How often `restore` seats the caught balls anew.
const RESEATINGS: usize = 4;
/// A ball that overlaps by less than this share of the smallest radius is not caught.
const HARMLESS: f64 = 0.01;
/// The ratio of radii within one tier of a large random start.
const TIER: f64 = 2.0;
/// The tiers so far are quenched for so many steps, or until they overlap by this share of the next radius. Their padding is
/// a share of that too.
const TIER_STEPS: u32 = 100;
const TIER_OVERLAP: f64 = 0.1;
const TIER_PADDING: f64 = 0.03;
/// This share of a new ball's radius lies clear of the larger ones.
const CLEAR: f64 = 0.7;
/// A mix is placed by tiers if its bulk radius or its largest is so many times its median.
const WIDE: [f64; 2] = [1.5, 4.0];
/// From this share of the density of jamming, a large random start is even. A thinner bed has swings of its own.
const DENSE: f64 = 0.8;
/// A lattice start takes the best of so many shifted patches. Few balls try fewer, since hops can mend theirs.
const SHIFTS_OF_MANY: [f64; 2] = [4.0, 60.0];
const SHIFTS_OF_FEW: [f64; 2] = [1.0, 12.0];
/// A greedy start blurs the radii by such a share when it orders the balls, so that starts differ.
const DISORDER: [f64; 2] = [0.05, 0.5];

/// On a wide device, so many walkers earn the host the time of one hop.
const WALKERS_PER_HOP: usize = 2;
/// The share of a timed run that the search for one symmetric placement may take.
const LONGEST_SYMMETRIC: f64 = 0.2;

/// The share of a timed run's threads that all such searches may take: for a packing, a code, and a code with more axes than so
/// many, where nothing else wins. Each stalls its thread's other chains, so they begin by owing the last many seconds.
const SYMMETRIC_SHARE: ([f64; 3], usize, f64) = ([0.15, 0.3, 0.8], 8, 0.05);

/// A random start in place of a symmetric one that the run has no time for yet.
pub(super) fn afforded(walker: &Walker<'_>, init: Init) -> Init {
    let (search, problem, (shares, axes, owed)) = (walker.search, walker.problem, SYMMETRIC_SHARE);
    if init != Init::Symmetric || !search.schedule.shares() || search.settings.init.is_some() {
        return init;
    }
    let share = shares[if problem.goal().is_on_sphere() { 1 + usize::from(problem.dimension() > axes) } else { 0 }];
    let earned = share * search.run.clock.seconds() * rayon::current_num_threads() as f64;
    if owed + *lock(&search.starts.symmetric_seconds) < earned { init } else { Init::Random }
}

/// One of the strategy's ways to build a start. The first starts take each way in turn.
pub(super) fn draw_init(walker: &mut Walker<'_>) -> Init {
    init_in_turn(walker, walker.start)
}

pub(super) fn init_in_turn(walker: &mut Walker<'_>, turn: u64) -> Init {
    let inits = &walker.search.strategy.inits;
    let init = *inits.get(turn as usize).or_else(|| inits.choose(&mut walker.rng)).unwrap_or(&Init::Random);
    let lacks_shells = walker.problem.goal().is_on_sphere() && walker.search.starts.shells.is_empty();
    if init.is_crystal() && lacks_shells {
        return Init::Symmetric;
    }
    // Where the large balls must find the wide rooms, no bed is mixed anyway.
    let is_ordered = init.is_crystal() || (init.sorts_sizes() && !walker.search.strategy.is_intricate);
    if is_ordered && !walker.search.may_be_ordered(walker.start) { Init::Random } else { init }
}

pub(super) async fn place(walker: &mut Walker<'_>, init: Init, kinds: &[KindIndex]) -> Placement {
    let mut placement = build(walker, init, kinds).await;
    confine(walker.problem, &mut placement, &mut walker.rng);
    // A bed does this only once it is stuck.
    if !walker.search.may_catch_balls() || walker.search.strategy.is_bed || init.is_crystal() {
        return placement;
    }
    let harmless = (HARMLESS * smallest(placement.radii.iter().copied())).powi(2);
    reseating::relieve(walker, Job { placement, ..Job::default() }, harmless).await.placement
}

/// A symmetric one whose search takes about as long as so many hops. The host of a wide device has no time for that.
pub(super) fn symmetric(walker: &mut Walker<'_>, hops: usize) -> Placement {
    let (search, problem, is_over) = (walker.search, walker.problem, walker.halt());
    let last = search.run.share_used() + LONGEST_SYMMETRIC;
    let halt = || is_over() || (search.schedule.shares() && search.run.share_used() > last);
    search.run.ran(Init::Symmetric);
    let began = search.run.clock.seconds();
    let is_busy = walker.outlook().is_wide() && search.schedule.shares();
    let hops = if is_busy { hops.min(walker.concurrency().div_ceil(WALKERS_PER_HOP)) } else { hops };
    let mut placement =
        symmetric::place(problem, search.strategy.groups(problem), (&problem.kinds, hops), &mut walker.rng, &halt);
    *lock(&search.starts.symmetric_seconds) += search.run.clock.seconds() - began;
    confine(problem, &mut placement, &mut walker.rng);
    placement
}

async fn build(walker: &mut Walker<'_>, init: Init, kinds: &[KindIndex]) -> Placement {
    let (problem, halt) = (walker.problem, walker.halt());
    walker.search.run.ran(init);
    walker.search.starts.begins(walker.start, init);
    let shell = walker.search.starts.shells.choose(&mut walker.rng);
    match init {
        Init::Random
            if kinds.len() > MANY_BALLS && problem.balls_may_be_reordered() && !problem.goal().is_on_sphere() =>
        {
            by_tiers(walker, kinds).await
        }
        Init::Symmetric => {
            symmetric::place(problem, walker.search.strategy.groups(problem), (kinds, 1), &mut walker.rng, &halt)
        }
        Init::Lattice if let Some(shell) = shell => {
            problem.at_wall(&sphere::from_shell(shell, problem.dimension(), kinds.len(), &mut walker.rng))
        }
        Init::Random => random::place(problem, kinds, &mut walker.rng),
        Init::Lattice => {
            let is_large = kinds.len() > MANY_BALLS;
            let shifts = if is_large {
                log_uniform(&mut walker.rng, SHIFTS_OF_MANY[0], SHIFTS_OF_MANY[1])
            } else {
                log_uniform(&mut walker.rng, SHIFTS_OF_FEW[0], SHIFTS_OF_FEW[1])
            };
            lattice::place(problem, kinds, shifts as usize, !is_large, &mut walker.rng, &halt)
        }
        Init::Greedy => {
            let order = greedy::order(
                &problem.radii_of(kinds),
                log_uniform(&mut walker.rng, DISORDER[0], DISORDER[1]),
                &mut walker.rng,
            );
            greedy::place(problem, kinds, &order, None, &mut walker.rng, &halt)
        }
        Init::Restore => {
            let mut placement = random::place(problem, kinds, &mut walker.rng);
            for _ in 0..RESEATINGS {
                placement = walker.descend(restore::job(placement)).await.placement;
                if !restore::reseat(problem, &mut placement, &mut walker.rng, &halt) {
                    break;
                }
            }
            placement
        }
    }
}

/// A random start in which the large balls have come apart before the small ones are drawn from the room between them.
/// A descent would take long to drive small balls out of large ones.
async fn by_tiers(walker: &mut Walker<'_>, kinds: &[KindIndex]) -> Placement {
    let (problem, halt) = (walker.problem, walker.halt());
    let (mut left, d) = (kinds.to_vec(), problem.dimension());
    problem.sort_by_radius(&mut left);
    let [is_dense, is_wide] = {
        let radii = problem.radii_of(&left);
        let filled = problem.filled(&radii);
        let (median, widest) = (radii[radii.len() / 2], radii[radii.len() - 1]);
        [filled > DENSE * jamming_density(d), bulk_radius(d, &radii) > WIDE[0] * median || widest > WIDE[1] * median]
    };
    if !is_dense && !is_wide {
        let swinging = problem.is_fluid().then(|| even::place_as_fluid(problem, &left, &mut walker.rng));
        return swinging.flatten().unwrap_or_else(|| random::place(problem, kinds, &mut walker.rng));
    }
    let mut placement = problem.empty();
    while let Some(widest) = left.last().map(|kind| problem.radius(*kind)) {
        if !placement.radii.is_empty() {
            let until = Until { steps: TIER_STEPS, stress: (TIER_OVERLAP * widest).powi(2), ..Until::default() };
            let job = Job { placement, until, padding: TIER_PADDING * widest, ..Job::default() };
            placement = flights::quench(walker, job, flights::QUENCHING).await.placement;
        }
        let tier = left.split_off(left.partition_point(|kind| is_wide && TIER * problem.radius(*kind) <= widest));
        let even = is_dense.then(|| {
            let crowd = Crowd::of(&problem.field, &placement);
            let is_open = |x: &[f64], radius: f64| placement.radii.is_empty() || !crowd.touches(x, CLEAR * radius);
            even::place_where(problem, &tier, &mut walker.rng, is_open)
        });
        match even.flatten() {
            Some(first) if placement.radii.is_empty() => placement = first,
            Some(more) => placement.append(more),
            None => random::add_between(problem, &mut placement, &tier, &mut walker.rng, &halt),
        }
    }
    placement
}
