//! The composed shaders of the sample problems, for compilers other than the adapter's.

use std::collections::HashSet;

use super::geometry::{JobClass, Traits};
use super::request::Router;
use super::sources;
use crate::engine::samples;

/// Each different shader that the sample problems compose, with a name that suits a file.
pub(crate) fn shaders(has_subgroups: bool) -> Vec<(String, String)> {
    let (mut shaders, mut seen, traits) = (Vec::new(), HashSet::new(), Traits { has_subgroups, ..Traits::plain(32) });
    let searches = [(2, 50), (3, 100), (2, 1000), (3, 1000)].map(|(d, count)| samples::equal_balls(d, count));
    for (index, sample) in searches.into_iter().chain(samples::all()).chain(samples::crowds()).enumerate() {
        let words: Vec<_> = sample.name.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let balls = sample.job.placement.len();
        let room = Router::Batches(balls).room(balls).unwrap_or(512);
        let kind = JobClass { room, grows: sample.job.growth.is_some(), flies: room == 512 };
        for (kernel, source) in sources::all(&sample.field, kind, traits) {
            if seen.insert(source.clone()) {
                shaders.push((format!("{kernel}-{index}-{}", words.join("-").to_lowercase()), source));
            }
        }
    }
    shaders
}
