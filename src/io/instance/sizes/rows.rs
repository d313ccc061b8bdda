//! The rows of a table of sizes, as its layout reads them.

use super::choice::{Choice, list};
use super::classes::{Class, Gauge, PAN};
use super::columns::Meaning;
use super::layout::{AmountColumn, Layout};
use crate::error::Result;
use crate::io::table::{Table, TableRow, is_numeric};
use crate::io::{limits, refuse, text::quoted};

/// So many counts that run 1, 2, 3 may as well number the rows.
const NUMBERED: usize = 4;

pub(super) struct Row {
    pub class: Class,
    /// `None` for an unlimited count, and without a column of amounts.
    pub amount: Option<f64>,
    /// Whether it is from the column of fractions beside one of counts.
    pub is_fraction: bool,
    pub label: Option<String>,
}

#[derive(Default)]
pub(super) struct Rows {
    pub list: Vec<Row>,
    pub count: usize,
    pub is_percent: bool,
    /// What the sizes were read as.
    pub sizes: String,
    /// The columns with numbers that may be amounts, and were not read.
    pub unread: Vec<usize>,
    pub comment: Option<String>,
}

impl Rows {
    pub fn read(table: &Table<'_>, layout: &Layout, choice: &Choice) -> Result<Self> {
        let (mut rows, mut gauge) = (Self::default(), Gauge::new(layout.sizes, &table.headers));
        let mut others: Vec<usize> = (0..table.headers.len()).filter(|it| layout.passes_over(table, *it)).collect();
        let (mut samples, last) = (Vec::<String>::new(), layout.amount.map_or(0, |amount| amount.column));
        let has_samples = choice.sample.is_some() || choice.column.is_some();
        rows.comment = table.for_each_row(layout.sizes.first(), |row| {
            limits::at_most(rows.list.len() + 1, limits::KINDS, "rows")?;
            if let Some(sample) = layout.sample.map(|column| row.text(column)).filter(|sample| !sample.is_empty()) {
                let is_new = samples.len() < 100 && samples.iter().all(|known| known != sample);
                samples.extend(is_new.then(|| sample.into()));
                if choice.sample.as_ref().is_some_and(|wanted| wanted.to_lowercase() != sample.to_lowercase()) {
                    return Ok(());
                }
            }
            let is_blank = |column: usize| ["", "-"].contains(&row.text(column));
            let has_no_amount = layout.amount.is_some_and(|amount| is_blank(amount.column));
            if has_no_amount && has_samples && layout.sizes.all().all(is_blank) {
                return Ok(());
            }
            rows.unread.extend(others.extract_if(.., |column| is_numeric(row.text(*column))));
            let class = gauge.class(row, last)?;
            let is_pan = class.at.is_none_or(|radius| radius == 0.0) && class.low.is_none_or(|low| low == 0.0);
            let (amount, is_fraction) = match layout.amount {
                // The last row of a table of classes has only an edge.
                Some(_) if has_no_amount && layout.sizes.has_edges() => (Some(0.0), false),
                Some(it) if has_no_amount && it.meaning.is_curve() && (is_pan || has_samples) => return Ok(()),
                Some(column) => amount(row, column, layout.fraction)?,
                None => (None, false),
            };
            let in_percent = |column: usize| table.headers[column].is_percent || row.text(column).ends_with('%');
            rows.is_percent |= layout.amount.is_some_and(|amount| in_percent(amount.column));
            let label = layout.label.map(|label| row.text(label)).filter(|label| !label.is_empty()).map(String::from);
            rows.count += usize::from(!has_no_amount || is_fraction);
            let class = if class.at == Some(0.0) { PAN } else { class };
            rows.list.push(Row { class, amount, is_fraction, label });
            Ok(())
        })?;
        let has_one_sample = choice.sample.is_some() || samples.len() < 2;
        let names = || list(samples.iter().map(|sample| quoted(sample)));
        if rows.list.is_empty() {
            return refuse(if samples.is_empty() {
                "no row has an amount".into()
            } else {
                format!("sample: expected one of {}", names())
            });
        } else if !has_one_sample && layout.amount.is_some_and(|amount| amount.meaning.is_relative()) {
            return refuse(format!("there are several samples: {}; name one with --sample", names()));
        }
        rows.check_counts(table, layout, choice)?;
        rows.unread.sort_unstable();
        Ok(Self { sizes: gauge.in_words(), ..rows })
    }

    /// `Number` may head a numbering as well as counts.
    fn check_counts(&self, table: &Table<'_>, layout: &Layout, choice: &Choice) -> Result<()> {
        let is_doubtful = |amount: &AmountColumn| {
            let is_bare = ["number", "n", "num"].contains(&&*table.headers[amount.column].name);
            amount.meaning == Meaning::Count && is_bare && amount.column < layout.sizes.first()
        };
        let counts_up = (1..).zip(&self.list).all(|(number, row)| row.amount == Some(f64::from(number)));
        match layout.amount.filter(is_doubtful) {
            Some(amount) if counts_up && self.list.len() >= NUMBERED && choice.meaning.is_none() => refuse(format!(
                "{} may count the balls or number the rows; give --meaning count or --meaning none",
                quoted(&table.headers[amount.column].text)
            )),
            _ => Ok(()),
        }
    }
}

/// With whether it is the fraction beside a count.
fn amount(row: &mut TableRow<'_>, of: AmountColumn, fraction: Option<usize>) -> Result<(Option<f64>, bool)> {
    let AmountColumn { column, meaning, tare, .. } = of;
    let amount = match (meaning, fraction.filter(|fraction| !row.text(*fraction).is_empty()), tare) {
        (_, Some(_), _) if !row.text(column).is_empty() => return refuse("give a count or a fraction, not both"),
        (_, Some(fraction), _) => return Ok((Some(row.share(fraction)?), true)),
        (Meaning::Count, ..) if row.text(column).eq_ignore_ascii_case("unlimited") => return Ok((None, false)),
        (Meaning::Count, ..) => row.count(column)?,
        (_, _, Some(tare)) => match row.share(column)? - row.share(tare)? {
            net if net >= 0.0 => net,
            _ => return row.expected(column, "at least the tare"),
        },
        (_, _, None) => row.share(column)?,
    };
    Ok((Some(amount), false))
}
