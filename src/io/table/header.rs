//! The name of a column, and the size that it may stand for.

use super::{Names, units};

const RADIUS: Names = &["radius", "r", "radii"];
const DIAMETER: Names = &["diameter", "d", "dia", "diam", "diameters"];
/// The size of a grain or a sieve is a diameter.
const DIAMETER_WORDS: Names = &["diameter", "diameters", "dia", "diam", "size", "sizes", "aperture", "opening"];
const SIEVE: Names = &["sieve", "sieves", "screen", "aperture", "opening", "mesh"];
/// Sieves also go by numbers, which fall as their sizes rise.
const NUMBERINGS: Names = &["no", "nr", "number", "mesh", "#", "id"];
/// A size's spread is no size.
const STATISTICS: Names = &["std", "deviation", "tolerance", "ratio", "angle"];
const LOWER: Names = &["lower", "from", "min", "minimum"];
const UPPER: Names = &["upper", "to", "max", "maximum"];
const CENTER: Names = &["center", "centre", "mid", "midpoint"];

#[derive(Clone)]
pub(crate) struct Header {
    /// As the file has it.
    pub text: String,
    /// What stands above it, which may name a sample.
    pub group: String,
    /// Words in lower case, without units.
    pub name: String,
    pub is_percent: bool,
    /// Its unit of length, in millimetres.
    pub unit: Option<f64>,
    is_cubic: bool,
}

/// What the numbers in a column of sizes are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Radius,
    Diameter,
    /// Of a grain's picture.
    Area,
    Volume,
    MeshNumber,
    /// Each cell must say whether it is an opening or a mesh number.
    Sieve,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Edge {
    Lower,
    Center,
    Upper,
}

impl Header {
    /// `Radius (mm)`, `radius_mm` and `RADIUS in mm` are all `radius`.
    pub fn new(cell: &str) -> Self {
        let text = cell.trim_matches('"').trim();
        let (mut words, remarks) = words_of(text);
        let all = || words.iter().chain(&remarks).map(String::as_str);
        let is_percent = all().any(|word| units::PERCENT.contains(&word));
        let is_cubic = all().any(|word| units::power(word) == Some(3));
        words.retain(|word| !units::PERCENT.contains(&&**word) && units::power(word).is_none());
        let mut unit = remarks.iter().find_map(|word| units::length(word));
        while let Some(length) = words.last().and_then(|word| units::length(word)).filter(|_| words.len() > 1) {
            unit.get_or_insert(length);
            words.pop();
        }
        // A remark may change the meaning, as in `Volume (cumulative %)`, `Diameter (lower)` and `d (0.5)`.
        let is_plain = RADIUS.iter().chain(DIAMETER).any(|size| words == [*size]);
        let matters = |word: &&String| {
            let is_edge = [LOWER, UPPER, CENTER].iter().any(|edge| edge[..edge.len().min(2)].contains(&&***word));
            let is_number = word.starts_with(|c: char| c.is_ascii_digit());
            !units::is_unit(word) && (is_edge || is_number || (!is_plain && (word.len() > 2 || is_sign(word))))
        };
        words.extend(remarks.iter().filter(matters).cloned());
        Self { text: text.into(), group: String::new(), name: words.join(" "), is_percent, unit, is_cubic }
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.name.split(' ').filter(|word| !word.is_empty())
    }

    pub fn has_word(&self, words: &[&str]) -> bool {
        self.words().any(|word| words.contains(&word))
    }

    pub fn edge(&self) -> Option<Edge> {
        let edges = [(LOWER, Edge::Lower), (UPPER, Edge::Upper), (CENTER, Edge::Center)];
        edges.into_iter().find(|(words, _)| self.has_word(words)).map(|(_, edge)| edge)
    }

    pub fn names_a_sieve(&self) -> bool {
        self.has_word(SIEVE)
    }

    /// Whether its name is just that of a radius or a diameter.
    pub fn is_plain_size(&self) -> bool {
        RADIUS.iter().chain(DIAMETER).any(|size| self.name == *size)
    }

    /// The size that it names, and how clearly: 0 is the clearest.
    pub fn size(&self) -> Option<(u8, Quantity)> {
        let has = |words| self.has_word(words);
        if self.is_plain_size() {
            return Some((0, if RADIUS.contains(&&*self.name) { Quantity::Radius } else { Quantity::Diameter }));
        } else if self.is_percent || has(STATISTICS) || self.name.contains([',', ';', '|', '\t']) {
            return None;
        }
        let is_numbering = self.unit.is_none() && has(NUMBERINGS);
        let length = if has(&["radius", "radii"]) { Quantity::Radius } else { Quantity::Diameter };
        let names_a_length = has(&["radius", "radii"]) || has(DIAMETER_WORDS);
        let has_only = |words: &[&str]| self.words().all(|word| words.contains(&word));
        let is_bare_edge = self.edge().is_some() && self.words().count() == 1;
        Some(match () {
            () if has(&["feret"]) => (5, Quantity::Diameter),
            () if has(&["ecd", "esd"]) || (names_a_length && has(&["equivalent", "equiv", "ce"])) => (1, length),
            () if names_a_length && !is_numbering => (2, length),
            () if self.unit.is_some() && (has(SIEVE) || has(&["class", "range"]) || is_bare_edge) => (2, length),
            () if has(&["area"]) && has_only(&["area", "projected", "particle", "grain", "shape"]) => {
                (3, Quantity::Area)
            }
            () if self.is_cubic && has(&["volume"]) => (4, Quantity::Volume),
            // A "mesh size" may be a length as well as a number.
            () if has(SIEVE) && is_numbering && !names_a_length => (6, Quantity::MeshNumber),
            () if has(SIEVE) && has_only(&["sieve", "screen", "mesh", "size", "us", "astm"]) => (7, Quantity::Sieve),
            () => return None,
        })
    }

    /// Whether the user means this column.
    pub fn is_called(&self, given: &str) -> bool {
        let own = [&self.text, &self.name];
        own.iter().any(|own| own.to_lowercase() == given.trim().to_lowercase())
    }
}

fn is_sign(word: &str) -> bool {
    ["<", ">", "+"].contains(&word)
}

/// The words in lower case outside brackets, and those inside.
fn words_of(text: &str) -> (Vec<String>, Vec<String>) {
    let (mut parts, mut depth, mut small_letters) = ([String::new(), String::new()], 0usize, 0);
    for c in text.chars() {
        match c {
            '(' | '[' | '（' => depth += 1,
            ')' | ']' | '）' => depth = depth.saturating_sub(1),
            _ => {}
        }
        let part = &mut parts[usize::from(depth > 0)];
        match c {
            '(' | '[' | '（' | ')' | ']' | '）' | '_' | '/' | '-' | '.' | ':' => part.push(' '),
            '%' | '<' | '>' | '+' => part.extend([' ', c, ' ']),
            _ if c.is_uppercase() && small_letters >= 2 => part.extend([' ', c]),
            _ => part.push(c),
        }
        small_letters = if c.is_lowercase() { small_letters + 1 } else { 0 };
    }
    parts.map(|part| part.to_lowercase().split(' ').filter(|word| !word.is_empty()).map(String::from).collect()).into()
}
