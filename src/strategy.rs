//! The choice of methods from the paper's seven factors: formulation, dimension, equal or unequal balls, count, shape,
//! constraints and time. In each table the first row that applies decides.

use std::collections::BTreeSet;
use std::fmt;

use crate::engine::annealing::MOST_BALLS;
use crate::error::{Error, Result};
use crate::geometry::volume::balls_volume;
use crate::model::MAX_DIMENSION;
use crate::model::instance::Goal;
use crate::model::settings::{Global, Init, Local, Settings, name_of};
use crate::model::solution::Run;
use crate::problem::{Problem, jamming_density};

/// Above this many balls a placement is mostly bulk, and a chain affords too few hops to rearrange it. So it begins from
/// a perfect lattice or at random, never greedily; its balls stay hard, since soft ones would melt the lattice; and
/// `fill` packs it as a bed.
pub(crate) const MANY_BALLS: usize = 600;
/// In a replay of a multistart, the host builds the starts before this one, in all the ways that suit. The engine draws the rest.
pub(crate) const FIRST_DRAWN: u64 = 256;
/// A `fit` of this many balls stands for a random bed.
const BED: usize = 1000;
/// Above this many balls a descent creeps on for many thousand steps, and gains next to nothing after `CREEPING_STEPS`.
pub(crate) const CREEPING_BALLS: usize = 2000;
pub(crate) const CREEPING_STEPS: u32 = 600;
/// Above this many variables a local method can take seconds, so each packing is first made the quick way.
pub(crate) const SLOW_POLISH: usize = 600;
/// The most variables for which a sparse factorisation is chosen, by dimension from 1. Its fill grows with the dimension.
const FACTORISED: [usize; 4] = [12_000, 12_000, 3000, 1500];
/// The most variables of a code that are factorised above three dimensions, and that are polished during the search.
const DENSE_CODE: usize = 400;
const QUICK_CODE: usize = 3000;
/// A run of fewer seconds than the first has no time to factorise more variables than the second.
const HURRIED: (f64, usize) = (2.0, 1000);
/// The most variables that a named method takes: its memory and one step's time grow faster than they do.
const MOST_FOR_PROGRAMS: usize = 10_000;
const MOST_FOR_NEWTON: usize = 30_000;
/// With more balls to choose from, the tree over their counts is too wide to beat growing.
const FEW_TO_CHOOSE: usize = 60;
/// With fewer sizes too few swaps are taken for annealing to beat hopping. Nor does it with fewer balls per dimension.
const GLASSY: (usize, usize) = (16, 13);
/// From these counts one placement keeps all threads busy, and several would not end in time. A `fill` descends many times.
const SINGLE: usize = 20_000;
const SINGLE_FILL: usize = 5000;
/// A GPU earns its start-up on a bed of this many balls, and on a search of this many balls and seconds.
const GPU_BED: usize = 50_000;
const GPU_SEARCH: (usize, f64) = (10, 2.0);

struct Factors {
    goal: Goal,
    jams: bool,
    is_code: bool,
    dimension: usize,
    equal: bool,
    /// How many different radii there are.
    sizes: usize,
    /// For `fill`, about how many will fit.
    count: usize,
    /// Whether the container has facets or zones, or fills little of its bounding box.
    is_intricate: bool,
    has_rules: bool,
    /// Whether it is a `fit` with a count of starts. Its first descent mostly succeeds, and could not come first.
    is_fit_replay: bool,
    /// For `fit`: the density over that at which equal balls jam at random.
    crowding: f64,
    /// For `fill`: how many balls there are to choose from, if that is limited.
    stock: Option<usize>,
    seconds: Option<f64>,
}

impl Factors {
    fn variables(&self) -> usize {
        self.count * self.dimension
    }

    /// No random bed is this dense.
    fn needs_order(&self) -> bool {
        self.goal == Goal::Fit && self.equal && self.crowding > 1.06
    }

    fn is_bed(&self) -> bool {
        self.is_loaded() || (self.goal == Goal::Fit && self.count >= BED)
    }

    fn most_for_a_thread(&self) -> usize {
        if self.goal == Goal::Fill { SINGLE_FILL } else { SINGLE }
    }

    fn is_glassy(&self) -> bool {
        self.sizes >= GLASSY.0 && self.count >= GLASSY.1 * self.dimension
    }

    /// Whether it has a size to press on, and few enough balls for one thread.
    fn may_anneal(&self) -> bool {
        self.count <= self.most_for_a_thread() && self.goal != Goal::MaxRadiiSum && !self.is_loaded()
    }

    /// Balls with rules of their own cannot swap.
    fn suits_annealing(&self) -> bool {
        self.may_anneal() && !self.has_rules && !self.is_fit_replay
    }

    /// Whether it is a random bed whose contacts bear a load.
    fn is_loaded(&self) -> bool {
        self.jams || self.goal == Goal::Settle
    }
}

/// When a row applies, what it chooses, and why.
type Row<T> = (fn(&Factors) -> bool, T, &'static str);

#[rustfmt::skip]
const STARTS: &[Row<&[Init]>] = {
    use Init::{Greedy, Lattice, Random, Restore, Symmetric};
    &[
        (|f| f.is_code && f.dimension <= 3, &[Random, Symmetric], "good codes in space are often symmetric"),
        (|f| f.is_code, &[Lattice, Symmetric, Random, Symmetric], "good codes are often symmetric, or parts of a lattice's shell"),
        (|f| f.is_loaded(), &[Random], "the goal is a random bed"),
        (|f| f.is_bed() && f.needs_order(), &[Lattice, Random], "no random bed is this dense"),
        (|f| f.is_bed() && f.equal && f.crowding > 1.005, &[Random, Lattice], "a random bed may not reach this density"),
        (|f| f.is_bed(), &[Random], "a large fit stands for a random bed"),
        (|f| f.goal == Goal::Fit && f.equal && !f.is_intricate && f.dimension <= 8 && !f.needs_order(), &[Random, Random, Lattice], "a fit is disordered unless that fails"),
        (|f| f.goal == Goal::MaxRadiiSum, &[Random, Random, Lattice], "the radii find their own sizes"),
        (|f| f.equal && f.count > MANY_BALLS && f.dimension <= 8 && (f.goal != Goal::Fit || f.needs_order()), &[Lattice], "many equal balls pack best with a lattice core"),
        (|f| f.count > MANY_BALLS, &[Random], "placing so many balls one by one gains too little"),
        (|f| f.equal && f.is_intricate, &[Restore, Random, Lattice], "balls get caught in an intricate container"),
        (|f| f.equal && f.dimension <= 8, &[Lattice, Random], "the best packings of equal balls are often patterns with defects"),
        (|f| f.equal || f.has_rules, &[Random], "no pattern and no order of placing suits"),
        (|f| f.is_intricate, &[Greedy, Restore], "the large balls must find the wide rooms"),
        (|_| true, &[Random, Greedy], "unequal balls follow no pattern"),
    ]
};

#[rustfmt::skip]
const LOCALS: &[Row<Local>] = &[
    (|f| f.is_bed() || (f.goal == Goal::Fill && f.count > MANY_BALLS), Local::Groups, "its cost is linear in the balls"),
    (|f| f.is_code && f.dimension > 3 && f.variables() > DENSE_CODE, Local::Groups, "nearly all points of a code are neighbours, so its factorisation is dense"),
    (|f| f.variables() > FACTORISED[f.dimension.min(4) - 1], Local::Groups, "too many variables for a sparse factorisation"),
    (|f| f.variables() > HURRIED.1 && f.seconds.is_some_and(|time| time < HURRIED.0), Local::Groups, "too little time for a sparse factorisation"),
    (|_| true, Local::InteriorPoint, "it reaches 1e-12 in the least time"),
];

#[rustfmt::skip]
const GLOBALS: &[Row<Global>] = &[
    (|f| f.goal == Goal::Fill && !f.equal && f.stock.is_some_and(|stock| stock <= FEW_TO_CHOOSE), Global::Subsets, "there are few balls to choose from"),
    (|f| f.goal == Goal::Fill, Global::Growing, "the count of balls is what is sought"),
    (|f| f.is_loaded(), Global::Multistart, "the goal is one bed, and no search among many"),
    (|f| f.is_bed(), Global::Multistart, "one descent, annealed if it jams, is all that a bed needs"),
    (|f| f.is_glassy() && f.suits_annealing(), Global::Annealing, "a population that swaps while it cools finds the best seats"),
    (|f| !f.equal && f.count > MANY_BALLS && f.dimension > 2 && f.suits_annealing(), Global::Annealing, "so many unequal balls are a glass, which single moves hardly improve"),
    (|f| f.equal, Global::Hopping, "chains of shakes and moves to vacancies beat independent descents"),
    (|_| true, Global::Hopping, "swaps of similar balls and jumps gain the most in a given time"),
];

pub(crate) struct Strategy {
    /// Each start draws one of these.
    pub inits: Vec<Init>,
    pub local: Local,
    pub global: Global,
    /// Whether packings are made the quick way for as long as the search goes on.
    pub defers_polish: bool,
    pub is_bed: bool,
    pub is_intricate: bool,
    /// Whether the whole backend works on one placement at a time.
    pub is_single: bool,
    /// Whether starts may run as populations on the engine, and whether a GPU beside the CPU then runs nothing else.
    pub has_populations: bool,
    pub leaves_descents_to_cpu: bool,
    /// Whether the starts of a `fill` add ball after ball.
    pub grows: bool,
    /// Whether there is enough work for a GPU to earn its start-up.
    pub suits_gpu: bool,
    /// The limit on time: the user's, or one that suits the size.
    pub seconds: Option<f64>,
    factors: Factors,
    reasons: [&'static str; 3],
}

impl Strategy {
    pub fn choose(problem: &Problem, settings: &Settings) -> Result<Self> {
        let factors = Factors::of(problem, settings);
        check(problem, &factors, settings).map_err(Error::Input)?;
        let implied = match (settings.no_relax, settings.global) {
            (true, _) => Some(Init::Random),
            (_, Some(Global::Neighborhoods)) => Some(Init::Greedy),
            _ => None,
        };
        let init = settings.init.or(implied);
        let (inits, why_init) = decide(STARTS, &factors, init.as_ref().map(std::slice::from_ref));
        let (local, why_local) = decide(LOCALS, &factors, settings.local);
        let (global, why_global) = decide(GLOBALS, &factors, settings.global);
        let (count, seconds) = (factors.count, factors.seconds);
        let is_bed = factors.is_bed() && global == Global::Multistart;
        let is_one_sample = (settings.no_relax && settings.starts.is_none()) || global == Global::ExtremePoints;
        // Hopping gains little from a GPU's width, so where the strategy chooses it, a GPU anneals too.
        let (is_timed, hops) = (settings.starts.is_none(), global == Global::Hopping && settings.global.is_none());
        let anneals = global == Global::Annealing || (hops && is_timed && factors.may_anneal());
        let draws_starts = factors.may_anneal()
            && count <= MOST_BALLS
            && !is_bed
            && inits.contains(&Init::Random)
            && settings.starts.is_none_or(|starts| starts > FIRST_DRAWN);
        Ok(Self {
            inits: inits.to_vec(),
            local,
            global,
            defers_polish: local == Local::Groups
                && settings.local.is_none()
                && !(factors.is_code && factors.variables() <= QUICK_CODE),
            is_bed,
            is_intricate: factors.is_intricate,
            is_single: is_bed || is_one_sample || count > factors.most_for_a_thread(),
            has_populations: anneals || (global == Global::Multistart && draws_starts),
            leaves_descents_to_cpu: anneals && is_timed && count <= MOST_BALLS && factors.goal != Goal::Fill,
            grows: factors.goal == Goal::Fill && global != Global::Subsets,
            suits_gpu: !is_one_sample
                && if is_bed {
                    count >= GPU_BED
                } else {
                    count >= GPU_SEARCH.0 && seconds.is_none_or(|time| time >= GPU_SEARCH.1)
                },
            seconds,
            factors,
            reasons: [why_init, why_local, why_global],
        })
    }

    pub fn needs_order(&self) -> bool {
        self.factors.needs_order()
    }

    /// Whether the balls have so many sizes that they form no pattern.
    pub fn is_glassy(&self) -> bool {
        self.factors.is_glassy()
    }

    pub fn has_equal_balls(&self) -> bool {
        self.factors.equal
    }
}

/// Adds a note for each method that the settings name and that had no part in a run.
pub(crate) fn note_unused(strategy: &Strategy, settings: &Settings, run: &mut Run) {
    let ended_first = "the run ended before it was needed";
    let no_start =
        if strategy.global == Global::ExtremePoints { "extreme-points builds its own placements" } else { ended_first };
    let is_padded = (strategy.is_bed && !strategy.factors.is_loaded())
        || (strategy.factors.goal == Goal::Fill && strategy.factors.count > MANY_BALLS);
    let no_polish = if is_padded {
        "a bed is valid once its overlaps are inside its padding, and is not polished"
    } else {
        ended_first
    };
    let named = [
        ("init", settings.init.map(name_of), no_start),
        ("local", settings.local.map(name_of), no_polish),
        ("global", settings.global.map(name_of), ended_first),
    ];
    for (key, name, reason) in named {
        if let Some(name) = name.filter(|name| !run.methods.contains(name)) {
            run.note(format!("{key}: {name} did not run, because {reason}"));
        }
    }
}

fn decide<T: Copy>(table: &[Row<T>], factors: &Factors, asked: Option<T>) -> (T, &'static str) {
    let (_, choice, reason) = table.iter().find(|row| row.0(factors)).unwrap_or(&table[table.len() - 1]);
    asked.map_or((*choice, reason), |asked| (asked, "it was asked for"))
}

impl Factors {
    fn of(problem: &Problem, settings: &Settings) -> Self {
        let (region, count, d) = (&problem.field.region, problem.ball_count(), problem.dimension());
        let whole: f64 = problem.bounds.iter().map(|[low, high]| high - low).product();
        let suitable = match problem.goal() {
            goal if goal == Goal::Settle || problem.instance.jams => 60.0 + (count * d * d) as f64 / 1e3,
            Goal::Fit if count >= BED => 60.0 + (count * d * d) as f64 / 1e4,
            _ => (count as f64).sqrt().clamp(1.0, 120.0),
        };
        Self {
            goal: problem.goal(),
            jams: problem.instance.jams,
            is_code: problem.is_code(),
            dimension: d,
            equal: problem.has_equal_balls(),
            sizes: BTreeSet::from_iter(problem.radii.iter().map(|radius| radius.to_bits())).len(),
            count,
            is_intricate: region.has_facets() || !region.zones.is_empty() || (d <= 3 && problem.volume < 0.15 * whole),
            has_rules: !problem.field.rules.is_empty(),
            is_fit_replay: problem.must_fit() && settings.starts.is_some(),
            crowding: balls_volume(d, &problem.radii) / problem.volume / jamming_density(d),
            stock: problem.instance.kinds.iter().map(|kind| kind.count).sum(),
            seconds: settings
                .time
                .or((settings.starts.is_none() && settings.target.is_none()).then(|| suitable.ceil())),
        }
    }
}

/// Refuses a method where it cannot apply.
fn check(problem: &Problem, factors: &Factors, settings: &Settings) -> std::result::Result<(), String> {
    let (is_fill, variables) = (factors.goal == Goal::Fill, factors.variables());
    let need = |holds: bool, what: &str| if holds { Ok(()) } else { Err(what.to_owned()) };
    if settings.no_relax {
        need(is_fill, "no-relax: it is for the goal fill")?;
        let is_plain = settings.init.is_none_or(|init| init == Init::Random)
            && settings.local.is_none()
            && settings.global.is_none();
        need(is_plain, "no-relax: it adds balls at random and never moves them, so it takes no other start or method")?;
    }
    let may_reorder = settings.init != Some(Init::Symmetric) || !is_fill;
    need(may_reorder, "init: symmetric places given balls, so it is not for the goal fill")?;
    let most = match settings.local {
        Some(Local::FeasibleDirections) => MOST_FOR_PROGRAMS + MAX_DIMENSION,
        Some(Local::InteriorPoint | Local::Lagrange) => MOST_FOR_NEWTON,
        Some(Local::Groups) | None => usize::MAX,
    };
    need(
        variables <= most,
        &format!(
            "local: this method is for up to {} variables, and there are {variables}; use groups",
            most / 1000 * 1000
        ),
    )?;
    if factors.is_loaded() {
        let only = |key: &str, name: &str| {
            format!("{key}: the goals settle and jam make one random bed, so they take only {name}")
        };
        need(settings.init.is_none_or(|init| init == Init::Random), &only("init", "random"))?;
        need(settings.local.is_none_or(|local| local == Local::Groups), &only("local", "groups"))?;
        need(settings.global.is_none_or(|global| global == Global::Multistart), &only("global", "multistart"))?;
    }
    let Some(global) = settings.global else { return Ok(()) };
    let need = |holds: bool, what: &str| need(holds, &format!("global: {} {what}", name_of(global)));
    match global {
        Global::Growing | Global::Subsets => need(is_fill, "chooses balls, so it is for the goal fill"),
        Global::Annealing => {
            need(
                factors.goal != Goal::MaxRadiiSum,
                "presses on one size for all balls, so it is not for max-radii-sum",
            )?;
            let most = factors.most_for_a_thread();
            need(factors.count <= most, &format!("is for up to {most} balls, and there are {}", factors.count))
        }
        _ if is_fill => need(false, "places given balls; for the goal fill use growing or subsets, or annealing"),
        Global::Jump | Global::Neighborhoods => {
            need(!factors.equal && factors.goal != Goal::MaxRadiiSum, "needs balls of different, given radii")?;
            let has_own_start = global == Global::Jump || settings.init.is_none_or(|init| init == Init::Greedy);
            need(has_own_start, "searches the orders of greedy, so it takes no other start")
        }
        Global::ExtremePoints => {
            need(factors.count <= 10 && factors.dimension <= 3, "is for up to 10 balls in up to 3 dimensions")?;
            need(problem.sizes.len() == 1, "needs one size to vary: a free size, or the factor of the radii")?;
            need(
                !factors.has_rules && !problem.field.region.is_periodic(),
                "takes no rules for pairs and no periodic axis",
            )?;
            need(problem.wall_pieces().len() <= 24, "is for up to 24 walls, edges and zones")
        }
        Global::Multistart | Global::Hopping => Ok(()),
    }
}

/// The plan, as `--plan` prints it.
impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Factors { goal, jams, dimension, equal, count, is_intricate, has_rules, .. } = self.factors;
        let formulation = match goal {
            _ if jams => "jam, a random bed compressed until it is rigid",
            Goal::Settle => "settle, a random bed at rest under gravity",
            Goal::MinSize => "min-size, the smallest container",
            Goal::MaxRadius => "max-radius, the largest factor of the radii",
            Goal::Fit => "fit, all balls as given",
            Goal::Fill => "fill, the best choice of balls",
            Goal::MaxRadiiSum => "max-radii-sum, the radii as variables",
        };
        let mut inits: Vec<String> = self.inits.iter().map(|init| name_of(*init)).collect();
        inits.dedup();
        let rows = [
            ("formulation", formulation.to_owned()),
            ("dimension", dimension.to_string()),
            ("balls", if equal { "equal" } else { "unequal" }.to_owned()),
            ("count", format!("{}{count}", if goal == Goal::Fill { "about " } else { "" })),
            ("shape", if is_intricate { "intricate" } else { "plain" }.to_owned()),
            ("constraints", if has_rules { "rules for single pairs" } else { "the same for all pairs" }.to_owned()),
            ("time", self.seconds.map_or("no limit".into(), |seconds| format!("{seconds} s"))),
            ("start", format!("{}: {}", inits.join(", "), self.reasons[0])),
            ("local", format!("{}: {}", name_of(self.local), self.reasons[1])),
            ("global", format!("{}: {}", name_of(self.global), self.reasons[2])),
        ];
        rows.iter().try_for_each(|(key, text)| writeln!(f, "{key:12} {text}"))
    }
}
