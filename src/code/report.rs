//! A code for a reader: as text, and as a page that draws its caps.

use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use super::Code;
use super::structure::{Structure, TOLERANCE};
use crate::analysis::Contacts;
use crate::error::Result;
use crate::io::analysis::{check_tolerance, of_contacts};
use crate::io::export::{Caps, OPTIMA_SHOWN, write_caps};
use crate::io::optimum::Standing;
use crate::model::solution::Solution;

const COSINES_SHOWN: usize = 24;

impl Display for Code {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let file = &self.file;
        writeln!(f, "dimension  {}\npoints     {}", file.dimension, file.points.len())?;
        writeln!(f, "cosine     {}\nangle      {:.10} degrees", decimals(file.cosine, 14), file.angle)?;
        file.precise.iter().try_for_each(|it| writeln!(f, "precise    {} to {} digits", it.cosine, it.digits))?;
        let optima = || file.optima.iter().map(|it| (format!("{:.10} degrees", it.angle), it.hits));
        file.census.iter().try_for_each(|coverage| writeln!(f, "optima     {}", coverage.lines(optima())))?;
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
            self.standing(&found.contacts)
                .into_iter()
                .flat_map(|it| it.rows())
                .map(|(key, text)| format!("{key:10} {text}\n"))
                .collect::<String>()
                + &format!("cosines    {} distinct\n\n{:>16}{:>10}", found.cosines.len(), "cosine", "pairs"),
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
        self.standing(&found.contacts).into_iter().for_each(|standing| standing.add_to(&mut figures));
        figures["cosines"] = serde_json::json!(found.cosines);
        Ok(figures)
    }

    /// The tolerance of its contacts is one of cosines, and that of a packing is one of gaps.
    fn standing(&self, contacts: &Contacts) -> Option<Standing> {
        let (Solution { instance, packing, .. }, widening) =
            (self.solution().ok()?, 1.0 / (1.0 - self.cosine()).max(1e-9));
        let (tolerance, is_given) = ((contacts.tolerance * widening).clamp(1e-12, 0.1), contacts.tolerance > TOLERANCE);
        let contacts = Contacts { tolerance, widest_gap: tolerance / 10.0, ..contacts.clone() };
        Some(Standing::of(&instance, &packing, &contacts, is_given.then_some(tolerance.max(1e-7))))
    }

    pub(super) fn write_page(&self, out: &mut dyn Write) -> io::Result<()> {
        let caps = |code: &Self, hits: u64| {
            let directions = code.file.directions();
            Caps { contacts: Structure::of(&directions, TOLERANCE).contacts, directions, cosine: code.cosine(), hits }
        };
        let optima: Vec<Caps> = self.optima().iter().take(OPTIMA_SHOWN).map(|(code, hits)| caps(code, *hits)).collect();
        write_caps(&caps(self, 0), &optima, &self.file.run, out)
    }
}
