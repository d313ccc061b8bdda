//! A `porosity` as a sequence of pours, each with the friction that those before it suggest.

use super::pipeline::trial;
use super::request::Request;
use super::summary::rounded;
use crate::answer::{Observer, Trials};
use crate::error::Result;
use crate::io::refuse;
use crate::model::instance::{Friction, Instance};
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Run, Solution, Status, Stop};

/// The search aims at the first difference, and after so many pours takes any bed within the second.
const AIM: (f64, usize) = (0.002, 4);
const TOLERANCE: f64 = 0.005;
const MOST_POURS: usize = 60;
/// The porosity is nearly linear in the *grip*, which runs from 0 without friction to 1 at the most friction. At this
/// friction it has risen by about half.
const HALFWAY: f64 = 0.3;
const MOST_FRICTION: f64 = 3.0;
/// About how much the porosity rises with the grip, and the range that pours may correct that to.
const SLOPE: (f64, [f64; 2]) = (0.07, [0.04, 0.15]);
/// A bed of n balls differs from the next by about this over the root of n.
const SCATTER: f64 = 0.1;

fn friction_at(grip: f64) -> f64 {
    let share = grip * MOST_FRICTION / (MOST_FRICTION + HALFWAY);
    // Three digits can be typed into an instance.
    rounded(HALFWAY * share / (1.0 - share), 3).parse().unwrap_or_default()
}

/// The grip and the porosity of each pour so far.
#[derive(Default)]
struct Pours(Vec<[f64; 2]>);

impl Pours {
    /// The grip at which a line through the pours has this porosity. The later pours count more, being nearer to it.
    fn grip_for(&self, porosity: f64) -> f64 {
        let weighted = |of: &dyn Fn([f64; 2]) -> f64| {
            let weights = || (1..=self.0.len()).map(|turn| (turn * turn) as f64);
            self.0.iter().zip(weights()).map(|(pour, weight)| weight * of(*pour)).sum::<f64>() / weights().sum::<f64>()
        };
        let mean = [0, 1].map(|k| weighted(&|pour| pour[k]));
        let [variance, covariance] = [0, 1].map(|k| weighted(&|pour| (pour[0] - mean[0]) * (pour[k] - mean[k])));
        let slope = if variance > 1e-3 { (covariance / variance).clamp(SLOPE.1[0], SLOPE.1[1]) } else { SLOPE.0 };
        if self.0.is_empty() { 0.5 } else { (mean[0] + (porosity - mean[1]) / slope).clamp(0.0, 1.0) }
    }

    /// The mean porosity at a grip, and the count of its pours.
    fn at(&self, grip: f64) -> Option<(f64, f64)> {
        let found: Vec<f64> = self.0.iter().filter(|pour| pour[0] == grip).map(|pour| pour[1]).collect();
        (!found.is_empty()).then(|| (found.iter().sum::<f64>() / found.len() as f64, found.len() as f64))
    }
}

pub(super) fn solve(request: &Request<'_>, wanted: f64, observer: &mut dyn Observer<Solution>) -> Result<Solution> {
    let Request { instance, settings, .. } = *request;
    let mut trials = Trials::new(observer, request.clock.with_limit(settings.time), settings.budget().seed_or_random());
    if request.given.packing.is_some() {
        trials
            .account
            .notes
            .add(Topic::Input, "from: it has no effect, since a porosity needs beds that are poured anew");
    }
    let (mut pours, mut least_miss, mut scatter, mut failures) = (Pours::default(), f64::INFINITY, 0.0, 0);
    let stopped = loop {
        let mut grip = pours.grip_for(wanted);
        // Beyond an end of the range, the other end is poured for the sake of the message.
        let is_beyond = |(porosity, count): (f64, f64)| {
            (wanted - porosity) * (2.0 * grip - 1.0) > TOLERANCE + scatter / count.sqrt() && least_miss > TOLERANCE
        };
        if grip.fract() == 0.0 && pours.at(grip).is_some_and(is_beyond) {
            if let (Some((densest, _)), Some((loosest, _))) = (pours.at(0.0), pours.at(1.0)) {
                return refuse(format!(
                    "porosity: no friction gives {wanted}; in this container these balls settle from {densest:.3} without \
                     friction to {loosest:.3} at a friction of {MOST_FRICTION}"
                ));
            }
            grip = 1.0 - grip;
        }
        let friction = Friction { between_balls: friction_at(grip), ..instance.friction };
        let rubbing = Instance { friction, ..instance.clone() };
        let seed = Some(trials.account.seed ^ (((pours.0.len() + failures) as u64) << 40));
        let own = Settings {
            time: trials.clock.seconds_left().map(|left| left.max(1e-3)),
            seed,
            target: None,
            ..settings.clone()
        };
        let found = trial(&request.part(&rubbing, &own, None.into()), &mut trials.relay())?;
        trials.account.absorb(found.run.clone());
        match (found.bed, found.objective) {
            (Some(bed), Some(objective)) => {
                pours.0.push([grip, 1.0 - bed.density]);
                scatter = SCATTER / (found.packing.radii.len() as f64).sqrt();
                let miss = (1.0 - bed.density - wanted).abs();
                if miss < least_miss && miss <= TOLERANCE {
                    trials.account.best_start = found.run.best_start;
                    trials.improve(objective, found);
                }
                least_miss = least_miss.min(miss);
            }
            _ => {
                found.run.notes.texts().iter().for_each(|note| trials.account.notes.add(Topic::FailedStart, note));
                failures += 1;
            }
        }
        if least_miss <= if pours.0.len() < AIM.1 { AIM.0 } else { TOLERANCE } {
            break Stop::Finished;
        } else if let Some(reason) = trials.must_stop() {
            break reason;
        } else if pours.0.len() + failures >= MOST_POURS || failures > pours.0.len() + 1 {
            break Stop::Starts;
        }
    };
    if trials.best().is_some() {
        trials.account.notes.remove(Topic::FailedStart);
    } else if least_miss.is_finite() {
        let text = format!("the nearest of {} pours missed the porosity by {least_miss:.3}", pours.0.len());
        trials.account.notes.add(Topic::Search, text);
    }
    Ok(trials.conclude(stopped, || Solution::without_packing(instance.clone(), Status::NotFound, Run::default())))
}
