//! The global methods. Each is one start's coroutine, and knows nothing of the backend or of its width.

mod bed;
mod chain;
mod elites;
mod extreme_points;
mod first;
mod growing;
mod hopping;
mod jump;
mod moves;
mod neighborhoods;
mod subsets;

use crate::engine::job::Placement;
use crate::model::instance::Goal;
use crate::model::settings::Global;
use crate::run::Lane;
use crate::run::workers::Method;
use elites::Elites;

/// The strategy's global method, with what its starts share.
#[derive(Default)]
pub(crate) struct Methods {
    /// The placement of `--from`.
    given: Option<Placement>,
    elites: Elites,
    tree: extreme_points::Tree,
}

impl Methods {
    pub fn new(given: Option<Placement>) -> Self {
        Self { given, ..Self::default() }
    }

    /// The user's placement begins the first start and every fourth after it.
    fn given_for(&self, lane: &Lane<'_>) -> Option<Placement> {
        let is_first = lane.search.settings.start_index(0) == Some(lane.start) && !lane.search.replays();
        self.given.as_ref().filter(|_| is_first || lane.start.is_multiple_of(4)).cloned()
    }
}

impl Method for Methods {
    async fn start(&self, mut lane: Lane<'_>) -> Option<f64> {
        let (strategy, problem, lane) = (lane.search.strategy, lane.problem, &mut lane);
        let given = self.given_for(lane);
        if lane.search.settings.no_relax {
            return growing::add_at_random(lane);
        }
        let reached = match strategy.global {
            Global::Growing => return Box::pin(growing::start(lane, given)).await,
            Global::Subsets => return Box::pin(subsets::start(lane, given)).await,
            _ if problem.goal() == Goal::Fit && strategy.is_bed => return Box::pin(bed::start(lane, given)).await,
            Global::ExtremePoints => Box::pin(extreme_points::start(lane, &self.tree)).await,
            Global::Neighborhoods => Box::pin(neighborhoods::start(lane)).await,
            Global::Multistart | Global::Hopping | Global::Jump => {
                Some(hopping::start(lane, given, &self.elites).await)
            }
        };
        let reached = reached.filter(|reached| reached.estimate.is_finite())?;
        if problem.goal() == Goal::Fit {
            lane.search.jammed_at(problem.density(&reached.placement, -reached.estimate));
        }
        Some(problem.expected_objective(&reached.placement, reached.estimate))
    }
}
