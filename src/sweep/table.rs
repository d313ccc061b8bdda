//! The table of a sweep, beside a published one if there is any.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use serde_json::{Value, json};

use crate::analysis::{backbone::Backbone, contacts};
use crate::geometry::vector::{largest, sort_by_number};
use crate::io::Published;
use crate::io::export::table_unit;
use crate::model::solution::{Run, Solution};

/// Values that differ by a smaller share are equal.
const EQUAL: f64 = 1e-8;
/// A published table is of another problem if its typical entry is off by this share, however it is read.
const UNLIKE: f64 = 0.15;
/// With more balls, contacts would take a share of the search's time.
const MOST_ANALYSED: usize = 5000;

#[derive(Clone, Serialize)]
struct Row {
    count: usize,
    objective: f64,
    density: Option<f64>,
    /// Of the largest ball in the container of the tables.
    radius: Option<f64>,
    contacts: Option<usize>,
    rattlers: Option<usize>,
    symmetry: Option<String>,
    starts: u64,
    seconds: f64,
    #[serde(skip)]
    is_maximized: bool,
}

/// What the values of a published table may be: a name, the same figure of a row, and whether more is better.
type Reading = (&'static str, fn(&Row) -> Option<(f64, bool)>);

const READINGS: [Reading; 4] = [
    ("the objective", |row| Some((row.objective, row.is_maximized))),
    ("the radius in a container of size 1", |row| Some((row.radius?, true))),
    ("the container's size over the radius", |row| Some((1.0 / row.radius?, false))),
    ("the density", |row| Some((row.density?, true))),
];

#[derive(Clone, Copy, Serialize)]
struct Comparison {
    table: f64,
    /// The share by which it falls short. It is negative for a better one.
    gap: f64,
    verdict: &'static str,
}

/// What the plot shows of a row.
pub(super) struct Point {
    pub count: usize,
    pub density: f64,
    pub verdict: Option<&'static str>,
}

pub(super) struct Table {
    rows: BTreeMap<usize, Row>,
    published: Option<Published>,
}

impl Table {
    pub fn new(published: Option<Published>) -> Self {
        Self { rows: BTreeMap::new(), published }
    }

    pub fn set(&mut self, count: usize, solution: &Solution) {
        let Solution { instance, packing, run, .. } = solution;
        let found = (count <= MOST_ANALYSED).then(|| contacts(instance, packing, None).ok()).flatten();
        let symmetry = found.as_ref().and_then(|found| Backbone::of(instance, packing, found).ok()?.symmetry());
        let row = Row {
            count,
            objective: solution.objective.unwrap_or(f64::NAN),
            density: solution.density,
            radius: table_unit(solution).map(|unit| largest(packing.radii.iter().copied()) / unit),
            contacts: found.as_ref().map(|found| found.pairs.len() + found.walls),
            rattlers: found.as_ref().map(|found| found.rattler_count()),
            symmetry: symmetry.map(|symmetry| symmetry.name),
            starts: 0,
            seconds: 0.0,
            is_maximized: instance.goal.rank(1.0) < 0.0,
        };
        self.rows.insert(count, row);
        self.set_account(count, run);
    }

    pub fn set_account(&mut self, count: usize, run: &Run) {
        self.rows
            .entry(count)
            .and_modify(|row| (row.starts, row.seconds) = (run.starts, (100.0 * run.seconds).round() / 100.0));
    }

    /// The one under which the published values are nearest to these.
    fn reading(&self) -> Option<Reading> {
        let published = self.published.as_ref()?;
        let miss = |(_, read): &Reading| {
            let miss = |row: &Row| Some((read(row)?.0 / published.values.get(&row.count)? - 1.0).abs());
            let mut misses: Vec<f64> = self.rows.values().filter_map(miss).collect();
            sort_by_number(&mut misses, |miss| *miss);
            misses.get(misses.len() / 2).copied().unwrap_or(f64::INFINITY)
        };
        READINGS
            .into_iter()
            .filter(|it| miss(it) < UNLIKE)
            .reduce(|a, b| if miss(&b) < 0.9 * miss(&a) - EQUAL { b } else { a })
    }

    fn compared(&self) -> impl Iterator<Item = (&Row, Option<Comparison>)> {
        let both = self.reading().zip(self.published.as_ref());
        let compare = move |row: &Row| {
            let ((_, read), published) = both?;
            let ((own, is_maximized), table) = (read(row)?, *published.values.get(&row.count)?);
            let (gap, doubt) =
                ((own / table - 1.0) * if is_maximized { -1.0 } else { 1.0 }, EQUAL.max(published.rounding / table));
            Some(Comparison {
                table,
                gap,
                verdict: if gap > doubt {
                    "short"
                } else if gap < -doubt {
                    "better"
                } else {
                    "equal"
                },
            })
        };
        self.rows.values().map(move |row| (row, compare(row)))
    }

    fn note(&self) -> Option<String> {
        self.published.as_ref()?;
        let Some((name, _)) = self.reading() else {
            return Some(
                "the table has no value for these counts that is near their objective, radius, ratio or density".into(),
            );
        };
        let all: Vec<Comparison> = self.compared().filter_map(|(_, comparison)| comparison).collect();
        let [short, equal, better] =
            ["short", "equal", "better"].map(|word| all.iter().filter(|it| it.verdict == word).count());
        let mean = 100.0 * all.iter().map(|it| it.gap).sum::<f64>() / all.len() as f64;
        Some(format!(
            "{better} better than the table, {equal} equal and {short} short, with a mean gap of {mean:.4}% in {name}"
        ))
    }

    fn objects(&self) -> Vec<Value> {
        let object = |(row, comparison): (&Row, Option<Comparison>)| {
            let (mut object, comparison) = (json!(row), json!(comparison));
            ["table", "gap", "verdict"]
                .iter()
                .filter(|_| self.published.is_some())
                .for_each(|key| object[key] = comparison[key].clone());
            object
        };
        self.compared().map(object).collect()
    }

    pub fn figures(&self) -> Value {
        json!({"entries": self.objects(), "notes": Vec::from_iter(self.note())})
    }

    pub fn csv(&self) -> String {
        let cell = |value: &Value| {
            value.as_str().map_or_else(|| if value.is_null() { String::new() } else { value.to_string() }, Into::into)
        };
        let objects = self.objects();
        let rows = objects.iter().filter_map(Value::as_object);
        let header = rows.clone().take(1).map(|row| Vec::from_iter(row.keys().cloned()));
        header.chain(rows.map(|row| row.values().map(cell).collect())).map(|cells| cells.join(",") + "\n").collect()
    }

    pub fn points(&self) -> Vec<Point> {
        let point = |(row, comparison): (&Row, Option<Comparison>)| {
            Some(Point { count: row.count, density: row.density?, verdict: comparison.map(|it| it.verdict) })
        };
        self.compared().filter_map(point).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let beside = if self.published.is_some() { "        gap  verdict" } else { "" };
        write!(
            f,
            "{:>6}{:>18}{:>10}{:>10}{:>10}{:>10}{beside}",
            "count", "objective", "density", "contacts", "rattlers", "symmetry"
        )?;
        for (row, comparison) in self.compared() {
            let [contacts, rattlers] =
                [row.contacts, row.rattlers].map(|count| count.map_or("-".into(), |it| it.to_string()));
            let (objective, density) =
                (crate::solve::summary::rounded(row.objective, 12), row.density.unwrap_or(f64::NAN));
            write!(
                f,
                "\n{:>6}{objective:>18}{density:>10.6}{contacts:>10}{rattlers:>10} {:>9}",
                row.count,
                row.symmetry.as_deref().unwrap_or("-")
            )?;
            comparison.into_iter().try_for_each(|it| write!(f, "{:>10.5}%  {}", 100.0 * it.gap, it.verdict))?;
        }
        self.note().into_iter().try_for_each(|note| write!(f, "\n{note}"))
    }
}
