//! What a kind of result must say of itself.

use std::path::Path;

use serde_json::{Value, json};

use crate::error::Result;
use crate::io::export::{ExportSettings, Fluid};
use crate::model::solution::Run;
use crate::verify::Report;

/// The result of a run.
pub(crate) trait Answer: Clone {
    /// What a message calls it.
    const NOUN: &'static str;

    fn account(&self) -> &Run;

    fn account_mut(&mut self) -> &mut Run;

    /// Whether it holds anything besides its account.
    fn is_found(&self) -> bool {
        true
    }

    /// Refuses the result of another question.
    fn check_same_question(&self, other: &Self) -> Result<()>;

    /// Whether it is strictly better.
    fn beats(&self, other: &Self) -> bool;

    /// Takes in what a worse result has found besides its best.
    fn absorb(&mut self, _other: &Self) {}

    /// The exact check of all that it states.
    fn faults(&self) -> Vec<String>;

    /// That check, as `verify` prints it.
    fn verdict(&self) -> Verdict;

    /// The summary, for programs.
    fn figures(&self) -> Value;

    fn summary(&self) -> String;

    fn read(path: &Path) -> Result<Self>;

    /// Refuses a path to which it could not be written.
    fn check_output(&self, path: &Path, settings: &ExportSettings) -> Result<()>;

    /// The extension picks the format.
    fn write(&self, path: &Path, settings: &ExportSettings) -> Result<Option<Fluid>>;
}

pub(crate) struct Verdict {
    pub is_valid: bool,
    pub text: String,
    pub figures: Value,
}

impl Verdict {
    /// `proved` says what holds if there is no fault.
    pub fn new(faults: &[String], proved: &str) -> Self {
        let is_valid = faults.is_empty();
        let text =
            if is_valid { format!("valid: {proved}") } else { format!("invalid: {}", faults.join("\ninvalid: ")) };
        Self { is_valid, text, figures: json!({"valid": is_valid, "faults": faults, "notes": []}) }
    }
}

impl From<Report> for Verdict {
    fn from(report: Report) -> Self {
        let mut verdict = Self { text: report.to_string(), ..Self::new(report.faults(), "") };
        verdict.figures["notes"] = json!(report.notes);
        report.balance.into_iter().for_each(|balance| verdict.figures["unbalanced"] = balance.unbalanced.into());
        verdict
    }
}
