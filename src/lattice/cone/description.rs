//! The facets of a cone from its generators, by the double description method in whole numbers.

use super::{Cone, Facet, Set};
use crate::lattice::forms::{Rows, identity, primitive, product};
use crate::lattice::halt::{Halt, Reach, Unreached, unless_halted};

pub(super) const TOO_MANY: Unreached = Unreached::Beyond("one of its cells has too many facets");

/// The combination of two covectors that vanishes where they have these values. It keeps the sense of the first.
pub(super) fn between((own, at_own): (&[i64], i128), (other, at_other): (&[i64], i128)) -> Reach<Vec<i64>> {
    let [a, b] = primitive(&[at_other.abs(), at_own * at_other.signum()])?[..] else { return Err(TOO_MANY) };
    let entry = |(x, y): (&i64, &i64)| i128::from(a) * i128::from(*x) - i128::from(b) * i128::from(*y);
    primitive(&Vec::from_iter(own.iter().zip(other).map(entry)))
}

/// Makes covectors vanish on a vector, by a pivot that does not.
pub(super) fn cancel<'a>(covectors: impl IntoIterator<Item = &'a mut Vec<i64>>, x: &[i64], pivot: &[i64]) -> Reach<()> {
    let at_pivot = product(pivot, x);
    for covector in covectors {
        let value = product(covector, x);
        if value != 0 {
            *covector = between((covector, value), (pivot, at_pivot))?;
        }
    }
    Ok(())
}

/// Makes covectors vanish on a vector, by one of them that does not. That is taken out and returned, positive there.
pub(in crate::lattice) fn eliminate(covectors: &mut Rows, x: &[i64]) -> Reach<Option<Vec<i64>>> {
    let values: Vec<i128> = covectors.iter().map(|covector| product(covector, x)).collect();
    let Some(place) = (0..values.len()).filter(|it| values[*it] != 0).min_by_key(|it| values[*it].abs()) else {
        return Ok(None);
    };
    let pivot = covectors.swap_remove(place);
    cancel(&mut *covectors, x, &pivot)?;
    Ok(Some(pivot.iter().map(|x| x * values[place].signum() as i64).collect()))
}

impl Cone {
    /// All its facets. No stage may have more than `most`.
    pub(super) fn describe(&self, most: usize, halt: Halt<'_>) -> Reach<Vec<Facet>> {
        let (mut free, mut facets) = (identity(self.dimension()), Vec::<Facet>::new());
        let (mut taken, mut later) = (Set::empty(self.0.len()), Vec::new());
        for (member, x) in self.0.iter().enumerate() {
            unless_halted(halt)?;
            let Some(normal) = eliminate(&mut free, x)? else {
                later.push(member);
                continue;
            };
            cancel(facets.iter_mut().map(|facet| &mut facet.normal), x, &normal)?;
            facets.iter_mut().for_each(|facet| facet.members.insert(member));
            facets.push(Facet { normal, members: taken.clone() });
            taken.insert(member);
        }
        let ridge = facets.len().saturating_sub(2);
        later.into_iter().try_fold(facets, |facets, member| self.add(facets, member, ridge, most, halt))
    }

    /// The facets with one more generator. A ridge has at least so many.
    fn add(&self, facets: Vec<Facet>, member: usize, ridge: usize, most: usize, halt: Halt<'_>) -> Reach<Vec<Facet>> {
        let values: Vec<i128> = facets.iter().map(|facet| product(&facet.normal, &self.0[member])).collect();
        let (mut next, mut near) = (Vec::new(), Vec::new());
        let words: Vec<u64> = facets.iter().flat_map(|facet| facet.members.0.iter().copied()).collect();
        for (outside, lost) in facets.iter().enumerate().filter(|(place, _)| values[*place] < 0) {
            unless_halted(halt)?;
            lost.members.overlapping(&words, ridge, &mut near);
            for &inside in near.iter().filter(|place| values[**place] > 0) {
                let (kept, mut members) = (&facets[inside], facets[inside].members.common(&lost.members));
                let is_simple = lost.members.len().min(kept.members.len()) == ridge + 1;
                let is_third = |it: &usize| *it != inside && *it != outside && members.is_within(&facets[*it].members);
                if is_simple || !near.iter().any(is_third) {
                    members.insert(member);
                    let normal = between((&kept.normal, values[inside]), (&lost.normal, values[outside]))?;
                    next.push(Facet { normal, members });
                }
            }
            if next.len() > most {
                return Err(TOO_MANY);
            }
        }
        for (mut facet, value) in facets.into_iter().zip(values).filter(|(_, value)| *value >= 0) {
            if value == 0 {
                facet.members.insert(member);
            }
            next.push(facet);
        }
        if next.len() > most { Err(TOO_MANY) } else { Ok(next) }
    }
}
