//! Packs one copy of the container at a time, each by a run of its own, and keeps the best distribution.

use rand::RngExt;

use super::stock::{Stock, load};
use crate::answer::{Answer, Observer, Trials};
use crate::error::{Error, Result};
use crate::model::goal::{FILL, FIT, Goal};
use crate::model::instance::Instance;
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Solution, Status, Stop};
use crate::random::{Rng, stream};
use crate::solve::answer::posed;
use crate::solve::pipeline::trial;
use crate::solve::request::Request;

/// A run with an effort of 1 gets so many seconds, and so many more per coordinate.
const SECONDS: (f64, f64) = (0.1, 1e-4);
/// Any run gets these seconds, in which it still makes its first start.
const LEAST_SECONDS: f64 = 1e-3;
/// Runs that a bound ends at once must not raise the effort without end.
const MOST_EFFORT: f64 = 1e4;

/// How long the run for a copy may take.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// It gets about so many starts, or as long as they take.
    pub effort: f64,
    /// Of the time that is left.
    pub share: f64,
}

pub(super) struct Packer<'a> {
    request: &'a Request<'a>,
    pub instance: &'a Instance,
    pub trials: Trials<'a, Solution>,
    pub rng: Rng,
    /// Those of the best distribution, the lightest last.
    pub copies: Vec<Packing>,
    /// In the runs since the first distribution. Those that a run makes may depend on its threads.
    pub starts_asked: u64,
    /// About the seconds that each run takes to prepare its container.
    preparing: f64,
}

impl<'a> Packer<'a> {
    pub fn new(request: &'a Request<'a>, seconds: Option<f64>, observer: &'a mut dyn Observer<Solution>) -> Self {
        let budget = request.settings.budget();
        let trials = Trials::new(observer, request.clock.with_limit(seconds), budget.seed_or_random());
        let rng = stream(trials.account.seed, budget.start_index(0).unwrap_or(0));
        Self {
            request,
            instance: request.instance,
            trials,
            rng,
            copies: Vec::new(),
            starts_asked: 0,
            preparing: request.clock.seconds(),
        }
    }

    pub fn is_counted(&self) -> bool {
        self.request.settings.starts.is_some()
    }

    pub fn load(&self, copy: &Packing) -> f64 {
        load(self.instance, &copy.kinds)
    }

    pub fn stock_of<'p>(&self, copies: impl IntoIterator<Item = &'p Packing>) -> Stock<'a> {
        Stock::of(self.instance, copies.into_iter().flat_map(|copy| copy.kinds.iter().copied()))
    }

    /// All of these balls in one copy.
    pub fn fit(&mut self, balls: &Stock<'_>, allowance: Allowance) -> Result<Option<Packing>> {
        Ok(self.pack(&FIT, balls, None, allowance)?.into_packing())
    }

    /// The most of these balls in one copy. It is no less than `from`, whose balls must be among them.
    pub fn fill(&mut self, balls: &Stock<'_>, from: Option<&Packing>, allowance: Allowance) -> Result<Packing> {
        Ok(self.pack(&FILL, balls, from, allowance)?.into_packing().unwrap_or_default())
    }

    /// The solution has the kinds of the whole instance.
    pub fn pack(
        &mut self,
        goal: &'static Goal,
        balls: &Stock<'_>,
        from: Option<&Packing>,
        allowance: Allowance,
    ) -> Result<Solution> {
        let (kinds, places) = balls.listed();
        let instance = Instance { goal, kinds, notes: Vec::new(), ..self.instance.clone() };
        let from = from.map(|from| {
            let own = |kind: &usize| places.iter().position(|place| place == kind).unwrap_or(0);
            by_kind(&Packing { kinds: from.kinds.iter().map(own).collect(), ..from.clone() })
        });
        let named = self.settings(balls.len(), allowance);
        let plain = Settings { init: None, local: None, global: None, ..named.clone() };
        let mut run =
            |settings| trial(&self.request.part(&instance, settings, from.as_ref().into()), &mut self.trials.relay());
        // A method that the user named need not suit every copy.
        let mut found = match run(&named) {
            Err(Error::Input(_)) => run(&plain)?,
            found => found?,
        };
        found.packing.kinds.iter_mut().for_each(|kind| *kind = places[*kind]);
        self.trials.account.absorb(found.run.clone());
        Ok(found)
    }

    fn settings(&mut self, balls: usize, Allowance { effort, share }: Allowance) -> Settings {
        let (whole, effort) = (self.request.settings, effort.min(MOST_EFFORT));
        let starts = whole.starts.map(|_| effort.ceil() as u64);
        let wanted = effort * (SECONDS.0 + SECONDS.1 * (balls * self.instance.dimension) as f64);
        let left = self.trials.clock.seconds_left().map(|left| left.max(LEAST_SECONDS));
        // A run with a count of starts may not be cut short while there is time, or it would not replay.
        let planned = starts.is_none().then(|| self.preparing + left.map_or(wanted, |left| wanted.min(share * left)));
        let time = left.into_iter().chain(planned).reduce(f64::min).map(|time| time.max(LEAST_SECONDS));
        self.starts_asked = self.starts_asked.saturating_add(starts.unwrap_or(0));
        Settings {
            time,
            starts,
            seed: Some(self.rng.random::<u32>().into()),
            target: None,
            shard: None,
            ..whole.clone()
        }
    }

    /// Keeps these copies if they hold all balls, pass the exact check and are the best so far.
    pub fn offer(&mut self, mut copies: Vec<Packing>) -> bool {
        copies.retain(|copy| !copy.radii.is_empty());
        copies.sort_by_cached_key(|copy| std::cmp::Reverse(self.load(copy).to_bits()));
        let mut whole = Packing::default();
        for (bin, copy) in copies.iter().enumerate() {
            whole.centers.extend(&copy.centers);
            whole.radii.extend(&copy.radii);
            whole.kinds.extend(&copy.kinds);
            whole.bins.resize(whole.radii.len(), bin);
        }
        let found = posed(self.instance, by_kind(&whole));
        let is_kept = self.trials.best().is_none_or(|best| found.beats(best))
            && crate::verify::check(self.instance, &found.packing).is_valid();
        if is_kept {
            self.trials.improve(copies.len() as f64, found);
            self.copies = copies;
        }
        is_kept
    }

    /// As [`Self::offer`], for a packing of the whole instance from elsewhere.
    pub fn offer_whole(&mut self, packing: &Packing) {
        if crate::verify::check_numbers(self.instance, packing).is_ok() {
            self.offer(packing.balls_by_copy().iter().map(|balls| packing.chosen(balls)).collect());
        }
    }

    /// Why the search for a better distribution ends, if it does.
    pub fn must_stop(&mut self) -> Option<Stop> {
        let settings = self.request.settings;
        if let Some(offered) = settings.starts.is_none().then(|| self.trials.offered()).flatten()
            && offered.instance.is_same(self.instance)
        {
            self.offer_whole(&offered.packing);
        }
        let count = self.copies.len();
        let reasons = [
            settings.target.is_some_and(|target| count as f64 <= target).then_some(Stop::Target),
            (count == 1).then_some(Stop::Finished),
            self.trials.must_stop(),
            settings.budget().own_starts().is_some_and(|starts| self.starts_asked >= starts).then_some(Stop::Starts),
        ];
        reasons.into_iter().flatten().next()
    }

    pub fn conclude(self, stopped: Stop, status: Status) -> Solution {
        let instance = self.instance;
        let mut found =
            self.trials.conclude(stopped, || Solution::without_packing(instance.clone(), status, Default::default()));
        if found
            .packing
            .radii
            .iter()
            .zip(&found.packing.kinds)
            .any(|(radius, kind)| *radius < instance.kinds[*kind].radius)
        {
            let text =
                "some balls fit only in exact contact, so their radii are smaller by at most 1e-10 of themselves";
            found.run.notes.add(Topic::ExactContact, text);
        }
        found
    }
}

impl Solution {
    pub(super) fn into_packing(self) -> Option<Packing> {
        self.is_found().then_some(self.packing)
    }
}

/// The same balls, listed kind by kind.
fn by_kind(packing: &Packing) -> Packing {
    let mut order = Vec::from_iter(0..packing.kinds.len());
    order.sort_by_key(|ball| packing.kinds[*ball]);
    let bins = order.iter().filter_map(|ball| packing.bins.get(*ball).copied()).collect();
    Packing { bins, ..packing.chosen(&order) }
}
