//! The yardstick: a plain f64 descent with a Verlet list and L-BFGS, on the same penalty and to the same tolerance.

use std::collections::VecDeque;

use crate::engine::job::Job;
use crate::geometry::vector::{add_scaled, dot, largest, scale};

const SKIN: f64 = 0.7;
const PAIRS: usize = 5;

/// The variables are the centres, and then the container's radius in units of `stride`.
struct Penalty<const D: usize> {
    stride: f64,
    force: f64,
    pairs: Vec<[usize; 2]>,
    anchors: Vec<[f64; D]>,
}

fn squared<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    (0..D).map(|k| (a[k] - b[k]).powi(2)).sum()
}

impl<const D: usize> Penalty<D> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let last = x.len() - 1;
        let (centers, radius) = (x[..last].as_chunks::<D>().0, x[last] * self.stride);
        if self.anchors.is_empty() || centers.iter().zip(&self.anchors).any(|(a, b)| 4.0 * squared(a, b) > SKIN * SKIN)
        {
            let all = (0..centers.len()).flat_map(|i| (0..i).map(move |j| [i, j]));
            self.pairs.clear();
            self.pairs.extend(all.filter(|&[i, j]| squared(&centers[i], &centers[j]) < (2.0 + SKIN).powi(2)));
            self.anchors = centers.to_vec();
        }
        gradient.fill(0.0);
        let (slopes, mut value, mut by_radius) =
            (gradient[..last].as_chunks_mut::<D>().0, self.force * radius, self.force);
        for &[i, j] in &self.pairs {
            let overlap = 1.0 - squared(&centers[i], &centers[j]) / 4.0;
            if overlap > 0.0 {
                value += overlap * overlap / 2.0;
                for k in 0..D {
                    let push = overlap * (centers[i][k] - centers[j][k]) / 2.0;
                    (slopes[i][k], slopes[j][k]) = (slopes[i][k] - push, slopes[j][k] + push);
                }
            }
        }
        for (center, slope) in
            centers.iter().zip(slopes).filter(|(center, _)| dot(*center, *center) > (radius - 1.0).powi(2))
        {
            let length = dot(center, center).sqrt();
            let overlap = length + 1.0 - radius;
            (value, by_radius) = (value + overlap * overlap / 2.0, by_radius - overlap);
            add_scaled(slope, overlap / length, center);
        }
        gradient[last] = by_radius * self.stride;
        value
    }
}

/// Returns the number of evaluations.
pub fn descend<const D: usize>(job: &Job) -> usize {
    let (n, radius) = (job.placement.len() as f64, job.placement.sizes[0]);
    let stride = 1.0 / (D as f64 * n.powf(1.0 - 1.0 / D as f64)).min(n).sqrt();
    let mut penalty = Penalty::<D> { stride, force: job.pressure / radius, pairs: Vec::new(), anchors: Vec::new() };
    let mut x = [&job.placement.centers[..], &[radius / stride]].concat();
    let [mut gradient, mut step, mut next] = [(); 3].map(|()| vec![0.0; x.len()]);
    let (mut value, mut steps) = (penalty.evaluate(&x, &mut gradient), 1);
    let mut past: VecDeque<(Vec<f64>, Vec<f64>, f64)> = VecDeque::new();
    while steps < job.until.steps as usize && dot(&gradient, &gradient) > job.until.gradient.powi(2) {
        step.iter_mut().zip(&gradient).for_each(|(step, slope)| *step = -slope);
        let mut weights = [0.0; PAIRS];
        for (weight, (moved, change, product)) in weights.iter_mut().zip(past.iter().rev()) {
            *weight = dot(moved, &step) / product;
            add_scaled(&mut step, -*weight, change);
        }
        scale(&mut step, past.back().map_or(0.3, |(_, change, product)| product / dot(change, change)));
        for (weight, (moved, change, product)) in weights.iter().zip(past.iter().rev()).rev() {
            let rest = weight - dot(change, &step) / product;
            add_scaled(&mut step, rest, moved);
        }
        let longest = largest(step.iter().map(|x| x.abs()));
        scale(&mut step, 1f64.min(1.0 / longest));
        add_scaled(&mut x, 1.0, &step);
        let before = value;
        loop {
            (value, steps) = (penalty.evaluate(&x, &mut next), steps + 1);
            if value < before || steps >= job.until.steps as usize {
                break;
            }
            scale(&mut step, 0.5);
            add_scaled(&mut x, -1.0, &step);
        }
        let (mut moved, mut change, _) =
            if past.len() == PAIRS { past.pop_front().unwrap_or_default() } else { Default::default() };
        moved.clone_from(&step);
        change.clone_from(&next);
        add_scaled(&mut change, -1.0, &gradient);
        std::mem::swap(&mut gradient, &mut next);
        let product = dot(&moved, &change);
        past.extend((product > 0.0).then_some((moved, change, product)));
    }
    steps
}
