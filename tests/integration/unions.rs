//! The solver, `verify` and the volume agree with a count of unit cells on what is inside a mesh of many boxes.

use phipack::Solution;
use rand::RngExt;
use rand::seq::SliceRandom;
use serde_json::{Value, json};

use crate::common::*;
use crate::drawing::{Rng, cases};

const GRID: i32 = 8;
const RADIUS: f64 = 0.45;

/// The lower and upper bound along each axis.
#[derive(Debug, Clone, Copy)]
struct Block([[i32; 2]; 3]);

impl Block {
    /// Whether it holds the other with so much to spare.
    fn holds(self, other: Self, spare: i32) -> bool {
        (0..3).all(|k| self.0[k][0] + spare <= other.0[k][0] && other.0[k][1] + spare <= self.0[k][1])
    }

    fn is_clear_of(self, other: Self) -> bool {
        (0..3).any(|k| self.0[k][1] < other.0[k][0] || other.0[k][1] < self.0[k][0])
    }

    fn core(self) -> Option<Self> {
        Some(Self(self.0.map(|[low, high]| [low + 1, high - 1])))
            .filter(|core| core.0.iter().all(|[low, high]| low < high))
    }
}

/// Bodies that may touch and cross, cavities that meet no other wall, and islands in those.
#[derive(Debug, Default)]
struct Part {
    bodies: Vec<Block>,
    cavities: Vec<Block>,
    islands: Vec<Block>,
}

impl Part {
    fn draw(rng: &mut Rng) -> Self {
        let mut part = Self::default();
        // Few different bounds make for shared corners, edges and faces.
        let step = if rng.random() { 1 } else { 2 };
        // Only a large body has room for an island.
        part.bodies.extend(rng.random_bool(0.2).then_some(Block([[0, 6]; 3])));
        for _ in 0..rng.random_range(1..8) {
            let body = Block([(); 3].map(|()| {
                let low = rng.random_range(0..GRID / step);
                let low = if rng.random_bool(0.3) { 0 } else { low };
                [low * step, rng.random_range(low + 1..=GRID / step) * step]
            }));
            if part.bodies.iter().all(|other| !other.holds(body, 0) && !body.holds(*other, 0)) {
                part.bodies.push(body);
            }
        }
        for cavity in part.bodies.iter().filter_map(|body| body.core()) {
            let is_plain = part.bodies.iter().all(|body| body.holds(cavity, 1) || body.is_clear_of(cavity));
            if is_plain && part.cavities.iter().all(|other| other.is_clear_of(cavity)) {
                part.cavities.push(cavity);
                part.islands.extend(cavity.core().filter(|_| rng.random()));
            }
        }
        part
    }

    fn has(&self, cell: [i32; 3]) -> bool {
        let is_in = |blocks: &[Block]| blocks.iter().any(|block| block.holds(Block(cell.map(|x| [x, x + 1])), 0));
        is_in(&self.islands) || (is_in(&self.bodies) && !is_in(&self.cavities))
    }

    /// Each block is wound either way, and the facets come in any order.
    fn facets(&self, rng: &mut Rng) -> Vec<Triangle> {
        let mut facets = Vec::new();
        for block in self.bodies.iter().chain(&self.cavities).chain(&self.islands) {
            let bounds = block.0.map(|[low, high]| if rng.random() { [low, high] } else { [high, low] });
            let [from, to] = [0, 1].map(|end| bounds.map(|bounds| f64::from(bounds[end])));
            facets.extend(box_facets(from, to));
        }
        facets.shuffle(rng);
        facets
    }
}

/// Turns about two axes. After it, faces that met are apart or cross by a rounding.
fn turned([x, y, z]: [f64; 3], angle: f64) -> [f64; 3] {
    let (sin, cos) = angle.sin_cos();
    let (x, y) = (cos * x - sin * y, sin * x + cos * y);
    [x, cos * y - sin * z, sin * y + cos * z]
}

fn is_valid(room: &Value, centers: &[[f64; 3]]) -> bool {
    let mut document = room.clone();
    document["balls"] = json!([{"radius": RADIUS, "count": centers.len()}]);
    let solution = Solution::from_balls(&instance(&document), centers.as_flattened(), &vec![RADIUS; centers.len()]);
    phipack::verify(&solution.unwrap()).is_valid()
}

#[test]
fn all_agree_on_the_inside_of_random_unions_of_boxes() {
    let (desk, mut islands) = (Desk::new(), 0);
    for (seed, mut rng) in cases(60) {
        let (part, angle) = (Part::draw(&mut rng), if seed % 3 == 2 { rng.random() } else { 0.0 });
        islands += part.islands.len();
        let facets: Vec<Triangle> = part.facets(&mut rng).iter().map(|facet| facet.map(|x| turned(x, angle))).collect();
        let mesh = json!({"shape": "mesh", "file": desk.write("part.stl", ascii_stl(&facets))});
        let cells = (0..(GRID + 1).pow(3)).map(|cell| [0, 1, 2].map(|k| cell / (GRID + 1).pow(k) % (GRID + 1)));
        let middles = |is_inside: bool| -> Vec<[f64; 3]> {
            let cells = cells.clone().filter(|cell| part.has(*cell) == is_inside);
            cells.map(|cell| turned(cell.map(|x| f64::from(x) + 0.5), angle)).collect()
        };
        let (inside, outside) = (middles(true), middles(false));
        let mut container = json!({"dimension": 3, "container": mesh});
        let zone = json!({"dimension": 3, "container": {"shape": "cube", "side": 40}, "zones": [mesh]});
        assert!(is_valid(&container, &inside) && is_valid(&zone, &outside), "{part:?}");
        assert!(!is_valid(&container, &outside[..1]) && !is_valid(&zone, &inside[..1]), "{part:?}");

        // Addition to saturation leaves no cell that the solver takes for inside without a ball that reaches it.
        container["balls"] = json!([{"radius": RADIUS, "count": "unlimited"}]);
        let solution = solved(&container, json!({"starts": 1, "no_relax": true}));
        assert_close(solution.objective().unwrap() / solution.density().unwrap(), inside.len() as f64, 1e-9);
        let is_near =
            |a: &[f64], b: &[f64; 3], reach: f64| (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>() < reach * reach;
        let has_ball = |middle: &[f64; 3], reach: f64| solution.centers().any(|center| is_near(center, middle, reach));
        assert!(inside.iter().all(|middle| has_ball(middle, 2.0 * RADIUS + 1e-6)), "{part:?}");
        assert!(!outside.iter().any(|middle| has_ball(middle, 0.5 + RADIUS - 1e-6)), "{part:?}");
    }
    assert!(islands > 0);
}
