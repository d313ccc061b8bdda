//! The figures of samples, with their means and spreads.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::{Map, Value, json};

use crate::model::solution::{Solution, Status};
use crate::solve::summary::{contacts, rounded};

const COLUMNS: [&str; 8] = ["balls", "objective", "density", "height", "porosity", "friction", "contacts", "seconds"];

pub(super) struct Row {
    seed: u64,
    status: Status,
    /// None of a sample without a packing.
    figures: [Option<f64>; COLUMNS.len()],
    notes: Vec<String>,
}

impl Row {
    pub fn of(solution: &Solution) -> Self {
        let Solution { instance, packing, status, objective, density, bed, run, .. } = solution;
        let figures = [
            Some(packing.radii.len() as f64),
            *objective,
            *density,
            bed.map(|bed| bed.height),
            bed.map(|bed| 1.0 - bed.density),
            bed.filter(|_| instance.porosity.is_some()).map(|bed| bed.friction),
            contacts(solution).map(|contacts| contacts.mean),
            Some(run.seconds),
        ];
        let figures = figures.map(|figure| figure.filter(|_| *status == Status::Feasible));
        Self { seed: run.seed, status: *status, figures, notes: run.notes.texts().to_vec() }
    }
}

/// By the numbers of the samples.
#[derive(Default)]
pub(crate) struct Table(BTreeMap<u64, Row>);

impl Table {
    pub(super) fn add(&mut self, number: u64, row: Row) {
        self.0.insert(number, row);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn column(&self, column: usize) -> Vec<f64> {
        self.0.values().filter_map(|row| row.figures[column]).collect()
    }

    fn used_columns(&self) -> Vec<usize> {
        (0..COLUMNS.len()).filter(|column| !self.column(*column).is_empty()).collect()
    }

    /// The mean, the standard deviation of one sample, and that of the mean.
    fn statistics(&self) -> [(&'static str, [Option<f64>; COLUMNS.len()]); 3] {
        let of_column = |column: usize| {
            let values = self.column(column);
            let (count, first) = (values.len() as f64, values.first().copied().unwrap_or_default());
            let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
            let spread = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
            [mean, spread, spread / count.sqrt()].map(|figure| Some(figure).filter(|it| count > 0.0 && it.is_finite()))
        };
        let all: [_; COLUMNS.len()] = std::array::from_fn(of_column);
        [("mean", 0), ("spread", 1), ("error", 2)].map(|(name, k)| (name, all.map(|column| column[k])))
    }

    pub fn figures(&self) -> Value {
        let used = self.used_columns();
        let named =
            |figures: &[Option<f64>]| Map::from_iter(used.iter().map(|k| (COLUMNS[*k].into(), figures[*k].into())));
        let sample = |(number, row): (&u64, &Row)| {
            let mut keys = json!({"sample": number, "seed": row.seed, "status": row.status, "notes": row.notes});
            named(&row.figures).into_iter().for_each(|(key, figure)| keys[key] = figure);
            keys["balls"] = json!(row.figures[0].map_or(0, |balls| balls as u64));
            keys
        };
        let mut all = json!({"samples": Vec::from_iter(self.0.iter().map(sample))});
        self.statistics().into_iter().for_each(|(name, figures)| all[name] = named(&figures).into());
        all
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let used = self.used_columns();
        let line = |first: [String; 2], figures: &[Option<f64>], most: usize| -> Vec<String> {
            let digits = |k: usize| most.min(if k < 3 { 8 } else { 4 });
            let cell = |k: &usize| figures[*k].map_or("-".into(), |figure| rounded(figure, digits(*k)));
            first.into_iter().chain(used.iter().map(cell)).collect()
        };
        let heading = ["sample", "seed"].into_iter().chain(used.iter().map(|k| COLUMNS[*k])).map(String::from);
        let mut lines = vec![heading.collect::<Vec<_>>()];
        lines.extend(self.0.iter().map(|(number, row)| line([number, &row.seed].map(u64::to_string), &row.figures, 8)));
        let statistics = self.statistics().into_iter().zip([8, 2, 2]).filter(|_| !used.is_empty());
        lines.extend(statistics.map(|((name, figures), digits)| line([name.into(), String::new()], &figures, digits)));
        let width = |k: usize| lines.iter().map(|line| line[k].len()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
        let aligned = |line: &Vec<String>| {
            let cells = line.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}"));
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        f.write_str(&lines.iter().map(aligned).collect::<Vec<_>>().join("\n"))?;
        let mut remarks: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (number, row) in &self.0 {
            let status = (row.status != Status::Feasible).then(|| row.status.name().to_owned());
            status
                .into_iter()
                .chain(row.notes.clone())
                .for_each(|it| remarks.entry(it).or_default().push(number.to_string()));
        }
        remarks.into_iter().try_for_each(|(remark, numbers)| match numbers.len() == self.0.len() {
            true => write!(f, "\nall samples: {remark}"),
            false => write!(f, "\nsample {}: {remark}", numbers.join(", ")),
        })
    }
}
