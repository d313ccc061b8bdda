//! Whether two results are the same up to isometry and scale.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use serde_json::{Value, json};

/// The verdict of [`compare`](crate::compare), with the map from the first to the second. Printing it gives a report.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Comparison {
    pub(crate) same: Option<bool>,
    pub(crate) reason: String,
    /// A length in the second over that in the first.
    pub(crate) scale: Option<f64>,
    pub(crate) matrix: Option<Vec<Vec<Value>>>,
    pub(crate) shift: Option<Vec<f64>>,
}

impl Comparison {
    pub(crate) fn same(reason: String) -> Self {
        Self { same: Some(true), reason, ..Self::default() }
    }

    pub(crate) fn different(reason: String) -> Self {
        Self { same: Some(false), reason, ..Self::default() }
    }

    pub(crate) fn undecided(reason: &str) -> Self {
        Self { reason: reason.into(), ..Self::default() }
    }

    /// `None` if the time or an interrupt has left it open.
    pub fn is_same(&self) -> Option<bool> {
        self.same
    }

    /// What `phipack compare --json` prints.
    pub fn to_json(&self) -> String {
        json!(self).to_string()
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verdict = self.same.map_or("undecided", |same| if same { "the same" } else { "different" });
        write!(f, "{verdict}: {}", self.reason)?;
        let number = |x: f64| ((x * 1e10).round() / 1e10 + 0.0).to_string();
        if let Some(scale) = self.scale {
            write!(f, "\nscale {}", format!("{scale:.9e}").parse().unwrap_or(scale))?;
        }
        if let Some(shift) = &self.shift {
            write!(f, "\nshift {}", Vec::from_iter(shift.iter().map(|x| number(*x))).join(" "))?;
        }
        let entry =
            |x: &Value| x.as_f64().filter(|_| x.is_f64()).map_or_else(|| x.to_string().replace('"', ""), number);
        let rows: Vec<Vec<String>> = self.matrix.iter().flatten().map(|row| row.iter().map(entry).collect()).collect();
        let width = rows.iter().flatten().map(String::len).max().unwrap_or(0) + 1;
        rows.iter().try_for_each(|row| write!(f, "\n{}", String::from_iter(row.iter().map(|x| format!("{x:>width$}")))))
    }
}
