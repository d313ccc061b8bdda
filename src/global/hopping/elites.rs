//! The best distinct minima of a run. New chains begin from them, or copy the style that found them.

use std::sync::Mutex;

use rand::RngExt;

use super::style::Style;
use crate::random::Rng;
use crate::search::candidate::Candidate;
use crate::sync::lock;

/// Styles are copied from this many of the best.
const MODELS: usize = 4;
/// An elite's tries fall with this power of its rank. Breeding gains more from many funnels.
const FOCUS: f64 = 1.5;
const FOCUS_IN_BREEDING: f64 = 0.75;
/// Minima whose estimates are closer than this count as one.
const SAME: f64 = 3e-6;
/// Of two that count as one, the newer must be lower by this, or rounding would renew the tries for ever.
const TIE: f64 = SAME / 8.0;
/// A price varies by such a factor, so that chains that begin at once take different elites.
const LUCK: std::ops::Range<f64> = 0.5..1.0;

#[derive(Clone)]
pub(crate) struct Elite {
    pub candidate: Candidate,
    pub style: Style,
    /// The fresh start from which it descends. Each keeps one place, so that one funnel cannot crowd out the others.
    pub founder: u64,
    /// How many chains have begun from it in vain.
    pub tries: u32,
}

pub(crate) struct Elites {
    all: Mutex<Vec<Elite>>,
    room: usize,
}

impl Elites {
    pub fn new(room: usize) -> Self {
        Self { all: Mutex::default(), room }
    }

    pub fn add(&self, elite: Elite) {
        let mut all = lock(&self.all);
        let estimate = elite.candidate.estimate;
        let is_akin =
            |other: &Elite| other.founder == elite.founder || (other.candidate.estimate - estimate).abs() < SAME;
        if !estimate.is_finite() || all.iter().any(|other| is_akin(other) && other.candidate.estimate < estimate + TIE)
        {
            return;
        }
        all.retain(|other| !is_akin(other));
        let place = all.partition_point(|other| other.candidate.estimate < estimate);
        all.insert(place, elite);
        all.truncate(self.room);
    }

    /// An elite to go on from: the better and the less tried, the likelier.
    pub fn pick(&self, is_bred: bool, rng: &mut Rng) -> Option<Elite> {
        let focus = if is_bred { FOCUS_IN_BREEDING } else { FOCUS };
        let mut all = lock(&self.all);
        let mut price = |rank: usize, elite: &Elite| {
            (rank as f64 + 1.0).powf(focus) * (f64::from(elite.tries) + 1.0) * rng.random_range(LUCK)
        };
        let priced = all.iter_mut().enumerate().map(|(rank, elite)| (price(rank, elite), elite));
        let (_, elite) = priced.min_by(|a, b| a.0.total_cmp(&b.0))?;
        elite.tries += 1;
        Some(elite.clone())
    }

    /// The style of one of the best, once there are enough to tell.
    pub fn style(&self, rng: &mut Rng) -> Option<Style> {
        let all = lock(&self.all);
        (all.len() > MODELS + 1).then(|| all[rng.random_range(0..MODELS)].style)
    }
}
