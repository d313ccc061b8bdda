//! Contacts with friction, in two or three dimensions. A row holds a ball's force, and then its torque over its radius.

use nalgebra::Vector3;

use super::{Support, Supports};
use crate::analysis::network::{Link, Network};
use crate::model::instance::Friction;

type Force = Vector3<f32>;

pub(super) struct Cone {
    normal: Force,
    friction: f32,
    ends: [u32; 2],
    force: Force,
    /// The force with its momentum.
    ahead: Force,
}

/// Without weight the fit begins from equal pushes, and ends at the nearest that balance.
pub(super) fn of(network: &Network, friction: Friction, has_weight: bool) -> Supports<Cone> {
    let cone = |(index, link): (usize, &Link)| {
        let normal = Force::from_fn(|k, _| network.normal(index).get(k).map_or(0.0, |x| *x as f32));
        let (ends, force) =
            ([link.ball, link.other().unwrap_or(network.balls) as u32], normal * f32::from(!has_weight));
        Cone { normal, friction: link.friction(friction) as f32, ends, force, ahead: force }
    };
    let cones: Vec<Cone> = network.links.iter().enumerate().map(cone).collect();
    let mut sums = vec![(0.0, Force::zeros()); network.balls + 1];
    for cone in &cones {
        for (end, sign) in cone.ends.into_iter().zip([1.0, -1.0]) {
            sums[end as usize] = (sums[end as usize].0 + 1.0, sums[end as usize].1 + cone.normal * sign);
        }
    }
    let softness = sums[..network.balls].iter().map(|(count, sum): &(f32, Force)| 0.5 / (count + sum.norm()).max(1.0));
    (cones, softness.chain([0.0]).collect())
}

impl Cone {
    #[inline(always)]
    fn push(&self, force: Force, left: &mut [[f32; 8]]) {
        let torque = force.cross(&self.normal);
        for (end, force) in [(self.ends[0], force), (self.ends[1], -force)] {
            let terms = [force.x, force.y, force.z, 0.0, torque.x, torque.y, torque.z, 0.0];
            left[end as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }

    /// The nearest force within the cone.
    #[inline(always)]
    fn project(&self, force: Force) -> Force {
        let push = force.dot(&self.normal);
        let rub = force - self.normal * push;
        let size = rub.norm();
        let on_cone = ((push + self.friction * size) / (1.0 + self.friction * self.friction)).max(0.0);
        let push = on_cone.max(push);
        self.normal * push + rub * (self.friction * push / size.max(1e-30)).min(1.0)
    }
}

impl Support<8> for Cone {
    #[inline(always)]
    fn step(&mut self, momentum: f32, ways: &[[f32; 8]], next: &mut [[f32; 8]]) -> f32 {
        let (a, b) = (&ways[self.ends[0] as usize], &ways[self.ends[1] as usize]);
        let (shift, turn) = (Force::from_fn(|k, _| a[k] - b[k]), Force::from_fn(|k, _| a[k + 4] + b[k + 4]));
        let force = self.project(self.ahead - shift - self.normal.cross(&turn));
        let turning = (self.ahead - force).dot(&(force - self.force));
        (self.force, self.ahead) = (force, force + (force - self.force) * momentum);
        self.push(self.ahead, next);
        turning
    }

    fn bear(&self, left: &mut [[f32; 8]]) -> f32 {
        self.push(self.force, left);
        self.force.dot(&self.normal)
    }
}
