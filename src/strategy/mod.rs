//! The choice of methods for a problem, and what follows from it.

mod check;
mod factors;
mod mechanisms;
mod methods;
mod tables;

use std::fmt;
use std::sync::OnceLock;

use crate::engine::annealing::MOST_BALLS;
use crate::error::{Error, Result};
use crate::model::notes::Topic;
use crate::model::settings::{Global, Init, Local, Settings, name_of};
use crate::model::solution::Run;
use crate::problem::Problem;
use crate::start::symmetric::Groups;
use factors::Factors;
pub(crate) use factors::MANY_BALLS;
use mechanisms::Ablation;
pub(crate) use mechanisms::{Mechanism, Move};
pub(crate) use methods::{Hops, Populations, Procedure};
use tables::{GLOBALS, LOCALS, STARTS, decide};

/// With a count of starts, the host builds those before this one, in all the ways that suit. The engine draws the rest.
pub(crate) const FIRST_DRAWN: u64 = 256;

/// A GPU earns its start-up on a bed of this many balls, and on a search of this many balls and seconds.
const GPU_BED: usize = 50_000;
const GPU_SEARCH: (usize, f64) = (10, 2.0);

pub(crate) struct Strategy {
    /// Each start draws one of these.
    pub inits: Vec<Init>,
    pub local: Local,
    pub is_local_named: bool,
    global: Global,
    pub procedure: Procedure,
    pub hops: Hops,
    pub populations: Populations,
    /// Whether packings are made the quick way for as long as the search goes on.
    pub defers_polish: bool,
    /// Whether the groups then take the best of them to its optimum.
    pub polishes_by_groups: bool,
    pub is_bed: bool,
    pub is_intricate: bool,
    /// Whether the whole backend works on one placement at a time.
    pub is_single: bool,
    /// Whether a GPU beside the CPU runs nothing but populations.
    pub leaves_descents_to_cpu: bool,
    /// Whether there is enough work for a GPU to earn its start-up.
    pub suits_gpu: bool,
    /// The limit on time: the user's, or one that suits the size.
    pub seconds: Option<f64>,
    /// The name that the user has given, and the groups that symmetric starts draw from.
    named_group: Option<String>,
    groups: OnceLock<Groups>,
    factors: Factors,
    reasons: [&'static str; 3],
    ablation: Ablation,
}

impl Strategy {
    pub fn choose(problem: &Problem, settings: &Settings) -> Result<Self> {
        let mut factors = Factors::of(problem, settings);
        check::check(problem, &factors, settings).map_err(Error::Input)?;
        let named = settings.symmetry.as_deref().map(|name| Groups::named(problem, name)).transpose();
        let groups =
            named.map_err(|why| Error::Input(format!("symmetry: {why}")))?.map_or_else(OnceLock::new, OnceLock::from);
        factors.is_symmetric =
            factors.may_gain_from_symmetry() && groups.get_or_init(|| Groups::of(problem)).exist(factors.count);
        let implied = if settings.no_relax { Some(Init::Random) } else { settings.global.and_then(Global::own_init) };
        let init = settings.init.or(implied);
        let (inits, why_init) = decide(STARTS, &factors, init.as_ref().map(std::slice::from_ref));
        let (local, why_local) = decide(LOCALS, &factors, settings.local);
        let (global, why_global) = decide(GLOBALS, &factors, settings.global);

        let Factors { goal, count, seconds, .. } = factors;
        let procedure = match factors.has_named_group {
            true => Procedure::Orbits,
            false => Procedure::of(goal.approach, global, factors.is_bed(), settings.no_relax),
        };
        let (is_bed, is_timed) = (procedure.makes_a_bed(), settings.starts.is_none());
        let is_one_sample = match procedure {
            Procedure::ExtremePoints => true,
            Procedure::Addition => is_timed,
            Procedure::Chain | Procedure::Neighborhoods | Procedure::Growing | Procedure::Subsets => false,
            Procedure::Bed | Procedure::Compression | Procedure::Sedimentation | Procedure::Orbits => false,
        };
        let (has_populations, anneals) = match global.populations() {
            _ if factors.has_named_group => (false, false),
            Populations::None => (false, false),
            Populations::Quenched => {
                let is_drawn = inits.iter().any(|init| init.is_uniform())
                    && settings.starts.is_none_or(|starts| starts > FIRST_DRAWN);
                (factors.may_anneal() && count <= MOST_BALLS && !is_bed && is_drawn, false)
            }
            Populations::BesideHops => (settings.global.is_none() && is_timed && factors.may_anneal(), true),
            Populations::Leading => (true, true),
        };

        let defers_polish = local.is_decomposed() && settings.local.is_none();
        let has_optimal_size = !goal.must_fit() && !goal.varies_each_radius() && !goal.is_loaded_bed();
        let has_work_for_gpu = if is_bed {
            count >= GPU_BED
        } else {
            count >= GPU_SEARCH.0 && seconds.is_none_or(|time| time >= GPU_SEARCH.1)
        };
        Ok(Self {
            inits: inits.to_vec(),
            local,
            is_local_named: settings.local.is_some(),
            global,
            procedure,
            hops: global.hops(),
            populations: if has_populations { global.populations() } else { Populations::None },
            defers_polish,
            polishes_by_groups: defers_polish && has_optimal_size,
            is_bed,
            is_intricate: factors.is_intricate,
            is_single: is_bed || is_one_sample || count > factors.most_for_a_thread(),
            leaves_descents_to_cpu: has_populations
                && anneals
                && is_timed
                && count <= MOST_BALLS
                && !goal.chooses_balls(),
            suits_gpu: !is_one_sample && !factors.has_named_group && has_work_for_gpu,
            seconds,
            named_group: settings.symmetry.clone(),
            groups,
            factors,
            reasons: [why_init, why_local, why_global],
            ablation: Ablation::from_environment()?,
        })
    }

    pub fn groups(&self, problem: &Problem) -> &Groups {
        self.groups.get_or_init(|| Groups::of(problem))
    }

    pub fn has_named_group(&self) -> bool {
        self.named_group.is_some()
    }

    pub fn uses(&self, mechanism: Mechanism) -> bool {
        !self.ablation.mechanisms.contains(&mechanism)
    }

    pub fn makes(&self, kind: Move) -> bool {
        !self.ablation.moves.contains(&kind)
    }

    /// Whether no random bed is as dense as a `fit` must be.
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

    /// Adds a note for each method that the settings name and that had no part in a run.
    pub fn note_unused(&self, settings: &Settings, run: &mut Run) {
        let ended_first = "the run ended before it was needed";
        let padded = "a bed is valid once its overlaps are inside its padding, and is not polished";
        let [no_start, no_polish] = match self.procedure {
            Procedure::ExtremePoints => ["extreme-points builds its own placements", ended_first],
            Procedure::Bed => [ended_first, padded],
            Procedure::Orbits => [ended_first, "a symmetric packing is polished in its own variables"],
            Procedure::Growing | Procedure::Subsets if self.factors.fills_with_beds() => [ended_first, padded],
            Procedure::Chain | Procedure::Neighborhoods | Procedure::Growing | Procedure::Subsets => [ended_first; 2],
            Procedure::Addition | Procedure::Compression | Procedure::Sedimentation => [ended_first; 2],
        };
        let named = [
            ("init", settings.init.map(name_of), no_start),
            ("local", settings.local.map(name_of), no_polish),
            ("global", settings.global.map(name_of), ended_first),
        ];
        for (key, name, reason) in named {
            if let Some(name) = name.filter(|name| !run.methods.contains(name)) {
                run.notes.add(Topic::Input, format!("{key}: {name} did not run, because {reason}"));
            }
        }
    }
}

/// The plan, as `--plan` prints it.
impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Factors { goal, dimension, equal, count, is_intricate, has_rules, has_fine_rules, .. } = self.factors;
        let rules = if has_fine_rules { "rules by kind or at periodic faces" } else { "the same for all pairs" };
        let mut inits: Vec<String> = self.inits.iter().map(|init| name_of(*init)).collect();
        inits.dedup();
        let rows = [
            ("formulation", format!("{}, {}", goal.name, goal.summary)),
            ("dimension", dimension.to_string()),
            ("balls", if equal { "equal" } else { "unequal" }.to_owned()),
            ("count", format!("{}{count}", if goal.chooses_balls() { "about " } else { "" })),
            ("shape", if is_intricate { "intricate" } else { "plain" }.to_owned()),
            ("constraints", if has_rules { "rules for single pairs" } else { rules }.to_owned()),
            ("symmetry", self.named_group.clone().unwrap_or("any".into())),
            ("time", self.seconds.map_or("no limit".into(), |seconds| format!("{seconds} s"))),
            ("start", format!("{}: {}", inits.join(", "), self.reasons[0])),
            ("local", format!("{}: {}", name_of(self.local), self.reasons[1])),
            ("global", format!("{}: {}", name_of(self.global), self.reasons[2])),
        ];
        // The methods are those of each copy.
        let shown = rows.len() - if goal.has_copies() { self.reasons.len() } else { 0 };
        rows[..shown].iter().try_for_each(|(key, text)| writeln!(f, "{key:12} {text}"))
    }
}
