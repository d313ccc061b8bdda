//! A code for a reader: as text, and as a page that draws its caps.

use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use super::Code;
use super::structure::{Structure, TOLERANCE};
use crate::analysis::Contacts;
use crate::error::Result;
use crate::io::analysis::{check_tolerance, of_contacts};
use crate::io::export::{Caps, write_caps};

const COSINES_SHOWN: usize = 24;

impl Display for Code {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let file = &self.file;
        writeln!(f, "dimension  {}\npoints     {}", file.dimension, file.points.len())?;
        writeln!(f, "cosine     {}\nangle      {:.10} degrees", decimals(file.cosine, 14), file.angle)?;
        match file.run.starts {
            0 => Ok(()),
            starts => writeln!(f, "run        {starts} starts in {:.2} s, seed {}", file.run.seconds, file.run.seed),
        }
    }
}

/// Zero gets no sign.
fn decimals(x: f64, count: usize) -> String {
    format!("{:.count$}", if x.abs() < 0.5 * 0.1f64.powi(count as i32) { 0.0 } else { x })
}

impl Code {
    /// The summary, with the contacts, the rattlers and the distinct cosines. Those within `tolerance` count as one.
    pub(crate) fn analysis(&self, tolerance: Option<f64>) -> String {
        let tolerance = tolerance.unwrap_or(TOLERANCE);
        let found = Structure::of(&self.file.directions(), tolerance);
        let [least, most] = [found.contacts.per_ball.iter().min(), found.contacts.per_ball.iter().max()]
            .map(|count| count.map_or(0, |c| *c));
        let each = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let mut lines = vec![
            format!("{self}tolerance  {tolerance:e} in the cosine"),
            format!("contacts   {}, {each} per point", found.cosines[0].1),
            format!("rattlers   {}", found.contacts.rattler_count()),
            format!("cosines    {} distinct\n\n{:>16}{:>10}", found.cosines.len(), "cosine", "pairs"),
        ];
        let row = |(cosine, pairs): &(f64, usize)| format!("{:>16}{pairs:>10}", decimals(*cosine, 12));
        lines.extend(found.cosines.iter().take(COSINES_SHOWN).map(row));
        lines.extend(found.cosines.len().checked_sub(COSINES_SHOWN + 1).map(|more| format!("and {} more", more + 1)));
        lines.join("\n")
    }

    /// The contacts and the rattlers in JSON, as [`Solution::analysis_json`](crate::Solution::analysis_json) has them, and
    /// the distinct `cosines` with their counts of pairs. Those within `tolerance` count as one.
    ///
    /// # Errors
    /// A tolerance that is out of range.
    pub fn analysis_json(&self, tolerance: Option<f64>) -> Result<String> {
        self.analysis_figures(tolerance).map(|figures| figures.to_string())
    }

    pub(crate) fn analysis_figures(&self, tolerance: Option<f64>) -> Result<serde_json::Value> {
        check_tolerance(tolerance)?;
        let found = Structure::of(&self.file.directions(), tolerance.unwrap_or(TOLERANCE));
        let mut figures = of_contacts(&found.contacts);
        figures["cosines"] = serde_json::json!(found.cosines);
        Ok(figures)
    }

    pub(super) fn write_page(&self, out: &mut dyn Write) -> io::Result<()> {
        let (file, directions) = (&self.file, &self.file.directions());
        let Contacts { per_ball: contacts, rattlers, .. } = &Structure::of(directions, TOLERANCE).contacts;
        write_caps(&Caps { directions, cosine: file.cosine, contacts, rattlers, run: &file.run }, out)
    }
}
