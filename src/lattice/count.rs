//! How counts are written to a file.

use serde::Serializer;

/// Counts are means over the balls of a cell, and so nearly always whole.
pub(super) fn whole_if_possible<S: Serializer>(count: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if *count == (*count as u64) as f64 {
        serializer.serialize_u64(*count as u64)
    } else {
        serializer.serialize_f64(*count)
    }
}
