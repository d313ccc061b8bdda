//! The *backbone* of a packing: its balls that are not rattlers, in their container. It has the packing's symmetry, and tells
//! one optimum from another.

use std::hash::{DefaultHasher, Hash, Hasher};

use nalgebra::{DMatrix, RowDVector};

use super::{Contacts, ScaledPacking};
use crate::error::Result;
use crate::geometry::symmetry::{Allowance, Figure, Mark, Matcher, OutOfReach, Surroundings, Symmetry};
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, vector};
use crate::model::{instance::Instance, solution::Packing};

/// Where a ball can move across its contacts, its place is only as exact as the root of their gaps. This is the range of that,
/// in the largest radius.
pub(crate) const TOLERANCE: [f64; 2] = [1e-5, 1e-2];
/// A few seconds of work.
const ALLOWANCE: u64 = 3 << 30;
/// A ball may lie on the faces of all periodic axes, and then has 2 to this power nearest images.
const MOST_PERIODS: usize = 10;
/// Balls that rules name get classes of their own, from this one on.
const RULED: u32 = 1 << 20;

pub(crate) struct Backbone {
    scaled: ScaledPacking,
    balls: Vec<usize>,
    tolerance: f64,
    /// The same for all backbones whose contacts form one graph.
    pub graph: u64,
}

/// It takes a row `x` to `scale * x * matrix + shift`.
pub(crate) struct Similarity {
    pub scale: f64,
    pub matrix: DMatrix<f64>,
    pub shift: Vec<f64>,
}

impl Backbone {
    /// Of a packing in one container. If all its balls are rattlers, they all count.
    pub fn of(instance: &Instance, packing: &Packing, contacts: &Contacts) -> Result<Self> {
        let is_loose = !contacts.rattlers.contains(&false);
        let balls: Vec<usize> = (0..packing.radii.len()).filter(|ball| is_loose || !contacts.rattlers[*ball]).collect();
        let scaled = ScaledPacking::new(instance, packing, 0.0)?;
        let tolerance = contacts.widest_gap.sqrt().clamp(TOLERANCE[0], TOLERANCE[1]);
        Ok(Self { graph: graph(&scaled, &balls, contacts), scaled, balls, tolerance })
    }

    /// All balls of a packing, whose places are as exact as this share of the largest radius.
    pub fn whole(instance: &Instance, packing: &Packing, tolerance: Option<f64>) -> Result<Self> {
        let (scaled, balls) = (ScaledPacking::new(instance, packing, 0.0)?, (0..packing.radii.len()).collect());
        Ok(Self { graph: 0, scaled, balls, tolerance: tolerance.unwrap_or(TOLERANCE[0]) })
    }

    /// The map from this one to another, if they differ only by an isometry and a scale.
    pub fn similarity(
        &self,
        other: &Self,
        allowance: &Allowance,
    ) -> std::result::Result<Option<Similarity>, OutOfReach> {
        let Some(&first) = self.balls.first().filter(|_| self.balls.len() == other.balls.len()) else {
            return Ok(None);
        };
        let figure = self.figure(first).ok_or(OutOfReach)?;
        let matcher = Matcher::new(&figure, self.tolerance.max(other.tolerance));
        let mut alike = other.balls_like(&figure, &matcher, allowance).zip(&other.balls);
        let Some((is_alike, &anchor)) = alike.find(|(is_alike, _)| !matches!(is_alike, Ok(false))) else {
            return Ok(None);
        };
        let Some(matrix) =
            is_alike.and_then(|_| matcher.rotation(&other.figure(anchor).ok_or(OutOfReach)?, allowance))?
        else {
            return Ok(None);
        };
        let place = |of: &Self, anchor: usize| {
            let placed =
                of.center(anchor).into_iter().zip(&of.scaled.origin).map(|(x, origin)| origin + x * of.scaled.unit);
            RowDVector::from_vec(placed.take(matrix.nrows()).collect())
        };
        let scale = other.scaled.unit / self.scaled.unit;
        let shift = place(other, anchor) - place(self, first) * &matrix * scale;
        Ok(Some(Similarity { scale, shift: shift.iter().copied().collect(), matrix }))
    }

    /// The isometries that keep both the backbone and the container.
    pub fn symmetry(&self) -> Option<Symmetry> {
        let (allowance, figure) = (&Allowance::new(ALLOWANCE), self.figure(*self.balls.first()?)?);
        let matcher = Matcher::new(&figure, self.tolerance);
        let mut symmetry = Symmetry::of(&matcher, figure.dimension, allowance).ok()?;
        if self.scaled.region.is_periodic() {
            let alike = self
                .balls_like(&figure, &matcher, allowance)
                .try_fold(0usize, |count, is_alike| is_alike.map(|is_alike| count + usize::from(is_alike)));
            let alike = alike.ok()?.max(1);
            symmetry.order = symmetry.order.map(|order| order * alike);
            if alike > 1 {
                symmetry.name = format!("{} at each of {alike} balls", symmetry.name);
            }
        }
        Some(symmetry)
    }

    /// Whether a symmetry of the container takes it to another.
    pub fn is_congruent(&self, other: &Self) -> bool {
        let figure =
            self.balls.first().filter(|_| self.balls.len() == other.balls.len()).and_then(|it| self.figure(*it));
        figure.is_some_and(|figure| {
            let (matcher, allowance) =
                (Matcher::new(&figure, self.tolerance.max(other.tolerance)), Allowance::new(ALLOWANCE));
            other.balls_like(&figure, &matcher, &allowance).map_while(|it| it.ok()).any(|is_alike| is_alike)
        })
    }

    /// For each ball that may be the centre, whether the backbone looks like a figure from there.
    fn balls_like(
        &self,
        figure: &Figure,
        matcher: &Matcher<'_>,
        allowance: &Allowance,
    ) -> impl Iterator<Item = std::result::Result<bool, OutOfReach>> {
        let moment = |figure: &Figure| (0..figure.len()).map(|it| dot(figure.point(it), figure.point(it))).sum::<f64>();
        let (own, count) = (moment(figure), figure.len() as f64);
        let doubt = 4.0 * self.tolerance * (own * count).sqrt();
        let centers = self.balls.iter().take(if self.scaled.region.is_periodic() { usize::MAX } else { 1 });
        centers.map(move |ball| {
            let other = self.figure(*ball).ok_or(OutOfReach)?;
            allowance.spend(&other)?;
            Ok((moment(&other) - own).abs() <= doubt && matcher.matches(&other, allowance)?)
        })
    }

    /// The middle of the balls, but along periodic axes one ball.
    fn center(&self, anchor: usize) -> Vector {
        let (scaled, mut center) = (&self.scaled, ZERO);
        self.balls.iter().for_each(|ball| add_scaled(&mut center, 1.0 / self.balls.len() as f64, scaled.center(*ball)));
        let periodic = scaled.region.periods_at(&[]).into_iter().enumerate().filter(|(_, period)| *period > 0.0);
        periodic.for_each(|(axis, _)| center[axis] = scaled.center(anchor)[axis]);
        center
    }

    fn figure(&self, anchor: usize) -> Option<Figure> {
        let scaled @ ScaledPacking { region, by_kind, rules, .. } = &self.scaled;
        let (d, periods, center) = (region.dimension, region.periods_at(&[]), self.center(anchor));
        (periods.iter().filter(|period| **period > 0.0).count() <= MOST_PERIODS).then_some(())?;

        let mut classes: Vec<u32> = scaled.kinds.iter().map(|kind| by_kind.class(*kind).into()).collect();
        rules.iter().flat_map(|rule| rule.balls).for_each(|ball| classes[ball] = RULED + ball as u32);
        let mut figure = Figure::empty(d);
        for &ball in &self.balls {
            let (mut x, mark) = (vector(scaled.center(ball)), Mark { class: classes[ball], size: scaled.radii[ball] });
            add_scaled(&mut x, -1.0, &center);
            figure.add_nearest(&x, mark, &periods, 3.0 * self.tolerance);
        }
        let length = (self.balls.len() as f64).powf(1.0 / d as f64);
        Surroundings { region, by_kind, sizes: &[] }.add_to(&mut figure, &center[..d], length, 3.0 * self.tolerance);
        Some(figure)
    }
}

/// Each ball's label takes in those of its neighbours, round after round (Weisfeiler and Leman).
fn graph(scaled: &ScaledPacking, balls: &[usize], contacts: &Contacts) -> u64 {
    const ROUNDS: usize = 8;
    fn mixed(value: impl Hash) -> u64 {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        hasher.finish()
    }
    let mut walls = contacts.per_ball.clone();
    contacts.pairs.as_flattened().iter().for_each(|ball| walls[*ball as usize] -= 1);
    let first = |(radius, walls): (&f64, &u32)| mixed(((radius * 1e5).round() as u64, walls));
    let mut labels: Vec<u64> = scaled.radii.iter().zip(&walls).map(first).collect();
    let pairs = contacts.pairs.iter().map(|pair| pair.map(|ball| ball as usize));
    let held: Vec<[usize; 2]> = pairs.filter(|pair| pair.iter().all(|ball| !contacts.rattlers[*ball])).collect();
    for _ in 0..ROUNDS {
        let mut around = vec![0u64; labels.len()];
        for &[a, b] in &held {
            around[a] = around[a].wrapping_add(labels[b]);
            around[b] = around[b].wrapping_add(labels[a]);
        }
        labels = labels.into_iter().zip(around).map(mixed).collect();
    }
    balls.iter().fold(0, |sum: u64, ball| sum.wrapping_add(labels[*ball]))
}
