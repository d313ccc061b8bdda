//! A table with one row per ball.

use std::io::{self, Write};

use super::contents::balls;
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let (dimension, kinds) = (solution.instance.dimension, &solution.instance.kinds);
    let labeled = kinds.iter().any(|kind| kind.label.is_some());
    for axis in 0..dimension {
        if dimension <= 3 { write!(out, "{},", ["x", "y", "z"][axis]) } else { write!(out, "x{},", axis + 1) }?;
    }
    let has_copies = solution.instance.goal.has_copies();
    writeln!(out, "radius,kind{}{}", if has_copies { ",bin" } else { "" }, if labeled { ",label" } else { "" })?;
    for ball in balls(solution) {
        ball.center.iter().try_for_each(|x| write!(out, "{x:?},"))?;
        write!(out, "{:?},{}", ball.radius, ball.kind)?;
        if has_copies {
            write!(out, ",{}", ball.bin)?;
        }
        if labeled {
            write!(out, ",\"{}\"", inert(kinds[ball.kind].label.as_deref().unwrap_or_default()))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Doubles quotes, and puts an apostrophe wherever a spreadsheet could begin a cell and take it for a formula.
/// One that splits at semicolons or tabs begins cells inside the label.
fn inert(label: &str) -> String {
    let (mut text, mut begins_cell) = (String::new(), true);
    for character in label.chars() {
        match character {
            '=' | '+' | '-' | '@' if begins_cell => text.push('\''),
            '"' => text.push('"'),
            _ => {}
        }
        text.push(character);
        begins_cell = matches!(character, ';' | '\t' | '\r' | '\n') || (begins_cell && matches!(character, ' ' | '"'));
    }
    text
}
