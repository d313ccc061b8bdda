//! What all placements of a problem share: the region, the gaps and the cost of the size variables.

use crate::geometry::kinds::KindRules;
use crate::geometry::limits::Limits;
use crate::geometry::region::Region;
use crate::model::instance::PairRule;

/// A problem in the solver's units, where a typical radius is 1.
#[derive(Debug, Clone)]
pub(crate) struct Field {
    pub region: Region,
    pub min_gap: f64,
    pub wall_gap: f64,
    pub face_gap: f64,
    pub rules: Vec<PairRule>,
    pub by_kind: KindRules,
    /// The size variables: the container's free sizes, or the one factor of the radii. At most one per axis.
    pub sizes: Vec<SizeVariable>,
    /// Whether the one size variable is a factor that multiplies every radius.
    pub scales_radii: bool,
    pub cost: Cost,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SizeVariable {
    /// At this size the balls about fit.
    pub first: f64,
    /// The size is penalised below its floor and above its ceiling. Both are finite.
    pub floor: f64,
    pub ceiling: f64,
    /// The most that a wall or a period moves when the size changes by 1.
    pub leverage: f64,
}

/// What a placement costs. A change of 0.01 stands for about 1% in length.
#[derive(Debug, Clone)]
pub(crate) enum Cost {
    /// `slope * sizes[0]`, or nothing if there is no size.
    Linear { slope: f64 },
    /// `weight * ln(sum of the terms)`: the volume or surface of a container with several free sizes.
    Measure { weight: f64, terms: Vec<Monomial> },
    /// The sum of each ball's last coordinate times its radius to the power d. The pressure is then gravity, and there is
    /// no size.
    Height,
}

/// `coefficient` times the product of each size to its power.
#[derive(Debug, Clone)]
pub(crate) struct Monomial {
    pub coefficient: f64,
    pub powers: Vec<i32>,
}

impl Monomial {
    pub fn at(&self, sizes: &[f64]) -> f64 {
        self.powers.iter().zip(sizes).fold(self.coefficient, |product, (&power, size)| product * size.powi(power))
    }
}

impl Cost {
    /// The cost of the sizes, which is not finite where the measure is not positive.
    pub fn at(&self, sizes: &[f64]) -> f64 {
        match self {
            Self::Linear { slope } => sizes.first().map_or(0.0, |size| slope * size),
            Self::Measure { weight, terms } => weight * terms.iter().map(|term| term.at(sizes)).sum::<f64>().ln(),
            Self::Height => 0.0,
        }
    }

    /// Adds `factor` times the gradient.
    pub fn pull(&self, sizes: &[f64], factor: f64, gradient: &mut [f64]) {
        match self {
            Self::Linear { slope } => gradient.iter_mut().take(1).for_each(|gradient| *gradient += factor * slope),
            Self::Height => {}
            Self::Measure { weight, terms } => {
                let factor = factor * weight / terms.iter().map(|term| term.at(sizes)).sum::<f64>();
                for term in terms {
                    let share = factor * term.at(sizes);
                    (0..sizes.len()).for_each(|k| gradient[k] += share * f64::from(term.powers[k]) / sizes[k]);
                }
            }
        }
    }
}

impl Field {
    pub fn dimension(&self) -> usize {
        self.region.dimension
    }

    /// Whether a ball has more to keep than the walls, the zones, the gaps of all and the rules for single pairs.
    pub fn has_fine_rules(&self) -> bool {
        !self.by_kind.is_empty() || self.face_gap > 0.0
    }

    #[inline]
    pub fn limits<'a>(&'a self, sizes: &'a [f64]) -> Limits<'a> {
        Limits { region: &self.region, by_kind: &self.by_kind, sizes, wall_gap: self.wall_gap, face_gap: self.face_gap }
    }

    /// The least gap between balls of two kinds.
    #[inline]
    pub fn gap(&self, a: u32, b: u32) -> f64 {
        self.min_gap + self.by_kind.gap(a, b)
    }

    /// The widest gap that a ball of a kind keeps from any other.
    #[inline]
    pub fn widest_gap(&self, kind: u32) -> f64 {
        self.min_gap + 2.0 * self.by_kind.halo(kind)
    }

    pub fn has_gravity(&self) -> bool {
        matches!(self.cost, Cost::Height)
    }

    /// The weight of a ball under a pressure.
    #[inline]
    pub fn weight(&self, radius: f64, pressure: f64) -> f64 {
        if self.has_gravity() { pressure * radius.powi(self.dimension() as i32) } else { 0.0 }
    }

    /// How far a ball moves per unit of the optimiser's variables. One that is larger than both the typical and the
    /// thinnest ball has more contacts, and so is stiffer.
    #[inline]
    pub fn mobility(&self, radius: f64, thinnest: f64) -> f64 {
        (((radius / thinnest.max(1.0)).max(1.0) + 1.0) / 2.0).powf(-(self.dimension() as f64 - 1.0) / 2.0)
    }

    /// The factor of every radius.
    pub fn factor(&self, sizes: &[f64]) -> f64 {
        if self.scales_radii { sizes[0] } else { 1.0 }
    }

    /// How far each size moves per unit of the optimiser's variable, so that it is about as stiff as a coordinate.
    pub fn size_steps(&self, radii: &[f64]) -> impl Iterator<Item = f64> {
        let (d, n) = (self.dimension() as f64, radii.len().max(1) as f64);
        let stiffness = if self.scales_radii {
            2.0 * d * radii.iter().map(|radius| radius * radius).sum::<f64>()
        } else {
            // In a small periodic cell a ball has several contacts across the sides, and each feels the whole change.
            let has_free_period = self.region.periods.iter().any(|period| period.is_free());
            let across = if has_free_period { 3.0 * d * n.powf(1.0 - 2.0 / d) } else { 0.0 };
            (d * n.powf(1.0 - 1.0 / d)).min(n).max(across) / self.sizes.len().max(1) as f64
        };
        self.sizes.iter().map(move |size| 1.0 / (size.leverage * stiffness.max(1e-12).sqrt()))
    }
}
