//! The facets of a cone up to its symmetry: those of a perfect form's domain, and those of a Delaunay cell.
//!
//! A cone with many is walked from facet to facet over their ridges, one of each orbit (the adjacency decomposition).
//! The ridges of a facet are found in the same way, under its stabiliser.

mod description;
mod orbits;
mod set;

use rand::RngExt;

use super::forms::{Rows, identity, product};
use super::halt::{Halt, OVERFLOW, Reach, unless_halted};
use crate::random::Rng;
pub(super) use description::eliminate;
use description::{TOO_MANY, between, cancel};
use orbits::Orbits;
pub(super) use orbits::Symmetry;
use set::Set;

/// A cone with at most so many more generators than dimensions is described at once, if it has few facets.
const FEW_MORE: usize = 13;
const FEW_FACETS: usize = 20_000;
/// So is any cone with a smaller group than this.
const LEAST_ORDER: f64 = 100.0;
/// Chance leads to large facets, so the walk first crosses up to so many random ridges in search of a small one.
const PROBES: usize = 100;

/// Its generators, which span space and lie on one side of a plane.
#[derive(Clone)]
pub(super) struct Cone(pub Rows);

#[derive(Clone)]
pub(super) struct Facet {
    /// It is zero on the members, and positive on the other generators.
    pub normal: Vec<i64>,
    pub members: Set,
}

impl Cone {
    fn dimension(&self) -> usize {
        self.0[0].len()
    }

    /// One facet of each orbit. No description may have more than `most`. `inside` is positive on all generators.
    pub fn facets(
        &self,
        inside: &[i64],
        symmetry: Option<&Symmetry>,
        most: usize,
        rng: &mut Rng,
        halt: Halt<'_>,
    ) -> Reach<Vec<Facet>> {
        let Some(symmetry) = symmetry.filter(|symmetry| symmetry.order > 2.0) else { return self.describe(most, halt) };
        let (d, mut orbits, mut done, mut open) = (self.dimension(), Orbits::new(symmetry), Vec::new(), Vec::new());
        if symmetry.order < LEAST_ORDER {
            return symmetry.representatives(self.describe(most, halt)?, halt);
        } else if self.0.len() <= d + FEW_MORE {
            match self.describe(most.min(FEW_FACETS), halt) {
                Err(TOO_MANY) => {}
                described => return symmetry.representatives(described?, halt),
            }
        }
        let (mut found, mut probes) = (vec![self.random_facet(inside, rng, halt)?], 0..PROBES);
        loop {
            for facet in found {
                let Some(chain) = orbits.enter(&facet.members, halt)? else { continue };
                open.push((symmetry.stabilizer(&facet.members, &chain, halt)?, facet));
            }
            // By Balinski's theorem it takes d - 1 facets to cut others off. The last are the largest, and are spared so.
            let left: f64 = open.iter().map(|(stabilizer, _)| symmetry.order / stabilizer.order).sum();
            let least = (0..open.len()).min_by_key(|place| open[*place].1.members.len());
            let Some(least) = least.filter(|_| done.is_empty() || left + 1.5 > d as f64) else {
                return Ok(done.into_iter().chain(open.into_iter().map(|(_, facet)| facet)).collect());
            };
            if done.len() + open.len() > most {
                return Err(TOO_MANY);
            }
            let (stabilizer, facet) = &open[least];
            let (face, inside, axis) = self.face(facet, inside)?;
            let is_probed = done.is_empty() && facet.members.len() >= d + FEW_MORE && probes.next().is_some();

            let ridges = match is_probed {
                true => vec![face.random_facet(&inside, rng, halt)?],
                false => face.facets(&inside, Some(stabilizer), most, rng, halt)?,
            };
            let turned = |ridge: &Facet| {
                self.turned(&[&ridge.normal[..axis], &[0], &ridge.normal[axis..]].concat(), &facet.normal)
            };
            found = ridges.iter().map(turned).collect::<Reach<_>>()?;
            done.extend((!is_probed).then(|| open.swap_remove(least).1));
        }
    }

    /// A facet as a cone, with a covector inside it, and the axis that both lack.
    fn face(&self, facet: &Facet, inside: &[i64]) -> Reach<(Self, Vec<i64>, usize)> {
        let slopes = facet.normal.iter().enumerate().filter(|(_, slope)| **slope != 0);
        let (axis, slope) = slopes.min_by_key(|(_, slope)| slope.abs()).ok_or(OVERFLOW)?;
        let without = |x: &[i64]| [&x[..axis], &x[axis + 1..]].concat();
        let inside = without(&between((inside, inside[axis].into()), (&facet.normal, (*slope).into()))?);
        Ok((Self(facet.members.members().map(|member| without(&self.0[member])).collect()), inside, axis))
    }

    /// The covector `way + t * from` with the least `t` at which no generator is negative. None is on `from`, and none is on
    /// `way` where that is zero.
    fn turned(&self, way: &[i64], from: &[i64]) -> Reach<Facet> {
        let mut first: Option<[i128; 2]> = None;
        for x in &self.0 {
            let [along, height] = [way, from].map(|covector| product(covector, x));
            let is_earlier = |[a, h]: [i128; 2]| Some(along.checked_mul(h)? < a.checked_mul(height)?);
            if height > 0 && first.map_or(Some(true), is_earlier).ok_or(OVERFLOW)? {
                first = Some([along, height]);
            }
        }
        let [along, height] = first.ok_or(OVERFLOW)?;
        let normal = between((way, along), (from, height))?;
        let members = (0..self.0.len()).filter(|member| product(&normal, &self.0[*member]) == 0);
        Ok(Facet { members: Set::of(self.0.len(), members), normal })
    }

    /// Turns a covector that is positive on all generators in random ways, until those on which it is zero fix it.
    pub fn random_facet(&self, inside: &[i64], rng: &mut Rng, halt: Halt<'_>) -> Reach<Facet> {
        let mut facet = Facet { normal: inside.to_vec(), members: Set::empty(self.0.len()) };
        // With the normal, these span the covectors that vanish on its members.
        let mut free = identity(self.dimension());
        free.swap_remove(inside.iter().position(|x| *x != 0).ok_or(OVERFLOW)?);
        while !free.is_empty() {
            unless_halted(halt)?;
            let (place, sign) = (rng.random_range(0..free.len()), if rng.random() { 1 } else { -1 });
            let way: Vec<i64> = free.swap_remove(place).iter().map(|x| sign * x).collect();
            let next = self.turned(&way, &facet.normal)?;
            let met = Vec::from_iter(next.members.members().filter(|member| !facet.members.contains(*member)));
            // With this pivot all covectors stay rows of one tableau, whose entries are minors. With another they grow on.
            cancel(&mut free, &self.0[*met.first().ok_or(OVERFLOW)?], &facet.normal)?;
            met[1..].iter().try_for_each(|member| eliminate(&mut free, &self.0[*member]).map(drop))?;
            facet = next;
        }
        Ok(facet)
    }
}

#[test]
fn a_cube_and_a_cross_have_their_facets_with_symmetry_and_without() {
    use super::forms::{Form, chain::Chain, configuration::Configuration};
    let (d, rng, never) = (10, &mut crate::random::stream(1, 0), super::halt::NEVER);
    let corner = |corner: i64| (0..d).map(|axis| 1 - 2 * (corner >> axis & 1)).chain([1]).collect();
    let tip = |tip: i64| (0..d).map(|axis| i64::from(axis == tip / 2) * (1 - tip % 2 * 2)).chain([1]).collect();
    let (cube, cross) = (Cone((0..1 << d).map(corner).collect()), Cone((0..2 * d).map(tip).collect()));
    // Under this form the first axis is unlike the others.
    let mut form = Form(identity(11));
    (form.0[0][0], form.0[10][10]) = (2, 3);
    for (cone, expected) in [(cube, [20, 2]), (cross, [1024, 1])] {
        let chain = Chain::new(Configuration::new(form.clone(), [&cone.0]).unwrap(), never).unwrap();
        let symmetry = Symmetry::of(&chain, cone.0.len(), never).unwrap();
        let counts =
            [None, Some(&symmetry)].map(|it| cone.facets(&identity(11)[10], it, 9999, rng, never).unwrap().len());
        assert_eq!(counts, expected);
    }
}
