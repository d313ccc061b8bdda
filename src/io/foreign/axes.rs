//! Which columns of a table are the coordinates of a centre.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::io::table::{Header, Names};
use crate::io::{refuse, text::quoted};
use crate::model::MAX_DIMENSION;

/// Words that may stand beside the name of an axis.
#[rustfmt::skip]
const POSITIONS: Names = &[
    "p", "pos", "position", "positions", "c", "center", "centre", "centers", "centres", "centroid", "coord", "coords",
    "coordinate", "coordinates", "point", "points", "loc", "location", "particle", "of", "mass", "m", "u", "r",
];
/// Other vectors that particle codes write.
#[rustfmt::skip]
const OTHER_VECTORS: Names = &[
    "v", "vel", "velocity", "f", "force", "w", "omega", "angular", "t", "tq", "torque", "a", "acc", "acceleration", "i",
    "q", "n", "normal", "displacement", "rotation", "orientation", "b", "feret",
];
#[rustfmt::skip]
const NO_AXES: Names = &[
    "", "#", "id", "index", "i", "n", "no", "nr", "number", "kind", "type", "phase", "species", "bin", "label", "name",
    "mass", "density", "volume", "area", "temperature", "time", "timestep", "step", "frame", "color", "colour",
];

/// The words of a header but for its axis, and the number of that. Letters count from 1.
fn split(header: &Header) -> Option<(Vec<&str>, usize)> {
    let letter = |word: &str| ["x", "y", "z"].iter().position(|axis| *axis == word).map(|axis| axis + 1);
    let words: Vec<&str> = header.words().collect();
    let without = |place: usize, rest| [&words[..place], &words[place + 1..], &[rest]].concat();
    let is_prefix = |word: &str| POSITIONS.contains(&word) || OTHER_VECTORS.contains(&word);
    let found = words.iter().enumerate().rev().find_map(|(place, word)| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        if let Ok(number) = word[stem.len()..].parse::<usize>() {
            let is_vector = stem == "x" || is_prefix(stem) || (stem.is_empty() && words.len() > 1);
            return is_vector.then(|| (without(place, stem), number));
        }
        let ends = [word.split_at_checked(word.len() - 1), word.split_at_checked(1).map(|(axis, rest)| (rest, axis))];
        let is_axis = |(rest, axis): &(&str, &str)| letter(axis).is_some() && (rest.is_empty() || is_prefix(rest));
        ends.into_iter().flatten().find(is_axis).and_then(|(rest, axis)| Some((without(place, rest), letter(axis)?)))
    });
    let (mut rest, axis) = found.filter(|_| header.size().is_none())?;
    rest.retain(|word| !["", "x"].contains(word));
    Some((rest, axis))
}

/// The columns of the axes, in their order.
pub(super) fn find(headers: &[Header]) -> Result<Vec<usize>> {
    let named = headers.iter().zip(0..).filter_map(|(header, column)| Some((split(header)?, column)));
    let named: Vec<_> =
        named.filter(|((words, _), _)| !words.iter().any(|word| OTHER_VECTORS.contains(word))).collect();
    // The plainest name of each axis wins, so `x, y, pos z` has three.
    let rank = |words: &[&str]| (words.iter().any(|word| !POSITIONS.contains(word)), words.len());
    let has_position = named.iter().any(|((words, _), _)| !rank(words).0);
    let mut axes: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for ((words, axis), column) in named.iter().filter(|((words, _), _)| !(has_position && rank(words).0)) {
        axes.entry(*axis).or_default().push((rank(words), *column));
    }
    if axes.is_empty() || axes.len() > MAX_DIMENSION {
        return refuse(format!("expected the columns x, y and z, or x1, x2 and so on up to x{MAX_DIMENSION}"));
    }
    let plainest = |mut rivals: Vec<(_, usize)>| {
        rivals.sort_unstable();
        match rivals[..] {
            [(a, first), (b, second), ..] if a == b => {
                let [first, second] = [first, second].map(|column| quoted(&headers[column].text));
                refuse(format!("two columns give one axis: {first} and {second}"))
            }
            _ => Ok(rivals[0].1),
        }
    };
    axes.into_values().map(plainest).collect()
}

/// Whether a column that is not read might have been meant as an axis.
pub(super) fn may_be_one(header: &Header) -> bool {
    let is_other_vector = header.has_word(&OTHER_VECTORS[..5])
        || split(header).is_some_and(|(words, _)| words.iter().any(|word| OTHER_VECTORS.contains(word)));
    !is_other_vector && header.size().is_none() && !header.name.is_empty() && !header.has_word(NO_AXES)
}
