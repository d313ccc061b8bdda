//! A still picture as marks to paint in order. The SVG and the PNG paint the same ones.

use nalgebra::Matrix3;

use super::backdrop::Backdrop;
use super::colors::{Color, Coloring, FIXED, FLOOR, PAPER, WALL, ZONE};
use super::scenery::{Layer, Scenery};
use super::{Contour, Edge, Sphere};
use crate::analysis::{Contacts, contact::MOST_DRAWN, contacts};
use crate::geometry::triangles::Point;
use crate::geometry::vector::{largest, smallest, sort_by_number};
use crate::io::export::contents::Tiling;
use crate::model::solution::Solution;

/// The longer side of the picture, and the margin within it, in pixels.
const SIZE: f64 = 1200.0;
const MARGIN: f64 = 24.0;
/// About the longer side of a picture of many copies of the container.
const SIZE_OF_COPIES: f64 = 2400.0;

/// Where the eye is, in radians: turned about the last axis, and raised.
pub(crate) const TURN: f64 = 0.55;
pub(crate) const RISE: f64 = 0.42;

/// The shading of a ball in space: where the light strikes a unit circle, and the light at each share of the way out.
pub(crate) const HIGHLIGHT: [f64; 2] = [-0.36, -0.42];
pub(crate) const SHADES: [(f64, f64); 4] = [(0.0, 0.62), (0.3, 0.2), (0.72, -0.1), (1.0, -0.42)];

pub(crate) const LINE_WIDTH: f64 = 2.0;
/// Rattlers are so much paler.
const RATTLER_LIGHT: f64 = 0.6;

pub(crate) type Pixel = [f64; 2];

pub(crate) enum Mark {
    /// The points within an odd number of the rings or, for a `union`, within any.
    Area {
        role: Role,
        rings: Vec<Vec<Pixel>>,
        union: bool,
        color: Color,
        opacity: f64,
    },
    Lines {
        role: Role,
        segments: Vec<[Pixel; 2]>,
        color: Color,
    },
    Circle(Circle),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Container,
    Zone,
    Ball(usize),
    /// The periodic image of a ball.
    Image,
    Contact,
}

pub(crate) struct Circle {
    pub role: Role,
    pub center: Pixel,
    pub radius: f64,
    pub color: Color,
}

impl Circle {
    /// The colour and the width of the rim, which lies inside the circle so that touching balls do not overlap.
    pub fn rim(&self) -> (Color, f64) {
        (self.color.lit(-0.35), (self.radius / 8.0).min(1.2))
    }
}

pub(crate) struct Drawing {
    pub size: [u32; 2],
    /// Whether balls are shaded as bodies.
    pub solid: bool,
    pub marks: Vec<Mark>,
    /// The length of a pixel to the user, and where the top left corner lies, with y upward.
    pub scale: f64,
    pub corner: [f64; 2],
}

impl Drawing {
    pub fn new(solution: &Solution) -> Self {
        let (backdrop, coloring) = (Backdrop::new(solution), Coloring::by_kind(solution));
        let sections = backdrop.sections();
        let at = &sections[backdrop.fullest(&sections)];
        let scenery = Scenery::new(&backdrop, at);
        let network = network(solution).unwrap_or_default();
        let color = |ball: usize| {
            let is_rattler = network.rattlers.get(ball) == Some(&true);
            coloring.legend[usize::from(coloring.of_ball[ball])].0.lit(if is_rattler { RATTLER_LIGHT } else { 0.0 })
        };
        let (packing, fixed) = (&solution.packing, scenery.fixed.iter().map(|&sphere| (Role::Zone, sphere, FIXED)));
        let mut copies = vec![Vec::new(); packing.copy_count()];
        for (ball, sphere) in backdrop.ghosts() {
            copies[packing.bin_of(ball)].push((Role::Image, sphere, color(ball).lit(0.65)));
        }
        copies.iter_mut().for_each(|spheres| spheres.extend(fixed.clone()));
        for (ball, sphere) in backdrop.spheres(at) {
            copies[packing.bin_of(ball)].push((Role::Ball(ball), sphere, color(ball)));
        }

        let corners = scenery.container.body.edges.iter().flat_map(|edge| edge.ends);
        let outline = corners.map(|center| Sphere { center, radius: 0.0 });
        let contents = outline.chain(copies.iter().flatten().map(|(_, sphere, _)| *sphere));
        let whole = Tiling::new(copies.len(), Camera::around(contents.clone(), backdrop.is_flat(), 1.0).size).size();
        let camera = Camera::around(contents, backdrop.is_flat(), (SIZE_OF_COPIES / largest(whole)).min(1.0));
        let (tiling, mut marks) = (Tiling::new(copies.len(), camera.size), Vec::new());
        for (copy, spheres) in copies.into_iter().enumerate() {
            let camera = Camera { corner: tiling.offset(copy), ..camera };
            let circles = spheres.into_iter().map(|(role, Sphere { center, radius }, color)| {
                let circle = Circle { role, center: camera.pixel(&center), radius: radius * camera.zoom, color };
                (camera.nearness(&center), Mark::Circle(circle))
            });
            marks.extend(if backdrop.is_flat() {
                camera.in_plane(&scenery, circles.map(|(_, mark)| mark))
            } else {
                camera.in_space(&scenery, circles.collect())
            });
        }
        marks.extend(backdrop.is_flat().then(|| camera.lines(Role::Contact, backdrop.spokes(&network))));
        let (scale, [x, y]) = (backdrop.unit / camera.zoom, camera.pixel(&Point::zeros()));
        let origin = if backdrop.is_flat() { backdrop.shown(&backdrop.origin) } else { Point::zeros() };
        let corner = [origin.x - scale * x, origin.y + scale * y];
        Self { size: tiling.size().map(|side| side as u32), solid: !backdrop.is_flat(), marks, scale, corner }
    }
}

/// The contacts and the rattlers of a packing that its contacts hold, if they are few enough to be seen.
fn network(Solution { instance, packing, .. }: &Solution) -> Option<Contacts> {
    let is_shown = packing.radii.len() <= MOST_DRAWN && packing.copy_count() == 1 && !instance.goal.has_gravity();
    is_shown.then(|| contacts(instance, packing, None).ok())?.filter(|contacts| contacts.is_stressed)
}

/// A parallel projection.
struct Camera {
    /// Its rows point right, down and at the eye.
    axes: Matrix3<f64>,
    middle: Pixel,
    zoom: f64,
    size: Pixel,
    /// Where its picture begins on the page.
    corner: Pixel,
}

impl Camera {
    fn around(contents: impl Iterator<Item = Sphere> + Clone, flat: bool, shrink: f64) -> Self {
        let angles = if flat { [0.0, std::f64::consts::FRAC_PI_2] } else { [TURN, RISE] };
        let [(sin, cos), (up, level)] = angles.map(f64::sin_cos);
        let axes = Matrix3::new(cos, sin, 0.0, up * sin, -up * cos, -level, level * sin, -level * cos, up);
        let ends = [0, 1].map(|axis| {
            let reach = |sign: f64| contents.clone().map(move |ball| (axes * ball.center)[axis] + sign * ball.radius);
            Some([smallest(reach(-1.0)), largest(reach(1.0))]).filter(|[low, high]| low < high).unwrap_or([-1.0, 1.0])
        });
        let lengths = ends.map(|[low, high]| high - low);
        let zoom = shrink * (SIZE - 2.0 * MARGIN) / largest(lengths);
        let size = lengths.map(|length| (length * zoom + 2.0 * shrink * MARGIN).round().max(1.0));
        Self { axes, middle: ends.map(|[low, high]| (low + high) / 2.0), zoom, size, corner: [0.0; 2] }
    }

    fn pixel(&self, p: &Point) -> Pixel {
        [0, 1].map(|axis| {
            ((self.axes * p)[axis] - self.middle[axis]) * self.zoom + self.size[axis] / 2.0 + self.corner[axis]
        })
    }

    fn nearness(&self, p: &Point) -> f64 {
        (self.axes * p).z
    }

    fn visible_edges<'a>(&'a self, layer: &'a Layer) -> impl Iterator<Item = [Point; 2]> + 'a {
        let shows =
            |edge: &&Edge| edge.smooth.is_none_or(|[a, b]| (self.nearness(&a) > 0.0) != (self.nearness(&b) > 0.0));
        layer.body.edges.iter().filter(shows).map(|edge| edge.ends)
    }

    fn lines(&self, role: Role, segments: impl IntoIterator<Item = [Point; 2]>) -> Mark {
        let segments = segments.into_iter().map(|ends| ends.map(|end| self.pixel(&end))).collect();
        Mark::Lines { role, segments, color: if role == Role::Zone { ZONE } else { WALL } }
    }

    /// Painting over the outside of each of the container's parts leaves their intersection, and trims the zones.
    fn in_plane(&self, scenery: &Scenery, circles: impl Iterator<Item = Mark>) -> Vec<Mark> {
        let [width, height] = self.size;
        let page = [[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]];
        let page = page.map(|[x, y]| [x + self.corner[0], y + self.corner[1]]).to_vec();
        let area = |role: Role, color: Color, around: Option<&Vec<Pixel>>, rings: &[Contour]| {
            let rings = rings.iter().map(|ring| ring.iter().map(|corner| self.pixel(corner)).collect());
            Mark::Area { role, rings: rings.chain(around.cloned()).collect(), union: false, color, opacity: 1.0 }
        };
        let mut marks = vec![area(Role::Container, FLOOR, Some(&page), &[])];
        marks.extend(scenery.zones.areas.iter().map(|rings| area(Role::Zone, ZONE.lit(0.72), None, rings)));
        marks.extend(scenery.container.areas.iter().map(|rings| area(Role::Container, PAPER, Some(&page), rings)));
        marks.extend(circles);
        marks.push(self.lines(Role::Zone, self.visible_edges(&scenery.zones)));
        marks.push(self.lines(Role::Container, self.visible_edges(&scenery.container)));
        marks
    }

    /// Balls that do not overlap hide each other in the order of their centres. Zones shine through, or none would show.
    fn in_space(&self, scenery: &Scenery, mut marks: Vec<(f64, Mark)>) -> Vec<Mark> {
        const LONGEST_PIECE: f64 = 0.05;
        for [from, to] in self.visible_edges(&scenery.container) {
            let pieces = ((to - from).norm() / LONGEST_PIECE).ceil();
            for piece in 0..pieces as usize {
                let ends = [piece, piece + 1].map(|end| from.lerp(&to, end as f64 / pieces));
                marks.push((self.nearness(&(ends[0] + ends[1])) / 2.0, self.lines(Role::Container, [ends])));
            }
        }
        sort_by_number(&mut marks, |mark| mark.0);
        let shadows = scenery.zones.body.faces.iter().map(|face| {
            let [a, b, c] = face.map(|corner| self.pixel(&corner));
            if (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]) { vec![a, b, c] } else { vec![a, c, b] }
        });
        let zones = Mark::Area { role: Role::Zone, rings: shadows.collect(), union: true, color: ZONE, opacity: 0.25 };
        let outlines = self.lines(Role::Zone, self.visible_edges(&scenery.zones));
        marks.into_iter().map(|(_, mark)| mark).chain([zones, outlines]).collect()
    }
}
