//! A placement as sites that know their neighbours, on which a move costs what it touches.
//!
//! A site holds a ball or is a hole. Walls count as planes and the lists of neighbours may age, so an energy here only
//! proposes. The engine's descent decides.

use crate::engine::cpu::simd::unrolled;
use crate::engine::field::Field;
use crate::engine::job::Placement;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::WallId;
use crate::geometry::vector::dot;
use crate::start::vacancy::Vacancy;

/// How far beyond contact neighbours are listed, in typical radii of the plane.
const SKIN: f64 = 0.7;
/// A ball goes this far beyond where its neighbours would leave it, which speeds the relaxation of several.
const OVERSHOOT: f64 = 1.3;
/// The radius of a site without a ball.
const EMPTY: f64 = -1e3;
/// What a contact per axis adds to the stiffness that limits a step.
const STIFFNESS: f64 = 0.84;

#[derive(Clone, Copy)]
struct SiteNeighbor {
    site: u32,
    /// Where the shift to its periodic image begins in `shifts`.
    shift: u32,
}

pub(super) struct Neighborhood {
    dimension: usize,
    /// Per site, its centre and then its radius with half the gap.
    rows: Vec<f64>,
    /// The site of each ball.
    seats: Vec<usize>,
    links: Vec<SiteNeighbor>,
    shifts: Vec<f64>,
    walls: Vec<WallId>,
    /// Per wall, its normal and then its offset.
    planes: Vec<f64>,
    /// Where each site's links and walls begin.
    firsts: Vec<[u32; 2]>,
}

impl Neighborhood {
    /// The balls have the sites of their own numbers, and the holes come after them.
    pub fn new(field: &Field, placement: &Placement, holes: &[Vacancy]) -> Self {
        let (d, sizes, n) = (field.dimension(), &placement.sizes, placement.len());
        let (factor, periods) = (field.factor(sizes), field.region.periods_at(sizes));
        let mut centers = placement.centers.clone();
        centers.extend(holes.iter().flat_map(|hole| &hole.center));
        field.region.wrap(&mut centers, sizes);
        let radii = placement.radii.iter().map(|radius| radius * factor).chain(holes.iter().map(|hole| hole.radius));
        let radii: Vec<f64> = radii.map(|radius| radius.max(0.0) + field.min_gap / 2.0).collect();
        let index = BallIndex::new(&centers, &radii, periods.clone());
        let (mut rows, mut links, mut shifts, mut walls) = (Vec::new(), Vec::new(), vec![0.0; d], Vec::new());
        let mut firsts = vec![[0; 2]];
        for (site, (x, radius)) in centers.chunks(d).zip(&radii).enumerate() {
            rows.extend(x.iter().chain([if site < n { radius } else { &EMPTY }]));
            index.near(x, radius + skin(d), |other| {
                let is_shifted = other.image[..d].iter().any(|step| *step != 0);
                if other.ball != site {
                    links.push(SiteNeighbor {
                        site: other.ball as u32,
                        shift: if is_shifted { shifts.len() as u32 } else { 0 },
                    });
                    shifts.extend((0..d).filter(|_| is_shifted).map(|k| f64::from(other.image[k]) * periods[k]));
                }
            });
            field.region.near(x, sizes, radius + field.wall_gap + skin(d), |id, _| walls.push(id));
            firsts.push([links.len() as u32, walls.len() as u32]);
        }
        let (seats, planes) = ((0..n).collect(), Vec::new());
        let mut sites = Self { dimension: d, rows, seats, links, shifts, walls, planes, firsts };
        sites.lay_planes(field, sizes);
        sites
    }

    fn lay_planes(&mut self, field: &Field, sizes: &[f64]) {
        let d = self.dimension;
        for (row, ends) in self.rows.chunks(d + 1).zip(self.firsts.windows(2)) {
            for id in &self.walls[ends[0][1] as usize..ends[1][1] as usize] {
                let (away, normal) = field.region.normal(*id, &row[..d], sizes);
                self.planes.extend(&normal[..d]);
                self.planes.push(away - dot(&normal[..d], &row[..d]) - field.wall_gap + field.min_gap / 2.0);
            }
        }
    }

    pub fn store(&self, placement: &mut Placement) {
        for (ball, site) in self.seats.iter().enumerate() {
            placement.center_mut(ball).copy_from_slice(&self.row(*site)[..self.dimension]);
        }
    }

    pub fn len(&self) -> usize {
        self.firsts.len() - 1
    }

    pub fn seat_of(&self, ball: usize) -> usize {
        self.seats[ball]
    }

    pub fn row(&self, site: usize) -> &[f64] {
        &self.rows[site * (self.dimension + 1)..][..self.dimension + 1]
    }

    pub fn row_mut(&mut self, site: usize) -> &mut [f64] {
        &mut self.rows[site * (self.dimension + 1)..][..self.dimension + 1]
    }

    pub fn radius(&self, site: usize) -> f64 {
        self.row(site)[self.dimension]
    }

    /// Exchanges the radii of two sites. [`Self::reseat`] makes it last.
    pub fn exchange(&mut self, [a, b]: [usize; 2]) {
        let d = self.dimension;
        self.rows.swap(a * (d + 1) + d, b * (d + 1) + d);
    }

    pub fn reseat(&mut self, ball: usize, site: usize) {
        self.seats[ball] = site;
    }

    /// Visits what a ball of this radius at a site would feel: the violation, the way out of it, and the other site.
    #[inline(always)]
    fn feel<const N: usize>(&self, site: usize, radius: f64, mut visit: impl FnMut(f64, &[f64; N], Option<usize>)) {
        let d = unrolled::<N>(self.dimension);
        let (x, ends, mut way) = (&self.rows[site * (d + 1)..][..d], &self.firsts[site..][..2], [0.0; N]);
        for link in &self.links[ends[0][0] as usize..ends[1][0] as usize] {
            let other = &self.rows[link.site as usize * (d + 1)..][..d + 1];
            let (shift, contact) = (&self.shifts[link.shift as usize..][..d], (radius + other[d]).max(1e-9));
            let (inverse, mut closeness) = (1.0 / contact, 1.0);
            for k in 0..d {
                way[k] = (x[k] - other[k] - shift[k]) * inverse;
                closeness -= way[k] * way[k];
            }
            visit(0.5 * contact * closeness, &way, Some(link.site as usize));
        }
        for plane in self.planes[ends[0][1] as usize * (d + 1)..ends[1][1] as usize * (d + 1)].chunks_exact(d + 1) {
            way[..d].copy_from_slice(&plane[..d]);
            visit(radius - plane[d] - dot(&plane[..d], x), &way, None);
        }
    }

    /// The energy of a site's contacts. Those with the sites for which `is_shared` holds count half.
    #[inline(always)]
    pub fn energy<const N: usize>(&self, site: usize, radius: f64, is_shared: impl Fn(usize) -> bool) -> f64 {
        let mut sum = 0.0;
        self.feel::<N>(site, radius, |violation, _, other| {
            sum += violation.max(0.0).powi(2) * if other.is_some_and(&is_shared) { 0.25 } else { 0.5 };
        });
        sum
    }

    /// What the energy would rise by if two sites exchanged their radii, and nothing moved.
    #[inline(always)]
    pub fn rise<const N: usize>(&self, [a, b]: [usize; 2]) -> f64 {
        let at = |site: usize, like: usize| self.energy::<N>(site, self.radius(like), |_| false);
        at(a, b) + at(b, a) - at(a, a) - at(b, b)
    }

    /// Visits the sites that a ball of this radius at a site would overlap.
    #[inline(always)]
    pub fn touching<const N: usize>(&self, site: usize, radius: f64, mut visit: impl FnMut(usize)) {
        self.feel::<N>(site, radius, |violation, _, other| {
            other.into_iter().filter(|_| violation > 0.0).for_each(&mut visit);
        });
    }

    /// Lets one ball give way to its neighbours.
    #[inline(always)]
    pub fn give_way<const N: usize>(&mut self, site: usize) {
        let (d, mut force, mut contacts) = (unrolled::<N>(self.dimension), [0.0; N], 0.0);
        self.feel::<N>(site, self.radius(site), |violation, way, _| {
            contacts += f64::from(violation > 0.0);
            (0..d).for_each(|k| force[k] += violation.max(0.0) * way[k]);
        });
        let mobility = OVERSHOOT / (1.0 + STIFFNESS * contacts / d as f64);
        self.row_mut(site)[..d].iter_mut().zip(force).for_each(|(x, force)| *x += mobility * force);
    }
}

fn skin(dimension: usize) -> f64 {
    SKIN * (2.0 / dimension as f64).min(1.0)
}

#[test]
fn the_sites_have_the_energy_of_the_engines_and_giving_way_lowers_it() {
    use crate::engine::job::Job;
    use crate::{model::instance::Instance, problem::Problem, random::stream, start::random};
    for periodic in [false, true] {
        let text = format!(
            "dimension = 2\nballs = [{{radius = 1, count = 20}}, {{radius = 1.5, count = 10}}]\n\
             container = {{shape = 'cube', side = 14, periodic = {periodic}}}"
        );
        let problem = Problem::new(&Instance::from_toml(&text).unwrap()).unwrap();
        let mut placement = random::place(&problem, &problem.kinds, &mut stream(1, 0));
        placement.centers.iter_mut().for_each(|x| *x *= 1.1);
        let whole = |placement: &Placement| {
            let job = Job { placement: placement.clone(), ..Job::default() };
            crate::engine::reference::penalty(&problem.field, &job).energy
        };
        let (before, mut sites) = (whole(&placement), Neighborhood::new(&problem.field, &placement, &[]));
        let sum: f64 = (0..30).map(|site| sites.energy::<2>(site, sites.radius(site), |_| true)).sum();
        assert!((sum / before - 1.0).abs() < 1e-12, "{sum} for {before}");
        (0..30).for_each(|site| sites.give_way::<2>(site));
        sites.store(&mut placement);
        assert!(whole(&placement) < 0.9 * before);
    }
}
