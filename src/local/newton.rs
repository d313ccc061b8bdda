//! The sparse Newton system that the Lagrange and interior-point methods share.

use super::active_set::ActiveSet;
use super::sparse::{BlockSum, set_outer};

/// The Hessian of the Lagrangian, plus a stiffness along each constraint's gradient. Its last block is that of the sizes.
pub(super) struct Newton {
    pub matrix: BlockSum,
}

impl Newton {
    /// Lays the matrix out for the set's present constraints. `None` if memory runs out.
    pub fn new(set: &ActiveSet<'_>) -> Option<Self> {
        let count = set.cost_gradient.len();
        let sizes: Vec<usize> = (set.first_size()..count).collect();
        let blocks = set.starts.windows(2).map(|ends| &set.columns[ends[0]..ends[1]]).chain([sizes.as_slice()]);
        Some(Self { matrix: BlockSum::new(count, &Vec::from_iter(blocks))? })
    }

    pub fn assemble(
        &mut self,
        set: &ActiveSet<'_>,
        z: &[f64],
        cost_weight: f64,
        multipliers: &[f64],
        stiffness: &[f64],
    ) {
        self.matrix.clear();
        let (at, mut triangle) = (set.point(z), Vec::new());
        for (k, ends) in set.starts.windows(2).enumerate().filter(|(k, _)| stiffness[*k] > 0.0) {
            set_outer(&mut triangle, stiffness[k], &set.slopes[ends[0]..ends[1]]);
            set.add_curvature(k, &at, -multipliers[k], &mut triangle);
            self.matrix.add(k, &triangle);
        }
        let of_cost: Vec<f64> = set.cost_curvature(z).iter().map(|term| cost_weight * term).collect();
        self.matrix.add(stiffness.len(), &of_cost);
    }
}

/// `z + share * step`.
pub(super) fn moved(z: &[f64], share: f64, step: &[f64]) -> Vec<f64> {
    z.iter().zip(step).map(|(z, step)| z + share * step).collect()
}
