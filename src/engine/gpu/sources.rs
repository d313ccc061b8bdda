//! Composes the two engines' shaders from the pieces that a field needs, which keeps common kernels small.

use super::compose::Composer;
use super::geometry::{Geometry, Kind, Teams, Traits, monomials};
use super::layout::{self, Batch, Grid, Level, Report, Scene, Shared, Terms};
use super::shapes::zone_kind;
use crate::engine::field::Field;
use crate::engine::job::{HOPE, WINDOW};
use crate::engine::reference::LEAST_CONTACT;
use crate::geometry::wall::{Faceted, Wall};
use crate::geometry::zone::Solid;

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/", $name, ".wgsl"))
    };
}

/// Both shaders of a field, by name.
pub(super) fn all(field: &Field, kind: Kind, traits: Traits) -> [(&'static str, String); 2] {
    [
        ("batch", batch(field, kind, Teams::new(field, kind, traits))),
        ("grid", grid(field, kind.grows, Geometry::for_grid(field, kind.grows, traits))),
    ]
}

pub(super) fn batch(field: &Field, kind: Kind, teams: Teams) -> String {
    common(field, kind.grows, kind.flies, teams.geometry)
        .constant("TEAM", teams.size)
        .constant("TEAMS", teams.per_workgroup)
        .constant("TURNS", teams.turns)
        .constant("TILES", teams.tiles())
        .constant("TILE_TURNS", teams.tile_turns)
        .constant("UNROLL", [8, 4, 2, 1][(teams.geometry.ball_rows - 1).min(3)])
        .flag("ON_CHIP", teams.is_on_chip)
        .flag("MASKS", teams.has_masks)
        .line(Batch::declaration())
        .piece(shader!("batch/tiles"))
        .piece(if teams.has_masks { shader!("batch/neighbors") } else { "" })
        .piece(shader!("batch/slots"))
        .finish()
}

pub(super) fn grid(field: &Field, grows: bool, geometry: Geometry) -> String {
    let composer = common(field, grows, true, geometry).line(Grid::declaration()).line(Level::declaration());
    composer.piece(shader!("grid/cells")).piece(shader!("grid/forces")).piece(shader!("grid/steps")).finish()
}

fn common(field: &Field, grows: bool, flies: bool, geometry: Geometry) -> Composer {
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
        .constant("MONOMIALS", monomials(field))
        .constant("VARIABLES", geometry.variables)
        .constant("STATE_ROWS", geometry.state_rows)
        .constant("SUM_ROWS", geometry.sum_rows)
        .constant("PASS_ROWS", geometry.pass_rows)
        .flag("SUBGROUPS", geometry.has_subgroups)
        .flag("GROWS", grows)
        .flag("FLIES", flies)
        .constant("WINDOW", WINDOW as usize)
        .real("HOPE", HOPE)
        .real("LEAST_CONTACT", LEAST_CONTACT)
        .flag("SCALES_RADII", field.scales_radii)
        .flag("FREE_LENGTHS", !field.scales_radii)
        .flag("GRAVITY", field.has_gravity())
        .flag("MEASURE", monomials(field) > 0)
        .flag("PERIODIC", region.is_periodic())
        .flag("FREE_PERIODS", region.periods.iter().any(|period| period.is_free()))
        .flag("RULES", !field.rules.is_empty())
        .flag("SIDES", has_wall(|wall| matches!(wall, Wall::Side { .. })))
        .flag("PLANES", has_wall(|wall| matches!(wall, Wall::Plane { .. })))
        .flag("ROUNDS", has_wall(|wall| matches!(wall, Wall::Round { .. })))
        .flag(
            "CORES",
            has_wall(|wall| matches!(wall, Wall::Round { half_height, .. } if *half_height != Default::default())),
        )
        .flag("FACETED_WALLS", has_wall(|wall| matches!(wall, Wall::Faceted(_))))
        .flag("TRIANGLES", faceted.iter().any(|part| part.facets.solid))
        .flag("REVOLVED", faceted.iter().any(|part| part.axis.is_some()))
        .flag("ZONES", !region.zones.is_empty())
        .flag("ROUND_ZONES", has_zone(layout::ROUND_ZONE))
        .flag("BOX_ZONES", has_zone(layout::BOX_ZONE))
        .flag("CYLINDER_ZONES", has_zone(layout::CYLINDER_ZONE))
        .flag("POLYTOPE_ZONES", has_zone(layout::POLYTOPE_ZONE))
        .flag("FACETED_ZONES", has_zone(layout::FACETED_ZONE))
        .line(Scene::declaration())
        .line(Terms::declaration())
        .line(Report::declaration())
        .line(layout::reader::<Terms>("read_terms"))
        .line(layout::writer::<Report>("write_report"))
        .piece(shader!("common/vector"))
        .piece(shader!("common/buffers"))
        .piece(shader!("common/stamp"))
        .piece(shader!("common/ball"))
        .piece(shader!("common/sums"))
        .piece(shader!("descent/variable"))
        .piece(shader!("descent/state"))
        .piece(shader!("penalty/tally"))
        .piece(shader!("penalty/pairs"))
        .piece(shader!("penalty/walls"))
        .piece(optional(!faceted.is_empty(), shader!("penalty/facets")))
        .piece(optional(has_zone(layout::POLYTOPE_ZONE), shader!("penalty/polytope")))
        .piece(optional(!region.zones.is_empty(), shader!("penalty/zones")))
        .piece(shader!("penalty/ball"))
        .piece(shader!("penalty/sizes"))
        .piece(shader!("descent/parcels"))
        .piece(shader!("descent/flight"))
        .piece(shader!("descent/follow"))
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
