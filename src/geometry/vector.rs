//! Arithmetic on points whose dimension is known only at run time.

use crate::model::MAX_DIMENSION;

/// A point or direction on the stack. Entries past the dimension are zero.
pub(crate) type Vector = [f64; MAX_DIMENSION];

pub(crate) const ZERO: Vector = [0.0; MAX_DIMENSION];

pub(crate) fn vector(x: &[f64]) -> Vector {
    let mut result = ZERO;
    result[..x.len()].copy_from_slice(x);
    result
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// `y += factor * x`.
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

pub(crate) fn scale(x: &mut [f64], factor: f64) {
    x.iter_mut().for_each(|x| *x *= factor);
}

/// Scales `x` to length 1 and returns its former length. A zero vector stays zero.
pub(crate) fn normalize(x: &mut [f64]) -> f64 {
    let length = norm(x);
    if length > 0.0 {
        scale(x, 1.0 / length);
    }
    length
}

pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

pub(crate) fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

/// The indices `0..count` by rising key.
pub(crate) fn sorted_by(count: usize, key: impl Fn(usize) -> f64) -> Vec<usize> {
    // Outside the generic function, so that the sort is compiled once and not for each caller.
    fn indices(mut keyed: Vec<(f64, usize)>) -> Vec<usize> {
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        keyed.into_iter().map(|(_, index)| index).collect()
    }
    indices((0..count).map(|index| (key(index), index)).collect())
}

/// Sorts by rising key. Items with equal keys keep their order.
pub(crate) fn sort_by_number<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    let mut order = sorted_by(items.len(), |index| key(&items[index]));
    for first in 0..items.len() {
        // Follows one cycle of the permutation, and marks its places as done.
        let mut place = first;
        while order[place] != first {
            let source = std::mem::replace(&mut order[place], place);
            items.swap(place, source);
            place = source;
        }
        order[place] = place;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorting_by_a_number_is_the_stable_sort() {
        for count in 0..60 {
            let mut items: Vec<(f64, usize)> = (0..count).map(|at| ((at * at * 7 + count) as f64 % 11.0, at)).collect();
            let mut expected = items.clone();
            expected.sort_by(|a, b| b.0.total_cmp(&a.0));
            sort_by_number(&mut items, |item| -item.0);
            assert_eq!(items, expected);
        }
    }
}
