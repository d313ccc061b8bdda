//! A lattice as text for a reader.

use std::fmt::{self, Display, Formatter};

use super::optima::Census;
use super::result::Lattice;
use crate::geometry::volume::unit_ball_volume;

/// Of the optima, and of the saddles.
const SHOWN: [usize; 2] = [10, 3];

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
        let analysis = self.analysis.iter().flat_map(|analysis| analysis.lines(significant));
        for (key, value) in lines.into_iter().chain(analysis).filter_map(|(key, value)| Some((key, value?))) {
            writeln!(f, "{key:<19}{value}")?;
        }
        if let Some(gram) = &file.gram {
            let width = gram.iter().flatten().map(|x| x.to_string().len()).max().unwrap_or(0) + 1;
            writeln!(f, "\nGram matrix")?;
            for row in gram {
                writeln!(f, "{}", row.iter().map(|x| format!("{x:>width$}")).collect::<String>())?;
            }
        }
        let Census { optima, saddles, perfect_forms, is_complete } = &file.census;
        if let Some(count) = perfect_forms {
            let extent = if *is_complete == Some(true) { "all" } else { "the first" };
            writeln!(f, "\nVoronoi's algorithm has met {extent} {count} perfect forms")?;
        }
        let is_proved = optima.iter().all(|optimum| optimum.perfect.is_some());
        let titles = [if is_proved { "local optima" } else { "ends of starts, not proved to be optima" }, "saddles"];
        for ((list, title), most) in
            [optima, saddles].into_iter().zip(titles).zip(SHOWN).filter(|it| !it.0.0.is_empty())
        {
            writeln!(
                f,
                "\nThe densest {} of {} {title}, from {} starts",
                list.len().min(most),
                list.len(),
                file.run.starts
            )?;
            writeln!(f, "{:>18}{:>18}{:>9}{:>8}  first found by", "density", "centre density", "kissing", "hits")?;
            for end in list.iter().take(most) {
                let [density, center] = [1.0, unit_ball_volume(file.dimension)].map(|by| significant(end.density / by));
                let (kissing, name) = (rounded(end.kissing), end.name.as_deref().unwrap_or(""));
                let line = format!("{density:>18}{center:>18}{kissing:>9}{:>8}  {:<16}{name}", end.hits, end.method);
                writeln!(f, "{}", line.trim_end())?;
            }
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
