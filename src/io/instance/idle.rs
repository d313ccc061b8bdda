//! Notes on the keys of an instance that have no effect.

use crate::geometry::flatten::Frame;
use crate::io::node::Node;
use crate::model::instance::Instance;
use crate::model::shape::Shape;

/// With more zones, they are the balls of a packing, some of which may well lie outside.
const FEW_ZONES: usize = 100;

pub(super) fn notes(root: &Node, instance: &Instance) -> Vec<String> {
    let container = &instance.container;
    let is_periodic = container.periods(&vec![1.0; instance.free_sizes]).iter().any(|period| *period > 0.0);
    let has_walls = !instance.zones.is_empty()
        || container.form.traits().sides.is_none_or(|(_, periodic)| periodic.contains(&false));
    let count: Option<usize> = instance.kinds.iter().map(|kind| kind.count).sum();
    let no_load = "the goal is neither settle nor jam";
    let idle = [
        ("friction", root.get("friction").is_some() && !instance.goal.is_loaded_bed(), no_load),
        ("wall_friction", root.get("wall_friction").is_some() && !instance.goal.is_loaded_bed(), no_load),
        ("wall_friction", instance.friction.of_walls.is_some() && !has_walls, "the cell has no walls and no zones"),
        (
            "layer",
            instance.kinds.iter().any(|kind| kind.layer != 0) && !instance.goal.has_gravity(),
            "the goal is not settle",
        ),
        ("face_gap", instance.face_gap > 0.0 && !is_periodic, "no axis is periodic"),
        ("wall_gap", instance.wall_gap != 0.0 && !has_walls, "the cell has no walls and no zones"),
        ("min_gap", instance.min_gap > 0.0 && count == Some(1) && !is_periodic, "there is only one ball"),
        ("measure", root.get("measure").is_some() && instance.free_sizes == 1, "only one size is free"),
    ];
    let idle = idle.into_iter().filter(|row| row.1).map(|(key, _, why)| (key.to_owned(), why));
    let is_slack =
        |rule: &usize| instance.pairs[*rule].max_gap.is_none() && instance.pairs[*rule].min_gap <= instance.min_gap;
    let rule =
        (0..instance.pairs.len()).find(is_slack).map(|rule| (format!("pairs[{rule}]"), "all balls keep that gap"));
    let gap = instance.gaps.iter().position(|rule| rule.min_gap <= instance.min_gap);
    let gap = gap.map(|rule| (format!("gaps[{rule}]"), "all balls keep the instance's min_gap, which is no less"));
    let has_few_zones = instance.free_sizes == 0 && !is_periodic && (1..=FEW_ZONES).contains(&instance.zones.len());
    let room = has_few_zones.then(|| bounds(container)).flatten();
    let is_outside = |zone: &usize| {
        let apart = |(a, b): (&[f64; 2], [f64; 2])| (b[0] - a[1]).max(a[0] - b[1]) > instance.wall_gap;
        room.as_ref().is_some_and(|room| room.iter().zip(bounds(&instance.zones[*zone]).unwrap_or_default()).any(apart))
    };
    let zones = (0..instance.zones.len())
        .filter(is_outside)
        .map(|zone| (format!("zones[{zone}]"), "it lies outside the container"));
    idle.chain(rule)
        .chain(gap)
        .chain(zones.take(3))
        .map(|(key, why)| format!("{key}: it has no effect, since {why}"))
        .collect()
}

fn bounds(shape: &Shape) -> Option<Vec<[f64; 2]>> {
    let own = Frame::of(shape, 1.0).walls(shape).bounds(&[])?;
    Some(own.into_iter().zip(&shape.center).map(|(ends, middle)| ends.map(|end| end + middle)).collect())
}
