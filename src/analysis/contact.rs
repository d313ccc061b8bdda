//! Contacts per ball, and the rattlers that they leave loose.

use super::ScaledPacking;
use super::rest::CARRYING_GAP;
use crate::error::Result;
use crate::geometry::vector::{Vector, dot, largest};
use crate::model::{instance::Instance, solution::Packing};

/// The default for the widest gap that counts as a contact, as a share of the smaller radius.
const CONTACT_TOLERANCE: f64 = 1e-4;

/// The contacts of a bed at rest are as wide as a gap that can carry a ball.
pub(crate) fn usual_tolerance(instance: &Instance) -> f64 {
    if instance.goal.has_gravity() { CARRYING_GAP } else { CONTACT_TOLERANCE }
}

/// The contact network of a packing. Gaps are measured beyond `min_gap` and `wall_gap`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Contacts {
    /// The widest gap that counted, as a share of the smaller radius.
    pub tolerance: f64,
    /// Per ball, its contacts with balls, walls and zones.
    pub per_ball: Vec<u32>,
    /// Per ball, whether it keeps fewer than d + 1 contacts once all such balls are taken away.
    pub rattlers: Vec<bool>,
    /// Each touching pair once. In a small periodic cell a pair may touch through several images, and a ball itself.
    pub pairs: Vec<[u32; 2]>,
    /// How many contacts there are with walls and zones.
    pub walls: usize,
    /// The mean of `per_ball`.
    pub mean: f64,
    /// The mean number of contacts once the rattlers are taken away; 0 if no ball is left.
    pub mean_without_rattlers: f64,
}

impl Contacts {
    /// How many balls have each count of contacts, from 0 to the most.
    pub fn distribution(&self) -> Vec<usize> {
        let mut balls = vec![0; self.per_ball.iter().max().map_or(0, |most| *most as usize + 1)];
        self.per_ball.iter().for_each(|contacts| balls[*contacts as usize] += 1);
        balls
    }

    pub fn rattler_count(&self) -> usize {
        self.rattlers.iter().filter(|loose| **loose).count()
    }
}

pub(crate) fn contacts(instance: &Instance, packing: &Packing) -> Result<Contacts> {
    contacts_within(instance, packing, usual_tolerance(instance))
}

pub(crate) fn contacts_within(instance: &Instance, packing: &Packing, tolerance: f64) -> Result<Contacts> {
    let (mut per_ball, mut pairs) = (vec![0; packing.radii.len()], Vec::new());
    if packing.bins.is_empty() {
        (per_ball, pairs) = touching(instance, packing, tolerance)?;
    } else {
        for balls in packing.balls_by_copy().iter().filter(|balls| !balls.is_empty()) {
            let (at_walls, own) = touching(instance, &packing.chosen(balls), tolerance)?;
            balls.iter().zip(at_walls).for_each(|(ball, count)| per_ball[*ball] = count);
            pairs.extend(own.into_iter().map(|pair| pair.map(|ball| balls[ball as usize] as u32)));
        }
    }
    let walls = per_ball.iter().map(|count| *count as usize).sum::<usize>();
    pairs.sort_unstable();
    pairs.as_flattened().iter().for_each(|&ball| per_ball[ball as usize] += 1);

    // A ball's weight holds it as one contact does.
    let kept = without_rattlers(&per_ball, &pairs, instance.dimension as u32 + u32::from(!instance.goal.has_gravity()));
    Ok(Contacts {
        tolerance,
        mean: mean(per_ball.iter().copied()),
        mean_without_rattlers: mean(kept.iter().flatten().copied()),
        rattlers: kept.iter().map(Option::is_none).collect(),
        per_ball,
        pairs,
        walls,
    })
}

/// Within one container: how many walls each ball touches, and the touching pairs.
fn touching(instance: &Instance, packing: &Packing, tolerance: f64) -> Result<(Vec<u32>, Vec<[u32; 2]>)> {
    let reach = largest(packing.radii.iter().copied()).max(0.0) * (1.0 + tolerance) + instance.wall_gap;
    let scene = ScaledPacking::new(instance, packing, reach)?;
    let (radii, min_gap) = (&scene.radii, instance.min_gap / scene.unit);
    let index = scene.index(radii);
    let mut per_ball = vec![0; radii.len()];
    let mut pairs = Vec::new();
    for &ball in index.order() {
        let (i, radius) = (ball as usize, radii[ball as usize]);
        index.pairs_of(i, min_gap + tolerance * radius, |other| {
            if other.distance - radius - min_gap < tolerance * radius.min(radii[other.ball]) {
                pairs.push([ball, other.ball as u32]);
            }
        });
        per_ball[i] = wall_contacts(&scene, i, radius * (1.0 + tolerance) + instance.wall_gap / scene.unit);
    }
    Ok((per_ball, pairs))
}

/// Facets that meet at the point of contact push the same way, and count once.
fn wall_contacts(scene: &ScaledPacking, ball: usize, reach: f64) -> u32 {
    const SAME_WAY: f64 = 0.999;
    let mut normals: Vec<Vector> = Vec::new();
    scene.region.near(scene.center(ball), &[], reach, |wall, _| {
        let (_, normal) = scene.region.normal(wall, scene.center(ball), &[]);
        if normals.iter().all(|known| dot(known, &normal) < SAME_WAY) {
            normals.push(normal);
        }
    });
    normals.len() as u32
}

/// The contacts that each ball keeps when balls with fewer than `least` are removed again and again.
pub(crate) fn without_rattlers(per_ball: &[u32], pairs: &[[u32; 2]], least: u32) -> Vec<Option<u32>> {
    let mut links: Vec<[u32; 2]> = pairs.iter().flat_map(|&[i, j]| [[i, j], [j, i]]).collect();
    links.sort_unstable();
    let mut kept: Vec<Option<u32>> = per_ball.iter().map(|&count| (count >= least).then_some(count)).collect();
    let mut removed: Vec<u32> = (0..kept.len() as u32).filter(|&ball| kept[ball as usize].is_none()).collect();
    while let Some(ball) = removed.pop() {
        let first = links.partition_point(|link| link[0] < ball);
        for &[_, other] in links[first..].iter().take_while(|link| link[0] == ball) {
            match &mut kept[other as usize] {
                Some(count) if *count > least => *count -= 1,
                state => removed.extend(state.take().map(|_| other)),
            }
        }
    }
    kept
}

fn mean(counts: impl Iterator<Item = u32>) -> f64 {
    let (sum, balls) = counts.fold((0.0, 0.0), |(sum, balls), count| (sum + f64::from(count), balls + 1.0));
    if balls > 0.0 { sum / balls } else { 0.0 }
}
