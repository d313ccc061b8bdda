//! Reads containers and zones.

use std::path::Path;

use serde_json::Value;

use super::{free, meshes::Meshes, rings};
use crate::error::Result;
use crate::geometry::vector::largest;
use crate::io::node::{Node, suggestion};
use crate::io::{Context, limits, mesh, refuse, text::quoted};
use crate::model::MAX_DIMENSION;
use crate::model::instance::FixedBall;
use crate::model::shape::{Form, Halfspace, Shape, Size};

/// The key for the radius of a fixed ball whose zone includes a gap.
pub(super) const OWN_RADIUS: &str = "own_radius";

/// A name that `shape` takes, with its keys and dimensions.
pub(crate) struct ShapeName {
    pub name: &'static str,
    pub keys: &'static [&'static str],
    pub dimensions: [usize; 2],
    family: ShapeFamily,
}

#[derive(Clone, Copy)]
enum ShapeFamily {
    Ball,
    Cube,
    Box,
    Cylinder,
    Shell,
    Capsule,
    Polytope,
    Polygon,
    Revolved,
    Mesh,
    Intersection,
}

const fn named(name: &'static str, family: ShapeFamily, keys: &'static [&str], dimensions: [usize; 2]) -> ShapeName {
    ShapeName { name, keys, dimensions, family }
}

const ANY: [usize; 2] = [1, MAX_DIMENSION];
const FROM_TWO: [usize; 2] = [2, MAX_DIMENSION];

pub(crate) const SHAPES: [ShapeName; 19] = [
    named("ball", ShapeFamily::Ball, &["radius"], ANY),
    named("circle", ShapeFamily::Ball, &["radius"], [2, 2]),
    named("disc", ShapeFamily::Ball, &["radius"], [2, 2]),
    named("disk", ShapeFamily::Ball, &["radius"], [2, 2]),
    named("sphere", ShapeFamily::Ball, &["radius"], [3, MAX_DIMENSION]),
    named("cube", ShapeFamily::Cube, &["side", "periodic"], ANY),
    named("square", ShapeFamily::Cube, &["side", "periodic"], [2, 2]),
    named("box", ShapeFamily::Box, &["sides", "periodic"], ANY),
    named("rectangle", ShapeFamily::Box, &["sides", "periodic"], [2, 2]),
    named("cuboid", ShapeFamily::Box, &["sides", "periodic"], [3, MAX_DIMENSION]),
    named("cylinder", ShapeFamily::Cylinder, &["radius", "height", "periodic"], FROM_TWO),
    named("shell", ShapeFamily::Shell, &["radius", "inner_radius"], FROM_TWO),
    named("annulus", ShapeFamily::Shell, &["radius", "inner_radius"], [2, 2]),
    named("capsule", ShapeFamily::Capsule, &["radius", "height"], FROM_TWO),
    named("polytope", ShapeFamily::Polytope, &["halfspaces"], ANY),
    named("polygon", ShapeFamily::Polygon, &["outline", "holes"], [2, 2]),
    named("revolved", ShapeFamily::Revolved, &["profile"], [3, 3]),
    named("mesh", ShapeFamily::Mesh, &["file", "hollow"], [3, 3]),
    named("intersection", ShapeFamily::Intersection, &["parts"], ANY),
];

pub(crate) fn shape_named(name: &str) -> Result<&'static ShapeName> {
    let unknown =
        || refuse(format!("unknown shape {}; {}", quoted(name), suggestion(name, &SHAPES.map(|shape| shape.name))));
    SHAPES.iter().find(|shape| shape.name == name).map_or_else(unknown, Ok)
}

#[derive(Clone, Copy, PartialEq)]
enum ShapeUse {
    /// The container at depth 0, or a part of it.
    Container(usize),
    Zone,
}

pub(super) struct ShapeReader<'a> {
    pub dimension: usize,
    pub meshes: Meshes<'a>,
    /// The container's free sizes, in the order of the document.
    pub free: Vec<&'a Value>,
    /// Of the zones so far.
    pub fixed: Vec<FixedBall>,
    /// What was mended.
    pub notes: Vec<String>,
}

impl<'a> ShapeReader<'a> {
    /// For the shapes of an instance document. Without a `folder` no file is opened.
    pub fn new(root: &Node<'a>, folder: Option<&'a Path>) -> Result<Self> {
        let (dimension, meshes) =
            (root.need("dimension")?.whole(1, MAX_DIMENSION)?, Meshes::new(root.get("meshes"), folder));
        Ok(Self { dimension, meshes, free: Vec::new(), fixed: Vec::new(), notes: Vec::new() })
    }

    /// The container, and how many of its sizes are free.
    pub fn container(&mut self, node: &Node<'a>) -> Result<(Shape, usize)> {
        self.free = free::find(node.value);
        Ok((self.shape(node, ShapeUse::Container(0))?, self.free.len()))
    }

    pub fn zone(&mut self, node: &Node) -> Result<Shape> {
        let zone = self.shape(node, ShapeUse::Zone)?;
        if let Some(radius) = zone.form.traits().ball.map(|radius| radius.value(&[]) * zone.scale.value(&[])) {
            let own = node.optional(OWN_RADIUS, |own| match own.number()? {
                own if own > 0.0 && own <= radius => Ok(own),
                _ => own.expected("a length above 0 and up to the radius"),
            })?;
            self.fixed.push(FixedBall { center: zone.center.clone(), radius: own.unwrap_or(radius) });
        }
        Ok(zone)
    }

    /// A kind's region, which is read as a part of a container is.
    pub fn region(&mut self, node: &Node) -> Result<Shape> {
        self.shape(node, ShapeUse::Container(1))
    }

    fn shape(&mut self, node: &Node, role: ShapeUse) -> Result<Shape> {
        if !node.value.is_object() {
            return node.expected("a table with the key \"shape\"");
        }
        if node.get("shape").is_none() {
            let mut known = vec!["shape", "center", "scale", "axis"];
            SHAPES
                .iter()
                .flat_map(|shape| shape.keys)
                .for_each(|key| known.extend((!known.contains(key)).then_some(key)));
            node.keys(&known)?;
        }
        let name = node.need("shape")?;
        let (d, shape) = (self.dimension, shape_named(name.text()?).within(&name)?);
        let [least, most] = shape.dimensions;
        if !(least..=most).contains(&d) {
            let more = if most > least { " or more" } else { "" };
            return name.refuse(format!("{} needs the dimension {least}{more}, but it is {d}", shape.name));
        }
        let turns = matches!(shape.family, ShapeFamily::Cylinder | ShapeFamily::Capsule | ShapeFamily::Revolved);
        let is_fixed = role == ShapeUse::Zone && matches!(shape.family, ShapeFamily::Ball);
        let further = turns.then_some("axis").or(is_fixed.then_some(OWN_RADIUS));
        node.keys(&[&["shape"], shape.keys, &["center", "scale"], further.as_slice()].concat())?;
        let shape = Shape {
            form: self.form(node, shape.family, role)?,
            center: node.optional("center", |center| center.point(d))?.unwrap_or_else(|| vec![0.0; d]),
            scale: node.optional("scale", |scale| self.size(scale, Node::length))?.unwrap_or(Size::Fixed(1.0)),
            axis: node.optional("axis", |axis| read_axis(axis, d))?.flatten(),
        };
        if shape.form.traits().repeats_along_axis && shape.axis_coordinate().is_none() {
            return node.need("axis")?.refuse("a periodic cylinder must run along a coordinate");
        }
        Ok(shape)
    }

    fn form(&mut self, node: &Node, family: ShapeFamily, role: ShapeUse) -> Result<Form> {
        let d = self.dimension;
        let size = |key: &str| self.size(&node.need(key)?, Node::length);
        Ok(match family {
            ShapeFamily::Ball => Form::Ball { radius: size("radius")? },
            ShapeFamily::Cube => Form::Box { sides: vec![size("side")?; d], periodic: periodic(node, d, role)? },
            ShapeFamily::Box => Form::Box {
                sides: node.need("sides")?.tuple(d, "sizes", |side| self.size(side, Node::length))?,
                periodic: periodic(node, d, role)?,
            },
            ShapeFamily::Cylinder => Form::Cylinder {
                radius: size("radius")?,
                height: size("height")?,
                periodic: periodic(node, 1, role)?[0],
            },
            ShapeFamily::Shell => match (size("radius")?, size("inner_radius")?) {
                (Size::Fixed(outer), Size::Fixed(inner)) if inner >= outer => {
                    return node.need("inner_radius")?.expected(format!("less than the radius, {outer}"));
                }
                (radius, inner_radius) => Form::Shell { radius, inner_radius },
            },
            ShapeFamily::Capsule => {
                Form::Capsule { radius: size("radius")?, height: self.size(&node.need("height")?, Node::gap)? }
            }
            ShapeFamily::Polytope => {
                let list = node.need("halfspaces")?;
                let halfspaces = list.list("halfspaces", limits::HALFSPACES, |halfspace| self.halfspace(halfspace))?;
                if halfspaces.is_empty() {
                    list.expected("at least one halfspace")?
                } else {
                    Form::Polytope { halfspaces }
                }
            }
            ShapeFamily::Polygon => Form::Polygon { rings: rings::polygon(node, &mut self.notes)? },
            ShapeFamily::Revolved => Form::Revolved { rings: rings::profile(&node.need("profile")?, &mut self.notes)? },
            ShapeFamily::Mesh => self.mesh(node, role)?,
            ShapeFamily::Intersection => Form::Intersection { parts: self.parts(node, role)? },
        })
    }

    fn mesh(&mut self, node: &Node, role: ShapeUse) -> Result<Form> {
        let (file, hollow) = (node.need("file")?, node.optional("hollow", Node::flag)?);
        let triangles = self.meshes.get(&file, hollow == Some(true), &mut self.notes)?;
        if hollow.is_none() && role != ShapeUse::Zone && mesh::is_wall(&triangles) {
            self.notes.push(format!(
                "{} looks like a wall around a hollow, and the balls go inside the wall itself; --hollow, or the key \
                 hollow = true, puts them in the space that it surrounds",
                file.text()?
            ));
        }
        Ok(Form::Mesh { triangles })
    }

    fn parts(&mut self, node: &Node, role: ShapeUse) -> Result<Vec<Shape>> {
        let ShapeUse::Container(depth) = role else { return node.refuse("a zone cannot be an intersection") };
        if depth == limits::NESTING {
            return node.refuse(format!("intersections are nested deeper than the limit of {}", limits::NESTING));
        }
        let list = node.need("parts")?;
        let parts = list.list("shapes", limits::HALFSPACES, |part| self.shape(part, ShapeUse::Container(depth + 1)))?;
        if parts.is_empty() { list.expected("at least one shape") } else { Ok(parts) }
    }

    fn halfspace(&self, node: &Node) -> Result<Halfspace> {
        node.keys(&["normal", "offset"])?;
        let normal = direction(&node.need("normal")?, self.dimension)?;
        Ok(Halfspace { normal, offset: self.size(&node.need("offset")?, Node::number)? })
    }

    fn size<'n>(&self, node: &Node<'n>, fixed: fn(&Node<'n>) -> Result<f64>) -> Result<Size> {
        match self.free.iter().position(|free| std::ptr::eq(*free, node.value)) {
            Some(index) => Ok(Size::Free(index)),
            None if node.value == free::WORD => node.refuse("only the container's sizes can be free"),
            None if node.value.is_number() => fixed(node).map(Size::Fixed),
            None => node.expected("a number or \"free\""),
        }
    }
}

fn direction(node: &Node, dimension: usize) -> Result<Vec<f64>> {
    let direction = node.point(dimension)?;
    if direction.iter().all(|x| x.abs() < limits::SMALLEST_LENGTH) {
        return node.refuse("expected a direction, found zero");
    }
    Ok(direction)
}

/// In the form that [`Shape`] keeps, with no rounding.
fn read_axis(node: &Node, d: usize) -> Result<Option<Vec<f64>>> {
    let given = if node.value.is_string() {
        let coordinate = node.choice(&[("x", 0), ("y", 1), ("z", 2)][..d.min(3)])?;
        (0..d).map(|k| f64::from(k == coordinate)).collect()
    } else {
        direction(node, d)?
    };
    let (most, is_oblique) = (largest(given.iter().map(|x| x.abs())), given.iter().filter(|x| **x != 0.0).count() > 1);
    let unit = if is_oblique { 2f64.powi(most.log2().round() as i32) } else { most };
    let axis: Vec<f64> = given.iter().map(|x| x / unit).collect();
    Ok((is_oblique || axis[d - 1] != 1.0).then_some(axis))
}

fn periodic(shape: &Node, axes: usize, role: ShapeUse) -> Result<Vec<bool>> {
    let Some(node) = shape.get("periodic") else { return Ok(vec![false; axes]) };
    let flags = if node.value.is_array() { node.tuple(axes, "flags", Node::flag)? } else { vec![node.flag()?; axes] };
    if role != ShapeUse::Container(0) && flags.contains(&true) {
        return node.refuse("only a whole container can be periodic, not a part or a zone");
    }
    Ok(flags)
}
