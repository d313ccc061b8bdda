//! The exact check of the cosines between points.

use super::decide::decide;
use super::number::{Real, dot};

/// Whether the cosine between two vectors, each divided by its true length, is at most `cosine`.
pub(crate) fn is_cosine_at_most(a: &[f64], b: &[f64], cosine: f64) -> bool {
    decide!(N => at_most([a, b].map(|x| x.iter().map(|x| N::of(*x)).collect()), N::of(cosine)))
}

/// The same for numbers that count as their numerals.
pub(crate) fn is_written_cosine_at_most(points: [&[(f64, &str)]; 2], cosine: (f64, &str)) -> bool {
    fn written<N: Real>((value, numeral): &(f64, &str)) -> N {
        N::written(*value, || Some(numeral))
    }
    decide!(true, N => at_most(points.map(|x| x.iter().map(written::<N>).collect()), written(&cosine)))
}

fn at_most<N: Real>([a, b]: [smallvec::SmallVec<[N; 32]>; 2], bound: N) -> Option<bool> {
    let product = dot(&a, &b);
    // Each side times its own size keeps its sign and its order, and needs no root.
    let [product, bound] = [product.clone() * product.abs(), bound.clone() * bound.abs() * dot(&a, &a) * dot(&b, &b)];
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
