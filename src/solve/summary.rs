//! A solution in a few lines.

use serde_json::{Value, json};

use crate::analysis::{self, Contacts};
use crate::geometry::objective::{meaning, tie_break};
use crate::geometry::volume::balls_volume;
use crate::model::solution::{Bed, Run, Solution, Status, Stop};

/// Above this many balls, counting contacts would take a share of the time that `solve` was given.
const CONTACTS_UP_TO: usize = 2000;

pub(super) fn of(solution: &Solution) -> String {
    let Solution { instance, packing, run, .. } = solution;
    let status = match solution.status {
        Status::Feasible => "feasible, verified at zero tolerance",
        Status::Infeasible => "infeasible: no packing exists",
        Status::NotFound => "not-found: the run ended without a valid packing",
    };
    let mut rows = vec![("status", status.to_owned())];
    rows.extend(solution.bed.map(|bed| ("bed", bed_figures(bed))));
    rows.extend(solution.objective.map(|value| ("objective", format!("{} ({})", exact(value), meaning(instance)))));
    if solution.status == Status::Feasible {
        rows.push(("balls", packing.radii.len().to_string()));
        rows.push(("container", container(&solution.container_value())));
    }
    rows.extend(solution.density.map(|density| ("density", rounded(density, 6))));
    if let Some(density) = solution.density.filter(|_| !packing.bins.is_empty()) {
        let last = density * packing.copy_count() as f64 * tie_break(instance, packing)
            / balls_volume(instance.dimension, &packing.radii);
        let balls = packing.balls_by_copy().last().map_or(0, Vec::len);
        rows.push(("last copy", format!("{balls} of the balls, at a density of {}", rounded(last, 3))));
    }
    rows.extend(run.density_reached.map(|density| ("reached", format!("a density of {}", rounded(density, 6)))));
    rows.extend(contacts(solution).map(|Contacts { mean, tolerance, .. }| {
        ("contacts", format!("{mean:.2} per ball, counting gaps below {}", rounded(tolerance, 2)))
    }));
    rows.extend(solution.precise.as_ref().map(|it| ("precise", format!("{} to {} digits", it.objective, it.digits))));
    rows.extend(solution.census.as_ref().map(|census| {
        ("optima", census.coverage().lines(census.optima.iter().map(|it| (rounded(it.objective, 13), it.hits))))
    }));
    rows.push(("run", account(run)));
    if run.engines.len() > 1 {
        rows.extend(
            run.engines.iter().map(|share| (&*share.backend, format!("{}: {} steps", share.adapter, share.steps))),
        );
    }
    rows.extend(run.notes.texts().iter().map(|note| ("note", note.clone())));
    rows.iter().map(|(key, text)| format!("{key:10} {text}")).collect::<Vec<_>>().join("\n")
}

/// The keys of the solution file but for its lists of balls and its instance.
pub(super) fn figures(solution: &Solution) -> Value {
    let Solution { status, objective, density, bed, packing, run, .. } = solution;
    let mut figures = json!({
        "status": status, "objective": objective, "density": density, "bed": bed, "balls": packing.radii.len(),
        "container": solution.container_value(), "run": run,
    });
    if let Some(census) = &solution.census {
        figures["optima"] =
            census.optima.iter().map(|it| json!({"hits": it.hits, "objective": it.objective})).collect();
        figures["census"] = json!(census.coverage());
    }
    if let Some(precise) = &solution.precise {
        figures["precise"] =
            json!({"digits": precise.digits, "objective": precise.objective, "is_fixed": precise.is_fixed});
    }
    figures
}

pub(crate) fn bed_figures(Bed { height, density, friction }: Bed) -> String {
    let friction = if friction > 0.0 { format!(", at a friction of {}", rounded(friction, 3)) } else { String::new() };
    let [porosity, density] = [1.0 - density, density].map(|share| format!("{share:.3}"));
    format!("{} high, with a porosity of {porosity} and a bulk density of {density}{friction}", rounded(height, 4))
}

/// If they are quickly counted.
pub(super) fn contacts(Solution { instance, packing, .. }: &Solution) -> Option<Contacts> {
    (1..=CONTACTS_UP_TO).contains(&packing.radii.len()).then(|| analysis::contacts(instance, packing, None).ok())?
}

/// The shape and those of its keys that are short.
fn container(container: &Value) -> String {
    let is_short = |value: &Value| {
        value.as_array().is_none_or(|items| items.iter().all(|item| item.is_number() || item.is_boolean()))
    };
    let keys = container.as_object().into_iter().flatten().filter(|(key, value)| *key != "shape" && is_short(value));
    let shape = container["shape"].as_str().unwrap_or_default().to_owned();
    keys.fold(shape, |text, (key, value)| format!("{text}, {key} {value}"))
}

fn account(run: &Run) -> String {
    let stopped = match run.stopped {
        Stop::Time => "the time was up",
        Stop::Starts => "all starts were run",
        Stop::Target => "the target was met",
        Stop::Interrupted => "interrupted",
        Stop::Finished => "finished",
        Stop::Running => "saved in mid-run",
    };
    let Run { backend, adapter, starts, seconds, seed, .. } = run;
    let plural = if *starts == 1 { "" } else { "s" };
    let place = if run.engines.iter().any(|share| share.backend != *backend && share.steps > 0) {
        "the cpu and the gpu".into()
    } else if adapter.starts_with("simulated") {
        format!("a {adapter}")
    } else {
        format!("the {backend}")
    };
    format!("{starts} start{plural} on {place} in {seconds:.2} s, seed {seed}; {stopped}")
}

/// The shortest text that reads back as the same number.
fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// To so many significant digits, so that no small number becomes zero.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}
