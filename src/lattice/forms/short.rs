//! Short vectors that depend on the lattice alone, so that every isometry keeps them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::span::Span;
use super::{Form, Rows};
use crate::geometry::vector::{ZERO, add_scaled, dot, smallest, vector};
use crate::lattice::cell::Cell;
use crate::lattice::halt::{Halt, OVERFLOW, Reach, Unreached, unless_halted};

const MOST_VECTORS: usize = 600_000;
const TOO_MANY: Unreached = Unreached::Beyond("it takes over a million short vectors to generate the lattice");
/// Far more than the rounding of a norm in a reduced basis.
const ROUNDING: f64 = 1e-10;
/// Vectors are tried in steps of this prime, since neighbours in an enumeration span little.
const STRIDE: usize = 1_000_003;

/// How norms are told apart.
#[derive(Clone, Copy)]
pub(in crate::lattice) enum Measure<'a> {
    Exact(&'a Form),
    /// Those that differ by at most this share are equal.
    Within(f64),
}

/// One of each two opposite vectors.
pub(in crate::lattice) struct Generators {
    /// The shortest vectors, the shortest that those do not generate, and so on.
    pub shells: Vec<Rows>,
    /// A few of them that generate the lattice too.
    pub essential: Rows,
}

/// Each item once, in an order that spreads over the list.
pub(in crate::lattice) fn scattered<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let stride = if items.len().is_multiple_of(STRIDE) { 1 } else { STRIDE };
    (0..items.len()).map(move |turn| &items[(turn as u64 * stride as u64 % items.len() as u64) as usize])
}

/// The basis must be reduced.
impl Cell {
    pub fn generators(&self, measure: Measure<'_>, halt: Halt<'_>) -> Reach<Generators> {
        let (d, mut shells, mut essential) = (self.dimension(), Vec::new(), Vec::new());
        let mut span = Span::empty(d);
        while span.held() < d {
            let shell = self.shortest_outside(&span, measure, halt)?;
            for x in scattered(&shell) {
                if span.held() == d {
                    break;
                } else if span.insert(x)? {
                    essential.push(x.clone());
                }
            }
            shells.push(shell);
            if shells.iter().map(Vec::len).sum::<usize>() > MOST_VECTORS {
                return Err(TOO_MANY);
            }
        }
        Ok(Generators { shells, essential })
    }

    pub fn shortest(&self, measure: Measure<'_>, halt: Halt<'_>) -> Reach<Rows> {
        self.shortest_outside(&Span::empty(self.dimension()), measure, halt)
    }

    /// The first rows that the span holds are seen end on. So a dense sublattice costs one closest vector for each of its cosets.
    fn shortest_outside(&self, span: &Span, measure: Measure<'_>, halt: Halt<'_>) -> Reach<Rows> {
        let (d, held, count) = (self.dimension(), span.held(), AtomicUsize::new(0));
        let widened = 1.0 + if let Measure::Within(width) = measure { width } else { ROUNDING };
        let lattice = |basis| Self { basis, centers: vec![ZERO] };
        let (low, view) = (self.basis[..held].to_vec(), self.basis[held..].iter().map(|row| vector(&row[held..d])));
        let (low, view) = (lattice(low), lattice(view.collect()));

        let first_bound = dot(&self.basis[held], &self.basis[held]) * widened;
        let parts = view.in_parts(|part| {
            let (mut found, mut bound, mut x) = (Vec::<(f64, Vec<i64>)>::new(), first_bound, vec![0; d]);
            view.for_each_pair_in(part, bound, halt, |coset| {
                x[..held].fill(0);
                x[held..].iter_mut().zip(coset.image).for_each(|(x, image)| *x = *image as i64);
                let mut take = |norm: f64, x: &[i64], bound: &mut f64| {
                    if norm * widened * widened < *bound {
                        count.fetch_sub(found.extract_if(.., |it| it.0 > norm * widened).count(), Relaxed);
                    }
                    found.push((norm, x.to_vec()));
                    let is_full = count.fetch_add(1, Relaxed) > 4 * MOST_VECTORS;
                    *bound = if is_full { -1.0 } else { bound.min(norm * widened) };
                };
                if span.contains(&x) == Ok(true) {
                    return bound;
                } else if held == 0 {
                    take(coset.norm, &x, &mut bound);
                    return bound;
                }
                let mut foot = ZERO;
                add_scaled(&mut foot[..held], -1.0, &self.point(&x));
                let (near, slack) = (low.short_way(&ZERO, &foot), (widened - 1.0) * dot(&low.basis[0], &low.basis[0]));
                let mut reach = (dot(&near, &near) * widened + slack).min(bound - coset.norm + slack);
                low.for_each_near(&foot, reach, halt, |pair| {
                    x.iter_mut().zip(&pair.image[..held]).for_each(|(x, image)| *x = *image as i64);
                    take(coset.norm + pair.norm, &x, &mut bound);
                    reach = reach.min(pair.norm * widened + slack);
                    reach
                });
                bound
            });
            found
        });
        unless_halted(halt)?;
        if count.into_inner() > 4 * MOST_VECTORS {
            return Err(TOO_MANY);
        }
        let least = smallest(parts.iter().flatten().map(|it| it.0));
        let mut shell: Rows = parts.into_iter().flatten().filter(|it| it.0 <= least * widened).map(|it| it.1).collect();
        if shell.is_empty() || shell.iter().flatten().any(|x| x.unsigned_abs() > i16::MAX as u64) {
            return Err(OVERFLOW);
        }
        // Smaller norms that differ at all differ by more than the width.
        if let Measure::Exact(form) = measure
            && form.norm(&shell[0]) as f64 * ROUNDING > 0.1
        {
            let least = shell.iter().map(|x| form.norm(x)).min();
            shell.retain(|x| Some(form.norm(x)) == least);
        }
        Ok(shell)
    }
}
