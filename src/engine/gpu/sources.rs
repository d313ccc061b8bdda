//! Composes the two engines' shaders from the pieces that a field needs, which keeps common kernels small.

use super::compose::Composer;
use super::layout::{self, Batch, Grid, Level, Scene, Search, Shared};
use super::shapes::zone_kind;
use crate::engine::field::{Cost, Field};
use crate::engine::job::{HOPE, WINDOW};
use crate::engine::reference::LEAST_CONTACT;
use crate::geometry::wall::{Faceted, Wall};
use crate::geometry::zone::Solid;

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/", $name, ".wgsl"))
    };
}

/// What every adapter offers.
const WORKGROUP_BYTES: usize = 16 << 10;

/// How a field's kernels use their workgroups.
#[derive(Debug, Clone, Copy)]
pub(super) struct Geometry {
    pub workgroup: usize,
    /// Vectors of four that hold a ball, an invocation's tally, and the larger of all that it exchanges.
    pub ball_rows: usize,
    pub tally_rows: usize,
    pub rows: usize,
    /// Pairs tested per trip of the inner loop.
    pub unroll: usize,
}

impl Geometry {
    /// Workgroups of `workgroup` invocations, or fewer if their memory would not fit.
    pub fn new(field: &Field, workgroup: usize) -> Self {
        let (ball_rows, tally_rows) = ((field.dimension() + 1).div_ceil(4), 1 + field.sizes.len().div_ceil(4));
        let rows = ball_rows.max(tally_rows).max(3);
        let workgroup = if 16 * rows * workgroup < WORKGROUP_BYTES { workgroup } else { workgroup / 2 };
        Self { workgroup, ball_rows, tally_rows, rows, unroll: [8, 4, 2, 1][(ball_rows - 1).min(3)] }
    }
}

/// Both shaders of a field, by name.
pub(super) fn all(field: &Field, balls: usize) -> [(&'static str, String); 2] {
    [
        ("batch", batch(field, super::batch::Teams::new(field, balls).geometry)),
        ("grid", grid(field, super::grid::geometry(field))),
    ]
}

pub(super) fn batch(field: &Field, geometry: Geometry) -> String {
    common(field, geometry).line(Batch::declaration()).piece(shader!("batch")).finish()
}

pub(super) fn grid(field: &Field, geometry: Geometry) -> String {
    let composer = common(field, geometry).line(Grid::declaration()).line(Level::declaration());
    composer.piece(shader!("grid/cells")).piece(shader!("grid/forces")).piece(shader!("grid/steps")).finish()
}

fn common(field: &Field, geometry: Geometry) -> Composer {
    let region = &field.region;
    let faceted = faceted_parts(field);
    let has_zone = |kind| region.zones.iter().any(|zone| zone_kind(&zone.solid) == kind);
    let has_wall = |is_kind: fn(&Wall) -> bool| region.walls.iter().any(is_kind);
    let optional = |is_needed: bool, piece| if is_needed { piece } else { "" };
    layout::declare_constants(Composer::default())
        .constant("D", field.dimension())
        .constant("SIZES", field.sizes.len())
        .constant("WORKGROUP", geometry.workgroup)
        .constant("BALL_ROWS", geometry.ball_rows)
        .constant("TALLY_ROWS", geometry.tally_rows)
        .constant("ROWS", geometry.rows)
        .constant("UNROLL", geometry.unroll)
        .constant("WINDOW", WINDOW as usize)
        .real("HOPE", HOPE)
        .real("LEAST_CONTACT", LEAST_CONTACT)
        .flag("SCALES_RADII", field.scales_radii)
        .flag("FREE_LENGTHS", !field.scales_radii)
        .flag("MEASURE", matches!(field.cost, Cost::Measure { .. }) && !field.sizes.is_empty())
        .flag("PERIODIC", region.is_periodic())
        .flag("FREE_PERIODS", region.periods.iter().any(|period| period.is_free()))
        .flag("RULES", !field.rules.is_empty())
        .flag("SIDES", has_wall(|wall| matches!(wall, Wall::Side { .. })))
        .flag("PLANES", has_wall(|wall| matches!(wall, Wall::Plane { .. })))
        .flag("ROUNDS", has_wall(|wall| matches!(wall, Wall::Round { .. })))
        .flag("FACETED_WALLS", has_wall(|wall| matches!(wall, Wall::Faceted(_))))
        .flag("TRIANGLES", faceted.iter().any(|part| part.facets.solid))
        .flag("REVOLVED", faceted.iter().any(|part| part.revolved))
        .flag("ZONES", !region.zones.is_empty())
        .flag("ROUND_ZONES", has_zone(layout::ROUND_ZONE))
        .flag("BOX_ZONES", has_zone(layout::BOX_ZONE))
        .flag("CYLINDER_ZONES", has_zone(layout::CYLINDER_ZONE))
        .flag("POLYTOPE_ZONES", has_zone(layout::POLYTOPE_ZONE))
        .flag("FACETED_ZONES", has_zone(layout::FACETED_ZONE))
        .line(Scene::declaration())
        .line(Search::declaration())
        .piece(shader!("common/vector"))
        .piece(shader!("common/buffers"))
        .piece(shader!("common/exchange"))
        .piece(shader!("penalty/tally"))
        .piece(shader!("penalty/pairs"))
        .piece(shader!("penalty/walls"))
        .piece(optional(!faceted.is_empty(), shader!("penalty/facets")))
        .piece(optional(has_zone(layout::POLYTOPE_ZONE), shader!("penalty/polytope")))
        .piece(optional(!region.zones.is_empty(), shader!("penalty/zones")))
        .piece(shader!("penalty/ball"))
        .piece(shader!("penalty/sizes"))
        .piece(shader!("descent/variables"))
        .piece(shader!("descent/lbfgs"))
        .piece(shader!("descent/search"))
}

fn faceted_parts(field: &Field) -> Vec<&Faceted> {
    let walls = field.region.walls.iter().filter_map(|wall| match wall {
        Wall::Faceted(faceted) => Some(faceted),
        Wall::Plane { .. } | Wall::Side { .. } | Wall::Round { .. } => None,
    });
    let zones = field.region.zones.iter().filter_map(|zone| match &*zone.solid {
        Solid::Faceted(faceted) => Some(faceted),
        Solid::Round { .. } | Solid::Box { .. } | Solid::Cylinder { .. } | Solid::Polytope { .. } => None,
    });
    walls.chain(zones).collect()
}
