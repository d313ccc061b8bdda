//! The global methods. Each is one start's coroutine. It keeps its crew busy, and knows nothing else of the backend.

mod annealing;
mod bed;
mod extreme_points;
mod first;
mod flights;
mod growing;
mod hopping;
mod jamming;
mod loading;
mod moves;
mod multistart;
mod neighborhoods;
mod reseating;
mod settling;
mod subsets;

use crate::engine::Stream;
use crate::engine::job::Placement;
use crate::engine::tasks::Task;
use crate::error::Error;
use crate::model::goal::Ends;
use crate::model::solution::Stop;
use crate::run::{Claim, Outlook, Port, Study};
use crate::search::candidate::Candidate;
use crate::search::{Search, Walker};
use crate::start::sphere;
use crate::strategy::{Populations, Procedure};
use annealing::Annealing;
use hopping::elites::Elites;

/// The strategy's global method, with what its starts share.
pub(crate) struct Methods<'a> {
    search: &'a Search<'a>,
    /// The placement of `--from`.
    given: Option<Placement>,
    elites: Elites,
    annealing: Annealing,
    tree: extreme_points::Tree,
}

impl<'a> Methods<'a> {
    pub fn new(search: &'a Search<'a>, given: Option<Placement>) -> Self {
        Self { search, given, elites: Elites::default(), annealing: Annealing::default(), tree: Default::default() }
    }

    /// The user's placement begins the first start and every fourth after it.
    /// A code that must first be made to fit begins every second, each time in another way.
    fn given_for(&self, walker: &mut Walker<'_>) -> Option<Placement> {
        let (run, problem, start) = (&self.search.run, self.search.problem, walker.start);
        let is_first = run.budget.start_index(0) == Some(start) && !run.replays();
        let code = self.search.given.code;
        if let Some(code) = code.filter(|_| is_first || start.is_multiple_of(2)) {
            let fitted = sphere::from_code(code, problem.dimension(), problem.radii.len(), &mut walker.rng);
            return Some(problem.at_wall(&fitted));
        }
        self.given.as_ref().filter(|_| is_first || start.is_multiple_of(4)).cloned()
    }

    /// One start, and the objective that it reached.
    async fn run(&self, walker: &mut Walker<'_>) -> Option<f64> {
        let (search, strategy) = (self.search, self.search.strategy);
        if strategy.populations == Populations::Quenched && multistart::is_drawn(search, walker.outlook(), walker.start)
        {
            let given = self.given_for(walker);
            Box::pin(hopping::take_as_it_is(walker, given.as_ref())).await;
            return Box::pin(multistart::run(walker)).await;
        } else if walker.has_population() && strategy.populations != Populations::Quenched {
            return Box::pin(self.anneal(walker)).await;
        }
        let given = self.given_for(walker);
        match strategy.procedure {
            Procedure::Addition => growing::add_at_random(walker),
            Procedure::Growing => Box::pin(growing::start(walker, given)).await,
            Procedure::Subsets => Box::pin(subsets::start(walker, given)).await,
            Procedure::Compression => Box::pin(jamming::start(walker, given)).await,
            Procedure::Sedimentation => Box::pin(settling::start(walker, given)).await,
            Procedure::Bed => Box::pin(bed::start(walker, given)).await,
            Procedure::ExtremePoints => self.objective(&Box::pin(extreme_points::start(walker, &self.tree)).await?),
            Procedure::Neighborhoods => self.objective(&Box::pin(neighborhoods::start(walker)).await?),
            Procedure::Chain if let Some(survivor) = self.annealing.take_survivor() => {
                let shortest = hopping::shortest_chain(search);
                let hops = (shortest * walker.effort(shortest).length) as usize;
                self.objective(&survivor.go_on(walker, hops, Some(&self.elites)).await)
            }
            Procedure::Chain => self.objective(&hopping::start(walker, given, &self.elites).await),
        }
    }

    /// A start that has claimed a population.
    async fn anneal(&self, walker: &mut Walker<'_>) -> Option<f64> {
        let (search, began) = (self.search, self.search.run.clock.seconds());
        if search.problem.goal().chooses_balls() {
            let given = self.given_for(walker);
            let reached = growing::start(walker, given).await;
            self.annealing.rounds.rest_after(search, walker.outlook(), began);
            reached
        } else if search.run.replays() {
            let reached = annealing::replay(walker, |member| self.given_for(member)).await;
            let mut objectives =
                reached.iter().map(|best| self.objective(best.as_ref()?)).collect::<Vec<_>>().into_iter();
            let own = objectives.next().flatten();
            search.run.end_starts(objectives);
            own
        } else {
            let given = self.given_for(walker);
            self.objective(&self.annealing.round(walker, given, &self.elites).await?)
        }
    }

    fn claims_population(&self, outlook: Outlook) -> bool {
        let search = self.search;
        match search.strategy.populations {
            Populations::None => false,
            Populations::Quenched => multistart::is_drawn(search, outlook, search.run.upcoming_start()),
            Populations::BesideHops | Populations::Leading if search.run.replays() => outlook.replicas > 0,
            Populations::BesideHops | Populations::Leading => self.annealing.rounds.is_due(search, outlook),
        }
    }

    fn objective(&self, reached: &Candidate) -> Option<f64> {
        let problem = self.search.problem;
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
        6000 + 160 * problem.ball_count().saturating_mul(problem.dimension()).min(1 << 24)
    }

    fn claim(&self, outlook: Outlook) -> Claim {
        if self.claims_population(outlook) {
            return Claim::Population;
        }
        let shortest = match self.search.strategy.procedure {
            Procedure::Growing | Procedure::Subsets | Procedure::Addition => {
                growing::shortest_chain(self.search.problem, self.search.problem.ball_count())
            }
            Procedure::Chain => hopping::shortest_chain(self.search),
            Procedure::Neighborhoods => neighborhoods::SHORTEST,
            Procedure::ExtremePoints | Procedure::Bed | Procedure::Compression | Procedure::Sedimentation => 0.0,
        };
        Claim::Crew(self.search.effort(outlook, shortest).crew)
    }

    async fn start(&self, port: Port<'_, Task>) -> Option<f64> {
        let reached = self.run(&mut Walker::new(self.search, port)).await;
        self.search.polish_if_due();
        let Search { problem, run, settings, .. } = self.search;
        let is_enough = match problem.goal().ends {
            Ends::WithFirstStart => reached.is_some() && !run.replays() && settings.target.is_none(),
            Ends::Never | Ends::WithAllBalls => false,
        };
        if is_enough && !run.clock.is_over() {
            run.clock.stop(Stop::Finished);
        }
        reached
    }

    fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Task>>> {
        self.search.stand_in(fault)
    }

    fn conclude(&self) {
        self.search.conclude();
    }
}
