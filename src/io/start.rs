//! Matches a bare packing to an instance: to go on from it, or to check it.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::Value;

use super::foreign::Foreign;
use super::{instance::read_off, refuse};
use crate::error::Result;
use crate::geometry::vector::{distance, largest, sorted_by};
use crate::model::decimal::Decimal;
use crate::model::goal::Radii;
use crate::model::instance::Instance;
use crate::model::shape::{Form, Size};
use crate::model::solution::Packing;

/// Radii count as the instance's if they are within this share of them, after one common factor.
const SAME_RADIUS: f64 = 1e-3;

impl Foreign {
    /// As [`Self::matched_to`], for a search to go on from. It may have another count, which the returned instance has.
    pub fn as_start(&mut self, instance: &Instance) -> Result<(Instance, Packing)> {
        self.put_into(instance)?;
        let is_other = instance.takes_other_counts() && self.radii.len() != instance.ball_kinds().len();
        let instance =
            is_other.then(|| instance.with_count(self.radii.len()).ok()).flatten().unwrap_or(instance.clone());
        self.in_order_of(&instance).map(|packing| (instance, packing))
    }

    /// The packing with the instance's balls, in its order and its units. It need not be valid.
    pub fn matched_to(&mut self, instance: &Instance) -> Result<Packing> {
        self.put_into(instance)?;
        self.in_order_of(instance)
    }

    fn put_into(&mut self, instance: &Instance) -> Result<()> {
        let d = instance.dimension;
        if self.dimension != d {
            return refuse(format!("its balls have {} coordinates, but the instance has {d}", self.dimension));
        }
        // Where the container gives no scale, the radii do.
        self.bring_to(&instance.container, instance.free_sizes);
        self.drop_fixed(instance);
        Ok(())
    }

    fn in_order_of(&mut self, instance: &Instance) -> Result<Packing> {
        let d = instance.dimension;
        if self.has_no_radii && instance.free_sizes == 0 {
            self.fit_radius(instance)?;
        }
        let pairs =
            if instance.goal.chooses_balls() { self.choose_kinds(instance)? } else { self.rank_kinds(instance)? };
        let given = |kind: usize| instance.kinds[kind].radius;
        if !instance.goal.varies_each_radius() && !instance.goal.chooses_balls() {
            let factor = pairs.iter().map(|pair| given(pair.1)).sum::<f64>() / self.radii.iter().sum::<f64>();
            let is_other = |&&(ball, kind): &&(usize, usize)| {
                !factor.is_normal() || (self.radii[ball] * factor / given(kind) - 1.0).abs() > SAME_RADIUS
            };
            if let Some(&(ball, kind)) = pairs.iter().find(is_other) {
                return refuse(format!(
                    "its radii are not the instance's: ball {ball} has {}, where {} is due",
                    self.radii[ball],
                    given(kind)
                ));
            }
            if instance.goal.has_free_sizes() && (factor - 1.0).abs() > 1e-9 {
                let middle = &instance.container.center;
                self.rescale(factor, &if self.is_normalized { vec![0.0; d] } else { middle.clone() }, middle);
                self.container = None;
            }
        }
        for &(ball, kind) in pairs.iter().filter(|_| instance.goal.keeps_radii()) {
            if !(1.0 - 1e-10..=1.0).contains(&(self.radii[ball] / given(kind))) {
                self.change(ball, d, |_| given(kind), |_| Decimal::of(given(kind)));
            }
        }
        let places = pairs.iter().flat_map(|(ball, _)| ball * (d + 1)..(ball + 1) * (d + 1));
        let mut packing = Packing {
            centers: pairs.iter().flat_map(|(ball, _)| &self.centers[ball * d..][..d]).copied().collect(),
            radii: pairs.iter().map(|(ball, _)| self.radii[*ball]).collect(),
            kinds: pairs.iter().map(|pair| pair.1).collect(),
            sizes: Vec::new(),
            bins: self.copies(instance, pairs.iter().map(|pair| pair.0))?,
            written: self.written.as_ref().map(|numerals| Arc::new(numerals.chosen(places))),
        };
        let stated = self.container.as_ref().and_then(|container| stated_sizes(instance, container));
        packing.sizes = stated.or_else(|| tightest_size(instance, &packing).map(|size| vec![size])).unwrap_or_default();
        Ok(packing)
    }

    /// The copies of these balls, numbered without gaps, if the goal has any. Without a word of them, all share one.
    pub(super) fn copies(&self, instance: &Instance, balls: impl Iterator<Item = usize>) -> Result<Vec<usize>> {
        if !instance.goal.has_copies() {
            return Ok(Vec::new());
        } else if !self.bins.is_empty() && self.bins.len() != self.radii.len() {
            return refuse("bin: expected a whole number for every ball");
        }
        let used = Vec::from_iter(BTreeSet::from_iter(&self.bins));
        Ok(balls.map(|ball| self.bins.get(ball).map_or(0, |bin| used.partition_point(|other| *other < bin))).collect())
    }

    /// Each ball with its kind, kind by kind: the nth largest ball stands for the instance's nth largest.
    fn rank_kinds(&self, instance: &Instance) -> Result<Vec<(usize, usize)>> {
        let (kinds, n) = (instance.ball_kinds(), self.radii.len());
        if kinds.len() != n {
            return refuse(format!("it holds {n} balls, but the instance has {}", kinds.len()));
        }
        let given = |ball: usize| instance.kinds[kinds[ball]].radius;
        let mut pairs: Vec<(usize, usize)> = kinds.iter().copied().enumerate().collect();
        let is_in_order = match instance.goal.radii {
            Radii::AtMost => (0..n).all(|ball| self.radii[ball] <= given(ball)),
            Radii::AsGiven | Radii::TimesOneFactor => {
                (0..n).all(|ball| (self.radii[ball] * given(0) / (given(ball) * self.radii[0]) - 1.0).abs() < 1e-9)
            }
        };
        if !is_in_order {
            sorted_by(n, given)
                .into_iter()
                .zip(sorted_by(n, |ball| self.radii[ball]))
                .for_each(|(place, ball)| pairs[place].0 = ball);
        }
        Ok(pairs)
    }

    /// The same for `fill`, where each ball takes the nearest kind that has any left.
    fn choose_kinds(&self, instance: &Instance) -> Result<Vec<(usize, usize)>> {
        let mut left: Vec<usize> = instance.kinds.iter().map(|kind| kind.count.unwrap_or(usize::MAX)).collect();
        let by_radius = sorted_by(left.len(), |kind| instance.kinds[kind].radius);
        let mut pairs = Vec::new();
        for (ball, radius) in self.radii.iter().enumerate() {
            let miss = |kind: usize| instance.kinds[kind].radius / radius - 1.0;
            let near = by_radius[by_radius.partition_point(|&kind| miss(kind) < -SAME_RADIUS)..].iter().copied();
            let open = near.take_while(|&kind| miss(kind) <= SAME_RADIUS).filter(|&kind| left[kind] > 0);
            let Some(kind) = open.min_by(|a, b| miss(*a).abs().total_cmp(&miss(*b).abs())) else {
                return refuse(format!("ball {ball} has the radius {radius}, and the instance has no such ball left"));
            };
            left[kind] -= 1;
            pairs.push((ball, kind));
        }
        pairs.sort_by_key(|pair| pair.1);
        Ok(pairs)
    }
}

/// The free sizes, if a file's container is the instance's. A simulation's box may be a cube by another name.
fn stated_sizes(instance: &Instance, found: &Value) -> Option<Vec<f64>> {
    read_off(&instance.source["container"], found).ok().or_else(|| {
        let ((sides, periodic), mut sizes) = (instance.container.form.traits().sides?, vec![0.0; instance.free_sizes]);
        for (axis, side) in sides.iter().enumerate() {
            let length = found["sides"][axis].as_f64()? / instance.container.scale.value(&vec![1.0; sizes.len()]);
            if let Size::Free(index) = side {
                sizes[*index] = length.max(sizes[*index]);
            }
        }
        (periodic.contains(&true) && !sizes.contains(&0.0)).then_some(sizes)
    })
}

/// The least radius of a free ball, or side of a free walled cube, that holds the packing.
fn tightest_size(instance: &Instance, packing: &Packing) -> Option<f64> {
    let (container, d) = (&instance.container, instance.dimension);
    let reach = |from_middle: &dyn Fn(&[f64]) -> f64| {
        let reaches = packing
            .centers
            .chunks(d)
            .zip(&packing.radii)
            .map(|(x, radius)| from_middle(x) + radius + instance.wall_gap);
        largest(reaches) * (1.0 + (d + 4) as f64 * f64::EPSILON) / container.scale.value(&[])
    };
    if instance.free_sizes != 1 {
        return None;
    }
    match &container.form {
        Form::Ball { radius: Size::Free(_) } => Some(reach(&|x| distance(x, &container.center))),
        Form::Box { sides, periodic }
            if sides.iter().all(|side| *side == Size::Free(0)) && !periodic.contains(&true) =>
        {
            Some(2.0 * reach(&|x| largest(x.iter().zip(&container.center).map(|(x, middle)| (x - middle).abs()))))
        }
        Form::Ball { .. }
        | Form::Box { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => None,
    }
}
