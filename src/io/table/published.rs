//! A table of the best values known, by the count of balls.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Header, Names, SEPARATORS, Table, cells_of, is_numeric};
use crate::error::Result;
use crate::io::{Context, limits, refuse, text};

const COUNT: Names = &["count", "n", "balls", "circles", "spheres", "number"];
/// The first of these that a table has gives the value.
const VALUES: Names = &["objective", "best", "value", "radius", "r", "ratio", "side", "size", "length", "l", "density"];

#[derive(Debug, Clone, Default)]
pub(crate) struct Published {
    pub values: BTreeMap<usize, f64>,
    /// The unit of the last digit, as the entry with the most has it.
    pub rounding: f64,
}

impl Published {
    /// Without a header, the first column has the count and the second the value.
    pub fn load(path: &Path) -> Result<Self> {
        text::read(path, limits::DATA_BYTES).and_then(|text| Self::parse(&text)).within(path.display())
    }

    fn parse(text: &str) -> Result<Self> {
        let first =
            text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
        let bare = SEPARATORS
            .into_iter()
            .map(|separator| (separator, cells_of(first, separator)))
            .find(|(_, cells)| cells.len() > 1 && cells.iter().take(2).all(|cell| is_numeric(cell)));
        let (table, count, value) = match (Table::parse(text, |header| COUNT.contains(&&*header.name)), bare) {
            (Ok(table), _) => {
                let count = table.column(COUNT)?.unwrap_or_default();
                let named =
                    VALUES.iter().find_map(|name| table.headers.iter().position(|header| header.has_word(&[name])));
                let Some(value) =
                    named.or((table.headers.len() == 2).then(|| 1 - count)).filter(|value| *value != count)
                else {
                    return refuse(format!("expected a column of values, named one of {}", VALUES.join(", ")));
                };
                (table, count, value)
            }
            (Err(_), Some((separator, cells))) => {
                (Table::new(vec![Header::new(""); cells.len()], text, 0, separator), 0, 1)
            }
            (Err(_), None) => return refuse("expected a column named n or count, or rows of a count and a value"),
        };
        let (mut values, mut decimals) = (BTreeMap::new(), 0);
        table.for_each_row(count, |row| {
            if row.text(value).is_empty() {
                return Ok(());
            }
            let (balls, number) = (row.count(count)? as usize, row.number(value)?);
            let (digits, exponent) = row.text(value).split_once(['e', 'E']).unwrap_or((row.text(value), "0"));
            let own = digits.rsplit_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len() as i64);
            decimals = decimals.max(own.saturating_sub(exponent.parse().unwrap_or(0)));
            match number > 0.0 {
                true => {
                    values.insert(balls, number).map_or(Ok(()), |_| refuse(format!("the count {balls} comes twice")))
                }
                false => row.expected(value, "a value above 0"),
            }
        })?;
        // Whole numbers are exact.
        Ok(Self { values, rounding: if decimals > 0 { 0.1f64.powi(decimals.min(300) as i32) } else { 0.0 } })
    }
}
