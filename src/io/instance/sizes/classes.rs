//! The size that one row stands for: one radius, or a class of them.

use std::f64::consts::PI;

use super::layout::SizeColumns;
use super::mesh_numbers;
use crate::error::Result;
use crate::geometry::vector::sort_by_number;
use crate::io::table::{Header, INCH, Quantity, SizeCell, TableRow};

/// Radii. An open class begins at 0 or ends at infinity, and the pan has nothing but that 0.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Class {
    pub low: Option<f64>,
    pub at: Option<f64>,
    pub high: Option<f64>,
}

pub(super) const PAN: Class = Class { low: Some(0.0), at: None, high: None };

/// Reads the sizes of the rows.
pub(super) struct Gauge<'a> {
    columns: SizeColumns,
    header: &'a Header,
    /// Whether a cell had a unit of its own, and whether one was a mesh number.
    converted: [bool; 2],
}

impl<'a> Gauge<'a> {
    pub fn new(columns: SizeColumns, headers: &'a [Header]) -> Self {
        Self { columns, header: &headers[columns.first()], converted: [false; 2] }
    }

    /// The pan may be named in any column before `amount`.
    pub fn class(&mut self, row: &mut TableRow<'_>, amount: usize) -> Result<Class> {
        let is_blank = |column: usize| ["", "-"].contains(&row.text(column));
        let is_pan = |column: usize| SizeCell::parse(row.text(column)).is_some_and(|cell| cell.0 == SizeCell::Pan);
        if self.columns.all().all(|column| is_blank(column) || is_pan(column)) && (0..=amount).any(is_pan) {
            return Ok(PAN);
        }
        let SizeColumns { at, lower, upper, .. } = self.columns;
        if let Some(column) = at.filter(|_| !self.columns.has_edges()) {
            return self.cell(row, column);
        }
        let mut edge = |column: Option<usize>, open: Option<f64>| match column {
            Some(column) if ["", "-"].contains(&row.text(column)) => Ok(open),
            Some(column) => {
                let Class { low, at, high } = self.cell(row, column)?;
                Ok(at.or(high.filter(|high| high.is_finite())).or(low))
            }
            None => Ok(None),
        };
        let (low, at, high) = (edge(lower, Some(0.0))?, edge(at, None)?, edge(upper, Some(f64::INFINITY))?);
        // Sieve sheets list the coarser edge first.
        Ok(if high.is_some() && low > high { Class { low: high, at, high: low } } else { Class { low, at, high } })
    }

    fn cell(&mut self, row: &mut TableRow<'_>, column: usize) -> Result<Class> {
        let Some((cell, unit)) = SizeCell::parse(row.text(column)) else { return row.expected(column, "a number") };
        let (quantity, per_millimetre) = (self.columns.quantity, 1.0 / self.header.unit.unwrap_or(1.0));
        let is_mesh = matches!(cell, SizeCell::MeshNumber(_)) || (quantity == Quantity::MeshNumber && unit.is_none());
        let is_inches = matches!(cell, SizeCell::Inches(_));
        self.converted = [self.converted[0] || unit.is_some() || is_inches, self.converted[1] || is_mesh];
        let mut radius = |text: &str| {
            let number = row.parse(column, text)?;
            let length = match (is_mesh, unit) {
                _ if number < 0.0 => return row.expected(column, "a number above 0"),
                (true, _) => match mesh_numbers::opening(self.header, number) {
                    Some(opening) => opening * per_millimetre,
                    None => return row.expected(column, &format!("a sieve of {}", mesh_numbers::series(self.header))),
                },
                (false, Some(unit)) => number * unit * per_millimetre,
                (false, None) if quantity == Quantity::Sieve => {
                    return row.expected(column, "an opening with its unit, or a mesh number such as #16");
                }
                (false, None) => number,
            };
            Ok(match quantity {
                Quantity::Radius => length,
                Quantity::Diameter | Quantity::MeshNumber | Quantity::Sieve => length / 2.0,
                Quantity::Area => (length / PI).sqrt(),
                Quantity::Volume => (0.75 * length / PI).cbrt(),
            })
        };
        let between = |a: f64, b: f64| Class { low: Some(a.min(b)), at: None, high: Some(a.max(b)) };
        Ok(match cell {
            SizeCell::At(text) | SizeCell::MeshNumber(text) => Class { at: Some(radius(text)?), ..Class::default() },
            SizeCell::Inches(inches) => Class { at: Some(inches * INCH * per_millimetre / 2.0), ..Class::default() },
            SizeCell::Between(a, b) => between(radius(a)?, radius(b)?),
            SizeCell::Below(text) => between(0.0, radius(text)?),
            SizeCell::Above(text) => between(radius(text)?, f64::INFINITY),
            SizeCell::Pan => PAN,
        })
    }

    /// What the sizes were read as.
    pub fn in_words(&self) -> String {
        let quantity = match self.columns.quantity {
            Quantity::Radius => "radii",
            Quantity::Diameter | Quantity::MeshNumber | Quantity::Sieve => "diameters",
            Quantity::Area => "the areas of circles",
            Quantity::Volume => "the volumes of spheres",
        };
        let edges = match self.columns {
            SizeColumns { lower: Some(_), upper: Some(_), .. } => " at the edges of classes",
            SizeColumns { at: Some(_), .. } => "",
            SizeColumns { lower: Some(_), .. } => " at the lower edges of classes",
            SizeColumns { .. } => " at the upper edges of classes",
        };
        let unit = if self.converted.contains(&true) && self.header.unit.is_none() { " in mm" } else { "" };
        let series =
            self.converted[1].then(|| format!(", with the mesh numbers of {}", mesh_numbers::series(self.header)));
        format!("{quantity}{unit}{edges}{}", series.unwrap_or_default())
    }
}

impl Class {
    /// Whether it has two edges that are neither 0 nor infinite.
    pub fn is_closed(&self) -> bool {
        self.low > Some(0.0) && self.high.is_some_and(f64::is_finite)
    }
}

/// Sorts classes from the finest, and gives each the edges that it shares with its neighbours.
pub(super) fn join_edges<T>(rows: &mut [(Class, T)]) {
    let key = |class: &Class| class.low.or(class.high).or(class.at).unwrap_or(0.0);
    sort_by_number(rows, |row| key(&row.0));
    for index in 0..rows.len() {
        let before = index.checked_sub(1).and_then(|before| rows[before].0.high).unwrap_or(0.0);
        let next = rows.get(index + 1).and_then(|next| next.0.low.or(next.0.at)).unwrap_or(f64::INFINITY);
        let Class { low, at, high } = &mut rows[index].0;
        // One size among classes is a class without width.
        let single = at.filter(|_| low.or(*high).is_none());
        (*low, *high) = (single.or(*low).or(Some(before)), single.or(*high).or(Some(next)));
    }
}
