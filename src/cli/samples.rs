//! `phipack solve --samples`.

use std::path::PathBuf;

use super::terminal::Terminal;
use super::{exit::Exit, outputs::Outputs};
use crate::answer::Answer;
use crate::error::Result;
use crate::io::{self, refuse};
use crate::model::instance::Instance;
use crate::solve::samples::Sampling;

const NUMBER: &str = "{}";

fn numbered(paths: &[PathBuf], number: u64) -> Vec<PathBuf> {
    let name =
        |path: &PathBuf| path.to_str().map_or(path.clone(), |text| text.replace(NUMBER, &number.to_string()).into());
    paths.iter().map(name).collect()
}

/// Refuses outputs that the samples could not all be saved to.
pub(super) fn check(outputs: Outputs<'_>, instance: &Instance, count: u64) -> Result<()> {
    Sampling::check_count(count)?;
    let is_shared = |path: &&PathBuf| count > 1 && !path.to_str().is_some_and(|text| text.contains(NUMBER));
    if let Some(path) = outputs.paths.iter().find(is_shared) {
        return refuse(format!(
            "{}: each sample needs a file of its own, so put {NUMBER} where its number goes",
            path.display()
        ));
    }
    (1..=count).try_for_each(|number| {
        let own = Outputs { paths: &numbered(outputs.paths, number), ..outputs };
        own.check(|path, settings| io::check_output(instance, path, settings))
    })
}

/// Saves each sample as it ends.
pub(super) fn run(outputs: Outputs<'_>, sampling: Sampling<'_>) -> Result<Exit> {
    let (mut terminal, mut found) = (Terminal::new()?, 0);
    let (table, ended) = sampling.run(&mut terminal, &mut |number, solution| {
        found += usize::from(solution.is_found());
        Outputs { paths: &numbered(outputs.paths, number), ..outputs }.save_all(&solution).map(drop)
    });
    drop(terminal);
    if ended.is_ok() || !table.is_empty() {
        outputs.printer.show(|| &table, || table.figures())?;
    }
    ended.map(|wanted| Exit::of(found == wanted))
}
