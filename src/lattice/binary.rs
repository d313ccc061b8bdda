//! Cells from binary codes (Construction A): each word is a corner of the half cube, in a cubic cell.
//!
//! Words that differ in four places are a diameter apart, as the cell's own corners are. A tabu search finds them.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cell::Cell;
use crate::random::Rng;

/// Higher up, 64 words are too few to be of use.
const HIGHEST: usize = 12;
const MOVES: usize = 20_000;
/// A word that was left is not taken again for up to this many moves.
const TENURE: usize = 10;

/// Whether the words are few enough to have a chance. The bound is Hamming's.
pub(super) fn suits(d: usize, balls: usize) -> bool {
    (4..=HIGHEST).contains(&d) && balls * d <= 1 << (d - 1)
}

/// The balls overlap where the search has not parted their words.
pub(super) fn cell(d: usize, balls: usize, rng: &mut Rng) -> Cell {
    // Words of even weight lose nothing, and clash only if they differ in two places or none.
    let all: Vec<usize> = (0..1 << d).filter(|word: &usize| word.count_ones().is_multiple_of(2)).collect();
    let clashing: Vec<usize> = all.iter().copied().filter(|word| word.count_ones() <= 2).collect();
    let (mut clashes, mut free_from) = (vec![0i32; 1 << d], vec![0; 1 << d]);
    let count =
        |clashes: &mut [i32], word: usize, sign: i32| clashing.iter().for_each(|way| clashes[word ^ way] += sign);
    let mut words: Vec<usize> = all.sample(rng, balls).copied().collect();
    words.iter().for_each(|word| count(&mut clashes, *word, 1));
    for turn in 0..MOVES {
        let crowded: Vec<usize> = (0..balls).filter(|ball| clashes[words[*ball]] > 1).collect();
        let Some(&ball) = crowded.choose(rng) else { break };
        count(&mut clashes, words[ball], -1);
        free_from[words[ball]] = turn + rng.random_range(1..=TENURE);
        let open = || all.iter().copied().filter(|word| free_from[*word] <= turn);
        let least = open().map(|word| clashes[word]).min();
        let best: Vec<usize> = open().filter(|word| Some(clashes[*word]) == least && !words.contains(word)).collect();
        words[ball] = *best.choose(rng).unwrap_or(&words[ball]);
        count(&mut clashes, words[ball], 1);
    }
    let corner = |word: &usize| std::array::from_fn(|axis| (word >> axis & 1) as f64 / 2.0);
    Cell { centers: words.iter().map(corner).collect(), ..Cell::cubic(d, 1) }
}
