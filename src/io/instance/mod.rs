//! Turns an instance document into the model, with every check on it.

mod attachments;
mod balls;
mod beds;
mod distribution;
mod extent;
mod free;
mod idle;
mod laws;
mod meshes;
mod rings;
mod rules;
mod shape;
mod sizes;
mod total;

use std::{path::Path, sync::Arc};

use serde_json::{Map, Value};

use super::node::Node;
use super::{Context, document, extension, limits, text};
use crate::error::Result;
use crate::model::goal::{self, Goal};
use crate::model::instance::{Instance, Measure};
use attachments::Attached;
use shape::ShapeReader;

pub(super) use free::{fill_in, read_off};
pub(crate) use shape::shape_named;
pub(crate) use sizes::MEANINGS;

const KEYS: [&str; 17] = [
    "dimension",
    "goal",
    "balls",
    "fraction",
    "container",
    "zones",
    "fixed",
    "min_gap",
    "wall_gap",
    "face_gap",
    "pairs",
    "gaps",
    "friction",
    "wall_friction",
    "porosity",
    "measure",
    "meshes",
];

impl Instance {
    /// Reads an instance file in TOML or JSON. The files that it names are looked for beside it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = read_document(path).and_then(|value| instance_from_value(value, folder_of(path)));
        let mut instance = read.within(path.display())?;
        instance.files.extend(std::fs::canonicalize(path));
        Ok(instance)
    }

    /// Reads an instance in JSON. The files that it names are looked for in the working directory.
    pub fn from_json(text: &str) -> Result<Self> {
        instance_from_value(document::from_json(&text::decode(text.into())?)?, Path::new(""))
    }

    /// Reads an instance in TOML. The files that it names are looked for in the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        instance_from_value(document::from_toml(&text::decode(text.into())?)?, Path::new(""))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

fn read_document(path: &Path) -> Result<Value> {
    let text = text::read(path, limits::INSTANCE_BYTES)?;
    // No TOML document begins with a brace.
    if text.trim_start().starts_with('{') || extension(path) == "json" {
        document::from_json(&text)
    } else {
        document::from_toml(&text)
    }
}

/// Checks an instance document. Relative paths in it start from `folder`.
pub(crate) fn instance_from_value(mut value: Value, folder: &Path) -> Result<Instance> {
    let Attached { notes, files } = attachments::resolve(&mut value, folder)?;
    let mut instance = import(value, Some(folder))?;
    instance.notes.splice(..0, notes);
    // The working directory may change before a result is saved.
    instance.files = instance.files.iter().chain(&files).flat_map(std::fs::canonicalize).collect();
    Ok(instance)
}

/// Without a `folder` the document must stand alone, and no file is opened.
pub(super) fn import(mut value: Value, folder: Option<&Path>) -> Result<Instance> {
    let (mut instance, resolved) = read(&Node::root(&value), folder)?;
    if let Some(table) = value.as_object_mut() {
        table.extend(resolved);
    }
    instance.source = Arc::new(value);
    Ok(instance)
}

/// The instance, and the keys that must be replaced for its document to stand alone.
fn read(root: &Node, folder: Option<&Path>) -> Result<(Instance, Map<String, Value>)> {
    if root.get("status").is_some() && root.get("instance").is_some() {
        return root.refuse("this is a solution; to improve it, pass it with --from");
    }
    root.keys(&KEYS)?;
    root.optional("fixed", |fixed| fixed.refuse::<()>("a solution's instance lists fixed balls as zones"))?;
    root.optional("fraction", |total| total.refuse::<()>("a solution's instance lists its balls with their counts"))?;
    let mut shapes = ShapeReader::new(root, folder)?;
    let dimension = shapes.dimension;
    let (container, free_sizes) = shapes.container(&root.need("container")?)?;
    let zones = root.optional("zones", |zones| zones.list("zones", limits::ZONES, |zone| shapes.zone(zone)))?;
    let balls = root.need("balls")?;
    let mut entries = balls::read(&balls, dimension)?;
    let (written_regions, regions) = rules::regions(&balls, &mut entries, &mut shapes)?;
    let mut instance = Instance {
        goal: read_goal(root, free_sizes, entries.iter().any(balls::Entry::is_unlimited))?,
        measure: measure(root, free_sizes)?,
        free_sizes,
        zones: zones.unwrap_or_default(),
        fixed: std::mem::take(&mut shapes.fixed),
        min_gap: root.optional("min_gap", Node::number)?.unwrap_or(0.0),
        wall_gap: root.optional("wall_gap", Node::number)?.unwrap_or(0.0),
        face_gap: root.optional("face_gap", Node::gap)?.unwrap_or(0.0),
        regions,
        notes: shapes.notes,
        files: std::mem::take(&mut shapes.meshes.files),
        mending_changed_volume: shapes.meshes.changed_volume,
        ..Instance::bare(container)
    };
    if instance.goal.has_gravity() {
        beds::check_container(root, &instance)?;
    }
    free::check(&instance).within("container")?;
    let narrowest = extent::check(&instance, balls::radius_range(&entries))?;
    let mut notes = Vec::new();
    instance.kinds = balls::kinds(entries, &instance, narrowest, &mut notes).within(&balls)?;
    instance.notes.extend(notes);
    instance.pairs = root.optional("pairs", |pairs| rules::pairs(pairs, &instance))?.unwrap_or_default();
    instance.gaps = root.optional("gaps", |gaps| rules::gaps(gaps, &instance))?.unwrap_or_default();
    rules::check_classes(&instance).within(&balls)?;
    extent::check_gaps(&instance)?;
    beds::read(root, &mut instance)?;
    instance.notes.extend(idle::notes(root, &instance));

    let mut resolved = Map::new();
    resolved.extend(
        balls::standing_alone(balls.value, &instance.kinds, &written_regions).map(|list| ("balls".into(), list)),
    );
    resolved.extend(shapes.meshes.embedded().map(|meshes| ("meshes".into(), meshes)));
    Ok((instance, resolved))
}

fn read_goal(root: &Node, free_sizes: usize, unlimited: bool) -> Result<&'static Goal> {
    if free_sizes > 0 && unlimited {
        return root.need("balls")?.refuse("an unlimited count needs a container without a free size");
    }
    let Some(node) = root.get("goal") else {
        return Ok(match (free_sizes, unlimited) {
            (1.., _) => &goal::MIN_SIZE,
            (0, true) => &goal::FILL,
            (0, false) => &goal::FIT,
        });
    };
    let name = node.choice(&goal::names(|_| true).into_iter().map(|name| (name, name)).collect::<Vec<_>>())?;
    let only = |test: fn(&Goal) -> bool, since: &str| {
        node.expected(format!("{}, since {since}", goal::names(test).join(" or ")))
    };
    // A settled bed may end at a free height, or at the rim.
    let suits = |goal: &Goal| goal.has_free_sizes() == (free_sizes > 0) || goal.has_gravity();
    let takes_unlimited = |goal: &Goal| goal.chooses_balls() || goal.has_gravity();
    match goal::NAMED.iter().find(|goal| goal.name == name && suits(goal)) {
        None if free_sizes == 0 => node.refuse(format!("{name} needs a size of the container to be \"free\"")),
        None => only(|goal| goal.has_free_sizes() || goal.has_gravity(), "the container has a free size"),
        Some(goal) if unlimited && !takes_unlimited(goal) => only(takes_unlimited, "a count is unlimited"),
        Some(goal) => Ok(goal),
    }
}

fn measure(root: &Node, free_sizes: usize) -> Result<Measure> {
    let Some(node) = root.get("measure") else { return Ok(Measure::Volume) };
    let (volume, surface) = (Measure::Volume, Measure::Surface);
    let measure = node.choice(&[("volume", volume), ("surface", surface), ("area", volume), ("perimeter", surface)])?;
    let flat = root.need("dimension")?.number()? == 2.0;
    if !flat && matches!(node.text()?, "area" | "perimeter") {
        return node.expected("volume or surface, since the dimension is not 2");
    }
    if free_sizes == 0 { node.refuse("the container has no free size to choose by it") } else { Ok(measure) }
}
