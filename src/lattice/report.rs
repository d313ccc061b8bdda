//! A lattice as text for a reader.

use std::fmt::{self, Display, Formatter};

use super::result::Lattice;
use crate::geometry::volume::unit_ball_volume;

const OPTIMA_SHOWN: usize = 10;

impl Display for Lattice {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (file, found) = (&self.file, &self.file.invariants);
        let yes_or_no = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
        let shell = |shell: &super::theta::Shell| format!("{} at {}", rounded(shell.count), rounded(shell.norm));
        let theta = found.theta.iter().map(shell).collect::<Vec<_>>().join(", ");
        let found_by = file.run.methods.first().zip(file.run.best_start);
        let lines = [
            ("dimension", Some(file.dimension.to_string())),
            ("balls per cell", (file.balls() > 1).then(|| file.balls().to_string())),
            ("lattice", found.name.as_ref().map(|name| format!("{name} (matched by invariants)"))),
            ("really a lattice", found.is_lattice.map(yes_or_no)),
            ("shortest vector", self.shortest.as_ref().map(|shortest| shortest.vector.clone())),
            ("its norm", self.shortest.as_ref().map(|shortest| shortest.norm.clone())),
            ("density", Some(significant(found.density))),
            ("centre density", found.center_density.map(significant)),
            ("Hermite invariant", found.hermite.map(significant)),
            ("kissing number", Some(rounded(found.kissing))),
            ("theta series", Some(theta).filter(|theta| !theta.is_empty())),
            ("perfect", found.perfect.map(yes_or_no)),
            ("eutactic", found.eutactic.map(yes_or_no)),
            (
                "found by",
                found_by.map(|(method, start)| format!("{method}, in start {start} of seed {}", file.run.seed)),
            ),
        ];
        for (key, value) in lines.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            writeln!(f, "{key:<19}{value}")?;
        }
        if let Some(gram) = &file.gram {
            let width = gram.iter().flatten().map(|x| x.to_string().len()).max().unwrap_or(0) + 1;
            writeln!(f, "\nGram matrix")?;
            for row in gram {
                writeln!(f, "{}", row.iter().map(|x| format!("{x:>width$}")).collect::<String>())?;
            }
        }
        if !file.optima.is_empty() {
            writeln!(f, "\nThe densest local optima of {} starts", file.run.starts)?;
            writeln!(f, "{:>18}{:>18}{:>9}{:>8}  first found by", "density", "centre density", "kissing", "hits")?;
        }
        for optimum in file.optima.iter().take(OPTIMA_SHOWN) {
            let [density, center] = [1.0, unit_ball_volume(file.dimension)].map(|by| significant(optimum.density / by));
            let (kissing, name) = (rounded(optimum.kissing), optimum.name.as_deref().unwrap_or(""));
            let line =
                format!("{density:>18}{center:>18}{kissing:>9}{:>8}  {:<16}{name}", optimum.hits, optimum.method);
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

/// Ten significant digits.
fn significant(x: f64) -> String {
    if x < 1e-5 { format!("{x:.9e}") } else { format!("{x:.*}", (9.0 - (x.log10() + 1e-10).floor()).max(0.0) as usize) }
}

fn rounded(x: f64) -> String {
    ((x * 1e6).round() / 1e6).to_string()
}
