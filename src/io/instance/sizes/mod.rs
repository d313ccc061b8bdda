//! Turns a table of sizes into kinds of balls: a list with counts, a histogram or a sieve curve.

mod columns;
mod sieves;

use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::io::node::suggestion;
use crate::io::table::{LABEL, Table, TableRow, is_numeric, is_pan};
use crate::io::{limits, refuse, text::quoted};
use columns::{COUNT, FRACTION, Meaning};

/// The columns that are read.
struct Columns {
    size: usize,
    to_radius: f64,
    label: Option<usize>,
    /// The clearest column of amounts.
    amount: Option<(Meaning, usize)>,
    /// Beside a count, which each row may leave empty for it.
    fraction: Option<usize>,
}

/// The kinds that a table stands for. Relative shares come as fractions, so they need an instance that `has_total`.
pub(super) fn kinds(text: &str, has_total: bool, notes: &mut Vec<String>) -> Result<Value> {
    let table = Table::parse(text)?;
    let layout = Columns::of(&table)?;
    let mut unread: Vec<usize> =
        (0..table.headers.len()).filter(|column| layout.passes_over(&table, *column)).collect();
    let (mut kinds, mut sieves, mut is_percent, mut numeric) = (Vec::new(), Vec::new(), false, Vec::new());
    let comment = table.for_each_row(|row| {
        limits::at_most(kinds.len() + sieves.len() + 1, limits::KINDS, "rows")?;
        numeric.extend(unread.extract_if(.., |column| is_numeric(row.text(*column))));
        match layout.amount {
            Some((Meaning::Passing | Meaning::Coarser | Meaning::Retained, column)) => {
                is_percent |= table.headers[column].is_percent || row.text(column).ends_with('%');
                sieves.extend(layout.sieve(row, column)?);
            }
            Some((Meaning::Count | Meaning::Fraction | Meaning::Share, _)) | None => {
                kinds.extend(layout.kind(row, &table)?);
            }
        }
        Ok(())
    })?;
    notes.extend(comment);
    let name = |column: usize| quoted(&table.headers[column].name);
    let Some((meaning, column)) = layout.amount else {
        let Some(&column) = numeric.first() else { return Ok(kinds.into()) };
        let hint =
            suggestion(&table.headers[column].name, &["count", "fraction", "volume", "mass", "passing", "retained"]);
        return refuse(format!("unknown column {}, which may be an amount; {hint}", name(column)));
    };
    let rival = |other: &&usize| columns::meaning(&table.headers[**other]) == Some(Meaning::Passing);
    if let Some(other) = numeric.iter().find(rival).filter(|_| meaning == Meaning::Passing) {
        return refuse(format!("{} and {} are two curves; keep one", name(column), name(*other)));
    }
    if !numeric.is_empty() {
        let others: Vec<String> = numeric.into_iter().map(name).collect();
        notes.push(format!("the amounts are those of {}, and not of {}", name(column), others.join(" or ")));
    }
    if meaning > Meaning::Fraction && !has_total {
        return refuse(format!(
            "{} gives relative shares; give their total share of the container with --fraction, or the key fraction",
            name(column)
        ));
    }
    if sieves.is_empty() {
        return Ok(kinds.into());
    }
    let by = if columns::is_by_number(&table.headers[column]) { "number" } else { "volume" };
    Ok(json!([{"radius": sieves::curve(sieves, meaning, is_percent, by)?, "fraction": 1}]))
}

impl Columns {
    fn of(table: &Table<'_>) -> Result<Self> {
        let ((size, to_radius), label) = (table.sizes()?, table.column(LABEL)?);
        let others = (0..table.headers.len()).filter(|column| *column != size);
        let amounts = others.filter_map(|column| Some((columns::meaning(&table.headers[column])?, column)));
        // An instrument's count may be a share, and a sieve's number is no count.
        let count = table.only(COUNT[0], |header| COUNT.contains(&&*header.name) && !header.is_percent)?;
        let (fraction, curve) =
            (table.column(FRACTION)?, amounts.clone().filter(|amount| amount.0 > Meaning::Fraction).min());
        let amount = match curve.filter(|curve| curve.0 != Meaning::Share && fraction.is_none()) {
            Some(curve) => Some(curve),
            None => count.map(|column| (Meaning::Count, column)).or(amounts.min()),
        };
        Ok(Self { size, to_radius, label, amount, fraction })
    }

    fn passes_over(&self, table: &Table<'_>, column: usize) -> bool {
        let read = [Some(self.size), self.label, self.amount.map(|amount| amount.1), self.fraction];
        !read.contains(&Some(column)) && !columns::is_no_amount(&table.headers[column])
    }

    fn radius(&self, row: &mut TableRow<'_>) -> Result<f64> {
        match row.number(self.size)? * self.to_radius {
            radius if radius > 0.0 => Ok(radius),
            _ => row.expected(self.size, "a number above 0"),
        }
    }

    /// A radius with its amount. The pan has the radius 0, and may lack the amount.
    fn sieve(&self, row: &mut TableRow<'_>, column: usize) -> Result<Option<[f64; 2]>> {
        let size = row.text(self.size);
        let is_named_pan =
            is_pan(size) || (["", "-"].contains(&size) && (0..=column).any(|cell| is_pan(row.text(cell))));
        let radius = if is_named_pan || row.number(self.size)? == 0.0 { 0.0 } else { self.radius(row)? };
        if radius == 0.0 && ["", "-"].contains(&row.text(column)) {
            return Ok(None);
        }
        Ok(Some([radius, row.share(column)?]))
    }

    /// `None` for a row whose share is 0.
    fn kind(&self, row: &mut TableRow<'_>, table: &Table<'_>) -> Result<Option<Value>> {
        let has_fraction = self.fraction.filter(|column| !row.text(*column).is_empty());
        let amount = match (self.amount, has_fraction) {
            (Some((Meaning::Count, count)), Some(_)) if !row.text(count).is_empty() => {
                return refuse("give a count or a fraction, not both");
            }
            (Some((Meaning::Count, count)), None) if row.text(count).eq_ignore_ascii_case("unlimited") => {
                Some(("count", "unlimited".into()))
            }
            (Some((Meaning::Count, count)), None) => Some(("count", (row.count(count)? as u64).into())),
            (_, Some(column)) | (Some((_, column)), None) => {
                let key = if columns::is_by_number(&table.headers[column]) { "count" } else { "fraction" };
                let Some(share) = Some(row.share(column)?).filter(|share| *share > 0.0) else { return Ok(None) };
                Some((key, Value::from(share)))
            }
            (None, None) => None,
        };
        let mut kind = Map::from_iter([("radius".into(), self.radius(row)?.into())]);
        kind.extend(amount.map(|(key, amount)| (key.into(), amount)));
        let label = self.label.map(|label| row.text(label)).filter(|label| !label.is_empty());
        kind.extend(label.map(|label| ("label".into(), label.into())));
        Ok(Some(kind.into()))
    }
}
