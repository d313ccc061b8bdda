//! The exact check of the cosines between points.

use super::decide::decide;
use super::number::{Real, dot};

/// Whether the cosine between two vectors, each divided by its true length, is at most `cosine`.
pub(crate) fn is_cosine_at_most(a: &[f64], b: &[f64], cosine: f64) -> bool {
    decide!(N => at_most::<N>(a, b, cosine))
}

fn at_most<N: Real>(a: &[f64], b: &[f64], cosine: f64) -> Option<bool> {
    let [a, b] = [a, b].map(|x| x.iter().map(|x| N::of(*x)).collect::<smallvec::SmallVec<[N; 32]>>());
    let (product, bound) = (dot(&a, &b), N::of(cosine));
    // Each side times its own size keeps its sign and its order, and needs no root.
    let [product, bound] = [product.clone() * product.abs(), bound * N::of(cosine.abs()) * dot(&a, &a) * dot(&b, &b)];
    (product - bound).is_positive().map(|is_above| !is_above)
}

#[test]
fn a_cosine_is_judged_to_its_last_bit_at_any_length_and_sign() {
    for (b, cosine) in
        [([3.0, 3.0, 0.0], 0.5), ([-7.0, -7.0, 0.0], -0.5), ([0.0, 0.1, 0.0], 0.0), ([-2.0, 0.0, -2.0], -1.0)]
    {
        assert!(is_cosine_at_most(&[0.3, 0.0, 0.3], &b, cosine));
        assert!(!is_cosine_at_most(&[0.3, 0.0, 0.3], &b, f64::next_down(cosine)));
    }
}
