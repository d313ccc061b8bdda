//! A symmetric placement, in which only the first ball of each orbit has variables: its coordinates in its site.

use std::rc::Rc;
use std::sync::Arc;

use rand::RngExt;

use super::action::{Action, Site};
use super::groups::Groups;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{ZERO, add_scaled, distance, dot, normalize, scale, smallest};
use crate::problem::Problem;
use crate::random::{Rng, normal};
use crate::start::random;

/// What is settled before a search among orbits.
#[derive(Clone)]
pub(super) struct Setting<'a> {
    pub problem: &'a Problem,
    pub groups: &'a Groups,
    /// The kinds of the balls that may change places.
    pub classes: Rc<[Vec<KindIndex>]>,
}

#[derive(Clone)]
pub(super) struct Orbit {
    pub site: usize,
    pub class: usize,
    /// About the groups' centre.
    pub coordinates: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Orbits<'a> {
    pub setting: Setting<'a>,
    pub action: Arc<Action>,
    pub orbits: Vec<Orbit>,
    pub sizes: Vec<f64>,
}

impl<'a> Orbits<'a> {
    pub fn draw(setting: Setting<'a>, action: Arc<Action>, rng: &mut Rng) -> Option<Self> {
        let mut orbits =
            Self { setting: setting.clone(), action, orbits: Vec::new(), sizes: setting.problem.sizes.clone() };
        // A class that cannot do without the centre chooses first.
        let hollow = super::action::Room { holds_center: false, ..setting.groups.room };
        let mut order = Vec::from_iter(0..setting.classes.len());
        order.sort_by_key(|class| orbits.action.can_hold(hollow, setting.classes[*class].len()));
        order.into_iter().try_for_each(|class| orbits.add(class, setting.classes[class].len(), 1, rng))?;
        Some(orbits)
    }

    pub fn site(&self, orbit: &Orbit) -> &Site {
        &self.action.sites[orbit.site]
    }

    pub fn kind(&self, orbit: &Orbit) -> KindIndex {
        self.setting.classes[orbit.class][0]
    }

    /// The points of one orbit about the groups' centre.
    pub fn spread(&self, site: &Site, coordinates: impl Iterator<Item = f64>, points: &mut [f64]) {
        let first = &mut points[..self.action.dimension];
        first.fill(0.0);
        site.basis.iter().zip(coordinates).for_each(|(way, x)| add_scaled(first, x, way));
        self.action.complete(site, points);
    }

    fn points_of(&self, orbit: &Orbit) -> Vec<f64> {
        let mut points = vec![0.0; self.site(orbit).len() * self.action.dimension];
        self.spread(self.site(orbit), orbit.coordinates.iter().copied(), &mut points);
        points
    }

    pub fn placement(&self) -> Placement {
        let (mut centers, mut kinds, center) = (Vec::new(), Vec::new(), self.setting.groups.center_at(&self.sizes));
        let mut left: Vec<_> = self.setting.classes.iter().map(|kinds| kinds.iter()).collect();
        for orbit in &self.orbits {
            centers.extend(self.points_of(orbit).iter().zip(center.iter().cycle()).map(|(x, center)| x + center));
            kinds.extend(left[orbit.class].by_ref().take(self.site(orbit).len()));
        }
        Placement { sizes: self.sizes.clone(), ..self.setting.problem.placed(&kinds, centers) }
    }

    /// Adds orbits with so many balls of a class, each at the roomiest of so many places.
    fn add(&mut self, class: usize, count: usize, places: usize, rng: &mut Rng) -> Option<()> {
        let (Setting { problem, groups, classes }, d) = (self.setting.clone(), self.action.dimension);
        let all: usize = classes.iter().map(Vec::len).sum();
        let across = (all as f64).powf(1.0 / (d - usize::from(groups.room.is_sphere)) as f64);
        let taken: Vec<usize> = self.orbits.iter().map(|orbit| orbit.site).collect();
        let mut points: Vec<f64> = self.orbits.iter().flat_map(|orbit| self.points_of(orbit)).collect();
        for site in self.action.draw_sites(groups.room, count, &taken, across, rng)? {
            let basis = &self.action.sites[site].basis;
            let mut draw = || {
                let mut x = ZERO;
                random::point(problem, problem.radius(classes[class][0]), rng, &mut x[..d]);
                add_scaled(&mut x, -1.0, &groups.center_at(&problem.sizes));
                let mut coordinates: Vec<f64> = basis.iter().map(|way| dot(way, &x)).collect();
                if groups.room.is_sphere {
                    normalize(&mut coordinates);
                    scale(&mut coordinates, self.sizes[0] - 1.0);
                }
                let orbit = Orbit { site, class, coordinates };
                let own = self.points_of(&orbit);
                (smallest(points.chunks(d).chain(own.chunks(d).skip(1)).map(|x| distance(x, &own[..d]))), orbit, own)
            };
            // Of the two poles on an axis of a sphere, one may be taken.
            let places = if basis.len() == 1 && groups.room.is_sphere { 8 } else { places };
            let (_, orbit, own) = (0..places).map(|_| draw()).max_by(|a, b| a.0.total_cmp(&b.0))?;
            points.extend(own);
            self.orbits.push(orbit);
        }
        Some(())
    }

    /// A shake, two orbits that swap their classes, or a few that are taken out and whose balls are seated anew.
    pub fn perturbed(&self, rng: &mut Rng) -> Option<Self> {
        let (mut next, count) = (self.clone(), self.orbits.len());
        let [a, b] = [(); 2].map(|()| rng.random_range(0..count));
        let class = self.orbits[a].class;
        if class != self.orbits[b].class && self.site(&self.orbits[a]).len() == self.site(&self.orbits[b]).len() {
            (next.orbits[a].class, next.orbits[b].class) = (self.orbits[b].class, class);
        } else if rng.random_bool(0.3) {
            let size = rng.random_range(0.3..1.1) / (self.action.dimension as f64).sqrt();
            next.orbits.iter_mut().flat_map(|orbit| &mut orbit.coordinates).for_each(|x| *x += size * normal(rng));
        } else {
            let mut balls = self.site(&next.orbits.swap_remove(a)).len();
            while rng.random_bool(0.4) && !next.orbits.is_empty() {
                let other = rng.random_range(0..next.orbits.len());
                balls += if next.orbits[other].class == class {
                    self.site(&next.orbits.swap_remove(other)).len()
                } else {
                    0
                };
            }
            next.add(class, balls, rng.random_range(1..=(4 * count).min(40)), rng)?;
        }
        Some(next)
    }
}
