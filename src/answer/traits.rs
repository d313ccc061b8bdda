//! What a kind of result must say of itself.

use std::path::Path;

use crate::error::Result;
use crate::model::solution::Run;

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
    fn verdict(&self) -> Verdict;

    fn summary(&self) -> String;

    fn read(path: &Path) -> Result<Self>;

    /// Refuses a path to which it could not be written.
    fn check_output(&self, path: &Path, voxel: Option<f64>) -> Result<()>;

    /// The extension picks the format.
    fn write(&self, path: &Path, voxel: Option<f64>) -> Result<()>;
}

pub(crate) struct Verdict {
    pub faults: Vec<String>,
    /// As `verify` prints it.
    pub text: String,
}

impl Verdict {
    /// `proved` says what holds if there is no fault.
    pub fn new(faults: Vec<String>, proved: &str) -> Self {
        let text = if faults.is_empty() {
            format!("valid: {proved}")
        } else {
            format!("invalid: {}", faults.join("\ninvalid: "))
        };
        Self { faults, text }
    }
}
