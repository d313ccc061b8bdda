//! The units that headers and cells name.

pub(super) const PERCENT: [&str; 4] = ["%", "percent", "percentage", "pct"];
pub(crate) const INCH: f64 = 25.4;

/// A unit of length in millimetres. The word is in lower case.
pub(super) fn length(word: &str) -> Option<f64> {
    Some(match word {
        "m" => 1e3,
        "cm" => 10.0,
        "mm" | "millimetres" | "millimeters" => 1.0,
        "um" | "µm" | "μm" | "micron" | "microns" | "micrometres" | "micrometers" => 1e-3,
        "nm" => 1e-6,
        "in" | "inch" | "inches" | "\"" => INCH,
        _ => return None,
    })
}

/// The power of a unit such as `mm²` or `px^3`.
pub(super) fn power(word: &str) -> Option<i32> {
    let (base, power) = match word.strip_suffix(['2', '²']) {
        Some(base) => (base, 2),
        None => (word.strip_suffix(['3', '³'])?, 3),
    };
    let base = base.trim_end_matches('^');
    (length(base).is_some() || ["px", "pixel", "voxel"].contains(&base)).then_some(power)
}

/// Whether a cell holds nothing but a unit.
pub(super) fn is_unit(cell: &str) -> bool {
    let word = cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
    length(&word).is_some()
        || power(&word).is_some()
        || PERCENT.iter().chain(&["", "g", "kg", "-", "px"]).any(|unit| word == *unit)
}
