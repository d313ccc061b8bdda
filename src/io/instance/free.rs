//! The container's free sizes: where they stand in the document, and which combinations make a problem.

use serde_json::Value;

use crate::error::Result;
use crate::io::{Context, refuse};
use crate::model::instance::Instance;
use crate::model::shape::{Form, Shape, Size};

pub(super) const WORD: &str = "free";

/// A mesh's file may be called "free" too.
fn may_be_free(key: &str) -> bool {
    key != "file"
}

/// Each "free" of a container. Their order in the document is their numbering in the model.
pub(super) fn find(container: &Value) -> Vec<&Value> {
    match container {
        Value::Array(items) => items.iter().flat_map(find).collect(),
        Value::Object(table) => {
            table.iter().filter(|entry| may_be_free(entry.0)).flat_map(|entry| find(entry.1)).collect()
        }
        word if word == WORD => vec![word],
        _ => Vec::new(),
    }
}

/// Puts the next of `sizes` in place of each "free", as far as they go.
pub(crate) fn fill_in(container: &mut Value, sizes: &mut impl Iterator<Item = f64>) {
    match container {
        Value::Array(items) => items.iter_mut().for_each(|item| fill_in(item, sizes)),
        Value::Object(table) => {
            table.iter_mut().filter(|entry| may_be_free(entry.0)).for_each(|entry| fill_in(entry.1, sizes));
        }
        word if word == WORD => sizes.next().into_iter().for_each(|size| *word = size.into()),
        _ => {}
    }
}

/// The numbers that `found` has in place of each "free" of `asked`. All else must agree.
pub(crate) fn read_off(asked: &Value, found: &Value) -> Result<Vec<f64>> {
    let joined = |parts: Result<Vec<Vec<f64>>>| Ok(parts?.concat());
    match (asked, found) {
        (word, size) if word == WORD => {
            size.as_f64().map_or_else(|| refuse("expected the number found for the free size"), |size| Ok(vec![size]))
        }
        (Value::Array(asked), Value::Array(found)) if asked.len() == found.len() => {
            joined(asked.iter().zip(found).map(|(asked, found)| read_off(asked, found)).collect())
        }
        (Value::Object(table), Value::Object(other)) if table.len() == other.len() => {
            let entry = |(key, asked): (&String, &Value)| match &found[key] {
                same if !may_be_free(key) && same == asked => Ok(Vec::new()),
                found => read_off(asked, found).within(key),
            };
            joined(table.iter().map(entry).collect())
        }
        (Value::Number(asked), Value::Number(found)) if asked.as_f64() == found.as_f64() => Ok(Vec::new()),
        _ if asked == found => Ok(Vec::new()),
        _ => refuse("differs from the instance's container"),
    }
}

pub(super) fn check(instance: &Instance) -> Result<()> {
    let container = &instance.container;
    if instance.free_sizes < 2 {
        return check_makes_room(container, false);
    }
    if is_free(container.scale) {
        return refuse("a free scale cannot go with another free size, since either could undo the other");
    }
    if !container.form.traits().has_polynomial_measure {
        return refuse("only a box, a cylinder, a capsule or a shell can have several free sizes");
    }
    let is_periodic = container.periods(&vec![1.0; instance.free_sizes]).iter().any(|period| *period > 0.0);
    if is_periodic && !instance.zones.is_empty() {
        return refuse("a periodic cell with zones can have only one free size");
    }
    Ok(())
}

/// The one free size must let the container grow.
fn check_makes_room(shape: &Shape, is_part: bool) -> Result<()> {
    match &shape.form {
        Form::Shell { inner_radius: Size::Free(_), .. } => {
            refuse("inner_radius cannot be the only free size, since a larger one makes no room; free the radius too")
        }
        Form::Polytope { halfspaces } if is_part && is_free(shape.scale) => {
            let grows = halfspaces.iter().any(|halfspace| halfspace.offset.value(&[]) > 0.0);
            if grows { Ok(()) } else { refuse("a free scale makes no room in a polytope without an offset above 0") }
        }
        Form::Intersection { parts } => parts.iter().try_for_each(|part| check_makes_room(part, true)),
        Form::Ball { .. }
        | Form::Box { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. } => Ok(()),
    }
}

fn is_free(size: Size) -> bool {
    matches!(size, Size::Free(_))
}
