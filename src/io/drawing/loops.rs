//! Joins single strokes, in any order and direction, into closed loops.

use std::collections::{BTreeMap, BTreeSet};

use super::entities::Stroke;
use crate::error::Result;
use crate::geometry::tree::BoxTree;
use crate::geometry::triangles::span;
use crate::io::{limits, refuse};

/// Ends meet within this share of the drawing's width.
const MEETING: f64 = 1e-5;

type Loop = Vec<Stroke>;

/// The loops, and an end of the strokes that are in none.
pub(super) fn join(strokes: Vec<Stroke>) -> Result<(Vec<Loop>, Option<[f64; 2]>)> {
    limits::at_most(strokes.len(), limits::CORNERS, "lines and arcs")?;
    let ends: Vec<[f64; 2]> = strokes.iter().flat_map(|stroke| [stroke.from, stroke.to]).collect();
    let reach = MEETING * [0, 1].map(|axis| span(&ends, axis)).iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    let (tree, mut corner_of) =
        (BoxTree::new(2, ends.len(), 4, |end, axis| [ends[end][axis]; 2]), vec![None; ends.len()]);
    for (end, [x, y]) in ends.iter().enumerate() {
        if corner_of[end].is_none() {
            let near = tree.in_box([x, y].map(|x| [x - reach, x + reach]));
            near.filter(|other| (ends[*other][0] - x).hypot(ends[*other][1] - y) <= reach)
                .for_each(|other| _ = corner_of[other].get_or_insert(end));
        }
    }
    let corner = |end: usize| corner_of[end].unwrap_or(end);
    // Each stroke has the ends 2k and 2k + 1. One that is drawn twice counts once.
    let (mut at, mut seen) = (BTreeMap::<usize, BTreeSet<usize>>::new(), BTreeSet::new());
    for (index, stroke) in strokes.iter().enumerate() {
        let [a, b] = [2 * index, 2 * index + 1].map(corner);
        let bulge = (stroke.bulge * if a < b { 1e6 } else { -1e6 }).round() as i64;
        if a != b && seen.insert((a.min(b), a.max(b), bulge)) {
            [2 * index, 2 * index + 1].into_iter().for_each(|end| _ = at.entry(corner(end)).or_default().insert(end));
        }
    }
    let mut tips: Vec<usize> = at.iter().filter(|(_, ends)| ends.len() == 1).map(|(corner, _)| *corner).collect();
    let loose = tips.first().map(|tip| ends[*tip]);
    let take = |at: &mut BTreeMap<usize, BTreeSet<usize>>, here: usize| {
        let end = at.get_mut(&here)?.pop_first()?;
        at.get_mut(&corner(end ^ 1))?.remove(&(end ^ 1)).then_some(end)
    };
    while let Some(tip) = tips.pop() {
        let next = take(&mut at, tip).map(|end| corner(end ^ 1));
        tips.extend(next.filter(|next| at[next].len() == 1));
    }
    if let Some((&fork, _)) = at.iter().find(|(_, ends)| ends.len() > 2) {
        return refuse(format!("more than two lines meet at {:?}, so the outline is not clear", ends[fork]));
    }
    let mut loops = Vec::new();
    for mut here in at.keys().copied().collect::<Vec<_>>() {
        let next = || {
            let (end, from) = (take(&mut at, here)?, ends[here]);
            here = corner(end ^ 1);
            let stroke = if end % 2 == 0 { strokes[end / 2] } else { strokes[end / 2].reversed() };
            Some(Stroke { from, to: ends[here], ..stroke })
        };
        loops.extend(Some(Vec::from_iter(std::iter::from_fn(next))).filter(|strokes| !strokes.is_empty()));
    }
    Ok((loops, loose))
}
