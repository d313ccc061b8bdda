//! `jam` with friction: a loose bed is compressed evenly and slowly, until its contacts hold.
//!
//! The pressure then falls in stages, until every overlap lies within its cushion. How dense such a bed is depends on how it
//! was made. The pace and the drag here are set so that the densities follow those of Silbert (2010).

use super::heap::Heap;
use crate::analysis::rest::RUBBING_GAP;
use crate::engine::job::{Job, Placement, Until};
use crate::engine::tumble::Grain;
use crate::geometry::vector::smallest;
use crate::global::{first, flights, reseating};
use crate::local;
use crate::model::notes::Topic;
use crate::model::settings::{Global, Init};
use crate::problem::Problem;
use crate::search::Walker;

const CUSHION: f64 = 0.95 * RUBBING_GAP;
/// The logarithm of the factor by which the first bed has more room than a jammed one without friction.
const LOOSENESS: f64 = 0.8;
/// The mean overlap that the last stage aims at, and the factor from one stage to the next.
const LAST_AIM: f64 = 0.25 * CUSHION;
const EASING: f64 = 1.5;
/// The share of the load that is unbalanced at the end of a stage, and in the end.
const UNBALANCED: [f64; 2] = [0.01, 0.003];
const STEPS: u32 = 100;
const MOST_ROUNDS: u32 = 5000;

/// Smooth balls need freedom to find their places, and rough ones must not be shaken out of theirs.
struct Protocol {
    /// The mean overlap of the first stage, as a share of the radius.
    first_aim: f64,
    /// The share of the miss that a round makes up for.
    gain: f64,
    /// In the first stage, and after it.
    drags: [f64; 2],
}

impl Protocol {
    fn new(friction: f64) -> Self {
        let roughness = if friction < 1.0 { 0.3 * friction + 0.7 * friction.powi(4) } else { 1.3 - 0.3 / friction };
        let drags = [(0.025 * roughness).max(0.001), 0.01 + 0.007 * roughness];
        Self { first_aim: 0.01 - 0.005 * roughness, gain: 0.25 - 0.15 * roughness, drags }
    }
}

pub(crate) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    search.run.ran(Global::Multistart);
    search.run.enter("placing");
    let is_given = given.is_some();
    let mut placement = match given {
        Some(placement) => placement,
        None => first::place(walker, Init::Random, &problem.kinds).await,
    };
    if !is_given {
        compress(problem, &mut placement, -LOOSENESS / problem.dimension() as f64);
    }
    let harmless = (0.01 * smallest(placement.radii.iter().copied())).powi(2);
    let mut job =
        Job { placement, until: Until { steps: 400, stress: harmless, ..Until::default() }, ..Job::default() };
    job = flights::quench(walker, job, flights::QUENCHING).await;
    if search.may_catch_balls() {
        job = reseating::relieve(walker, job, harmless).await;
    }
    let mut heap = Heap::new(problem, job.placement);
    let masses: Vec<f32> = (0..heap.placement.len()).map(|ball| heap.mass(ball)).collect();
    heap.tumble.grains = masses.iter().map(|mass| Grain { stiffness: *mass, ..Grain::default() }).collect();
    let Protocol { first_aim, gain, drags } = Protocol::new(heap.tumble.friction);
    let mut aim = first_aim;
    search.run.enter("compressing");
    for _ in 0..MOST_ROUNDS {
        let cushion = CUSHION * problem.field.factor(&heap.placement.sizes);
        heap.tumble
            .grains
            .iter_mut()
            .zip(&heap.placement.radii)
            .for_each(|(grain, radius)| grain.cushion = (cushion * radius) as f32);
        heap.tumble.drag = drags[usize::from(aim < first_aim)];
        heap.tumble(walker, STEPS).await;
        let stands = heap.stands(problem);
        let load: f32 = stands.iter().map(|it| it.load).sum();
        let unbalanced = f64::from(stands.iter().map(|it| it.imbalance).sum::<f32>() / load.max(f32::MIN_POSITIVE));
        // Rattlers may be most of the balls, as in a wide mix.
        let loaded = stands.iter().filter(|it| it.load > 0.0).count().max(1);
        let strain = f64::from(stands.iter().map(|it| it.strain).sum::<f32>()) * CUSHION / loaded as f64;
        let pressed = stands.iter().filter(|it| it.strain > 0.98).count();
        let holds = strain > 0.5 * aim && unbalanced < UNBALANCED[0];
        if holds
            && aim <= LAST_AIM
            && pressed == 0
            && unbalanced < UNBALANCED[1]
            && let Some(verified) = local::check(problem, &heap.placement)
        {
            return Some(walker.record(verified));
        } else if walker.is_over() {
            break;
        }
        if holds && strain < 1.3 * aim {
            aim = (aim / EASING).max(LAST_AIM);
        }
        heap.ease(&stands, (aim / LAST_AIM) as f32, |ball| 3.0 * masses[ball]);
        if aim > LAST_AIM || !(0.6..1.2).contains(&(strain / aim)) {
            compress(problem, &mut heap.placement, (gain * (aim - strain)).max(-0.01));
        }
    }
    let why =
        if walker.is_over() { "the run ended before a bed had jammed; give it more time" } else { "a bed did not jam" };
    search.run.note(Topic::FailedStart, why);
    None
}

/// Makes the balls larger against their container by a share of their radii, everywhere alike.
fn compress(problem: &Problem, placement: &mut Placement, share: f64) {
    let (field, d) = (&problem.field, problem.dimension());
    if field.scales_radii {
        return placement.sizes[0] *= share.exp();
    }
    let scaled = |factor: f64| -> Vec<f64> {
        placement
            .sizes
            .iter()
            .zip(&field.sizes)
            .map(|(size, bounds)| (size * factor).clamp(bounds.floor, bounds.ceiling))
            .collect()
    };
    let volume = |bounds: &[[f64; 2]]| bounds.iter().map(|[low, high]| high - low).product::<f64>();
    let (Some(before), Some(larger)) = (field.region.bounds(&placement.sizes), field.region.bounds(&scaled(1.01)))
    else {
        return;
    };
    // Along how many axes the container follows its sizes.
    let axes = ((volume(&larger) / volume(&before)).ln() / 1.01f64.ln()).max(1.0);
    let sizes = scaled((-share * d as f64 / axes).exp());
    let Some(after) = field.region.bounds(&sizes) else { return };
    for (x, (old, new)) in placement.centers.iter_mut().zip(before.iter().zip(&after).cycle()) {
        *x = new[0] + (*x - old[0]) * (new[1] - new[0]) / (old[1] - old[0]);
    }
    placement.sizes = sizes;
}
