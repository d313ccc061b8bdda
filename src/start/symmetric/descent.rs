//! The penalty of a symmetric placement and its descent, in f64.
//!
//! The force on the first ball of an orbit is that on all of them, turned. So only that ball looks at its neighbours.

use super::orbits::Orbits;
use crate::engine::Halt;
use crate::geometry::neighbors::{HOME, images_of_point};
use crate::geometry::region::WallId;
use crate::geometry::vector::{ZERO, add_scaled, distance, dot, largest, norm, vector};
use crate::geometry::wall::Pull;
use crate::local::minimize::minimize;
use crate::local::{self, Verified};

/// The lists reach this far beyond contact, over the dimension.
const SKIN: f64 = 2.5;
const LONGEST_MOVE: f64 = 0.5;
/// A descent ends when the forces balance to this share of their size, or after so many steps.
const BALANCE: (f64, usize) = (1e-2, 400);
/// It is given up if, after so many steps, its value is above the cutoff by so many times their fall.
const HOPE: (usize, f64) = (10, 4.0);
/// The rounds of the multipliers: their most, their steps, the first strain, and the share of the load that each leaves.
const ROUNDS: (usize, usize, f64, f64) = (80, 600, 1e-4, 0.6);

const CODE_PADDING: f64 = 2e-14;

/// A ball near the first of an orbit.
struct Pair {
    ball: usize,
    /// The periods by which it is moved, if any.
    image: Option<Box<[f64]>>,
    radius: f64,
    gap: f64,
    force: f64,
}

#[derive(Default)]
struct Neighbors {
    pairs: Vec<Pair>,
    walls: Vec<(WallId, f64)>,
}

/// The variables are each orbit's coordinates times the root of its length, and then the changes of the sizes in their steps.
pub(super) struct Descent<'a> {
    pub orbits: Orbits<'a>,
    variables: Vec<f64>,
    size_steps: Vec<f64>,
    points: Vec<f64>,
    neighbors: Vec<Neighbors>,
    /// The variables when those were listed.
    listed: Vec<f64>,
    /// At a strain of 1.
    pressure: f64,
    padding: f64,
    /// The deepest overlap at the last evaluation.
    violation: f64,
    /// Whether the forces carry over from one round to the next.
    is_final: bool,
    /// About the multiplications so far.
    pub work: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Relaxed {
    /// As a candidate's.
    pub value: f64,
    pub estimate: f64,
}

/// In four sums, which the processor keeps in flight together.
#[inline]
fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|k| sums[k] += (a[k] - b[k]) * (a[k] - b[k])));
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + a_rest.iter().zip(b_rest).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
}

impl<'a> Descent<'a> {
    pub fn new(orbits: Orbits<'a>) -> Self {
        let (problem, placement) = (orbits.setting.problem, orbits.placement());
        let stretched = |orbit: &super::orbits::Orbit| {
            let root = (orbits.site(orbit).len() as f64).sqrt();
            Vec::from_iter(orbit.coordinates.iter().map(|x| x * root))
        };
        Self {
            variables: orbits.orbits.iter().flat_map(stretched).chain(orbits.sizes.iter().map(|_| 0.0)).collect(),
            size_steps: problem.field.size_steps(&placement.radii).collect(),
            pressure: problem.pressure(&placement, 1.0),
            points: placement.centers,
            neighbors: Vec::new(),
            listed: Vec::new(),
            padding: 0.0,
            violation: 0.0,
            is_final: false,
            work: 0,
            orbits,
        }
    }

    fn sizes(&self, variables: &[f64]) -> Vec<f64> {
        let changes = &variables[variables.len() - self.size_steps.len()..];
        self.orbits
            .sizes
            .iter()
            .zip(&self.size_steps)
            .zip(changes)
            .map(|((size, step), change)| size + step * change)
            .collect()
    }

    /// Makes the orbits those of the variables.
    fn store(&mut self) {
        let (sizes, mut variables) = (self.sizes(&self.variables), self.variables.iter());
        for index in 0..self.orbits.orbits.len() {
            let root = (self.orbits.site(&self.orbits.orbits[index]).len() as f64).sqrt();
            self.orbits.orbits[index]
                .coordinates
                .iter_mut()
                .zip(&mut variables)
                .for_each(|(x, variable)| *x = variable / root);
        }
        let first = self.variables.len() - sizes.len();
        self.listed.iter_mut().zip(&self.variables).skip(first).for_each(|(then, now)| *then -= now);
        self.variables[first..].fill(0.0);
        self.orbits.sizes = sizes;
    }

    /// Places all balls, and returns the most that a gap can have changed since the lists were made.
    fn spread(&mut self, variables: &[f64]) -> f64 {
        let (d, field, mut first, mut at) = (self.orbits.action.dimension, &self.orbits.setting.problem.field, 0, 0);
        let mut farthest = if self.listed.is_empty() { f64::INFINITY } else { 0.0 };
        for orbit in &self.orbits.orbits {
            let site = self.orbits.site(orbit);
            let (own, shrink) = (&variables[at..][..site.basis.len()], 1.0 / (site.len() as f64).sqrt());
            self.orbits.spread(site, own.iter().map(|x| x * shrink), &mut self.points[first..][..site.len() * d]);
            farthest = farthest.max(shrink * distance(own, self.listed.get(at..).unwrap_or_default()));
            (first, at) = (first + site.len() * d, at + own.len());
        }
        let widest =
            largest(self.orbits.setting.classes.iter().map(|kinds| self.orbits.setting.problem.radius(kinds[0])));
        let sizes = variables[at..].iter().zip(self.listed.iter().skip(at)).zip(&self.size_steps).zip(&field.sizes);
        let walls = sizes.map(|(((now, then), step), size)| (now - then).abs() * step * size.leverage);
        self.work += 4 * self.points.len() + 300;
        2.0 * (farthest + walls.sum::<f64>() * if field.scales_radii { widest } else { 1.0 })
    }

    fn list(&mut self, variables: &[f64], sizes: &[f64]) {
        let (problem, Self { orbits, points, neighbors, .. }) = (self.orbits.setting.problem, &mut *self);
        let (field, d) = (&*problem.field, problem.dimension());
        let (factor, periods, skin) = (field.factor(sizes), field.region.periods_at(sizes), SKIN / d as f64);
        let (is_periodic, center, mut first) = (field.region.is_periodic(), orbits.setting.groups.center_at(sizes), 0);
        neighbors.resize_with(orbits.orbits.len(), Neighbors::default);
        for (orbit, Neighbors { pairs, walls }) in orbits.orbits.iter().zip(neighbors) {
            let (x, kind, mut others) =
                (&points[first * d..][..d], orbits.kind(orbit), points.chunks_exact(d).enumerate());
            pairs.clear();
            for other in &orbits.orbits {
                let (radius, gap) =
                    (problem.radius(kind) + problem.radius(orbits.kind(other)), field.gap(kind, orbits.kind(other)));
                let reach = radius * factor + gap + skin;
                for (ball, y) in others.by_ref().take(orbits.site(other).len()) {
                    let mut add = |image| pairs.push(Pair { ball, image, radius, gap, force: 0.0 });
                    if is_periodic {
                        images_of_point(&periods, y, x, reach, |image| {
                            (ball != first || *image != HOME)
                                .then(|| add(Some(image[..d].iter().map(|it| f64::from(*it)).collect())));
                        });
                    } else if ball != first && squared_distance(x, y) < reach * reach {
                        add(None);
                    }
                }
            }
            let mut x = vector(x);
            add_scaled(&mut x, 1.0, &center);
            field.region.wrap(&mut x[..d], sizes);
            walls.clear();
            field
                .limits(sizes)
                .near(kind, &x[..d], problem.radius(kind) * factor, skin, |wall, _| walls.push((wall, 0.0)));
            first += orbits.site(orbit).len();
        }
        self.work += self.points.len() * self.neighbors.len();
        self.listed = variables.to_vec();
    }

    /// The energy, with the gradient of the whole value. If it `remembers`, the violations become the forces of the next round.
    fn evaluate(&mut self, variables: &[f64], pressure: f64, gradient: &mut [f64], remembers: Option<f64>) -> f64 {
        let (problem, sizes) = (self.orbits.setting.problem, self.sizes(variables));
        let (field, d) = (&*problem.field, problem.dimension());
        let is_sound = field
            .sizes
            .iter()
            .zip(&sizes)
            .all(|(bounds, size)| (0.5 * bounds.floor..1e3 * bounds.first).contains(size));
        if !is_sound {
            return f64::INFINITY;
        }
        let is_stale = self.spread(variables) > SKIN / d as f64;
        if self.listed.is_empty() || (is_stale && !self.is_final) {
            self.list(variables, &sizes);
        }
        let Self { orbits, points, neighbors, padding, .. } = self;
        let (factor, periods, center) =
            (field.factor(&sizes), field.region.periods_at(&sizes), orbits.setting.groups.center_at(&sizes));
        let (mut energy, mut deepest, mut by_size, mut by_factor, mut first, mut at) = (0.0, 0f64, ZERO, 0.0, 0, 0);
        for (orbit, Neighbors { pairs, walls }) in orbits.orbits.iter().zip(neighbors) {
            let (site, x, mut slope, mut moved) = (orbits.site(orbit), &points[first * d..][..d], ZERO, ZERO);
            let (count, radius) = (site.len() as f64, problem.radius(orbits.kind(orbit)));
            for pair in pairs.iter_mut() {
                let mut y = &points[pair.ball * d..][..d];
                if let Some(image) = &pair.image {
                    (0..d).for_each(|k| moved[k] = y[k] + image[k] * periods[k]);
                    y = &moved[..d];
                }
                let (contact, squared) = (pair.radius * factor + pair.gap + *padding, squared_distance(x, y));
                let reach = contact + pair.force;
                if squared >= reach * reach {
                    pair.force = remembers.map_or(pair.force, |_| 0.0);
                    continue;
                }
                let length = squared.sqrt().max(1e-12);
                let (violation, push) = (reach - length, (reach - length) / length);
                slope.iter_mut().zip(x.iter().zip(y)).for_each(|(slope, (x, y))| *slope -= push * (x - y));
                for (k, laps) in pair.image.iter().flatten().enumerate() {
                    field.region.periods[k].pull(count / 2.0 * push * (x[k] - y[k]) * laps, &mut by_size);
                }
                (energy, by_factor) =
                    (energy + count * violation * violation / 4.0, by_factor + count * violation * pair.radius / 2.0);
                (deepest, pair.force) =
                    (deepest.max(contact - length), remembers.map_or(pair.force, |share| share * violation));
            }
            let (mut x, mut by_walls) = (vector(x), ZERO);
            add_scaled(&mut x, 1.0, &center);
            field.region.wrap(&mut x[..d], &sizes);
            for (wall, force) in walls.iter_mut() {
                let sums = Pull { weight: 0.0, center: &mut by_walls[..d], sizes: &mut by_size[..sizes.len()] };
                let need = *padding + *force;
                let pull = |room: f64| (room < need).then_some(Pull { weight: count * (room - need), ..sums });
                let room = field.limits(&sizes).room(*wall, &x[..d], radius * factor, pull);
                let violation = (need - room).max(0.0);
                (energy, by_factor) =
                    (energy + count * violation * violation / 2.0, by_factor + count * violation * radius);
                (deepest, *force) = (deepest.max(*padding - room), remembers.map_or(*force, |share| share * violation));
            }
            by_size[0] += dot(&by_walls, &orbits.setting.groups.drift);
            add_scaled(&mut slope[..d], 1.0 / count, &by_walls);
            gradient[at..].iter_mut().zip(&site.basis).for_each(|(it, way)| *it = count.sqrt() * dot(&slope[..d], way));
            self.work += (2 * pairs.len() + 2 * site.basis.len() + 40) * (d + 2);
            (first, at) = (first + site.len(), at + site.basis.len());
        }
        by_size[0] += if field.scales_radii { by_factor } else { 0.0 };
        field.cost.pull(&sizes, pressure, &mut by_size[..sizes.len()]);
        gradient[at..]
            .iter_mut()
            .zip(by_size.iter().zip(&self.size_steps))
            .for_each(|(it, (slope, step))| *it = slope * step);
        self.violation = deepest;
        energy
    }

    /// Descends until the gradient is below a length. Returns the energy, unless the cutoff has ended it.
    fn descend(&mut self, pressure: f64, (balanced, steps): (f64, usize), cutoff: f64) -> Option<f64> {
        let (cost, mut variables) = (&self.orbits.setting.problem.field.cost, std::mem::take(&mut self.variables));
        let (first, longest) =
            (cost.at(&self.orbits.sizes), self.orbits.action.sites.iter().map(|site| site.len()).max());
        let (mut count, mut lowest, mut before, mut is_hopeless) = (0, f64::INFINITY, f64::INFINITY, false);
        minimize(&mut variables, steps, LONGEST_MOVE * (longest.unwrap_or(1) as f64).sqrt(), |variables, gradient| {
            let value = self.evaluate(variables, pressure, gradient, None)
                + pressure * (cost.at(&self.sizes(variables)) - first);
            let is_lowest = value <= lowest;
            (count, lowest) = (count + 1, lowest.min(value));
            if count % HOPE.0 == 0 {
                is_hopeless = first + (lowest - HOPE.1 * (before - lowest)) / pressure > cutoff;
                before = lowest;
            }
            (!(is_hopeless || is_lowest && norm(gradient) < balanced)).then_some(value)
        });
        let mut gradient = variables.clone();
        let energy = (!is_hopeless).then(|| self.evaluate(&variables, pressure, &mut gradient, None));
        self.variables = variables;
        self.store();
        energy.filter(|energy| energy.is_finite())
    }

    /// `None` if its value would not get below the cutoff.
    pub fn relax(&mut self, strain: f64, cutoff: f64) -> Option<Relaxed> {
        let pressure = self.pressure * strain;
        let energy =
            self.descend(pressure, (BALANCE.0 * (pressure * strain / 2.0).sqrt(), BALANCE.1), cutoff)? / pressure;
        let cost = self.orbits.setting.problem.field.cost.at(&self.orbits.sizes);
        Some(Relaxed { value: cost + energy, estimate: cost + 2.0 * energy }).filter(|it| it.value < cutoff)
    }

    /// The packing of a relaxed placement, by the method of multipliers under a falling load. It keeps the symmetry, which a
    /// descent with all variables might break.
    pub fn polish(&mut self, halt: Halt<'_>) -> Option<Verified> {
        let (problem, mut strain) = (self.orbits.setting.problem, ROUNDS.2);
        [30.0, 5.0, 1.0].into_iter().try_for_each(|times| self.relax(times * strain, f64::INFINITY).map(drop))?;
        (self.is_final, self.listed) = (true, Vec::new());
        // Any directions are a code, so that needs only the limit of f64.
        self.padding =
            if problem.goal().is_on_sphere() { CODE_PADDING } else { 4.0 * problem.margin(&self.orbits.placement()) };
        for round in 0..ROUNDS.0 {
            let pressure = self.pressure * strain;
            self.descend(pressure, (1e-5 * (pressure * strain).sqrt(), ROUNDS.1), f64::INFINITY)?;
            let (variables, mut gradient) = (self.variables.clone(), self.variables.clone());
            self.evaluate(&variables, pressure, &mut gradient, Some(ROUNDS.3));
            strain *= ROUNDS.3;
            // What is left of the overlaps must come to lie inside the padding.
            if 4 * round > 3 * ROUNDS.0 || halt() {
                self.padding *= if halt() { 10.0 } else { 2.0 };
            }
            if self.violation < self.padding / 2.0 {
                let mut placement = self.orbits.placement();
                placement
                    .sizes
                    .iter_mut()
                    .filter(|_| problem.goal().must_fit())
                    .for_each(|factor| *factor = factor.min(1.0));
                if let found @ Some(_) = local::check(problem, &placement) {
                    return found;
                }
                self.padding *= 4.0;
            }
        }
        None
    }
}
