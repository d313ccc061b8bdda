//! Optimisation by groups of variables, in f64: removes the overlaps of one spatial group with the rest held fixed.
//!
//! Groups that touch nothing of each other run in parallel, and only groups that still violate something are visited.

use std::collections::{HashMap, VecDeque};

use rayon::prelude::*;

use super::minimize::minimize;
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::{KindIndex, Placement};
use crate::engine::reference::{nearest_image, rule_violation};
use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::{ZERO, add_scaled, normalize, vector};
use crate::geometry::wall::Pull;

/// The variables of a group's core. Its rim, which other groups share, about doubles them in 3D.
const CORE_VARIABLES: usize = 2400;
/// How far a group's pairs reach beyond contact. A ball is tethered to move less than half of it in a round.
const SKIN: f64 = 0.8;
const STEPS: usize = 120;
/// How many groups are prepared at a time, which bounds the memory.
const WAVE: usize = 16;
/// A packing is done when no violation takes up more than this share of the padding.
const TOLERATED: f64 = 0.8;

/// The placement at the start of a round.
struct Anchored<'a> {
    field: &'a Field,
    sizes: &'a [f64],
    periods: Vec<f64>,
    radii: &'a [f64],
    kinds: &'a [KindIndex],
    anchors: &'a [f64],
    index: BallIndex<'a>,
    padding: f64,
}

struct Group {
    /// The balls that move, and then the fixed ones that they may touch.
    balls: Vec<usize>,
    moving: usize,
    /// Two places in `balls`, and where the shift of the second begins in `shifts`.
    pairs: Vec<[u32; 3]>,
    shifts: Vec<f64>,
    /// A rule and the places of its balls.
    rules: Vec<[usize; 3]>,
}

/// Moves the centres until every constraint holds with a part of `padding` to spare. Returns whether that was reached.
pub(crate) fn separate(field: &Field, placement: &mut Placement, padding: f64, halt: Halt<'_>) -> bool {
    let (d, sizes) = (field.dimension(), placement.sizes.clone());
    let radii: Vec<f64> = placement.radii.iter().map(|radius| radius * field.factor(&sizes)).collect();
    let (core, kinds) = (CORE_VARIABLES / d, placement.kinds.clone());
    let (mut least, mut stale) = (f64::INFINITY, 0);
    for turn in 0.. {
        field.region.wrap(&mut placement.centers, &sizes);
        let (anchors, periods) = (placement.centers.clone(), field.region.periods_at(&sizes));
        let index = BallIndex::new(&anchors, &radii, periods.clone());
        let round =
            Anchored { field, sizes: &sizes, periods, radii: &radii, kinds: &kinds, anchors: &anchors, index, padding };
        // The borders between groups shift from round to round.
        let order = round.index.order();
        let (head, tail) = order.split_at(if order.len() > core { turn % 3 * core / 3 } else { 0 });
        let cores: Vec<&[u32]> = [head].into_iter().chain(tail.chunks(core)).collect();
        let excess: Vec<f64> =
            cores.par_iter().map(|core| if halt() { f64::INFINITY } else { round.excess(core) }).collect();
        let total: f64 = excess.iter().sum();
        (least, stale) = if total < 0.9 * least { (total, 0) } else { (least, stale + 1) };
        if total == 0.0 || stale > 12 || halt() {
            return total == 0.0;
        }
        let mut pending: Vec<&[u32]> =
            cores.into_iter().zip(excess).filter(|core| core.1 > 0.0).map(|core| core.0).collect();
        // Groups far apart in the order are far apart in space, and so can share a wave.
        let stride = pending.len().div_ceil(WAVE);
        pending = (0..stride).flat_map(|first| pending.iter().copied().skip(first).step_by(stride)).collect();
        for wave in pending.chunks(WAVE).take_while(|_| !halt()) {
            let mut groups: VecDeque<Group> = wave.par_iter().map(|core| round.group(core)).collect();
            while !groups.is_empty() && !halt() {
                let apart = take_independent(&mut groups);
                let moved: Vec<Vec<f64>> =
                    apart.par_iter().map(|group| round.solve(group, &placement.centers)).collect();
                for (group, centers) in apart.iter().zip(moved) {
                    group
                        .balls
                        .iter()
                        .zip(centers.chunks(d))
                        .for_each(|(&ball, x)| placement.center_mut(ball).copy_from_slice(x));
                }
            }
        }
    }
    false
}

/// Takes out groups of which none moves a ball that another reads.
fn take_independent(groups: &mut VecDeque<Group>) -> Vec<Group> {
    let (mut taken, mut read) = (Vec::new(), std::collections::HashSet::new());
    for group in std::mem::take(groups) {
        if group.balls.iter().any(|ball| read.contains(ball)) {
            groups.push_back(group);
        } else {
            read.extend(group.balls.iter().copied());
            taken.push(group);
        }
    }
    taken
}

impl Anchored<'_> {
    fn anchor(&self, ball: usize) -> &[f64] {
        &self.anchors[ball * self.periods.len()..][..self.periods.len()]
    }

    /// The sum of what these balls violate beyond what is tolerated.
    fn excess(&self, balls: &[u32]) -> f64 {
        let (field, spare, mut sum) = (self.field, (1.0 - TOLERATED) * self.padding, 0.0);
        for ball in balls.iter().map(|&ball| ball as usize) {
            let (radius, kind) = (self.radii[ball], self.kinds[ball]);
            self.index.pairs_of(ball, field.widest_gap(kind) + spare, |other| {
                sum += (radius + spare + field.gap(kind, self.kinds[other.ball]) - other.distance).max(0.0);
            });
            field.limits(self.sizes).near(kind, self.anchor(ball), radius, spare, |_, room| sum += spare - room);
            for rule in field.rules.iter().filter(|rule| rule.balls[0] == ball) {
                let other = rule.balls[1];
                let length = nearest_image(self.anchor(ball), self.anchor(other), &self.periods).0;
                sum += rule_violation(rule, length - self.radii[ball] - self.radii[other], spare).0;
            }
        }
        sum
    }

    fn group(&self, core: &[u32]) -> Group {
        let d = self.periods.len();
        let mut places: HashMap<usize, usize> = HashMap::new();
        let mut place = |balls: &mut Vec<usize>, ball: usize| {
            *places.entry(ball).or_insert_with(|| {
                balls.push(ball);
                balls.len() - 1
            })
        };
        let (mut balls, mut pairs, mut shifts, mut rules) = (Vec::new(), Vec::new(), vec![0.0; d], Vec::new());
        core.iter().for_each(|&ball| _ = place(&mut balls, ball as usize));
        let mut next = 0;
        // The core's neighbours move too; theirs are fixed.
        for _ in 0..2 {
            for own in std::mem::replace(&mut next, balls.len())..balls.len() {
                let ball = balls[own];
                let (reach, kind) =
                    (self.radii[ball] + self.padding + SKIN * (3.0 / d as f64).min(1.0), self.kinds[ball]);
                self.index.near(self.anchor(ball), reach + self.field.widest_gap(kind), |other| {
                    if other.distance >= reach + self.field.gap(kind, self.kinds[other.ball]) {
                        return;
                    }
                    let at = place(&mut balls, other.ball);
                    if at > own {
                        let shifted = other.image[..d].iter().any(|step| *step != 0);
                        pairs.push([own as u32, at as u32, if shifted { shifts.len() as u32 } else { 0 }]);
                        shifts.extend((0..d).filter(|_| shifted).map(|k| f64::from(other.image[k]) * self.periods[k]));
                    }
                });
                for (index, rule) in self.field.rules.iter().enumerate().filter(|(_, rule)| rule.balls.contains(&ball))
                {
                    let at = place(&mut balls, rule.balls[0] + rule.balls[1] - ball);
                    rules.extend((at > own).then_some([index, own, at]));
                }
            }
        }
        Group { balls, moving: next, pairs, shifts, rules }
    }

    /// The new centres of the group's moving balls.
    fn solve(&self, group: &Group, centers: &[f64]) -> Vec<f64> {
        let (d, field, split) = (self.periods.len(), self.field, group.moving * self.periods.len());
        let mut all: Vec<f64> = group.balls.iter().flat_map(|ball| &centers[ball * d..][..d]).copied().collect();
        let radii: Vec<f64> = group.balls.iter().map(|&ball| self.radii[ball]).collect();
        let kinds: Vec<KindIndex> = group.balls.iter().map(|&ball| self.kinds[ball]).collect();
        let (mut x, mut slopes) = (all[..split].to_vec(), vec![0.0; all.len()]);
        let tether = 0.4 * SKIN * (3.0 / d as f64).min(1.0);
        minimize(&mut x, STEPS, tether, |x, gradient| {
            all[..split].copy_from_slice(x);
            slopes.fill(0.0);
            let (mut energy, mut worst) = (0.0, 0f64);
            let mut count =
                |violation: f64| (energy, worst) = (energy + violation * violation / 2.0, worst.max(violation));
            let mut apart = ZERO;
            for [a, b, shift] in group.pairs.iter().map(|pair| pair.map(|at| at as usize)) {
                let contact = radii[a] + radii[b] + field.gap(kinds[a], kinds[b]) + self.padding;
                (0..d).for_each(|k| apart[k] = all[a * d + k] - all[b * d + k] - group.shifts[shift + k]);
                if apart[..d].iter().map(|x| x * x).sum::<f64>() < contact * contact {
                    let violation = contact - normalize(&mut apart[..d]);
                    count(violation);
                    add_scaled(&mut slopes[a * d..][..d], -violation, &apart);
                    add_scaled(&mut slopes[b * d..][..d], violation, &apart);
                }
            }
            for &[rule, a, b] in &group.rules {
                let (length, direction, _) = nearest_image(&all[a * d..], &all[b * d..], &self.periods);
                let (violation, sign) = rule_violation(&field.rules[rule], length - radii[a] - radii[b], self.padding);
                count(violation);
                add_scaled(&mut slopes[a * d..][..d], -sign * violation, &direction);
                add_scaled(&mut slopes[b * d..][..d], sign * violation, &direction);
            }
            for (at, (x, slope)) in x.chunks(d).zip(slopes.chunks_mut(d)).enumerate() {
                (0..d).for_each(|k| apart[k] = x[k] - self.anchor(group.balls[at])[k]);
                let stretch = 2.0 * (normalize(&mut apart[..d]) - tether).max(0.0);
                count(stretch);
                add_scaled(slope, 2.0 * stretch, &apart);
                let (mut x, limits) = (vector(x), field.limits(self.sizes));
                field.region.wrap(&mut x[..d], self.sizes);
                limits.near(kinds[at], &x[..d], radii[at], self.padding, |id, room| {
                    count(self.padding - room);
                    let pull = Pull { weight: room - self.padding, center: slope, sizes: &mut ZERO.clone() };
                    limits.room(id, &x[..d], radii[at], |_| Some(pull));
                });
            }
            gradient.copy_from_slice(&slopes[..split]);
            // Aiming lower than what is tolerated keeps neighbouring groups from undoing each other's work.
            (worst > TOLERATED * self.padding / 2.0).then_some(energy)
        });
        x
    }
}
