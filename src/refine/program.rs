//! A packing's cost and its nearly touching constraints, in the user's units and to any precision.
//!
//! The variables are each ball's coordinates (and its radius, where that varies), and then the free sizes or the factor.

use super::fixed::{Fixed, Places, difference, length};
use super::walls::{Piece, Survey, period, size_at};
use crate::engine::reference::nearest_image;
use crate::geometry::flatten::Frame;
use crate::geometry::kinds::classify;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::objective::objective;
use crate::geometry::vector::{largest, normalize, smallest};
use crate::model::goal::Radii;
use crate::model::instance::{Instance, Measure};
use crate::model::shape::{Form, Size};
use crate::model::solution::Packing;

/// In the least radius: constraints with a wider gap are left out, and a centre so near to a kink lies on it.
const NEAR: f64 = 1e-4;
const KINK: f64 = 1e-7;
/// The power of two of the steps whose differences give a curvature.
const CURVING: i64 = -30;

pub(super) struct Program<'a> {
    pub instance: &'a Instance,
    pub packing: &'a Packing,
    /// The least radius.
    pub unit: f64,
    /// Per variable, a change that matters about as much as a move by the unit.
    pub steps: Vec<f64>,
    pub terms: Vec<Term<'a>>,
    /// Every ball asks for room as if it were larger by 10 to this power of itself.
    pub padding: Option<i64>,
}

pub(super) struct Term<'a> {
    pub columns: Vec<usize>,
    /// For a part of the cost, its weight. Any other term is a constraint, which must not be negative.
    pub weight: Option<f64>,
    formula: Formula<'a>,
}

enum Formula<'a> {
    /// The first ball and an image of the second are this far apart at least, or at most if the sign is -1.
    Pair {
        balls: [usize; 2],
        image: Vec<f64>,
        gap: f64,
        sign: f64,
    },
    Wall {
        ball: usize,
        piece: Piece<'a>,
        gap: f64,
    },
    /// `sign * (variable - limit)`.
    Linear {
        limit: f64,
        sign: f64,
    },
    Measure,
}

impl<'a> Program<'a> {
    pub fn new(instance: &'a Instance, packing: &'a Packing, places: Places) -> Self {
        let widest = largest(packing.radii.iter().copied());
        let unit = smallest(packing.radii.iter().copied()).max(1e-3 * widest);
        let mut program = Self { instance, packing, unit, steps: Vec::new(), terms: Vec::new(), padding: None };
        let (count, d, z) = (packing.radii.len() as f64, instance.dimension as f64, program.start());
        let sizes = z[program.first_size()..].iter().map(|size| size / count.powf(0.5 + 1.0 / d));
        program.steps = std::iter::repeat_n(unit, program.first_size()).chain(sizes).collect();
        program.add_cost();
        program.add_pairs();
        program.add_walls(&Vec::from_iter(z.iter().map(|x| places.binary(*x, 0))));
        program
    }

    fn stride(&self) -> usize {
        self.instance.dimension + usize::from(self.instance.goal.varies_each_radius())
    }

    pub fn first_size(&self) -> usize {
        self.packing.radii.len() * self.stride()
    }

    fn has_factor(&self) -> bool {
        !self.instance.goal.keeps_radii() && !self.instance.goal.varies_each_radius()
    }

    pub fn given_radius(&self, ball: usize) -> f64 {
        self.instance.kinds[self.packing.kinds[ball]].radius
    }

    /// The variables of the packing.
    pub fn start(&self) -> Vec<f64> {
        let Packing { centers, radii, sizes, .. } = self.packing;
        let balls = centers
            .chunks(self.instance.dimension)
            .zip(radii)
            .flat_map(|(x, r)| x.iter().chain([r]).take(self.stride()));
        balls.chain(sizes).copied().chain(self.has_factor().then(|| objective(self.instance, self.packing))).collect()
    }

    pub fn of_ball(&self, ball: usize) -> std::ops::Range<usize> {
        ball * self.stride()..(ball + 1) * self.stride()
    }

    fn add(&mut self, balls: &[usize], feels_sizes: bool, formula: Formula<'a>) {
        let sizes = (self.first_size()..self.steps.len()).filter(|_| feels_sizes);
        let columns = balls.iter().flat_map(|ball| self.of_ball(*ball)).chain(sizes).collect();
        self.terms.push(Term { columns, weight: None, formula });
    }

    /// Its weight makes the forces about 1.
    fn add_cost(&mut self) {
        let (instance, count) = (self.instance, self.packing.radii.len());
        let virial = 2.0 * instance.dimension as f64 * self.packing.radii.iter().sum::<f64>();
        // A code's objective is an angle, but its cost is still the size.
        let weight = Some(match self.packing.sizes[..] {
            [size] => virial / size,
            _ => instance.goal.rank(virial / objective(instance, self.packing)),
        });
        let linear = |variable, limit, sign, weight| Term {
            columns: vec![variable],
            weight,
            formula: Formula::Linear { limit, sign },
        };
        if instance.goal.varies_each_radius() {
            for ball in 0..count {
                let (radius, most) = (self.of_ball(ball).end - 1, self.given_radius(ball));
                self.terms.extend([
                    linear(radius, 0.0, 1.0, weight),
                    linear(radius, 0.0, 1.0, None),
                    linear(radius, most, -1.0, None),
                ]);
            }
        } else if instance.free_sizes > 1 {
            let (columns, weight) =
                ((self.first_size()..self.steps.len()).collect(), weight.map(|it| it / instance.dimension as f64));
            self.terms.push(Term { columns, weight, formula: Formula::Measure });
        } else {
            self.terms.push(linear(self.first_size(), 0.0, 1.0, weight));
        }
    }

    fn add_pairs(&mut self) {
        let (instance, Packing { centers, radii, kinds, sizes, .. }) = (self.instance, self.packing);
        let (d, periods, (classes, labels)) =
            (instance.dimension, instance.container.periods(sizes), classify(instance));
        let feels_sizes = self.has_factor() || periods != instance.container.periods(&vec![0.0; sizes.len()]);
        let gap = |balls: [usize; 2]| {
            let [a, b] = balls.map(|ball| labels[classes[kinds[ball]]].1);
            let names = |[first, second]: &[String; 2]| [[a, b], [b, a]].contains(&[Some(first), Some(second)]);
            instance
                .gaps
                .iter()
                .filter(|rule| names(&rule.between))
                .map(|rule| rule.min_gap)
                .fold(instance.min_gap, f64::max)
        };
        let origin = Frame::of(&instance.container.with_sizes(sizes), 1.0).origin;
        let centers: Vec<f64> = centers.iter().zip(origin.iter().cycle()).map(|(x, origin)| x - origin).collect();
        let center = |ball: usize| &centers[ball * d..][..d];
        let (index, mut found) = (BallIndex::new(&centers, radii, periods.clone()), Vec::new());
        let widest = instance.gaps.iter().map(|rule| rule.min_gap).fold(instance.min_gap, f64::max);
        for ball in 0..radii.len() {
            index.pairs_of(ball, widest + NEAR * self.unit, |other| {
                found.push(([ball.min(other.ball), ball.max(other.ball)], *other.image, gap([ball, other.ball]), 1.0));
            });
        }
        for rule in &instance.pairs {
            let [a, b] = [rule.balls[0].min(rule.balls[1]), rule.balls[0].max(rule.balls[1])];
            let image = nearest_image(center(a), center(b), &periods).2;
            found.push(([a, b], image, rule.min_gap, 1.0));
            found.extend(rule.max_gap.map(|most| ([a, b], image, most, -1.0)));
        }
        for (balls, image, gap, sign) in found {
            let image = image[..d].iter().map(|laps| f64::from(*laps)).collect();
            self.add(
                &balls[..1 + usize::from(balls[0] != balls[1])],
                feels_sizes,
                Formula::Pair { balls, image, gap, sign },
            );
        }
    }

    fn add_walls(&mut self, z: &[Fixed]) {
        let (instance, periods) = (self.instance, self.instance.container.periods(&self.packing.sizes));
        for (ball, radius) in self.packing.radii.iter().enumerate() {
            let (x, sizes) = (&z[self.of_ball(ball)][..instance.dimension], &z[self.first_size()..]);
            let near = radius + NEAR * self.unit;
            let survey = Survey { x, sizes, reach: near + instance.wall_gap.max(0.0), kink: KINK * self.unit };
            let zones = instance.zones.iter().flat_map(|zone| survey.zone(zone, &instance.container, &periods));
            let solid =
                survey.walls(&instance.container, &[]).into_iter().chain(zones).map(|it| (it, instance.wall_gap));
            let region =
                instance.kinds[self.packing.kinds[ball]].region.map(|it| survey.walls(&instance.regions[it], &[]));
            for (piece, gap) in solid.chain(region.into_iter().flatten().map(|piece| (piece, 0.0))) {
                if piece.distance(x, sizes).double(0) < near + gap {
                    self.add(&[ball], true, Formula::Wall { ball, piece, gap });
                }
            }
        }
    }

    /// `own` are the ball's variables, and `all` the term's.
    fn radius(&self, ball: usize, own: &[Fixed], all: &[Fixed]) -> Fixed {
        let given = || own[0].places().of(self.given_radius(ball));
        match self.instance.goal.radii {
            Radii::AsGiven => given(),
            Radii::TimesOneFactor => &given() * &all[all.len() - 1],
            Radii::AtMost => own[self.instance.dimension].clone(),
        }
    }

    /// The variables of both balls of a pair, and the way from the second's image to the first.
    fn apart<'z>(&self, balls: [usize; 2], image: &[f64], at: &'z [Fixed]) -> ([&'z [Fixed]; 2], Vec<Fixed>) {
        let (d, second, places) =
            (self.instance.dimension, usize::from(balls[0] != balls[1]) * self.stride(), at[0].places());
        let (mut apart, sizes) = (difference(&at[..d], &at[second..]), &at[second + self.stride()..]);
        for (axis, laps) in image.iter().enumerate().filter(|(_, laps)| **laps != 0.0) {
            apart[axis] = &apart[axis] - &(places.of(*laps) * period(&self.instance.container, axis, sizes, places));
        }
        ([at, &at[second..]], apart)
    }

    /// At the term's own variables. `padding` is the share that [`Self::padding`] stands for.
    pub fn value(&self, term: &Term<'_>, at: &[Fixed], padding: &Fixed) -> Fixed {
        let places = padding.places();
        match &term.formula {
            Formula::Pair { balls, image, gap, sign } => {
                let ([a, b], apart) = self.apart(*balls, image, at);
                let radii = self.radius(balls[0], a, at) + self.radius(balls[1], b, at);
                (&(length(&apart) - places.of(*gap)) - &radii) * places.of(*sign) - &radii * padding
            }
            Formula::Wall { ball, piece, gap } => {
                let radius = self.radius(*ball, at, at);
                piece.distance(&at[..self.instance.dimension], &at[self.stride()..])
                    - &radius * padding
                    - radius
                    - places.of(*gap)
            }
            Formula::Linear { limit, sign } => (&at[0] - &places.of(*limit)) * places.of(*sign),
            Formula::Measure => self.measure(at),
        }
    }

    /// They have half the places right: a difference over so small a step stands for all but a pair's direction.
    pub fn slopes(&self, term: &Term<'_>, at: &[Fixed], value: &Fixed, padding: &Fixed) -> Vec<Fixed> {
        let (d, places, mut moved) = (self.instance.dimension, padding.places(), at.to_vec());
        let mut direction = Vec::new();
        if let Formula::Pair { balls, image, sign, .. } = &term.formula {
            let apart = self.apart(*balls, image, at).1;
            let inverse = places.of(if balls[0] == balls[1] { 0.0 } else { *sign }) / length(&apart);
            direction.extend(apart.iter().map(|x| x * &inverse));
        }
        let slope = |(place, column): (usize, &usize)| match direction.get(place % self.stride()) {
            Some(part) if *column < self.first_size() && place % self.stride() < d => {
                if place < d {
                    part.clone()
                } else {
                    -part.clone()
                }
            }
            _ => {
                let power = self.steps[*column].log2() as i64 - places.0 / 2;
                moved[place] = &at[place] + &places.binary(1.0, power);
                let slope = (&self.value(term, &moved, padding) - value).times_two_to(-power);
                moved[place] = at[place].clone();
                slope
            }
        };
        term.columns.iter().enumerate().map(slope).collect()
    }

    /// The lower triangle of a term's Hessian, row by row.
    pub fn curvature(&self, term: &Term<'_>, at: &[Fixed], padding: &Fixed) -> Vec<f64> {
        let entries = (0..at.len()).flat_map(|a| (0..=a).map(move |b| [a, b]));
        if let Formula::Pair { balls, image, sign, .. } = &term.formula {
            let mut way: Vec<f64> = self.apart(*balls, image, at).1.iter().map(|x| x.double(0)).collect();
            let bend = sign / normalize(&mut way);
            // The way between the balls is linear in each variable.
            let rate = |place: usize| {
                let mut moved = at.to_vec();
                moved[place] = &at[place] + &padding.places().of(1.0);
                let [after, before] = [&moved[..], at].map(|at| self.apart(*balls, image, at).1);
                Vec::from_iter(difference(&after, &before).iter().map(|x| x.double(0)))
            };
            let d = way.len();
            let plain = |place: usize| {
                let side = if balls[0] == balls[1] { 0.0 } else { f64::from(1 - 2 * i32::from(place >= d)) };
                Vec::from_iter((0..d).map(|axis| side * f64::from(axis == place % self.stride())))
            };
            let rates: Vec<Vec<f64>> = (0..at.len())
                .map(|it| if term.columns[it] < self.first_size() { plain(it) } else { rate(it) })
                .collect();
            let inner = crate::geometry::vector::dot;
            let along: Vec<f64> = rates.iter().map(|rate| inner(rate, &way)).collect();
            return entries.map(|[a, b]| bend * (inner(&rates[a], &rates[b]) - along[a] * along[b])).collect();
        }
        let power = |place: usize| self.steps[term.columns[place]].log2() as i64 + 2 * CURVING;
        let beside = |places: &[usize]| {
            let mut moved = at.to_vec();
            places.iter().for_each(|it| moved[*it] = &moved[*it] + &padding.places().binary(1.0, power(*it)));
            self.value(term, &moved, padding)
        };
        let (here, near) = (beside(&[]), Vec::from_iter((0..at.len()).map(|place| beside(&[place]))));
        entries.map(|[a, b]| (&beside(&[a, b]) + &here - (&near[a] + &near[b])).double(-power(a) - power(b))).collect()
    }

    /// The volume or the surface of a container with several free sizes.
    pub fn measure(&self, sizes: &[Fixed]) -> Fixed {
        let (Instance { container, dimension: d, measure, .. }, places) = (self.instance, sizes[0].places());
        let size = |size: &Size| size_at(*size, sizes, places) * size_at(container.scale, sizes, places);
        let volume = |d: usize, radius: &Size| {
            let (odd, turn) =
                (if d % 2 == 1 { size(radius).times_two_to(1) } else { places.of(1.0) }, places.pi().times_two_to(1));
            (2..=d)
                .rev()
                .step_by(2)
                .fold(odd, |volume, d| &volume * &turn * size(radius) * size(radius) / places.of(d as f64))
        };
        let is_volume = *measure == Measure::Volume;
        let round = |d: usize, radius: &Size| match is_volume {
            true => volume(d, radius),
            false => volume(d, radius) * places.of(d as f64) / size(radius),
        };
        match &container.form {
            Form::Box { sides, .. } => {
                let all = sides.iter().map(size).fold(places.of(1.0), |product, side| product * side);
                if is_volume { all } else { places.sum(sides.iter().map(|side| all.times_two_to(1) / size(side))) }
            }
            Form::Cylinder { radius, height, .. } => {
                round(d - 1, radius) * size(height)
                    + volume(d - 1, radius) * places.of(if is_volume { 0.0 } else { 2.0 })
            }
            Form::Capsule { radius, height } => round(d - 1, radius) * size(height) + round(*d, radius),
            Form::Shell { radius, inner_radius } => {
                round(*d, radius) + round(*d, inner_radius) * places.of(if is_volume { -1.0 } else { 1.0 })
            }
            Form::Ball { .. }
            | Form::Polytope { .. }
            | Form::Polygon { .. }
            | Form::Revolved { .. }
            | Form::Mesh { .. }
            | Form::Intersection { .. } => places.of(0.0),
        }
    }
}
