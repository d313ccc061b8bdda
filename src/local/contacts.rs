//! From a loaded bed, whose contacts overlap a little, to a packing in which they touch.

use std::ops::RangeInclusive;

use super::multipliers::Program;
use super::verified::{Verified, verified};
use crate::analysis::Rest;
use crate::analysis::balance::{Balance, Burden};
use crate::analysis::network::{Network, Scene};
use crate::analysis::rest::{CARRYING_GAP, carried};
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::Placement;
use crate::geometry::vector::smallest;
use crate::model::settings::Local;
use crate::problem::Problem;

/// The gaps that contacts aim at, in radii of the smallest ball. Each ends between nothing and about twice that.
const JAMMED_GAP: f64 = 4e-5;
const RESTING_GAP: f64 = 0.4 * CARRYING_GAP;

/// Far from the origin they are wider: so many times what rounding takes.
const MARGINS: f64 = 8.0;

/// A round of the multipliers has so many steps, unless the forces balance to this share of their size.
const ROUND: (usize, f64) = (100, 1e-4);
/// It has more in a long bed, where a push travels about a radius per step.
const STEPS_PER_RADIUS: f64 = 1.5;
/// A bed creeps on under a steady load. So after some rounds each leaves only this share of the load, which ends that.
const EASING: f64 = 0.85;
/// The rounds that ease: for a jammed bed, for falling balls, and for mending what those have left.
const BEARING: RangeInclusive<usize> = 4..=80;
const FALLING: RangeInclusive<usize> = 4..=12;
const MENDING: RangeInclusive<usize> = 1..=20;
/// A bed that has sunk is hardened no more than its gaps need, since each round may set off a slide.
const SINKING: RangeInclusive<usize> = 1..=80;

/// Loose balls fall so many times at most, or until so many falls in a row have not lessened them.
const MOST_FALLS: usize = 60;
const PATIENCE: usize = 8;
/// The strain that a falling ball causes where it lands.
const FALLING_STRAIN: f64 = 3e-3;

/// A jammed packing near a placement that has been relaxed at this strain.
pub(crate) fn jam(problem: &Problem, placement: &mut Placement, strain: f64, halt: Halt<'_>) -> Option<Verified> {
    let gap = JAMMED_GAP * smallest(placement.radii.iter().copied()) * problem.field.factor(&placement.sizes);
    let program = Program::new(&problem.field, placement, problem.pressure(placement, strain), |_| true);
    close(problem, placement, program, (strain, BEARING), gap, halt)
}

pub(crate) fn resting_gap(placement: &Placement) -> f64 {
    RESTING_GAP * smallest(placement.radii.iter().copied())
}

/// A packing near a placement that has sunk at this strain with the resting gap, and how far it is at rest after all.
pub(crate) fn rest(
    problem: &Problem,
    placement: &mut Placement,
    strain: f64,
    halt: Halt<'_>,
) -> Option<(Verified, Rest)> {
    let (field, gap, friction) = (&problem.field, resting_gap(placement), problem.instance.friction);
    let program = Program::new(field, placement, problem.pressure(placement, strain), |_| true);
    let mut best = (close(problem, placement, program, (strain, SINKING), gap, halt)?, usize::MAX);
    let (mut packing, mut idle) = (Some(best.0.clone()), 0);
    for _ in 0..MOST_FALLS {
        let is_carried = carried(&network(problem, placement), friction);
        let loose = || placement.radii.iter().zip(&is_carried).filter(|ball| !ball.1).map(|ball| *ball.0);
        let (count, weight) = (loose().count(), loose().map(|radius| field.weight(radius, 1.0)).sum::<f64>());
        (best, idle) = match packing {
            Some(packing) if count < best.1 => ((packing, count), 0),
            _ => (best, idle + 1),
        };
        if count == 0 || idle == PATIENCE || halt() {
            break;
        }
        // Loose balls bear no load, so they can be made heavy and fall alone.
        let program = Program::new(field, placement, FALLING_STRAIN * count as f64 / weight, |ball| !is_carried[ball]);
        packing = close(problem, placement, program, (FALLING_STRAIN, FALLING), gap / 2.0, halt).or_else(|| {
            // One has been caught in a neck, so its neighbours give way.
            let weightless = Program::new(field, placement, 0.0, |_| true);
            close(problem, placement, weightless, (gap / 100.0, MENDING), gap / 8.0, halt)
        });
    }
    let (verified, loose) = best;
    *placement = problem.placement(&verified.packing);
    let network = network(problem, placement);
    let burden = Burden { centers: &placement.centers, radii: &placement.radii, has_weight: true, friction };
    let balance = Balance::of(&network, burden, halt);
    Some((verified, Rest { loose, balance }))
}

fn network(problem: &Problem, placement: &mut Placement) -> Network {
    let field @ Field { region, min_gap, rules, .. } = &*problem.field;
    region.wrap(&mut placement.centers, &[]);
    let Placement { centers, radii, kinds, .. } = placement;
    Scene { limits: field.limits(&[]), centers, radii, kinds, min_gap: *min_gap, rules }.network(CARRYING_GAP)
}

/// Runs rounds until what is left of the overlaps is inside the gap.
fn close(
    problem: &Problem,
    placement: &mut Placement,
    mut program: Program<'_>,
    (strain, easing): (f64, RangeInclusive<usize>),
    gap: f64,
    halt: Halt<'_>,
) -> Option<Verified> {
    let margin = problem.margin(placement);
    program.padding = gap.max(MARGINS * margin);
    let (mut force, steady) = (strain * (program.moving() as f64).sqrt(), *easing.start());
    let steps = ROUND.0.max((STEPS_PER_RADIUS * problem.length()) as usize);
    for index in 1..=*easing.end() {
        let round = program.round(steps, ROUND.1 * force, halt);
        let has_rested = index >= steady || round.imbalance <= ROUND.1 * force;
        if halt() || (has_rested && round.violation < 0.95 * program.padding - margin) {
            break;
        } else if index >= steady {
            program.scale_forces(EASING);
            force *= EASING;
        }
    }
    program.store(placement);
    verified(problem, placement, 1.0, Some(Local::Groups))
}
