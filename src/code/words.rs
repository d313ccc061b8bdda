//! Kissing configurations from binary codes of weight 4 and distance 4 (Leech and Sloane's Construction A).
//!
//! The points on the axes, and all signs on each word, are 60 degrees apart. A tabu search finds the words, as whole orbits of a
//! random permutation.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::limits::MAX_POINTS;
use super::settings::Aim;
use crate::model::sphere::Directions;
use crate::random::Rng;

/// Below these the roots are as good, and above them the shells of lattices are better.
const DIMENSIONS: std::ops::RangeInclusive<usize> = 9..=15;
const PERMUTATIONS: usize = 400;
const MOVES: usize = 4000;
/// An orbit that was left is not taken again for up to this many moves.
const TENURE: usize = 12;

/// A bit for each axis.
type Word = u32;

/// Whether they may give more than the roots do.
pub(super) fn suit(d: usize, aim: Aim) -> bool {
    DIMENSIONS.contains(&d)
        && match aim {
            Aim::Points(count) => (2 * d * (d - 1)..=MAX_POINTS).contains(&count),
            Aim::Angle(angle) => angle <= 60.0,
        }
}

/// Johnson's bound, over the exact count of triples that share no pair.
fn most_words(d: usize) -> usize {
    d * ((d - 1) * ((d - 2) / 2) / 3 - usize::from(d.is_multiple_of(6))) / 4
}

fn clash(a: Word, b: Word) -> bool {
    (a & b).count_ones() == 3
}

pub(super) fn kissing(d: usize, rng: &mut Rng, halt: &mut dyn FnMut() -> bool) -> Directions {
    let mut words = Vec::new();
    for _ in 0..PERMUTATIONS {
        words = std::cmp::max_by_key(words, fullest(&orbits(d, rng), most_words(d), rng), Vec::len);
        if words.len() == most_words(d) || halt() {
            break;
        }
    }
    let signed = |word: Word| (0..=word).filter(move |signs| signs & !word == 0).map(move |signs| (word, signs));
    let point = |(word, signs): (Word, Word)| {
        (0..d).map(move |axis| f64::from(word >> axis & 1) - f64::from(2 * (signs >> axis & 1)))
    };
    Directions::of(d, (0..d).map(|axis| 1 << axis).chain(words).flat_map(signed).flat_map(point).collect())
}

/// Those without a clash, under a permutation whose cycles have one length or divisors of it.
fn orbits(d: usize, rng: &mut Rng) -> Vec<Vec<Word>> {
    let (order, mut images) = (rng.random_range(2..=d), Vec::new());
    while images.len() < d {
        let (first, lengths) = (images.len(), (1..=d - images.len()).filter(|length| order.is_multiple_of(*length)));
        let length = *Vec::from_iter(lengths).choose_weighted(rng, |length| length.pow(2)).unwrap_or(&1);
        images.extend((1..=length).map(|step| first + step % length));
    }
    let moved = |word: Word| images.iter().enumerate().map(|(axis, image)| (word >> axis & 1) << image).sum();
    let orbit = |first: Word| {
        Vec::from_iter(std::iter::successors(Some(first), |word| Some(moved(*word)).filter(|next| *next != first)))
    };
    let all = (0..1 << d).filter(|word: &Word| word.count_ones() == 4).map(orbit);
    all.filter(|orbit| orbit[1..].iter().all(|word| *word > orbit[0] && !clash(*word, orbit[0]))).collect()
}

/// The most words in orbits that do not clash. Each move takes an orbit in, and those out that clash with it.
fn fullest(orbits: &[Vec<Word>], enough: usize, rng: &mut Rng) -> Vec<Word> {
    let rivals = |own: &Vec<Word>| {
        Vec::from_iter((0..orbits.len()).filter(|it| orbits[*it].iter().any(|word| clash(*word, own[0]))))
    };
    let rivals: Vec<Vec<usize>> = orbits.iter().map(rivals).collect();
    let mut gains: Vec<i32> = orbits.iter().map(|orbit| orbit.len() as i32).collect();
    // An orbit that is taken is never free.
    let (mut free_from, mut count, mut best, mut ties) = (vec![0; orbits.len()], 0, Vec::new(), Vec::new());
    for turn in 0..MOVES {
        let open = || (0..orbits.len()).filter(|orbit| free_from[*orbit] <= turn);
        let most = open().map(|orbit| gains[orbit]).max();
        ties.clear();
        ties.extend(open().filter(|orbit| Some(gains[*orbit]) == most));
        let Some(&taken) = ties.choose(rng) else { continue };
        count += gains[taken];
        for &orbit in rivals[taken].iter().chain([&taken]) {
            if orbit == taken || free_from[orbit] == usize::MAX {
                let change = orbits[orbit].len() as i32 * if orbit == taken { -1 } else { 1 };
                rivals[orbit].iter().for_each(|rival| gains[*rival] += change);
                free_from[orbit] = if orbit == taken { usize::MAX } else { turn + 1 + rng.random_range(1..=TENURE) };
            }
        }
        if count as usize > best.len() {
            best = orbits
                .iter()
                .zip(&free_from)
                .filter(|(_, from)| **from == usize::MAX)
                .flat_map(|it| it.0.clone())
                .collect();
        }
        if best.len() >= enough {
            break;
        }
    }
    best
}

#[test]
fn the_words_meet_their_bound_and_their_points_kiss() {
    for (d, count) in [(9, 306), (10, 500), (11, 582), (12, 840)] {
        for seed in 0..3 {
            let code = kissing(d, &mut crate::random::stream(seed, 0), &mut || false);
            assert_eq!((code.len(), code.least_chord()), (count, 1.0));
        }
    }
}
