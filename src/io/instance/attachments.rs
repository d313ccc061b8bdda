//! Replaces the keys that name a table of sizes, a drawing or a packing of fixed balls by what those files hold.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::shape::{OWN_RADIUS, ShapeReader};
use super::sizes::{self, Choice, quantiles};
use super::{balls, total};
use crate::error::Result;
use crate::io::foreign::Foreign;
use crate::io::node::Node;
use crate::io::{Context, drawing, limits, refuse, text};
use crate::model::MAX_DIMENSION;

#[derive(Default)]
pub(super) struct Attached {
    /// What the user should know of how they were read.
    pub notes: Vec<String>,
    pub files: Vec<PathBuf>,
}

pub(super) fn resolve(document: &mut Value, folder: &Path) -> Result<Attached> {
    let mut attached = Attached::default();
    match Node::root(document).optional("balls", Choice::of)?.flatten() {
        Some(choice) => attached.table(document, &choice, folder)?,
        None => total::share_out(document)?,
    }
    for (key, is_zone) in [("container", false), ("zones", true)] {
        document.get_mut(key).map(|shapes| attached.drawings(shapes, is_zone, folder).within(key)).transpose()?;
    }
    for kind in document.get_mut("balls").and_then(Value::as_array_mut).into_iter().flatten() {
        kind.get_mut("region")
            .map(|region| attached.drawings(region, false, folder).within("balls: region"))
            .transpose()?;
    }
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
        attached.notes.append(&mut fixed.notes);
        attached.files.push(folder.join(name));
        zones.extend(as_zones(&root, &fixed).within(name).within(&node)?);
        document["zones"] = zones.into();
    }
    document.as_object_mut().map(|table| table.shift_remove("fixed"));
    Ok(attached)
}

impl Attached {
    fn table(&mut self, document: &mut Value, choice: &Choice, folder: &Path) -> Result<()> {
        let (name, has_total, mut notes) = (&choice.file, !document["fraction"].is_null(), Vec::new());
        let read = |text: String| {
            sizes::kinds(&text, choice, has_total, &mut notes).map_err(|error| text::blame_cut(error, &text))
        };
        document["balls"] =
            text::read(&folder.join(name), limits::DATA_BYTES).and_then(read).within(name).within("balls")?;
        total::share_out(document)?;
        let root = Node::root(document);
        let d = root.need("dimension")?.whole(1, MAX_DIMENSION)?;
        notes.extend(quantiles::in_words(&balls::read(&root.need("balls")?, d).within(name)?, d));
        self.notes.extend(notes.iter().map(|note| format!("{name}: {note}")));
        self.files.push(folder.join(name));
        Ok(())
    }

    /// Gives each polygon that names a drawing its outline and its holes.
    fn drawings(&mut self, shape: &mut Value, is_zone: bool, folder: &Path) -> Result<()> {
        if let Some(shapes) = shape.as_array_mut() {
            return shapes.iter_mut().try_for_each(|shape| self.drawings(shape, is_zone, folder));
        } else if let Some(parts) = shape.get_mut("parts") {
            return self.drawings(parts, is_zone, folder);
        } else if shape["shape"] != "polygon" || shape["file"].is_null() {
            return Ok(());
        }
        let (Some(name), true) = (shape["file"].as_str(), shape["outline"].is_null() && shape["holes"].is_null())
        else {
            return refuse("a polygon takes the path of a file, or else an outline and holes");
        };
        let layer = shape.get("layer").filter(|layer| !layer.is_null());
        let (layer, mut notes) = (layer.map(|it| it.as_str().map_or(it.to_string(), String::from)), Vec::new());
        let rings = drawing::read(&folder.join(name), layer.as_deref(), is_zone, &mut notes).within(name)?;
        self.notes.extend(notes.iter().map(|note| format!("{name}: {note}")));
        self.files.push(folder.join(name));
        (shape["outline"], shape["holes"]) = (json!(rings[0]), json!(rings[1..]));
        shape.as_object_mut().into_iter().for_each(|keys| keys.retain(|key, _| key != "file" && key != "layer"));
        Ok(())
    }
}

/// Zones keep only the `wall_gap`, so a fixed ball grows by what the `min_gap` asks beyond that.
fn as_zones(root: &Node, fixed: &Foreign) -> Result<Vec<Value>> {
    let d = fixed.dimension;
    if root.need("dimension")?.number()? != d as f64 {
        return refuse(format!("its balls have {d} coordinates, which is not the instance's dimension"));
    }
    limits::at_most(fixed.radii.len(), limits::ZONES, "fixed balls")?;
    let gap = |key: &str| Ok(root.optional(key, Node::number)?.unwrap_or(0.0));
    let extra = Some(gap("min_gap")? - gap("wall_gap")?).filter(|extra| *extra > 0.0);
    let grown = |radius: f64| extra.map_or(radius, |extra| (radius + extra.next_up()).next_up());
    let balls = fixed.centers.chunks(d).zip(&fixed.radii).filter(|(_, radius)| **radius > 0.0);
    let zone = |(center, radius): (&[f64], &f64)| {
        let mut zone = json!({"shape": "ball", "radius": grown(*radius), "center": center});
        extra.into_iter().for_each(|_| zone[OWN_RADIUS] = json!(radius));
        zone
    };
    Ok(balls.map(zone).collect())
}
