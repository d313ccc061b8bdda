//! The groups that a problem's container has, and that its starts draw from.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::action::{Action, Room};
use super::affine::AffineGroup;
use super::classes;
use crate::geometry::symmetry::{Figure, GroupName, Surroundings, subgroups_named};
use crate::geometry::vector::{distance, largest};
use crate::problem::Problem;
use crate::random::{Rng, stream};
use crate::sync::lock;

/// A container is symmetric if its landmarks agree to this share of its extent.
const TOLERANCE: f64 = 1e-9;
/// What a start chooses from by itself, in the plane and in space.
const PLANE: &str = "C2 C2 C3 C3 C4 C5 C6 D1 D1 D1 D2 D3 D4 D5 D6";
const SPACE: &str = "Cs Ci C2 C2 C3 C3 C4 C5 S4 S6 C2v C2h C3v C3h C4v C5v D2 D3 D3 D4 D5 D6 D2d D2h D3d D3h D4d D4h D5d D5h \
                     D6d T Td Th O Oh I Ih";
/// So many groups are drawn for one that suits. A named one gets the second count once, before the search.
const DRAWS: [usize; 2] = [40, 2000];
/// The group of a code has an element for so many points at least, or it would leave too many orbits.
const POINTS_PER_ELEMENT: usize = 5;

pub(crate) struct Groups {
    landmarks: Figure,
    tolerance: f64,
    pub(super) room: Room,
    /// The point that they keep if the first size is 0, and how it moves with that.
    center: Vec<f64>,
    pub(super) drift: Vec<f64>,
    /// The only one, if the user has named it.
    named: Option<GroupName>,
    actions: Mutex<HashMap<String, Vec<Arc<Action>>>>,
}

impl Groups {
    pub fn of(problem: &Problem) -> Self {
        let (field, d) = (&*problem.field, problem.dimension());
        // Sizes that are free of each other must not look alike.
        let sizes: Vec<f64> = problem.sizes.iter().zip(0..).map(|(size, k)| size * 1.0123f64.powi(k)).collect();
        let around = |sizes| Surroundings { region: &field.region, by_kind: &field.by_kind, sizes };
        let doubled = Vec::from_iter(problem.sizes.iter().map(|size| 2.0 * size));
        let [center, moved] = [&problem.sizes, &doubled].map(|sizes| around(sizes).center());
        let extent = largest(problem.bounds.iter().map(|[low, high]| high - low));
        let (mut landmarks, tolerance) = (Figure::empty(d), TOLERANCE * extent);
        around(&sizes).add_to(&mut landmarks, &around(&sizes).center(), extent, tolerance);
        let is_sphere = problem.goal().is_on_sphere();
        let room =
            Room { is_sphere, holds_center: !is_sphere && field.region.depth(&center, &problem.sizes, 1.0) > 0.0 };
        let drift: Vec<f64> =
            moved.iter().zip(&center).map(|(to, from)| (to - from) / problem.sizes.first().unwrap_or(&1.0)).collect();
        let center = center.iter().zip(&moved).map(|(first, doubled)| 2.0 * first - doubled).collect();
        Self { landmarks, tolerance, room, center, drift, named: None, actions: Mutex::default() }
    }

    pub fn center_at(&self, sizes: &[f64]) -> Vec<f64> {
        self.center.iter().zip(&self.drift).map(|(x, drift)| x + drift * sizes.first().unwrap_or(&0.0)).collect()
    }

    /// Refuses a group that the container or the counts cannot have.
    pub fn named(problem: &Problem, name: &str) -> Result<Self, String> {
        let (d, asked) = (problem.dimension(), name.parse::<GroupName>()?);
        let Some(name) = asked.in_dimension(d) else {
            return Err(format!("{asked} is a group of three dimensions; in {d} take Cn or Dn"));
        };
        let groups = Self { named: Some(name), ..Self::of(problem) };
        let (counts, rng) = (Vec::from_iter(classes(problem, &problem.kinds).iter().map(Vec::len)), &mut stream(0, 0));
        let actions: Vec<Arc<Action>> = match d {
            ..=3 => match subgroups_named(name, &groups.landmarks, groups.tolerance) {
                Ok(_) => groups.actions_named(name),
                Err(Some(own)) => {
                    return Err(format!("the container cannot have {name}, since its own group is {own}"));
                }
                Err(None) => return Err("the container is too intricate for its symmetry to be found".into()),
            },
            _ => (0..DRAWS[1]).filter_map(|_| groups.any(problem.kinds.len(), rng)).take(DRAWS[0]).collect(),
        };
        let suits = |counts: &[usize]| actions.iter().any(|action| groups.suits(action, counts));
        if actions.is_empty() {
            return Err(format!("no way was found in which {name} keeps the container"));
        } else if suits(&counts) {
            return Ok(groups);
        }
        let mut lengths: Vec<usize> =
            actions.iter().flat_map(|it| &it.sites).filter(|it| groups.has_room(it)).map(|it| it.len()).collect();
        lengths.sort_unstable();
        lengths.dedup();
        let orbits = format!("the orbits of {name} here have {lengths:?} balls").replace(['[', ']'], "");
        let &[count] = &counts[..] else {
            return Err(format!("{orbits}, and the balls of each size must make up whole ones"));
        };
        let [fewer, more] =
            [(1..count).rev().find(|it| suits(&[*it])), (count..count + 2 * name.order()).find(|it| suits(&[*it]))];
        let nearest = Vec::from_iter(fewer.into_iter().chain(more).map(|count| count.to_string())).join(" or ");
        Err(format!("{orbits}, which cannot make up {count}; {nearest} would do"))
    }

    fn has_room(&self, site: &super::action::Site) -> bool {
        !site.basis.is_empty() || self.room.holds_center
    }

    /// Only one class of balls can have the centre.
    fn suits(&self, action: &Action, counts: &[usize]) -> bool {
        let hollow = Room { holds_center: false, ..self.room };
        let mut needy = counts.iter().filter(|count| !action.can_hold(hollow, **count));
        needy.next().is_none_or(|count| action.can_hold(self.room, *count)) && needy.next().is_none()
    }

    /// Whether the container has any symmetry that a start would draw.
    pub fn exist(&self, count: usize) -> bool {
        self.draw(&[count], &mut stream(0, 0)).is_some()
    }

    /// A group whose orbits can make up the count of each class of balls.
    pub(super) fn draw(&self, counts: &[usize], rng: &mut Rng) -> Option<Arc<Action>> {
        let draws = DRAWS[usize::from(self.named.is_some())];
        (0..draws).find_map(|_| self.any(counts.iter().sum(), rng).filter(|action| self.suits(action, counts)))
    }

    fn any(&self, count: usize, rng: &mut Rng) -> Option<Arc<Action>> {
        let d = self.landmarks.dimension;
        let group = match (d, self.named) {
            (..=3, Some(name)) => return self.actions_named(name).choose(rng).cloned(),
            (..=3, None) => {
                let names: Vec<&str> = if d < 3 { PLANE } else { SPACE }.split_whitespace().collect();
                let name = names[rng.random_range(0..names.len())].parse::<GroupName>().ok()?.in_dimension(d)?;
                return self.actions_named(name).choose(rng).cloned();
            }
            (_, Some(name)) => AffineGroup::cyclic(d, name.turns, name.family == 'D', rng),
            (_, None) => AffineGroup::random(d, count, rng),
        };
        if self.room.is_sphere && self.named.is_none() && POINTS_PER_ELEMENT * group.order() < count {
            return None;
        }
        let action = Action::of_affine(&group, d, self.named.map_or(count, GroupName::order), rng);
        // A named group must act without a kernel, and a drawn one must do something.
        let longest = action.sites.iter().map(|site| site.len()).max()?;
        let landmarks = &self.landmarks;
        let points: Vec<&[f64]> = (0..landmarks.len()).map(|point| landmarks.point(point)).collect();
        let is_image = |point: usize, image: &[f64]| {
            (0..points.len()).any(|it| {
                landmarks.are_alike([point, it], self.tolerance) && distance(points[it], image) <= self.tolerance
            })
        };
        (self.named.map_or(longest > 1, |name| longest == name.order()) && action.keeps(&points, is_image))
            .then(|| action.into())
    }

    fn actions_named(&self, name: GroupName) -> Vec<Arc<Action>> {
        let find = || {
            let subgroups = subgroups_named(name, &self.landmarks, self.tolerance).unwrap_or_default();
            subgroups.iter().map(|elements| Action::of_elements(elements).into()).collect()
        };
        lock(&self.actions).entry(name.to_string()).or_insert_with(find).clone()
    }
}
