//! What a column beside the sizes means, by the words of its header.

use crate::io::table::{Header, Names};

pub(super) const COUNT: Names = &["count", "n", "number", "quantity", "qty", "counts"];
const BY_NUMBER: Names = &["count", "counts", "number", "num", "quantity", "qty", "pcs", "pieces", "q0", "p0"];
const BY_VOLUME: Names = &["volume", "vol", "mass", "weight", "wt", "p3"];
const PASSING: Names = &["passing", "passed", "pass", "finer", "under", "undersize", "below", "smaller", "<"];
const COARSER: Names = &["coarser", "over", "oversize", "above", "larger", ">"];
const RETAINED: Names = &["retained", "residue"];
const CUMULATIVE: Names = &["cumulative", "cum", "cumul", "accumulated"];
const ONE_GRAIN: Names = &["particle", "ball", "grain", "sphere", "circle", "object"];
/// Words that may stand beside those above without a change of meaning.
const FILLERS: Names = &["of", "by", "in", "on", "the", "balls", "spheres", "circles", "particles", "grains", "net"];
const SHARES: Names = &["fraction", "share", "frequency", "diff", "differential", "grams", "density", "individual"];
const SIEVES: Names = &["sieve", "sieves", "screen", "pan"];
/// The limits of a specification, spreads, and shares of the surface.
const NO_SAMPLES: Names = &["spec", "specification", "limit", "min", "max", "std", "error", "area", "surface"];
const NO_AMOUNTS: Names = &["", "id", "index", "no", "nr", "#", "kind", "type", "x", "y", "z", "density", "price"];
const NUMBERED: Names = &["bin", "channel", "class", "record", "sample", "row"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Meaning {
    /// The share of all grains that are finer, and of all that are coarser.
    Passing,
    Coarser,
    /// What lies on one sieve.
    Retained,
    /// A whole number of balls.
    Count,
    /// A share of the container.
    Fraction,
    /// A relative amount of this very size or class.
    Share,
}

/// A meaning, and whether it counts grains.
pub(super) type Amount = (Meaning, bool);

/// What the key `meaning` takes.
pub(crate) const MEANINGS: [&str; 9] = [
    "count",
    "fraction",
    "volume",
    "number",
    "passing",
    "passing-by-number",
    "retained",
    "cumulative-retained",
    "none",
];
/// In their order.
pub(super) const NAMED: [Option<Amount>; 9] = [
    Some((Meaning::Count, true)),
    Some((Meaning::Fraction, false)),
    Some((Meaning::Share, false)),
    Some((Meaning::Share, true)),
    Some((Meaning::Passing, false)),
    Some((Meaning::Passing, true)),
    Some((Meaning::Retained, false)),
    Some((Meaning::Coarser, false)),
    None,
];

/// What was on the scales.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Weighing {
    Gross,
    Tare,
}

impl Meaning {
    pub fn is_curve(self) -> bool {
        self <= Self::Retained
    }

    pub fn is_relative(self) -> bool {
        ![Self::Count, Self::Fraction].contains(&self)
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Passing => "what is finer",
            Self::Coarser => "what is coarser",
            Self::Retained => "what lies on each sieve",
            Self::Count => "counts",
            Self::Fraction => "shares of the container",
            Self::Share => "the share of each size",
        }
    }
}

/// `None` if the column is no known amount.
pub(super) fn amount(header: &Header) -> Option<Amount> {
    let (has, name) = (|words| header.has_word(words), &*header.name);
    let has_only = |lists: &[Names]| header.words().all(|word| lists.iter().any(|list| list.contains(&word)));
    let is_by_number = has(BY_NUMBER) || name == "n";
    let meaning = if name == "fraction" {
        Meaning::Fraction
    } else if has(NO_SAMPLES) || weighing(header).is_some() || is_numbering(header) {
        return None;
    } else if has(COARSER) || (has(RETAINED) && has(CUMULATIVE)) {
        Meaning::Coarser
    } else if has(PASSING) || has(CUMULATIVE) {
        Meaning::Passing
    } else if ["q0", "q3"].contains(&name) {
        // With a length in its unit it is a density.
        (header.is_percent && header.unit.is_none()).then_some(Meaning::Passing)?
    } else if has(RETAINED) {
        Meaning::Retained
    } else if !header.is_percent && is_by_number && has_only(&[COUNT, BY_NUMBER, FILLERS, ONE_GRAIN]) {
        Meaning::Count
    } else {
        let is_known = header.is_percent || has_only(&[COUNT, BY_NUMBER, BY_VOLUME, FILLERS, ONE_GRAIN, SHARES]);
        (has(BY_VOLUME) != is_by_number && is_known).then_some(Meaning::Share)?
    };
    Some((meaning, is_by_number))
}

pub(super) fn weighing(header: &Header) -> Option<Weighing> {
    let has = |words| header.has_word(words);
    let has_sieve = has(SIEVES) || has(&["tare"]);
    if has(&["gross"]) || (has_sieve && has(&["+", "and", "&", "with", "plus", "full", "loaded"])) {
        Some(Weighing::Gross)
    } else {
        let is_sieve_alone = has_sieve && has(BY_VOLUME) && !has(RETAINED) && !has(PASSING) && !has(&["on"]);
        (has(&["tare", "empty"]) || is_sieve_alone).then_some(Weighing::Tare)
    }
}

/// `Particle number` names one grain, where `Number of particles` counts them.
fn is_numbering(header: &Header) -> bool {
    let words: Vec<&str> = header.words().collect();
    let is_numbered = |noun: &str| [ONE_GRAIN, NUMBERED, SIEVES].iter().any(|nouns| nouns.contains(&noun));
    match words[..] {
        [noun, "number" | "num" | "no" | "nr" | "id" | "index" | "#"] => is_numbered(noun) && !header.is_percent,
        [noun] => is_numbered(noun),
        _ => false,
    }
}

/// The words that say nothing of an amount, and so tell samples apart.
pub(super) fn sample_of(header: &Header) -> String {
    let lists =
        [COUNT, BY_NUMBER, BY_VOLUME, PASSING, COARSER, RETAINED, CUMULATIVE, FILLERS, SHARES, SIEVES, ONE_GRAIN];
    let is_own = |word: &&str| *word != "q3" && !lists.iter().any(|list| list.contains(word));
    header.words().filter(is_own).collect::<Vec<_>>().join(" ")
}

/// Coordinates, numberings, other sizes and the like.
pub(super) fn is_no_amount(header: &Header) -> bool {
    let is_axis = header.name.strip_prefix('x').is_some_and(|axis| axis.parse::<u8>().is_ok());
    let is_size = header.size().is_some() || (header.edge().is_some() && !header.is_percent);
    is_axis || is_size || is_numbering(header) || (NO_AMOUNTS.contains(&&*header.name) && !header.is_percent)
}
