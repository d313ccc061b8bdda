//! The circles on the layer BALLS of a DXF drawing, as phipack writes it.

use super::{Foreign, lines::numerals};
use crate::error::Result;
use crate::io::{Context, refuse};

pub(super) fn read(text: &str) -> Result<Foreign> {
    let lines: Vec<(usize, &str)> = (1..).zip(text.trim_end().lines().map(str::trim)).collect();
    if lines.last().is_none_or(|line| line.1 != "EOF") {
        return refuse("the file is cut short: expected EOF");
    }
    let mut packing = Foreign::new(2);
    // Each code has its value on the next line, and the code 0 begins an entity.
    for entity in lines.as_chunks::<2>().0.chunk_by(|_, [code, _]| code.1 != "0") {
        let (value, (line, kind)) =
            (|code| entity.iter().find(|pair| pair[0].1 == code).map(|pair| pair[1]), entity[0][1]);
        if kind == "CIRCLE" && value("8").is_some_and(|layer| layer.1.eq_ignore_ascii_case("balls")) {
            let [x, y, radius] = ["10", "20", "40"].map(|code| numerals(value(code).unwrap_or((line, "")), 1..=1));
            packing.add_written(&[x?[0], y?[0]], radius?[0], false).within(format_args!("line {line}"))?;
        }
    }
    if packing.radii.is_empty() { refuse("it has no circle on the layer BALLS") } else { Ok(packing) }
}
