//! The forces at a packing's contacts that balance its cost: the multipliers of its constraints.

use super::newton::moved;
use super::sparse::{BlockSum, Row, set_outer};
use crate::engine::Halt;
use crate::geometry::vector::{dot, norm};

const MOST_STEPS: usize = 40;
const BALANCED: f64 = 1e-7;
/// It bounds the move where nothing balances.
const TETHER: f64 = 1e-11;

pub(crate) struct Forces {
    pub forces: Vec<f64>,
    /// The length of what they leave of the cost's gradient, if no others leave less.
    pub imbalance: Option<f64>,
}

impl Forces {
    /// Those nearest to 1 that pull nowhere and balance the cost as well as any. A row that is `None` gets none.
    ///
    /// They are `1 - change` where that is positive, under the move that minimises the cost plus half their squares.
    pub fn of(rows: &[Option<Row<'_>>], cost_gradient: &[f64], halt: Halt<'_>) -> Option<Self> {
        let contacts: Vec<Row<'_>> = rows.iter().flatten().copied().collect();
        let mut matrix = BlockSum::new(cost_gradient.len(), &Vec::from_iter(contacts.iter().map(|row| row.columns)))?;
        let (mut way, mut triangle) = (vec![0.0; cost_gradient.len()], Vec::new());
        for step in 0.. {
            let (pushes, mut left) =
                (Vec::from_iter(contacts.iter().map(|row| 1.0 - row.change(&way))), cost_gradient.to_vec());
            contacts.iter().zip(&pushes).for_each(|(row, push)| row.add_to(&mut left, -push.max(0.0)));
            let (gradient, imbalance) = (moved(&left, TETHER, &way), norm(&left));
            let has_ended = imbalance < BALANCED || norm(&gradient) < 0.1 * imbalance;
            if has_ended || step == MOST_STEPS {
                let forces = rows.iter().map(|row| row.map_or(0.0, |row| (1.0 - row.change(&way)).max(0.0))).collect();
                return Some(Self { forces, imbalance: has_ended.then_some(imbalance) });
            } else if halt() {
                break;
            }
            matrix.clear();
            for (block, (row, _)) in contacts.iter().zip(&pushes).enumerate().filter(|(_, (_, push))| **push > 0.0) {
                set_outer(&mut triangle, 1.0, row.slopes);
                matrix.add(block, &triangle);
            }
            let step = matrix.factor_with(TETHER)?.step(&gradient);
            let changes: Vec<f64> = contacts.iter().map(|row| row.change(&step)).collect();
            let (first, rise) = (dot(cost_gradient, &step) + TETHER * dot(&way, &step), TETHER * dot(&step, &step));
            let slope = |share: f64| {
                let pushed =
                    pushes.iter().zip(&changes).map(|(push, change)| (push - share * change).max(0.0) * change);
                first + share * rise - pushed.sum::<f64>()
            };
            // The best share may be of any order.
            let [mut low, mut high] = [-40.0, 20.0];
            for _ in 0..50 {
                let middle = f64::midpoint(low, high);
                *(if slope(middle.exp()) > 0.0 { &mut high } else { &mut low }) = middle;
            }
            way = moved(&way, high.exp(), &step);
        }
        None
    }
}
