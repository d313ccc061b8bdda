//! Reads what only a settled or a jammed bed has: friction, a porosity, layers and an open top.

use crate::error::Result;
use crate::geometry::open_top::OpenTop;
use crate::io::node::Node;
use crate::model::instance::{Friction, Instance};

/// Beyond this, a bed is no looser.
const MOST_FRICTION: f64 = 100.0;

/// The instance must have its kinds and its pairs.
pub(super) fn read(root: &Node, instance: &mut Instance) -> Result<()> {
    let coefficient = |node: &Node| match node.number()? {
        friction @ 0.0..=MOST_FRICTION => Ok(friction),
        _ => node.expected(format!("a coefficient from 0 to {MOST_FRICTION}")),
    };
    root.either("friction", "porosity")?;
    let between_balls = root.optional("friction", coefficient)?.unwrap_or(0.0);
    let friction = Friction { between_balls, of_walls: root.optional("wall_friction", coefficient)? };
    instance.friction = if instance.goal.is_loaded_bed() { friction } else { Friction::default() };
    instance.porosity = root.optional("porosity", |node| match node.number()? {
        _ if !instance.goal.has_gravity() => {
            node.refuse("it is for the goal settle; for a fit, give the balls a fraction of 1 less the porosity")
        }
        porosity if porosity > 0.0 && porosity < 1.0 => Ok(porosity),
        _ => node.expected("a share above 0 and below 1"),
    })?;
    if instance.is_poured() || instance.friction.exists() {
        let what = "a bed with friction, a porosity, layers or an unlimited count";
        if !(2..=3).contains(&instance.dimension) {
            return root.need("dimension")?.expected(format!("2 or 3 for {what}"));
        } else if !instance.pairs.is_empty() {
            return root
                .need("pairs")?
                .refuse(format!("{what} takes no rules for single pairs; gaps has rules by kind"));
        } else if instance.has_zones_in_a_free_period() {
            return root
                .need("container")?
                .refuse("with friction and zones, a period cannot be free; give its size, and the radii grow instead");
        }
    }
    let top = instance.kinds.iter().map(|kind| kind.layer).max();
    if instance.is_poured() && instance.kinds.iter().any(|kind| kind.count.is_none() && Some(kind.layer) != top) {
        return root
            .need("balls")?
            .refuse("an unlimited count fills the container, so it must be in the highest layer");
    }
    Ok(())
}

/// Whether balls can settle in the container.
pub(super) fn check_container(root: &Node, instance: &Instance) -> Result<()> {
    if instance.container.periods(&vec![1.0; instance.free_sizes])[instance.dimension - 1] > 0.0 {
        return root
            .need("goal")?
            .refuse("settle needs a floor, but the last axis is periodic; give one flag per axis");
    } else if instance.free_sizes == 0 {
        return Ok(());
    }
    let container = root.need("container")?;
    match OpenTop::of(&instance.container).filter(|_| instance.free_sizes == 1) {
        None => container.refuse("with settle only the height may be free: that of a flat lid on the last axis"),
        Some(top) if top.floor_slope != 0.0 && !(instance.zones.is_empty() && instance.regions.is_empty()) => container.refuse(
            "a free height moves the floor away from the zones and regions; give any height that is more than the bed's",
        ),
        Some(_) => Ok(()),
    }
}
