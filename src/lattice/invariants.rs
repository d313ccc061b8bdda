//! What a researcher reads off a packing.

use serde::{Deserialize, Serialize};

use super::cell::{SHELL_WIDTH, Tight};
use super::count::whole_if_possible;
use super::forms::short::Measure;
use super::halt::Halt;
use super::theta::{Shell, first_shells};
use super::{names, voronoi};
use crate::geometry::volume::unit_ball_volume;

/// None of these depends on the scale. Those that only a lattice has are absent with several balls per cell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Invariants {
    pub density: f64,
    /// The mean over the balls of a cell.
    #[serde(serialize_with = "whole_if_possible")]
    pub kissing: f64,
    /// The known lattice that has the same dimension, density and first shells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// With several balls per cell, whether they are the points of one lattice after all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub is_lattice: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub center_density: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hermite: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub perfect: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eutactic: Option<bool>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub theta: Vec<Shell>,
}

impl Invariants {
    /// Those that take long are left out once `halt` says so. A lattice that `is_extreme` needs no new proofs.
    pub fn of(packing: &Tight, is_extreme: bool, halt: Halt<'_>) -> Self {
        let (cell, [density, kissing]) = (&packing.cell, packing.merit());
        let (d, is_lattice) = (cell.dimension(), cell.balls() == 1);
        let shortest = (is_lattice && !is_extreme && !halt())
            .then(|| cell.shortest(Measure::Within(SHELL_WIDTH), halt).ok())
            .flatten();
        let (theta, proved) = (first_shells(packing, halt), is_extreme.then_some(true));

        Self {
            density,
            kissing,
            name: names::of(packing, &theta),
            is_lattice: (!is_lattice).then(|| cell.is_lattice()),
            center_density: Some(density / unit_ball_volume(d)),
            hermite: is_lattice.then(|| cell.volume().powf(-2.0 / d as f64)),
            perfect: shortest.as_ref().and_then(|shortest| voronoi::is_perfect(shortest, halt).ok()).or(proved),
            eutactic: shortest.as_ref().and_then(|shortest| voronoi::is_eutactic(cell, shortest, halt).ok()).or(proved),
            theta,
        }
    }
}

/// The name of a known lattice that a packing is, found with as few shells as that takes.
pub(super) fn name(packing: &Tight, halt: Halt<'_>) -> Option<String> {
    let ([density, kissing], cell) = (packing.merit(), &packing.cell);
    names::suggested(cell.dimension(), cell.balls(), density, kissing)?;
    names::of(packing, &[]).or_else(|| names::of(packing, &first_shells(packing, halt)))
}
