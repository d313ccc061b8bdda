//! Composes the kernels' shaders from the pieces that a field needs, which keeps common kernels small.

use super::compose::Composer;
use super::geometry::{Geometry, JobClass, MOST_INVOCATIONS, Teams, Traits, ball_rows, monomials};
use super::layout::{self, Batch, Grid, Legs, Level, Report, Scene, Shared, Terms};
use super::replicas::ReplicaLayout;
use super::shapes::{self, zone_kind};
use crate::engine::annealing::{self, Replica, noise};
use crate::engine::field::Field;
use crate::engine::job::{HOPE, WINDOW};
use crate::engine::reference::LEAST_CONTACT;
use crate::engine::tumble;
use crate::geometry::wall::{Faceted, Wall};
use crate::geometry::zone::Solid;

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/", $name, ".wgsl"))
    };
}

/// The shaders of a field, by name.
pub(super) fn all(field: &Field, kind: JobClass, traits: Traits) -> Vec<(&'static str, String)> {
    let (scene, words) = shapes::encode(field);
    let layout = ReplicaLayout::new(field, words.len(), kind.room, traits);
    let tumble = (2..=3).contains(&field.dimension()).then(|| ("tumble", tumble(field)));
    let annealing =
        (!field.sizes.is_empty() && !field.has_fine_rules()).then(|| ("annealing", annealing(field, scene, layout)));
    let descents = [
        ("batch", batch(field, kind, Teams::new(field, kind, traits))),
        ("grid", grid(field, kind.grows, Geometry::for_grid(field, kind.grows, traits))),
    ];
    descents.into_iter().chain(annealing).chain(tumble).collect()
}

pub(super) fn batch(field: &Field, kind: JobClass, teams: Teams) -> String {
    descent(field, kind.grows, kind.flies, teams.geometry)
        .constant("TEAM", teams.size)
        .constant("TEAMS", teams.per_workgroup)
        .constant("TURNS", teams.turns)
        .constant("TILES", teams.tiles())
        .constant("TILE_TURNS", teams.tile_turns)
        .flag("ON_CHIP", teams.is_on_chip)
        .flag("MASKS", teams.has_masks)
        .line(Batch::declaration())
        .piece(shader!("batch/tiles"))
        .piece(if teams.has_masks { shader!("batch/neighbors") } else { "" })
        .piece(shader!("batch/slots"))
        .finish()
}

pub(super) fn grid(field: &Field, grows: bool, geometry: Geometry) -> String {
    cells(descent(field, grows, true, geometry), field.dimension() + 2)
        .piece(shader!("grid/forces"))
        .piece(shader!("grid/steps"))
        .finish()
}

pub(super) fn tumble(field: &Field) -> String {
    let composer = penalty(field, true)
        .constant("WORKGROUP", MOST_INVOCATIONS)
        .constant("STATE_ROWS", layout::GRAIN_ROWS)
        .constant("SPRING_ROWS", layout::GRAIN_ROWS + ball_rows(field))
        .constant("MOST_WALLS", tumble::MOST_WALLS)
        .flag("GROWS", false)
        .real("PULL", tumble::PULL.into())
        .real("DAMPING", tumble::DAMPING.into())
        .real("SHEARING", tumble::SHEARING.into())
        .real("INERTIA", tumble::INERTIA.into())
        .real("SAME_CONTACT", tumble::SAME_CONTACT.into())
        .real("HIDDEN", tumble::HIDDEN)
        .piece(shader!("common/buffers"));
    cells(composer, super::tumble::REACTIONS).piece(shader!("grid/grains")).piece(shader!("grid/contacts")).finish()
}

/// A small ball hands so many numbers to a large one.
fn cells(composer: Composer, reactions: usize) -> Composer {
    let composer = composer.constant("REACTIONS", reactions).line(Grid::declaration()).line(Level::declaration());
    composer.piece(shader!("grid/cells")).piece(shader!("grid/neighbors"))
}

pub(super) fn annealing(field: &Field, scene: Scene, layout: ReplicaLayout) -> String {
    let ReplicaLayout { team, teams, workgroup, turns, tile_turns, is_on_chip, uniform_shapes, .. } = layout;
    // With constant places, the loops over the walls unroll. The scene's lengths come with the plan.
    let places = Scene { min_gap: 0.0, wall_gap: 0.0, cost_weight: 0.0, ..scene };
    penalty(field, false)
        .line(layout::constant("scene", &places))
        .constant("WORKGROUP", workgroup)
        .constant("TEAM", team)
        .constant("TEAMS", teams)
        .constant("TURNS", turns)
        .constant("TILE_TURNS", tile_turns)
        .constant("UNIFORM_SHAPES", uniform_shapes)
        .flag("ON_CHIP", is_on_chip)
        .constant("STEPS_PER_CYCLE", annealing::STEPS_PER_CYCLE)
        .constant("CYCLES_PER_LEG", annealing::CYCLES_PER_LEG)
        .constant("DRAWS", annealing::DRAWS)
        .constant("LEADS", annealing::LEADS)
        .constant("DRAWN", Replica::DRAWN as usize)
        .real("TOP_SPEED", annealing::TOP_SPEED.into())
        .real("SCOUTING", annealing::SCOUTING.into())
        .real("SKIN", annealing::SKIN.into())
        .constant("SPREAD", noise::SPREAD as usize)
        .constant("FIRST_MIXER", noise::MIXERS[0] as usize)
        .constant("SECOND_MIXER", noise::MIXERS[1] as usize)
        .constant("KICK", noise::KICK)
        .constant("DIRECTION", noise::DIRECTION)
        .constant("CHANCE", noise::CHANCE)
        .constant("CHANNELS", noise::CHANNELS)
        .constant("SCOUTS", noise::SCOUTS)
        .real("UNIT", noise::UNIT.into())
        .real("LOG_PER_BIT", noise::LOG_PER_BIT.into())
        .line(Legs::declaration())
        .line(Replica::declaration())
        .piece(shader!("annealing/noise"))
        .piece(shader!("annealing/sites"))
        .piece(shader!("annealing/pistons"))
        .piece(shader!("annealing/sweeps"))
        .piece(shader!("annealing/moves"))
        .piece(shader!("annealing/begin"))
        .piece(shader!("annealing/cycles"))
        .finish()
}

fn descent(field: &Field, grows: bool, flies: bool, geometry: Geometry) -> Composer {
    penalty(field, false)
        .constant("WORKGROUP", geometry.workgroup)
        .constant("VARIABLES", geometry.variables)
        .constant("STATE_ROWS", geometry.state_rows)
        .constant("SUM_ROWS", geometry.sum_rows)
        .constant("PASS_ROWS", geometry.pass_rows)
        .flag("SUBGROUPS", geometry.has_subgroups)
        .flag("GROWS", grows)
        .flag("FLIES", flies)
        .constant("WINDOW", WINDOW as usize)
        .real("HOPE", HOPE)
        .line(Terms::declaration())
        .line(Report::declaration())
        .line(layout::reader::<Terms>("read_terms"))
        .line(layout::writer::<Report>("write_report"))
        .piece(shader!("common/buffers"))
        .piece(shader!("common/sums"))
        .piece(shader!("descent/variable"))
        .piece(shader!("descent/state"))
        .piece(shader!("penalty/tally"))
        .piece(shader!("penalty/ball"))
        .piece(shader!("penalty/sizes"))
        .piece(shader!("descent/parcels"))
        .piece(shader!("descent/flight"))
        .piece(shader!("descent/follow"))
        .piece(shader!("descent/lbfgs"))
        .piece(shader!("descent/search"))
}

/// The terms of the penalty that a field has.
fn penalty(field: &Field, tumbles: bool) -> Composer {
    let region = &field.region;
    let faceted = faceted_parts(field);
    let has_zone = |kind| region.zones.iter().any(|zone| zone_kind(&zone.solid) == kind);
    let has_wall = |is_kind: fn(&Wall) -> bool| region.walls.iter().chain(&field.by_kind.fences).any(is_kind);
    let optional = |is_needed: bool, piece| if is_needed { piece } else { "" };
    layout::declare_constants(Composer::default())
        .constant("D", field.dimension())
        .constant("SIZES", field.sizes.len())
        .constant("BALL_ROWS", ball_rows(field))
        .constant("UNROLL", [8, 4, 2, 1][(ball_rows(field) - 1).min(3)])
        .constant("MONOMIALS", monomials(field))
        .real("LEAST_CONTACT", LEAST_CONTACT)
        .flag("SCALES_RADII", field.scales_radii)
        .flag("FREE_LENGTHS", !field.scales_radii)
        .flag("GRAVITY", field.has_gravity())
        .flag("MEASURE", monomials(field) > 0)
        .flag("PERIODIC", region.is_periodic())
        .flag("FREE_PERIODS", region.periods.iter().any(|period| period.is_free()))
        .flag("TUMBLES", tumbles)
        .flag("RULES", !field.rules.is_empty() && !tumbles)
        .flag("KINDS", !field.by_kind.is_empty())
        .flag("FENCES", !field.by_kind.fences.is_empty())
        .flag("FACES", field.face_gap > 0.0 && region.is_periodic())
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
        .piece(shader!("common/finite"))
        .piece(shader!("common/vector"))
        .piece(shader!("common/shapes"))
        .piece(shader!("common/stamp"))
        .piece(shader!("common/ball"))
        .piece(shader!("penalty/load"))
        .piece(shader!("penalty/pairs"))
        .piece(shader!("penalty/walls"))
        .piece(shader!("penalty/limits"))
        .piece(optional(!faceted.is_empty(), shader!("penalty/facets")))
        .piece(optional(has_zone(layout::POLYTOPE_ZONE), shader!("penalty/polytope")))
        .piece(optional(!region.zones.is_empty(), shader!("penalty/zones")))
}

fn faceted_parts(field: &Field) -> Vec<&Faceted> {
    let walls = field.region.walls.iter().chain(&field.by_kind.fences).filter_map(|wall| match wall {
        Wall::Faceted(faceted) => Some(faceted),
        Wall::Plane { .. } | Wall::Side { .. } | Wall::Round { .. } => None,
    });
    let zones = field.region.zones.iter().filter_map(|zone| match &*zone.solid {
        Solid::Faceted(faceted) => Some(faceted),
        Solid::Round { .. } | Solid::Box { .. } | Solid::Cylinder { .. } | Solid::Polytope { .. } => None,
    });
    walls.chain(zones).collect()
}
