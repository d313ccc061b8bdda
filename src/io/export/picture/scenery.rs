//! The container and the zones of one section, ready to draw.

use super::backdrop::Backdrop;
use super::section::section;
use super::surface::{edges, faces, point, rings};
use super::trim::{Hull, Inside};
use super::{Contour, Edge, Sphere};
use crate::geometry::flatten::Frame;
use crate::geometry::region::Region;
use crate::model::shape::Shape;

/// A round zone up to this radius is drawn whole, as a fixed ball. A larger one could hide the packing.
const LARGEST_FIXED_BALL: f64 = 0.25;

/// The container or the zones.
#[derive(Debug, Default)]
pub(crate) struct Layer {
    /// In the plane, the rings of each shape. They are not trimmed to the container.
    pub areas: Vec<Vec<Contour>>,
    pub body: Hull,
}

#[derive(Debug, Default)]
pub(crate) struct Scenery {
    pub container: Layer,
    pub zones: Layer,
    pub fixed: Vec<Sphere>,
}

impl Scenery {
    /// The section through the point `at`.
    pub fn new(backdrop: &Backdrop, at: &[f64]) -> Self {
        let mut scenery = Self::default();
        let parts: Option<Vec<Shape>> = backdrop.parts.iter().map(|part| section(part, backdrop, at)).collect();
        let Some(parts) = parts else { return scenery };
        // A region is costly for a large mesh, and a lone container is trimmed by nothing.
        let trims = parts.len() > 1 || !backdrop.zones.is_empty();
        let region = |part: &Shape| Frame { origin: vec![0.0; part.center.len()], unit: 1.0 }.walls(part);
        let regions: Vec<Region> = parts.iter().filter(|_| trims).map(region).collect();
        for (index, part) in parts.iter().enumerate() {
            let others = regions.iter().enumerate().filter(|(other, _)| *other != index).map(|(_, region)| region);
            scenery.container.add(part, &Inside(others.collect()));
        }
        let container = Inside(regions.iter().collect());
        for zone in backdrop.zones.iter().filter_map(|zone| section(zone, backdrop, at)) {
            match fixed_ball(&zone) {
                Some(ball) if container.depth(&ball.center, 0.0) > -ball.radius => scenery.fixed.push(ball),
                Some(_) => {}
                None => scenery.zones.add(&zone, &container),
            }
        }
        scenery
    }
}

fn fixed_ball(zone: &Shape) -> Option<Sphere> {
    let radius = zone.form.traits().ball?.value(&[]) * zone.scale.value(&[]);
    (radius <= LARGEST_FIXED_BALL).then(|| Sphere { center: point(&zone.center), radius })
}

impl Layer {
    fn add(&mut self, shape: &Shape, inside: &Inside<'_>) {
        if shape.center.len() == 2 {
            let rings = rings(shape);
            for (&from, &to) in rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))) {
                inside.add_edge(Edge { ends: [from, to], smooth: None }, &mut self.body);
            }
            self.areas.push(rings);
            return;
        }
        let faces = faces(shape);
        for edge in edges(&faces) {
            inside.add_edge(edge, &mut self.body);
        }
        for face in faces {
            inside.add_face(face, &mut self.body);
        }
    }
}
