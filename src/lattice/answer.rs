//! A lattice as a kind of result.

use std::path::Path;

use serde_json::{Value, json};

use super::export::format;
use super::optima::beats;
use super::result::Lattice;
use crate::answer::{Answer, Verdict};
use crate::error::Result;
use crate::io::export::{ExportSettings, Fluid};
use crate::io::{atomic, refuse};
use crate::model::solution::Run;

impl Answer for Lattice {
    const NOUN: &'static str = "lattice";

    fn account(&self) -> &Run {
        &self.file.run
    }

    fn account_mut(&mut self) -> &mut Run {
        &mut self.file.run
    }

    fn check_same_question(&self, other: &Self) -> Result<()> {
        let [own, others] = [self, other]
            .map(|Self { file, .. }| format!("dimension {} with {} per cell", file.dimension, file.balls()));
        if own == others { Ok(()) } else { refuse(format!("these are different studies: {own}, and {others}")) }
    }

    fn beats(&self, other: &Self) -> bool {
        beats([self.density(), self.kissing()], [other.density(), other.kissing()])
    }

    fn absorb(&mut self, other: &Self) {
        self.file.census.absorb(&other.file.census);
    }

    fn faults(&self) -> Vec<String> {
        Lattice::faults(self)
    }

    fn figures(&self) -> Value {
        let mut figures = json!(self.file);
        if let Some(shortest) = &self.shortest {
            figures["shortest"] = json!({"vector": shortest.vector, "norm": shortest.norm});
        }
        self.analysis.iter().for_each(|analysis| analysis.add_figures(&mut figures));
        figures
    }

    fn verdict(&self) -> Verdict {
        Verdict::new(&self.faults(), "enumeration confirms the shortest vector and every stated invariant")
    }

    fn summary(&self) -> String {
        self.to_string().trim_end().into()
    }

    fn read(path: &Path) -> Result<Self> {
        Self::load(path)
    }

    fn check_output(&self, path: &Path, _: &ExportSettings) -> Result<()> {
        format(path, self.file.balls()).and_then(|_| atomic::check(path))
    }

    fn write(&self, path: &Path, _: &ExportSettings) -> Result<Option<Fluid>> {
        self.save(path).map(|()| None)
    }
}
