//! Refuses a method that the settings name where it cannot apply.

use super::factors::Factors;
use super::methods::Procedure;
use crate::model::MAX_DIMENSION;
use crate::model::census::MOST_OPTIMA;
use crate::model::goal::{self, Approach, Goal};
use crate::model::settings::{Global, Init, Local, Settings, name_of};
use crate::problem::Problem;

/// The most variables that a named method takes: its memory and one step's time grow faster than they do.
const MOST_FOR_PROGRAMS: usize = 10_000;
const MOST_FOR_NEWTON: usize = 30_000;
/// The most balls of a census or of a named group, and the most coordinates of all optima of a census.
const MOST_SORTED: usize = 5000;
const MOST_KEPT: usize = 10_000_000;

type Checked = Result<(), String>;

fn need(holds: bool, what: &str) -> Checked {
    if holds { Ok(()) } else { Err(what.to_owned()) }
}

pub(super) fn check(problem: &Problem, factors: &Factors, settings: &Settings) -> Checked {
    let (is_fill, variables) = (factors.goal.chooses_balls(), factors.variables());
    let is_uniform = settings.init.is_none_or(Init::is_uniform);
    if settings.no_relax {
        need(is_fill, "no-relax: it is for the goal fill")?;
        let is_plain = is_uniform && settings.local.is_none() && settings.global.is_none();
        need(is_plain, "no-relax: it adds balls at random and never moves them, so it takes no other start or method")?;
    }
    if let Some(init) = settings.init.filter(|init| is_fill && init.needs_all_balls()) {
        return Err(format!("init: {} places given balls, so it is not for the goal fill", name_of(init)));
    }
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
    if let Some(keep) = settings.keep {
        need((1..=MOST_OPTIMA).contains(&keep), &format!("keep: expected 1 to {MOST_OPTIMA}, found {keep}"))?;
        let goals = goal::names(Goal::seeks_an_optimum).join(", ");
        need(factors.goal.seeks_an_optimum(), &format!("keep: a census is of optima, so it is for the goals {goals}"))?;
        need(!problem.instance.has_zones_in_a_free_period(), "keep: it takes no zones in a cell whose period is free")?;
        need(factors.count <= MOST_SORTED, &format!("keep: it is for up to {MOST_SORTED} balls"))?;
        need(
            keep * variables <= MOST_KEPT,
            &format!("keep: so many balls leave room for {} optima", MOST_KEPT / variables.max(1)),
        )?;
    }
    if settings.symmetry.is_some() {
        check_symmetry(problem, factors, settings)?;
    }
    if factors.goal.is_loaded_bed() {
        let only = |key: &str, name: &str| {
            format!("{key}: the goals settle and jam make one random bed, so they take only {name}")
        };
        let is_plain = |global| Procedure::of(Approach::Fit, global, true, false).makes_a_bed();
        need(is_uniform, &only("init", "random"))?;
        need(settings.local.is_none_or(Local::is_decomposed), &only("local", "groups"))?;
        need(settings.global.is_none_or(is_plain), &only("global", "multistart"))?;
    }
    settings.global.map_or(Ok(()), |global| check_global(global, problem, factors, settings))
}

fn check_symmetry(problem: &Problem, factors: &Factors, settings: &Settings) -> Checked {
    let (goal, need) = (factors.goal, |holds: bool, what: &str| need(holds, &format!("symmetry: {what}")));
    let has_one_size = (goal.seeks_an_optimum() && !goal.varies_each_radius()) || goal.prefers_disorder();
    need(has_one_size, "it is for the goals min-size, max-radius and fit")?;
    need(factors.count <= MOST_SORTED, &format!("it is for up to {MOST_SORTED} balls"))?;
    let is_plain =
        !factors.has_rules && problem.field.face_gap == 0.0 && !problem.instance.has_zones_in_a_free_period();
    need(is_plain, "it takes no rules for single pairs, no face_gap, and no zones in a cell whose period is free")?;
    let is_own = settings.init.is_none_or(|init| init == Init::Symmetric)
        && settings.global.is_none_or(|it| it == Global::Hopping);
    need(is_own, "it hops from starts of its own, so it takes no other init or global")
}

fn check_global(global: Global, problem: &Problem, factors: &Factors, settings: &Settings) -> Checked {
    let (is_fill, has_given_radii) = (factors.goal.chooses_balls(), !factors.goal.varies_each_radius());
    let need = |holds: bool, what: &str| need(holds, &format!("global: {} {what}", name_of(global)));
    let has_given_balls = need(!is_fill, "places given balls; for the goal fill use growing or subsets, or annealing");
    match global {
        Global::Growing | Global::Subsets => need(is_fill, "chooses balls, so it is for the goal fill"),
        Global::Annealing => {
            need(has_given_radii, "presses on one size for all balls, so it is not for max-radii-sum")?;
            need(!factors.has_fine_rules, "swaps balls by their radii alone, so it takes no region, gaps or face_gap")?;
            let most = factors.most_for_a_thread();
            need(factors.count <= most, &format!("is for up to {most} balls, and there are {}", factors.count))
        }
        Global::Jump | Global::Neighborhoods => {
            has_given_balls?;
            need(!factors.equal && has_given_radii, "needs balls of different, given radii")?;
            let has_own_start = global.own_init().zip(settings.init).is_none_or(|(own, named)| own == named);
            need(has_own_start, "searches the orders of greedy, so it takes no other start")
        }
        Global::ExtremePoints => {
            has_given_balls?;
            need(factors.count <= 10 && factors.dimension <= 3, "is for up to 10 balls in up to 3 dimensions")?;
            need(problem.sizes.len() == 1, "needs one size to vary: a free size, or the factor of the radii")?;
            need(
                !factors.has_rules && !factors.has_fine_rules && !problem.field.region.is_periodic(),
                "takes no rules for pairs or kinds and no periodic axis",
            )?;
            need(problem.wall_pieces().len() <= 24, "is for up to 24 walls, edges and zones")
        }
        Global::Multistart | Global::Hopping => has_given_balls,
    }
}
