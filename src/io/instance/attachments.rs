//! Replaces the keys that name a table of sizes or a packing of fixed balls by what those files hold.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::shape::ShapeReader;
use crate::error::Result;
use crate::io::foreign::Foreign;
use crate::io::node::{Node, suggestion};
use crate::io::table::{Names, Table};
use crate::io::{Context, limits, refuse, text};

const COUNT: Names = &["count", "n", "number", "quantity", "qty", "counts"];
const FRACTION: Names = &["fraction"];
const LABEL: Names = &["label", "name"];

/// Returns what the user should know of that.
pub(super) fn resolve(document: &mut Value, folder: &Path) -> Result<Option<String>> {
    if let Some(name) = document.get("balls").and_then(Value::as_str) {
        let text = text::read(&folder.join(name), limits::DATA_BYTES);
        document["balls"] = text.and_then(|text| kinds(&text)).within(name).within("balls")?;
    }
    let (root, mut note) = (Node::root(document), None);
    if let Some(node) = root.get("fixed") {
        let name = node.text()?;
        let mut zones = root
            .optional("zones", |zones| zones.list("zones", limits::ZONES, |zone| Ok(zone.value.clone())))?
            .unwrap_or_default();
        let mut fixed = Foreign::load(&folder.join(name)).within(name).within(&node)?;
        if fixed.is_normalized {
            let (container, free_sizes) = ShapeReader::new(&root, Some(folder))?.container(&root.need("container")?)?;
            note =
                (container.center.len() == fixed.dimension).then(|| fixed.scale_to(&container, free_sizes)).flatten();
        }
        zones.extend(as_zones(&root, &fixed).within(name).within(&node)?);
        document["zones"] = zones.into();
    }
    document.as_object_mut().map(|table| table.shift_remove("fixed"));
    Ok(note)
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

/// The list of kinds that a table of sizes stands for.
pub(super) fn kinds(text: &str) -> Result<Value> {
    let table = Table::parse(text)?;
    let ((size, to_radius), label) = (table.sizes()?, table.column(LABEL)?);
    let (count, fraction) = (table.column(COUNT)?, table.column(FRACTION)?);
    let known = [Some(size), count, fraction, label];
    let unknown: Vec<usize> = (0..table.headers.len()).filter(|column| !known.contains(&Some(*column))).collect();
    let mut kinds = Vec::new();
    table.for_each_row(|row| {
        limits::at_most(kinds.len() + 1, limits::KINDS, "rows")?;
        let mut kind = Map::new();
        match row.number(size)? * to_radius {
            radius if radius > 0.0 => kind.insert("radius".into(), radius.into()),
            _ => return row.expected(size, "a number above 0"),
        };
        match (count.filter(|&count| fraction.is_none() || !row.text(count).is_empty()), fraction) {
            (Some(_), Some(fraction)) if !row.text(fraction).is_empty() => {
                return refuse("give a count or a fraction, not both");
            }
            (Some(count), _) if row.text(count).eq_ignore_ascii_case("unlimited") => {
                kind.insert("count".into(), "unlimited".into())
            }
            (Some(count), _) => kind.insert("count".into(), (row.count(count)? as u64).into()),
            (None, Some(fraction)) => kind.insert("fraction".into(), row.number(fraction)?.into()),
            // Other columns are passed over, but one of them may be the count under another name.
            (None, None) => {
                match unknown.iter().map(|&column| (&table.headers[column], row.text(column))).find(may_be_count) {
                    Some((header, _)) => {
                        return refuse(format!(
                            "unknown column {}; {}",
                            text::quoted(header),
                            suggestion(header, &["count", "fraction", "label"])
                        ));
                    }
                    None => None,
                }
            }
        };
        kind.extend(
            label
                .map(|label| row.text(label))
                .filter(|label| !label.is_empty())
                .map(|label| ("label".into(), label.into())),
        );
        kinds.push(Value::from(kind));
        Ok(())
    })?;
    Ok(kinds.into())
}

fn may_be_count((header, cell): &(&String, &str)) -> bool {
    !["", "id", "index", "kind", "x", "y", "z"].contains(&header.as_str()) && cell.parse::<u64>().is_ok()
}
