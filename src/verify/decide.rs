//! Joins the two arithmetics: the fast one first, and the exact one where that leaves a doubt.

/// Evaluates a formula with `Rounded` as the type `N`, and once more exactly if a sign was in doubt.
macro_rules! decide {
    ($number:ident => $formula:expr) => {{
        type $number = $crate::verify::number::Rounded;
        $formula
    }
    .unwrap_or_else(|| {
        type $number = $crate::verify::exact::Exact;
        $formula.expect("an exact sign is never in doubt")
    })};
}
pub(super) use decide;
