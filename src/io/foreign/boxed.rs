//! Balls with three coordinates in an upright box, as simulation codes keep them even in the plane.

use serde_json::json;

use super::Foreign;
use crate::error::Result;
use crate::io::{Context, refuse};
use crate::model::decimal::Decimal;

#[derive(Clone, Copy)]
pub(super) struct BoxSide {
    pub low: f64,
    pub length: f64,
    pub is_periodic: bool,
}

/// The sum of two numbers as they were typed, so that a box from 0.1 to 0.4 is 0.3 long.
pub(super) fn typed_sum(a: f64, b: f64) -> f64 {
    if (a + b).is_finite() { (Decimal::of(a) + Decimal::of(b)).value() } else { a + b }
}

pub(super) struct Boxed {
    pub balls: Foreign,
    pub sides: Option<[BoxSide; 3]>,
    /// The dimension, if the file says.
    pub dimension: Option<usize>,
}

impl Boxed {
    pub fn new() -> Self {
        Self { balls: Foreign::new(3), sides: None, dimension: None }
    }

    pub fn add(&mut self, line: usize, center: [&str; 3], size: &str, is_diameter: bool) -> Result<()> {
        self.balls.add_written(&center, size, is_diameter).within(format_args!("line {line}"))
    }

    /// It drops the last axes as far as the file or the caller wants, if all centres are 0 along them.
    pub fn into_packing(self, wanted: Option<usize>) -> Result<Foreign> {
        let Self { balls: mut packing, sides, dimension } = self;
        let used =
            (1..3).rev().find(|axis| packing.centers.chunks(3).any(|x| x[*axis] != 0.0)).map_or(1, |axis| axis + 1);
        let is_sheet = packing.radii.len() > 1 && sides.is_none_or(|[.., z]| z.low == -z.length / 2.0);
        let d = dimension.into_iter().chain(wanted).min().unwrap_or(if is_sheet { 2 } else { 3 }).clamp(used, 3);
        (packing.dimension, packing.centers) = (d, packing.centers.chunks(3).flat_map(|x| &x[..d]).copied().collect());
        let places = (0..4 * packing.radii.len()).filter(|place| place % 4 < d || place % 4 == 3);
        packing.written = packing.written.map(|numerals| if d < 3 { numerals.chosen(places) } else { numerals });
        let Some(sides) = sides.as_ref().map(|sides| &sides[..d]) else { return Ok(packing) };
        if !sides.iter().all(|side| side.length > 0.0 && (side.low + side.length).is_finite()) {
            return refuse("expected a box whose sides are finite and above 0");
        }
        let each = |figure: fn(&BoxSide) -> f64| sides.iter().map(figure).collect::<Vec<_>>();
        let periodic: Vec<bool> = sides.iter().map(|side| side.is_periodic).collect();
        let (lengths, center) = (each(|side| side.length), each(|side| typed_sum(side.low, side.length / 2.0)));
        packing.container = Some(json!({"shape": "box", "sides": lengths, "center": center, "periodic": periodic}));
        packing.corner = Some(each(|side| side.low));
        Ok(packing)
    }
}
