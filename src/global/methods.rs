//! The strategy's global method as a study of the runtime: what each start claims, and what it does.

use super::annealing::Annealing;
use super::granular::{pouring, pressing};
use super::hopping::elites::Elites;
use super::{bed, extreme_points, growing, hopping, jamming, multistart, neighborhoods, orbits, settling, subsets};
use crate::engine::Stream;
use crate::engine::tasks::Task;
use crate::error::Error;
use crate::model::goal::Ends;
use crate::run::{Claim, Outlook, Port, Study};
use crate::search::candidate::Candidate;
use crate::search::{Search, Walker, backend};
use crate::strategy::{Populations, Procedure};

/// About the bytes of a job in flight: those of its walker, and those per coordinate for the optimiser's history.
const JOB_BYTES: (usize, usize) = (6000, 160);
/// A placement of more coordinates is the only one in flight in any case.
const MOST_COUNTED: usize = 1 << 24;

pub(crate) struct Methods<'a> {
    search: &'a Search<'a>,
    elites: Elites,
    annealing: Annealing,
    tree: extreme_points::BranchAndBound,
}

impl<'a> Methods<'a> {
    pub fn new(search: &'a Search<'a>) -> Self {
        Self {
            search,
            elites: Elites::new(search.schedule.elites),
            annealing: Annealing::default(),
            tree: Default::default(),
        }
    }

    /// One start without a population, and the objective that it reached.
    async fn walk(&self, walker: &mut Walker<'_>) -> Option<f64> {
        let (start, given, instance) = (walker.start, walker.given(walker.start), &self.search.problem.instance);
        match self.search.strategy.procedure {
            Procedure::Chain if let Some(survivor) = self.annealing.take_survivor() => {
                let shortest = hopping::shortest_chain(self.search);
                let hops = (shortest * walker.effort(shortest).length) as usize;
                self.objective(start, &survivor.go_on(walker, hops, &self.elites).await)
            }
            Procedure::Chain => self.objective(start, &hopping::start(walker, given, &self.elites).await),
            Procedure::Neighborhoods => self.objective(start, &Box::pin(neighborhoods::start(walker)).await?),
            Procedure::ExtremePoints => {
                self.objective(start, &Box::pin(extreme_points::start(walker, &self.tree)).await?)
            }
            Procedure::Orbits => orbits::start(walker),
            Procedure::Bed => Box::pin(bed::start(walker, given)).await,
            Procedure::Addition => growing::add_at_random(walker),
            Procedure::Growing => Box::pin(growing::start(walker, given)).await,
            Procedure::Subsets => Box::pin(subsets::start(walker, given)).await,
            Procedure::Compression if instance.friction.exists() => Box::pin(pressing::start(walker, given)).await,
            Procedure::Compression => Box::pin(jamming::start(walker, given)).await,
            Procedure::Sedimentation if instance.is_poured() => Box::pin(pouring::start(walker, given)).await,
            Procedure::Sedimentation => Box::pin(settling::start(walker, given)).await,
        }
    }

    /// One start with a population. It counts the further starts that it takes on.
    async fn anneal(&self, walker: &mut Walker<'_>) -> Option<f64> {
        let (search, began) = (self.search, self.search.run.clock.seconds());
        if search.problem.goal().chooses_balls() {
            let reached = self.walk(walker).await;
            self.annealing.rounds.rest_after(search, walker.outlook(), began);
            return reached;
        }
        let minima = self.annealing.round(walker, &self.elites).await;
        let mut objectives =
            minima.iter().map(|best| self.objective(walker.start, best.as_ref()?)).collect::<Vec<_>>().into_iter();
        let own = objectives.next().flatten();
        search.run.end_starts(objectives);
        own
    }

    /// Of the end of a start, which the census counts.
    fn objective(&self, start: u64, reached: &Candidate) -> Option<f64> {
        let problem = self.search.problem;
        self.search.census.filter(|_| reached.is_tight()).into_iter().for_each(|census| census.count(reached, start));
        reached.estimate.is_finite().then(|| {
            if problem.goal().prefers_disorder() {
                self.search.jammed_at(problem.density(&reached.placement, -reached.estimate));
            }
            problem.expected_objective(&reached.placement, reached.estimate)
        })
    }
}

impl Study for Methods<'_> {
    type Job = Task;

    fn bytes_per_job(&self) -> usize {
        let problem = self.search.problem;
        JOB_BYTES.0 + JOB_BYTES.1 * problem.ball_count().saturating_mul(problem.dimension()).min(MOST_COUNTED)
    }

    fn claim(&self, outlook: Outlook) -> Claim {
        let search @ &Search { problem, strategy, schedule, run, .. } = self.search;
        let has_population = match strategy.populations {
            Populations::None => false,
            Populations::Quenched => multistart::is_drawn(search, outlook, run.upcoming_start()),
            Populations::BesideHops | Populations::Leading => self.annealing.is_due(search, outlook),
        };
        let shortest = match strategy.procedure {
            Procedure::Chain => hopping::shortest_chain(search),
            Procedure::Neighborhoods => neighborhoods::SHORTEST,
            Procedure::Growing | Procedure::Subsets | Procedure::Addition => {
                growing::shortest_chain(problem, problem.ball_count())
            }
            Procedure::ExtremePoints
            | Procedure::Bed
            | Procedure::Compression
            | Procedure::Sedimentation
            | Procedure::Orbits => 0.0,
        };
        let concurrency = match has_population {
            true if problem.goal().chooses_balls() => schedule.attempt_walkers,
            true => outlook.width.max(1),
            false => search.effort(outlook, shortest).concurrency,
        };
        Claim { concurrency, has_population }
    }

    async fn start(&self, port: Port<'_, Task>) -> Option<f64> {
        let (search, walker) = (self.search, &mut Walker::new(self.search, port));
        let reached = match search.strategy.populations {
            Populations::Quenched if multistart::is_drawn(search, walker.outlook(), walker.start) => {
                Box::pin(multistart::run(walker)).await
            }
            Populations::BesideHops | Populations::Leading if walker.has_population() => {
                Box::pin(self.anneal(walker)).await
            }
            Populations::None | Populations::Quenched | Populations::BesideHops | Populations::Leading => {
                self.walk(walker).await
            }
        };
        search.polisher.polish_if_due();
        match search.problem.goal().ends {
            Ends::WithFirstStart if (reached.is_some() || search.best.exists()) && search.settings.target.is_none() => {
                search.run.finish()
            }
            Ends::WithFirstStart | Ends::WithAllBalls | Ends::Never => {}
        }
        reached
    }

    fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Task>>> {
        backend::stand_in(self.search.problem, self.search.strategy, self.search.run, fault)
    }
}
