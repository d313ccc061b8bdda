//! `jam` with friction: a loose bed is compressed evenly and slowly, until its contacts hold.

use super::heap::{Heap, Part};
use super::tune;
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
        compress(problem, &mut placement, -tune("LOOSE", 0.3) / problem.dimension() as f64);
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
    let count = heap.placement.len();
    let (mut aim, least) = (tune("AIM", 2e-3), tune("LEAST", 0.25) * CUSHION);
    let mut calm = 0;
    let drag = (tune("JD", 0.025) * heap.tumble.friction.powf(tune("JP", 1.7))).clamp(0.001, tune("JD", 0.025));
    for round in 0..tune("ROUNDS", 2000.0) as u32 {
        search.run.enter("compressing");
        let cushion = CUSHION * problem.field.factor(&heap.placement.sizes);
        heap.tumble
            .grains
            .iter_mut()
            .zip(&heap.placement.radii)
            .for_each(|(grain, radius)| grain.cushion = (cushion * radius) as f32);
        heap.tumble.drag = if aim < tune("AIM", 2e-3) { tune("JD2", 0.01) } else { drag };
        heap.tumble(walker, tune("JS", 100.0) as u32, |_, _| Part::Moving).await;
        let stands = heap.stands(problem);
        let load: f32 = stands.iter().map(|it| it.load).sum();
        let unbalanced = f64::from(stands.iter().map(|it| it.imbalance).sum::<f32>() / load.max(f32::MIN_POSITIVE));
        let strain = f64::from(stands.iter().map(|it| it.strain).sum::<f32>()) * CUSHION / count as f64;
        let pressed = stands.iter().filter(|it| it.strain > 0.98).count();
        if tune("LOG", 0.0) > 0.0 && round % 10 == 0 {
            eprintln!(
                "{round} {:.2}s size {:.5} aim {aim:.5} strain {strain:.6} unbalanced {unbalanced:.4} pressed {pressed} z {:.2}",
                search.run.clock.seconds(),
                heap.placement.sizes[0],
                2.0 * heap.tumble.springs.len() as f64 / count as f64
            );
        }
        let holds = strain > 0.5 * aim && unbalanced < tune("JU", 0.01);
        calm = if holds { calm + 1 } else { 0 };
        if holds
            && aim <= least
            && pressed == 0
            && unbalanced < tune("JU2", 0.001)
            && let Some(verified) = local::check(problem, &heap.placement)
        {
            return Some(walker.record(verified));
        } else if walker.is_over() {
            break;
        }
        if calm > 0 && strain < 1.3 * aim {
            aim = (aim / 1.5).max(least);
        }
        heap.ease(&stands, (aim / least) as f32, |ball| 3.0 * masses[ball]);
        if aim > least || !(0.6..1.2).contains(&(strain / aim)) {
            compress(problem, &mut heap.placement, (tune("GAIN", 0.25) * (aim - strain)).max(-0.01));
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
