//! What a column beside the sizes means, by the words of its header.

use crate::io::table::{Header, Names};

pub(super) const COUNT: Names = &["count", "n", "number", "quantity", "qty", "counts"];
pub(super) const FRACTION: Names = &["fraction"];
const BY_NUMBER: Names = &["count", "counts", "number", "num", "quantity", "qty", "pcs", "pieces", "q0"];
const BY_VOLUME: Names = &["volume", "vol", "mass", "weight", "wt"];
const PASSING: Names = &["passing", "passed", "pass", "finer", "under", "undersize", "below", "smaller"];
const COARSER: Names = &["coarser", "over", "oversize", "above", "larger"];
const RETAINED: Names = &["retained", "residue"];
const CUMULATIVE: Names = &["cumulative", "cum", "cumul", "accumulated"];
/// Words that may stand beside those above without a change of meaning.
const FILLERS: Names =
    &["of", "by", "in", "the", "balls", "spheres", "circles", "particles", "grains", "particle", "ball"];
const SHARES: Names = &["fraction", "share", "frequency", "diff", "differential", "grams"];
const NO_AMOUNTS: Names = &["", "id", "index", "kind", "type", "x", "y", "z", "density", "price"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Meaning {
    /// A whole number of balls.
    Count,
    /// A share of the container.
    Fraction,
    /// The share of all grains that are finer, and of all that are coarser.
    Passing,
    Coarser,
    /// What lies on one sieve, or on it and all above it.
    Retained,
    /// A relative amount of this very size.
    Share,
}

/// `None` if the column is no known amount.
pub(super) fn meaning(header: &Header) -> Option<Meaning> {
    let (has, name) = (|words| header.has_word(words), &*header.name);
    let has_only = |lists: &[Names]| name.split(' ').all(|word| lists.iter().any(|list| list.contains(&word)));
    if FRACTION.contains(&name) {
        Some(Meaning::Fraction)
    } else if has(COARSER) || (has(RETAINED) && has(CUMULATIVE)) {
        Some(Meaning::Coarser)
    } else if has(PASSING) || has(CUMULATIVE) || (header.is_percent && ["q0", "q3"].contains(&name)) {
        Some(Meaning::Passing)
    } else if has(RETAINED) {
        Some(Meaning::Retained)
    } else if !header.is_percent && name != "q0" && is_by_number(header) && has_only(&[COUNT, BY_NUMBER, FILLERS]) {
        Some(Meaning::Count)
    } else {
        let has_one_basis = has(BY_VOLUME) != is_by_number(header);
        (has_one_basis && name != "q0" && has_only(&[COUNT, BY_NUMBER, BY_VOLUME, FILLERS, SHARES]))
            .then_some(Meaning::Share)
    }
}

pub(super) fn is_by_number(header: &Header) -> bool {
    header.has_word(BY_NUMBER) || header.name == "n"
}

/// Coordinates, numberings and the like.
pub(super) fn is_no_amount(header: &Header) -> bool {
    let is_axis = header.name.strip_prefix('x').is_some_and(|axis| axis.parse::<u8>().is_ok());
    is_axis || (NO_AMOUNTS.contains(&&*header.name) && !header.is_percent)
}
