//! Automorphisms and isometries: exactly where the Gram matrix is whole, and else as those of a figure, within a tolerance.

use nalgebra::DMatrix;
use num_bigint::BigUint;

use super::cell::{Cell, SHELL_WIDTH};
use super::forms::chain::Chain;
use super::forms::configuration::Configuration;
use super::forms::short::Measure;
use super::forms::{Form, Rows};
use super::halt::{Halt, OVERFLOW, Reach, Unreached, unless_halted};
use crate::geometry::symmetry::{Allowance, Figure, Mark, Matcher};
use crate::geometry::vector::{Vector, dot, largest, norm, vector};

/// A group is told only if it is the same at this tolerance too.
const LOOSE: f64 = 1e-5;
const BLURRED: Unreached =
    Unreached::Beyond("it is so near to a more symmetric lattice that its digits do not decide; give it exactly");
/// The class of a figure's points that stand for balls. Those below it are vectors of the lattice.
const BALL: u32 = 1 << 20;

/// A packing whose closest pairs are 1 apart, in a reduced basis.
#[derive(Debug, Clone)]
pub(super) struct Specimen {
    pub cell: Cell,
    /// Of that basis, if the packing is a lattice with a whole Gram matrix.
    pub form: Option<Form>,
}

impl Specimen {
    pub fn new(cell: Cell) -> Self {
        Self { form: Form::of(&cell).filter(|_| cell.balls() == 1), cell }
    }

    fn configuration(&self, form: &Form, halt: Halt<'_>) -> Reach<Configuration> {
        Configuration::new(form.clone(), &self.cell.generators(Measure::Exact(form), halt)?.shells)
    }

    /// The order of the lattice's group.
    pub fn automorphisms(&self, halt: Halt<'_>) -> Reach<BigUint> {
        if let Some(form) = &self.form {
            return Ok(Chain::new(self.configuration(form, halt)?, halt)?.automorphisms(halt)?.order.clone());
        }
        let order = |width: f64| {
            let (figure, tolerance) = lattice_figure(&self.cell, width, halt)?;
            let group = Matcher::new(&figure, tolerance).automorphisms(&Allowance::until(halt));
            group.map(|group| group.order).map_err(|_| Unreached::Halted)
        };
        let strict = order(SHELL_WIDTH)?;
        if order(LOOSE)? == strict { Ok(strict) } else { Err(BLURRED) }
    }

    /// The images of the basis in the other's coordinates, times the other's balls per cell. Without a `width` it is exact if
    /// both have a form.
    pub fn isometry(&self, other: &Self, width: Option<f64>, halt: Halt<'_>) -> Reach<Option<Rows>> {
        let ([own, others], tolerance) = ([self, other].map(|it| it.cell.density(1.0)), width.unwrap_or(SHELL_WIDTH));
        let d = self.cell.dimension();
        if d != other.cell.dimension() || (own / others).ln().abs() > 2.0 * d as f64 * tolerance {
            return Ok(None);
        } else if let (Some(form), Some(others), None) = (&self.form, &other.form, width) {
            return Chain::new(self.configuration(form, halt)?, halt)?
                .isometry(&other.configuration(others, halt)?, halt);
        }
        let ((own, own_turn), (others, others_turn)) = (primitive(&self.cell)?, primitive(&other.cell)?);
        let Some(rotation) = rotation(&own, &others, tolerance, halt)? else { return Ok(None) };
        let rotation = own_turn * rotation * others_turn.transpose();
        let image = |row: &Vector| vector((DMatrix::from_row_slice(1, d, &row[..d]) * &rotation).as_slice());
        let whole = |x: &f64| (x * other.cell.balls() as f64).round() as i64;
        Ok(Some(
            self.cell.basis.iter().map(|row| other.cell.coordinates(&image(row)).iter().map(whole).collect()).collect(),
        ))
    }
}

/// The primitive cell in a reduced basis, and the matrix that turns the given axes into its own.
fn primitive(cell: &Cell) -> Reach<(Cell, DMatrix<f64>)> {
    let (d, given) = (cell.dimension(), cell.primitive()?);
    let mut reduced = given.clone();
    let before: Vec<Vector> = reduced.reduce_tracked()?.iter().map(|row| given.point(row)).collect();
    let [before, after] = [&before, &reduced.basis].map(|rows| DMatrix::from_fn(d, d, |row, axis| rows[row][axis]));
    Ok((reduced, before.try_inverse().ok_or(OVERFLOW)? * after))
}

/// Vectors that generate a cell's lattice, and how far their distances may be off.
fn lattice_figure(cell: &Cell, width: f64, halt: Halt<'_>) -> Reach<(Figure, f64)> {
    let mut figure = Figure::empty(cell.dimension());
    for (class, shell) in (0..).zip(cell.generators(Measure::Within(width), halt)?.shells) {
        for point in shell.iter().map(|x| cell.point(x)).flat_map(|point| [point, point.map(|x| -x)]) {
            figure.add(&point, Mark { class, size: 0.0 });
        }
    }
    let longest = largest((0..figure.len()).map(|point| norm(figure.point(point))));
    match longest * width < 0.01 {
        true => Ok((figure, longest * width)),
        false => Err(Unreached::Beyond("its lengths differ too widely for f64; give its Gram matrix in whole numbers")),
    }
}

/// Takes one packing to the other. Both cells must be primitive.
fn rotation(own: &Cell, other: &Cell, width: f64, halt: Halt<'_>) -> Reach<Option<DMatrix<f64>>> {
    if own.balls() != other.balls() {
        return Ok(None);
    }
    // The nearest images of all other balls, as one ball sees them.
    let seen_from = |cell: &Cell, mut figure: Figure, anchor: &Vector| {
        for center in cell.centers.iter().filter(|center| *center != anchor) {
            let near = cell.short_way(anchor, center);
            let (coset, mut ways) = (Cell { centers: vec![near], ..cell.clone() }, Vec::new());
            let mut bound = dot(&near, &near) * (1.0 + LOOSE);
            coset.for_each_near(&vector(&[]), bound, halt, |pair| {
                ways.push((*pair.vector, pair.norm));
                bound = bound.min(pair.norm * (1.0 + LOOSE));
                bound
            });
            ways.iter()
                .filter(|way| way.1 <= bound)
                .for_each(|way| figure.add(&way.0, Mark { class: BALL, size: 0.0 }));
        }
        figure
    };
    let ((figure, tolerance), (others, _)) = (lattice_figure(own, width, halt)?, lattice_figure(other, width, halt)?);
    let (figure, allowance) = (seen_from(own, figure, &own.centers[0]), Allowance::until(halt));
    let matcher = Matcher::new(&figure, tolerance);
    for anchor in &other.centers {
        let found = matcher.rotation(&seen_from(other, others.clone(), anchor), &allowance);
        if let Some(rotation) = found.map_err(|_| Unreached::Halted)? {
            return Ok(Some(rotation));
        }
    }
    unless_halted(halt).map(|()| None)
}
