//! A code as a kind of result.

use std::path::Path;

use serde_json::{Value, json};

use super::result::{Code, format};
use crate::answer::{Answer, Verdict};
use crate::error::Result;
use crate::io::export::{ExportSettings, Fluid};
use crate::io::{atomic, refuse};
use crate::model::solution::Run;

impl Answer for Code {
    const NOUN: &'static str = "code";

    fn account(&self) -> &Run {
        &self.file.run
    }

    fn account_mut(&mut self) -> &mut Run {
        &mut self.file.run
    }

    fn check_same_question(&self, other: &Self) -> Result<()> {
        let [own, others] = [self, other].map(|Self { file, .. }| match file.least_angle {
            Some(angle) => format!("an angle of {angle} in dimension {}", file.dimension),
            None => format!("{} points in dimension {}", file.points.len(), file.dimension),
        });
        if own == others { Ok(()) } else { refuse(format!("these are different studies: {own}, and {others}")) }
    }

    fn beats(&self, other: &Self) -> bool {
        (self.points().len(), -self.cosine()) > (other.points().len(), -other.cosine())
    }

    fn absorb(&mut self, other: &Self) {
        self.merge_census(other);
    }

    fn faults(&self) -> Vec<String> {
        self.file.faults()
    }

    fn figures(&self) -> Value {
        json!(self.file)
    }

    fn verdict(&self) -> Verdict {
        let (count, cosine) = (self.points().len(), self.cosine());
        let cosine = self
            .precise_cosine()
            .map_or(cosine.to_string(), |digits| format!("{cosine}, or {digits} for its precise ones"));
        Verdict::new(
            &self.faults(),
            &format!("no cosine between the {count} points is above {cosine}, in exact arithmetic"),
        )
    }

    fn summary(&self) -> String {
        self.to_string().trim_end().into()
    }

    fn read(path: &Path) -> Result<Self> {
        Self::load(path)
    }

    fn check_output(&self, path: &Path, _: &ExportSettings) -> Result<()> {
        format(path, Some(self.dimension())).and_then(|_| atomic::check(path))
    }

    fn write(&self, path: &Path, _: &ExportSettings) -> Result<Option<Fluid>> {
        self.save(path).map(|()| None)
    }
}
