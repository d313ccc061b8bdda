//! About the densities at which hard balls freeze and jam.

use std::collections::BinaryHeap;

/// The rods of the estimate for mixes, and the least gap between two as a share of the shorter.
const RODS: usize = 4096;
const ROD_GAP: f64 = 0.7654;

/// For equal balls: a fit to the known values up to d = 6.
pub(crate) fn jamming_density(dimension: usize) -> f64 {
    let d = dimension as f64;
    (0.45 + 1.1 * d + 0.16 * d * d) * 0.5f64.powi(dimension as i32)
}

/// Equal discs freeze at 0.70, and equal spheres at 0.494. Above that the fluid is not stable, but lasts.
pub(crate) fn freezing_density(dimension: usize, radii: &[f64]) -> f64 {
    mix_jamming_density(dimension, radii) * if dimension <= 2 { 0.85 } else { 0.762 }
}

/// The structure factor of the fluid at long waves, by the equation of state of Carnahan and Starling (1969) in the form
/// that Song, Mason and Stratt (1989) gave it for any dimension.
pub(crate) fn fluid_structure(dimension: usize, density: f64) -> f64 {
    let d = dimension as i32;
    let pressure = |x: f64| x + 2f64.powi(d - 1) * x * x * (1.0 - x / 2.0) / (1.0 - x).powi(d);
    (0.01 * density / (pressure(1.01 * density) - pressure(density))).clamp(0.0, 1.0)
}

/// Sauter's mean. A padding adds to the density of a mix as it would for equal balls of this radius.
pub(crate) fn bulk_radius(dimension: usize, radii: &[f64]) -> f64 {
    let surface = |radius: &f64| radius.powi(dimension as i32 - 1);
    radii.iter().map(|radius| radius * surface(radius)).sum::<f64>() / radii.iter().map(surface).sum::<f64>()
}

/// For any radii. In 3D the chords that a line cuts from the balls are packed as rods (Farr and Groot 2009). Elsewhere
/// it is that of equal balls, which is too low.
pub(crate) fn mix_jamming_density(dimension: usize, radii: &[f64]) -> f64 {
    if dimension != 3 || radii.iter().all(|radius| *radius == radii[0]) {
        return jamming_density(dimension);
    }
    let mut sorted = radii.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    // A line meets a ball in proportion to its cross-section.
    let share = sorted.iter().map(|radius| radius * radius).sum::<f64>() / RODS as f64;
    let (mut rods, mut met) = (Vec::with_capacity(RODS), 0.0);
    for radius in sorted {
        met += radius * radius;
        while (rods.len() as f64 + 0.5) * share < met {
            rods.push(radius * ((rods.len() as f64 + 0.5) * 0.618_033_988_749_895).fract().sqrt());
        }
    }
    rods.sort_unstable_by(|a, b| b.total_cmp(a));
    // Each rod goes into the widest gap. The bits of positive numbers sort as they do.
    let mut gaps = BinaryHeap::new();
    for rod in &rods {
        let (widest, least) = (gaps.pop().map(f64::from_bits), ROD_GAP * rod);
        gaps.extend(widest.map(|gap| (gap - rod - least).max(least).to_bits()).into_iter().chain([least.to_bits()]));
    }
    let solid: f64 = rods.iter().sum();
    (solid / (solid + gaps.into_iter().map(f64::from_bits).sum::<f64>())).max(jamming_density(3))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are from the simulations of Desmond and Weeks (2014).
    #[test]
    fn mixes_jam_at_the_published_densities() {
        let mut rng = crate::random::stream(1, 0);
        let mut lognormal = |sigma: f64| -> Vec<f64> {
            (0..200_000).map(|_| (sigma * crate::random::normal(&mut rng)).exp()).collect()
        };
        for (sigma, density) in [(0.01, 0.64), (0.3, 0.665)] {
            let found = mix_jamming_density(3, &lognormal(sigma));
            assert!((found - density).abs() < 0.01, "{sigma}: {found}");
        }
        assert!((0.7..0.76).contains(&mix_jamming_density(3, &lognormal(0.6))));
    }
}
