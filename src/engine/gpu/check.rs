//! The composed shaders of the sample problems, for compilers other than the adapter's.

use std::collections::HashSet;

use super::sources;
use crate::engine::samples;

/// Each different shader that the sample problems compose, with a name that suits a file.
pub(crate) fn shaders() -> Vec<(String, String)> {
    let (mut shaders, mut seen) = (Vec::new(), HashSet::new());
    for sample in samples::all() {
        let words: Vec<_> = sample.name.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        for (kernel, source) in sources::all(&sample.field, sample.job.placement.len()) {
            if seen.insert(source.clone()) {
                shaders.push((format!("{kernel}-{}-{}", shaders.len(), words.join("-").to_lowercase()), source));
            }
        }
    }
    shaders
}
