//! Whether two files hold one lattice, and the matrix that proves it in their own bases.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};
use serde_json::{Value, json};

use super::halt::Halt;
use super::import::Imported;
use super::integral::{Whole, identity, times};
use crate::answer::comparison::Comparison;
use crate::io::matrix::quotient;

impl Imported {
    pub(crate) fn compare(&self, other: &Self, tolerance: Option<f64>, halt: Halt<'_>) -> Comparison {
        let both = [self, other].map(|it| &it.specimen);
        let is_exact = tolerance.is_none() && both.iter().all(|it| it.form.is_some());
        let [own, others] = both.map(|it| it.cell.dimension());
        let matrix = match both[0].isometry(both[1], tolerance, halt) {
            Ok(Some(matrix)) => matrix,
            Ok(None) if own != others => {
                return Comparison::different(format!("they have {own} and {others} dimensions"));
            }
            Ok(None) => {
                let [own, others] = both.map(|it| format!("{:.6e}", it.cell.density(1.0)));
                return Comparison::different(match own == others {
                    true => "they have the same density, but no isometry takes one to the other".into(),
                    false => format!("their densities are {own} and {others}"),
                });
            }
            Err(unreached) => return Comparison::undecided(unreached.reason(false)),
        };
        let reduced: Whole = matrix.iter().map(|row| row.iter().map(|x| BigInt::from(*x)).collect()).collect();
        let (matrix, below) =
            (times(&inverse(&self.change), &times(&reduced, &other.change)), both[1].cell.balls().into());
        let entry = |x: &BigInt| match x.div_rem(&below) {
            (whole, rest) if rest.is_zero() => whole.to_i64().map_or_else(|| json!(whole.to_string()), Value::from),
            _ => json!(quotient(x, &below)),
        };
        let how = if is_exact { "in exact arithmetic" } else { "within the tolerance" };
        Comparison {
            scale: Some(other.least_length / self.least_length),
            matrix: Some(matrix.iter().map(|row| row.iter().map(entry).collect()).collect()),
            ..Comparison::same(format!(
                "each row is the image of a basis vector of the first, in the basis of the second, {how}"
            ))
        }
    }
}

/// Of a matrix whose determinant is ±1, by Bareiss's elimination.
fn inverse(matrix: &Whole) -> Whole {
    let (d, mut previous) = (matrix.len(), BigInt::one());
    let mut rows: Whole = matrix.iter().zip(identity(d)).map(|(row, unit)| [row.clone(), unit].concat()).collect();
    for column in 0..d {
        let place = (column..d).find(|row| !rows[*row][column].is_zero()).expect("the matrix has an inverse");
        let pivot = rows.remove(place);
        for row in &mut rows {
            *row = row.iter().zip(&pivot).map(|(x, y)| (x * &pivot[column] - y * &row[column]) / &previous).collect();
        }
        previous = pivot[column].clone();
        rows.insert(column, pivot);
    }
    rows.iter().map(|row| row[d..].iter().map(|x| x * &previous).collect()).collect()
}
