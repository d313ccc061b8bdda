//! A replica at the end of its cooling, and the chain that goes on from it.

use super::population::Population;
use crate::engine::job::KindIndex;
use crate::global::hopping::elites::{Elite, Elites};
use crate::global::hopping::{chain, origin::Origin, style::Style};
use crate::model::settings::Init;
use crate::search::Walker;
use crate::search::candidate::Candidate;
use crate::search::effort::most_walkers;
use crate::start::vacancy;

pub(crate) struct Survivor {
    pub origin: Origin,
    /// The last of the cooling, at which the chain hops. At a higher one it would undo the cooling.
    pub strain: f64,
    /// Its name among the elites.
    founder: u64,
    init: Init,
}

impl Survivor {
    /// The replicas at some places, which lack the balls that are left out.
    pub async fn fetch(
        walker: &Walker<'_>,
        population: &mut Population,
        places: Vec<usize>,
        left_out: &[KindIndex],
    ) -> Vec<Self> {
        let strain = population.schedule.at(1.0).strain;
        let fetched = population.fetch(walker, places.clone()).await;
        let survivor = |(index, placement): (usize, _)| {
            let origin = Origin::Annealed { placement, left_out: left_out.to_vec() };
            let (founder, init) = (walker.start ^ ((index as u64) << 48), population.init_at(places[index]));
            Self { origin, strain, founder, init }
        };
        fetched.into_iter().enumerate().map(survivor).collect()
    }

    /// Returns the chain's best minimum, which joins the elites.
    pub async fn go_on(self, walker: &mut Walker<'_>, hops: usize, elites: &Elites) -> Candidate {
        let Self { origin, strain, founder, init } = self;
        let style = Style { init, ..Style::draw(walker) };
        walker.search.starts.begins(walker.start, init);
        let best = chain::run(walker.disband(most_walkers(hops)), origin, Style { strain, aims: false, ..style }, hops)
            .await
            .best;
        if best.is_tight() {
            elites.add(Elite { candidate: best.clone(), style, founder, tries: 0 });
        }
        best
    }
}

/// Gives a run that may end early something to fall back on, if it has nothing.
pub(super) async fn secure(walker: &Walker<'_>, population: &mut Population, left_out: &[KindIndex]) {
    if !walker.search.polisher.is_empty_handed() {
        return;
    }
    // Whether this runs depends on the other starts, so it must leave no trace in this one.
    for mut placement in population.fetch(walker, vec![0]).await {
        vacancy::insert(walker.problem, &mut placement, left_out, &mut walker.rng.clone(), &walker.halt());
        let (strain, worst) = (population.schedule.at(0.0).strain, f64::MAX);
        let candidate = Candidate { placement, stress: Vec::new(), strain, value: worst, estimate: worst, steps: 0 };
        walker.search.polisher.keep_as_fallback(&candidate, walker.start);
    }
}
