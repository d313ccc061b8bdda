//! The constraints of a packing that are nearly met, each with the way in which it pushes.

use rayon::prelude::*;

use crate::geometry::limits::Limits;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::WallId;
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, normalize, scale, vector};
use crate::model::instance::{Friction, PairRule};

/// Facets that meet at the point of contact push the same way, and count once.
const SAME_WAY: f64 = 0.999;
/// A wall whose push turns by more than this within a contact's gap holds its ball from several sides.
const OTHER_WAY: f64 = 0.5;
/// The step of a difference of normals, in radii.
const STEP: f64 = 1e-5;
const BLOCK: usize = 4096;

/// Balls whose centres lie in the periodic cell, with all that constrains them.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub limits: Limits<'a>,
    pub centers: &'a [f64],
    pub radii: &'a [f64],
    pub kinds: &'a [u32],
    pub min_gap: f64,
    pub rules: &'a [PairRule],
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Partner {
    Ball(u32),
    /// A ball at the least or the greatest gap of a rule.
    Rule(u32),
    Wall(WallId),
    /// The far side of a round wall that the ball fills.
    FarSide,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub ball: u32,
    pub partner: Partner,
    /// As a share of the smaller radius.
    pub gap: f32,
    /// How fast the push turns as the ball moves across it. A wall's depends on the direction, and is not given here.
    pub curvature: f32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Network {
    pub dimension: usize,
    pub balls: usize,
    pub links: Vec<Link>,
    /// Per link, the direction in which it pushes its ball. It pushes a partner the other way.
    normals: Vec<f64>,
}

/// The links of each ball, and whether it is their partner.
pub(super) struct Incidence {
    starts: Vec<usize>,
    ends: Vec<(u32, bool)>,
}

impl Link {
    pub fn friction(&self, friction: Friction) -> f64 {
        match self.partner {
            Partner::Ball(_) => friction.between_balls,
            Partner::Wall(wall) if wall.is_solid() => friction.at_walls(),
            Partner::Wall(_) | Partner::Rule(_) | Partner::FarSide => 0.0,
        }
    }

    pub fn other(&self) -> Option<usize> {
        match self.partner {
            Partner::Ball(other) | Partner::Rule(other) => Some(other as usize),
            Partner::Wall(_) | Partner::FarSide => None,
        }
    }
}

impl Network {
    pub fn empty(dimension: usize, balls: usize) -> Self {
        Self { dimension, balls, ..Self::default() }
    }

    pub fn add(&mut self, link: Link, normal: &[f64]) {
        self.links.push(link);
        self.normals.extend(&normal[..self.dimension]);
    }

    pub fn normal(&self, link: usize) -> &[f64] {
        &self.normals[link * self.dimension..][..self.dimension]
    }

    /// Keeps the links whose gaps are below a share.
    pub fn narrow(&mut self, tolerance: f64) {
        let (d, is_kept) = (self.dimension, |link: &Link| f64::from(link.gap) < tolerance);
        let mut places = 0..;
        self.normals.retain(|_| places.next().is_some_and(|place| is_kept(&self.links[place / d])));
        self.links.retain(is_kept);
    }

    pub(super) fn incidence(&self) -> Incidence {
        let mut starts = vec![0; self.balls + 1];
        let ends = |link: &Link| [Some((link.ball as usize, false)), link.other().map(|other| (other, true))];
        self.links.iter().flat_map(ends).flatten().for_each(|(ball, _)| starts[ball] += 1);
        (1..starts.len()).for_each(|ball| starts[ball] += starts[ball - 1]);
        let mut all = vec![(0, false); starts[self.balls]];
        for (link, index) in self.links.iter().zip(0..) {
            for (ball, is_partner) in ends(link).into_iter().flatten() {
                starts[ball] -= 1;
                all[starts[ball]] = (index, is_partner);
            }
        }
        Incidence { starts, ends: all }
    }

    /// The way in which a link pushes one of its ends.
    pub(super) fn push(&self, (link, is_partner): (u32, bool)) -> Vec<f64> {
        self.normal(link as usize).iter().map(|x| if is_partner { -x } else { *x }).collect()
    }
}

impl Incidence {
    pub fn of(&self, ball: usize) -> &[(u32, bool)] {
        &self.ends[self.starts[ball]..self.starts[ball + 1]]
    }
}

impl Scene<'_> {
    fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.limits.region.dimension..][..self.limits.region.dimension]
    }

    /// The links whose gaps are below a share of the smaller radius.
    pub fn network(&self, tolerance: f64) -> Network {
        let Limits { region, by_kind, .. } = self.limits;
        let (d, periods) = (region.dimension, region.periods_at(&[]));
        let index = BallIndex::new(self.centers, self.radii, periods.clone());
        let of_block = |balls: &[u32]| {
            let mut network = Network::empty(d, 0);
            for &ball in balls {
                let (radius, kind) = (self.radii[ball as usize], self.kinds[ball as usize]);
                index.pairs_of(ball as usize, self.min_gap + 2.0 * by_kind.halo(kind) + tolerance * radius, |other| {
                    let mut apart = vector(other.point);
                    add_scaled(&mut apart[..d], -1.0, self.center(other.ball));
                    let gap = other.distance - radius - self.min_gap - by_kind.gap(kind, self.kinds[other.ball]);
                    self.join(&mut network, ball, Partner::Ball(other.ball as u32), (gap, 1.0), apart, tolerance);
                });
                self.add_walls(&mut network, ball, tolerance);
            }
            network
        };
        let mut network = Network::empty(d, self.radii.len());
        for part in index.order().par_chunks(BLOCK).map(of_block).collect::<Vec<_>>() {
            network.links.extend(part.links);
            network.normals.extend(part.normals);
        }
        for &PairRule { balls: [a, b], min_gap, max_gap } in self.rules {
            let mut apart = vector(self.center(a));
            add_scaled(&mut apart[..d], -1.0, self.center(b));
            region.wrap(&mut apart[..d], &[]);
            let gap = dot(&apart, &apart).sqrt() - self.radii[a] - self.radii[b];
            let bounds =
                [(min_gap > self.min_gap).then_some((gap - min_gap, 1.0)), max_gap.map(|most| (most - gap, -1.0))];
            for bound in bounds.into_iter().flatten() {
                self.join(&mut network, a as u32, Partner::Rule(b as u32), bound, apart, tolerance);
            }
        }
        network
    }

    /// The sign is -1 for a link that pulls.
    fn join(
        &self,
        to: &mut Network,
        ball: u32,
        partner: Partner,
        (gap, sign): (f64, f64),
        mut apart: Vector,
        most: f64,
    ) {
        let link = Link { ball, partner, gap: 0.0, curvature: 0.0 };
        let other = link.other().unwrap_or_default();
        let radius = self.radii[ball as usize].min(self.radii[other]);
        if gap < most * radius {
            let length = normalize(&mut apart[..to.dimension]);
            scale(&mut apart[..to.dimension], sign);
            // A ball's own image moves along with it.
            let curvature = if other == ball as usize || length == 0.0 { 0.0 } else { sign / length };
            to.add(Link { gap: (gap / radius) as f32, curvature: curvature as f32, ..link }, &apart);
        }
    }

    fn add_walls(&self, network: &mut Network, ball: u32, tolerance: f64) {
        let (x, radius, first) = (self.center(ball as usize), self.radii[ball as usize], network.links.len());
        let shift = 2.0 * tolerance * radius;
        self.limits.near(self.kinds[ball as usize], x, radius, tolerance * radius, |wall, room| {
            let own = self.limits.normal(wall, x, radius).1;
            let mut add = |partner, room: f64, normal: &[f64]| {
                let link = Link { ball, partner, gap: (room / radius) as f32, curvature: 0.0 };
                let is_new = (first..network.links.len()).all(|known| dot(network.normal(known), normal) < SAME_WAY);
                if is_new && room < tolerance * radius {
                    network.add(link, normal);
                }
            };
            add(Partner::Wall(wall), room, &own);
            for (axis, side) in (0..x.len()).flat_map(|axis| [(axis, -shift), (axis, shift)]) {
                let mut beside = vector(x);
                beside[axis] += side;
                let (room, normal) = self.limits.normal(wall, &beside[..x.len()], radius);
                if dot(&normal, &own) < OTHER_WAY {
                    add(Partner::FarSide, room + shift, &normal);
                }
            }
        });
    }

    /// How a wall's push on a ball changes as that moves in a direction.
    pub fn turn(&self, ball: usize, wall: WallId, direction: &[f64]) -> Vector {
        let (step, mut turn) = (STEP * self.radii[ball], ZERO);
        for side in [-step, step] {
            let mut x = self.center(ball).to_vec();
            add_scaled(&mut x, side, direction);
            add_scaled(&mut turn, 0.5 / side, &self.limits.normal(wall, &x, self.radii[ball]).1);
        }
        turn
    }
}
