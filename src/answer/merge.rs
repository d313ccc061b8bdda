//! Joins the results of runs that shared one job.

use super::traits::Answer;
use crate::error::{Error, Result};

/// The better of two results, with both runs in its account. Their order does not change which one wins.
pub(crate) fn merge<A: Answer>(a: A, b: A) -> Result<A> {
    a.check_same_question(&b)?;
    // A tie goes to the earlier start, as it does within one run.
    let turn = |answer: &A| (answer.account().best_start.unwrap_or(u64::MAX), answer.account().seed);
    let (mut best, other) = if b.beats(&a) || (!a.beats(&b) && turn(&b) < turn(&a)) { (b, a) } else { (a, b) };
    best.absorb(&other);
    let (run, other) = (best.account_mut(), other.account().clone());
    // The runs went on side by side.
    run.seconds = run.seconds.max(other.seconds);
    run.results.extend(&other.results);
    run.absorb(other);
    Ok(best)
}

/// The best of any number of results, if it verifies. One that is given twice counts once.
pub(crate) fn merge_verified<A: Answer>(parts: &[A]) -> Result<A> {
    let is_same =
        |a: &A, b: &A| a.account() == b.account() && a.check_same_question(b).is_ok() && !a.beats(b) && !b.beats(a);
    let is_new = |(index, part): &(usize, &A)| !parts[..*index].iter().any(|earlier| is_same(earlier, part));
    let mut distinct = parts.iter().enumerate().filter(is_new).map(|(_, part)| part.clone());
    let first = distinct.next().ok_or_else(|| Error::Input(format!("there is no {} to merge", A::NOUN)))?;
    let best = distinct.try_fold(first, merge)?;
    match best.faults().first() {
        Some(fault) => Err(Error::Input(format!("the best of the {}s does not verify: {fault}", A::NOUN))),
        None => Ok(best),
    }
}
