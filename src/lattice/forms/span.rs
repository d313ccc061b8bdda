//! The sublattice that some vectors generate, in Hermite's normal form.

use super::Rows;
use crate::lattice::halt::{OVERFLOW, Reach};

pub(in crate::lattice) struct Span {
    /// For each column, the row whose last entry lies there. That entry is positive.
    rows: Vec<Option<Vec<i64>>>,
}

fn subtract(x: &mut [i64], times: i64, row: &[i64]) -> Reach<()> {
    for (x, y) in x.iter_mut().zip(row).filter(|_| times != 0) {
        *x = y.checked_mul(times).and_then(|y| x.checked_sub(y)).filter(|x| *x > i64::MIN).ok_or(OVERFLOW)?;
    }
    Ok(())
}

impl Span {
    pub fn empty(d: usize) -> Self {
        Self { rows: vec![None; d] }
    }

    pub fn of<'a>(d: usize, vectors: impl IntoIterator<Item = &'a Vec<i64>>) -> Reach<Self> {
        let mut span = Self::empty(d);
        vectors.into_iter().try_for_each(|x| span.insert(x).map(drop)).map(|()| span)
    }

    pub fn basis(self) -> Rows {
        self.rows.into_iter().flatten().collect()
    }

    /// How many of the first unit vectors it contains.
    pub fn held(&self) -> usize {
        self.rows
            .iter()
            .enumerate()
            .take_while(|(column, row)| row.as_ref().is_some_and(|row| row[*column] == 1))
            .count()
    }

    pub fn contains(&self, x: &[i64]) -> Reach<bool> {
        let mut rest = x.to_vec();
        for (column, row) in self.rows.iter().enumerate().rev() {
            match (rest[column], row) {
                (0, _) => {}
                (entry, Some(row)) if entry % row[column] == 0 => {
                    subtract(&mut rest, entry / row[column], &row[..=column])?
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Returns whether it has grown.
    pub fn insert(&mut self, x: &[i64]) -> Reach<bool> {
        if self.contains(x)? {
            return Ok(false);
        }
        let mut rest = x.to_vec();
        for (column, row) in self.rows.iter_mut().enumerate().rev() {
            let mut pivot = row.take().unwrap_or_else(|| vec![0; x.len()]);
            while rest[column] != 0 {
                let times = pivot[column] / rest[column];
                subtract(&mut pivot, times, &rest)?;
                std::mem::swap(&mut pivot, &mut rest);
            }
            let sign = pivot[column].signum();
            *row = (sign != 0).then(|| pivot.iter().map(|x| sign * x).collect());
        }
        for last in 0..x.len() {
            let (earlier, [Some(row), ..]) = self.rows.split_at_mut(last) else { continue };
            for (column, by) in earlier.iter().enumerate().rev().filter_map(|(column, by)| Some((column, by.as_ref()?)))
            {
                let times = row[column].div_euclid(by[column]);
                subtract(row, times, by)?;
            }
        }
        Ok(true)
    }
}

#[test]
fn the_roots_of_a_checkerboard_generate_half_of_all_vectors() {
    let mut span = Span::of(3, &[vec![1, 1, 0], vec![1, -1, 0], vec![0, 5, 1], vec![3, 0, 3]]).unwrap();
    assert_eq!([[0, 0, 2], [7, -4, 1], [1, 1, 1]].map(|x| span.contains(&x).unwrap()), [true, true, false]);
    assert_eq!((span.held(), span.insert(&[2, 0, 0]), span.insert(&[0, 3, 0])), (0, Ok(false), Ok(true)));
    assert_eq!((span.held(), span.basis()), (3, super::identity(3)));
}
