//! Replaces the keys that name a table of sizes or a packing of fixed balls by what those files hold.

use std::path::Path;

use serde_json::{Value, json};

use super::{shape::ShapeReader, sizes, total};
use crate::error::Result;
use crate::io::foreign::Foreign;
use crate::io::node::Node;
use crate::io::{Context, limits, refuse, text};

/// Returns what the user should know of that.
pub(super) fn resolve(document: &mut Value, folder: &Path) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    if let Some(name) = document.get("balls").and_then(Value::as_str) {
        let (text, has_total) = (text::read(&folder.join(name), limits::DATA_BYTES), !document["fraction"].is_null());
        let kinds = text.and_then(|text| sizes::kinds(&text, has_total, &mut notes)).within(name).within("balls")?;
        notes.iter_mut().for_each(|note| *note = format!("{name}: {note}"));
        document["balls"] = kinds;
    }
    total::share_out(document)?;
    let root = Node::root(document);
    if let Some(node) = root.get("fixed") {
        let name = node.text()?;
        let mut zones = root
            .optional("zones", |zones| zones.list("zones", limits::ZONES, |zone| Ok(zone.value.clone())))?
            .unwrap_or_default();
        let mut shapes = ShapeReader::new(&root, Some(folder))?;
        let mut fixed = Foreign::load(&folder.join(name), Some(shapes.dimension)).within(name).within(&node)?;
        if fixed.has_own_frame() && fixed.dimension == shapes.dimension {
            let (container, free_sizes) = shapes.container(&root.need("container")?)?;
            fixed.bring_to(&container, free_sizes);
        }
        notes.append(&mut fixed.notes);
        zones.extend(as_zones(&root, &fixed).within(name).within(&node)?);
        document["zones"] = zones.into();
    }
    document.as_object_mut().map(|table| table.shift_remove("fixed"));
    Ok(notes)
}

/// Zones keep only the `wall_gap`, so a fixed ball grows by what the `min_gap` asks beyond that.
fn as_zones(root: &Node, fixed: &Foreign) -> Result<Vec<Value>> {
    let d = fixed.dimension;
    if root.need("dimension")?.number()? != d as f64 {
        return refuse(format!("its balls have {d} coordinates, which is not the instance's dimension"));
    }
    limits::at_most(fixed.radii.len(), limits::ZONES, "fixed balls")?;
    let gap = |key: &str| Ok(root.optional(key, Node::gap)?.unwrap_or(0.0));
    let extra = Some(gap("min_gap")? - gap("wall_gap")?).filter(|extra| *extra > 0.0);
    let grown = |radius: f64| extra.map_or(radius, |extra| (radius + extra.next_up()).next_up());
    let balls = fixed.centers.chunks(d).zip(&fixed.radii).filter(|(_, radius)| **radius > 0.0);
    Ok(balls.map(|(center, radius)| json!({"shape": "ball", "radius": grown(*radius), "center": center})).collect())
}
