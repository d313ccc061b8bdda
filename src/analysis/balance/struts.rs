//! Contacts without friction, in any dimension.

use std::array::from_fn;

use super::{Support, Supports};
use crate::analysis::network::{Link, Network};
use crate::geometry::vector::largest;

pub(super) struct Strut<const N: usize> {
    normal: [f32; N],
    ends: [u32; 2],
    force: f32,
    /// The force with its momentum.
    ahead: f32,
}

pub(super) fn of<const N: usize>(network: &Network) -> Supports<Strut<N>> {
    let strut = |(index, link): (usize, &Link)| Strut {
        normal: from_fn(|k| network.normal(index).get(k).map_or(0.0, |x| *x as f32)),
        ends: [link.ball, link.other().unwrap_or(network.balls) as u32],
        force: 0.0,
        ahead: 0.0,
    };
    let (d, incidence) = (network.dimension, network.incidence());
    let softness = |ball: usize| {
        let normals = || incidence.of(ball).iter().map(|end| network.normal(end.0 as usize));
        let row = |a: usize| (0..d).map(|b| normals().map(|n| n[a] * n[b]).sum::<f64>().abs()).sum::<f64>();
        (0.5 / largest((0..d).map(row)).max(1.0)) as f32
    };
    (network.links.iter().enumerate().map(strut).collect(), (0..network.balls).map(softness).chain([0.0]).collect())
}

impl<const N: usize> Strut<N> {
    #[inline(always)]
    fn push(&self, force: f32, left: &mut [[f32; N]]) {
        for (end, force) in [(self.ends[0], force), (self.ends[1], -force)] {
            let mut sum = left[end as usize];
            for (sum, way) in sum.iter_mut().zip(&self.normal) {
                *sum += force * way;
            }
            left[end as usize] = sum;
        }
    }
}

impl<const N: usize> Support<N> for Strut<N> {
    #[inline(always)]
    fn step(&mut self, momentum: f32, ways: &[[f32; N]], next: &mut [[f32; N]]) -> f32 {
        let (a, b, mut opening) = (&ways[self.ends[0] as usize], &ways[self.ends[1] as usize], 0.0);
        for k in 0..N {
            opening += self.normal[k] * (a[k] - b[k]);
        }
        let force = (self.ahead - opening).max(0.0);
        let turning = (self.ahead - force) * (force - self.force);
        (self.force, self.ahead) = (force, force + momentum * (force - self.force));
        self.push(self.ahead, next);
        turning
    }

    fn bear(&self, left: &mut [[f32; N]]) -> f32 {
        self.push(self.force, left);
        self.force
    }
}
