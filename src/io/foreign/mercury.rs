//! The data files of MercuryDPM: frames that begin with the count, the time and a box.

use super::Foreign;
use super::lines::{check_count, lines, numbers, picked};
use crate::error::Result;
use crate::io::Context;

/// For each dimension: the numbers that begin a frame, those in a row, and the column of the radius.
const FORMS: [(usize, usize, usize, usize); 2] = [(3, 8, 14, 6), (2, 6, 8, 4)];

fn form(text: &str) -> Option<(usize, usize, usize, usize)> {
    let mut widths = lines(text).map(|(_, line)| line.split_whitespace().count());
    let (head, row) = (widths.next()?, widths.find(|width| FORMS.iter().any(|form| form.2 == *width))?);
    let count = lines(text).next()?.1.split_whitespace().next()?;
    FORMS.into_iter().find(|form| (form.1, form.2) == (head, row) && count.parse::<usize>().is_ok())
}

/// The last frame, if it is such a file. Its box is only what a viewer shows, and no wall.
pub(super) fn read(text: &str) -> Option<Result<Foreign>> {
    let (dimension, head, width, radius) = form(text)?;
    let last_frame = || {
        let (mut lines, mut last, mut frames) = (lines(text), Vec::new(), 0);
        while let Some(line) = lines.next() {
            let count = numbers(line, head..=head)?[0];
            (last, frames) = (lines.by_ref().take(count as usize).collect(), frames + 1);
            check_count(count, last.len())?;
        }
        let mut packing = Foreign::new(dimension);
        for line in last {
            let [x, y, z, radius] = picked(line, width, [0, 1, 2, radius])?;
            packing.add_written(&[x, y, z][..dimension], radius, false).within(format_args!("line {}", line.0))?;
        }
        packing.notes.push("it is read as a data file of MercuryDPM".into());
        packing.note_frames(frames);
        Ok(packing)
    };
    Some(last_frame())
}
