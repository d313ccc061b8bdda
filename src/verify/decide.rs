//! Joins the two arithmetics: the fast one first, and the exact one where that leaves a doubt.

/// Evaluates a formula with `Rounded` as the type `N`, and once more exactly if a sign was in doubt. A condition before it
/// says whether the numbers count as decimals.
macro_rules! decide {
    ($number:ident => $formula:expr) => {
        decide!(@ $crate::verify::number::Rounded, $crate::verify::exact::Exact, $number => $formula)
    };
    (@ $rounded:ty, $exact:ty, $number:ident => $formula:expr) => {{
        type $number = $rounded;
        $formula
    }
    .unwrap_or_else(|| {
        type $number = $exact;
        $formula.expect("an exact sign is never in doubt")
    })};
    ($is_typed:expr, $number:ident => $formula:expr) => {
        if $is_typed {
            use $crate::verify::{exact::Exact, number::Rounded, typed::Typed};
            decide!(@ Typed<Rounded>, Typed<Exact>, $number => $formula)
        } else {
            decide!($number => $formula)
        }
    };
}
pub(super) use decide;
