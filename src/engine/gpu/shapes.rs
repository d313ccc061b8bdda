//! Writes a field as the words that the shaders under `shaders/penalty` read.

use std::collections::HashMap;
use std::sync::Arc;

use super::layout::{BOX_ZONE, CYLINDER_ZONE, FACETED_ZONE, POLYTOPE_ZONE, ROUND_ZONE, Scene, real};
use crate::engine::field::{Cost, Field};
use crate::geometry::kinds::KindRules;
use crate::geometry::region::Region;
use crate::geometry::tree::BoxTree;
use crate::geometry::wall::{Faceted, Length, Wall};
use crate::geometry::zone::Solid;
use crate::model::instance::PairRule;

pub(super) fn encode(field: &Field) -> (Scene, Vec<u32>) {
    let mut scene = Scene { min_gap: real(field.min_gap), wall_gap: real(field.wall_gap), ..Scene::default() };
    let mut words = Words::default();
    let periods = &field.region.periods;
    scene.periodic_axes = (0..periods.len()).map(|axis| u32::from(periods[axis] != Length::default()) << axis).sum();
    scene.periods = words.here();
    words.lengths(periods.iter().copied());
    words.cost(&field.cost, &mut scene);
    [scene.boxes, scene.planes, scene.rounds, scene.faceted, scene.walls_end] =
        words.walls(&field.region.walls, field.dimension());
    words.classes(field, &mut scene);
    words.zones(&field.region, &mut scene);
    words.rules(&field.rules, &mut scene);
    (scene, words.0)
}

pub(super) fn zone_kind(solid: &Solid) -> usize {
    match solid {
        Solid::Round { .. } => ROUND_ZONE,
        Solid::Box { .. } => BOX_ZONE,
        Solid::Cylinder { .. } => CYLINDER_ZONE,
        Solid::Polytope { .. } => POLYTOPE_ZONE,
        Solid::Faceted(_) => FACETED_ZONE,
    }
}

#[derive(Default)]
struct Words(Vec<u32>);

impl Words {
    fn here(&self) -> u32 {
        self.0.len() as u32
    }

    fn reals(&mut self, values: impl IntoIterator<Item = f64>) {
        self.0.extend(values.into_iter().map(|value| real(value).to_bits()));
    }

    fn lengths(&mut self, lengths: impl IntoIterator<Item = Length>) {
        for length in lengths {
            self.reals([length.base, length.slope]);
            self.0.push(length.variable as u32);
        }
    }

    fn cost(&mut self, cost: &Cost, scene: &mut Scene) {
        match cost {
            Cost::Linear { slope } => scene.cost_weight = real(*slope),
            Cost::Height => {}
            Cost::Measure { weight, terms } => {
                (scene.cost_weight, scene.powers) = (real(*weight), self.here());
                self.reals(terms.iter().flat_map(|term| &term.powers).map(|&power| f64::from(power)));
            }
        }
    }

    fn classes(&mut self, field: &Field, scene: &mut Scene) {
        let KindRules { classes, fences, .. } = &field.by_kind;
        let mut regions = HashMap::new();
        for class in classes {
            regions
                .entry(&class.fences)
                .or_insert_with(|| self.walls(&fences[class.fences.clone()], field.dimension()));
        }
        (scene.classes, scene.class_words, scene.face_gap) =
            (self.here(), 6 + classes.len() as u32, real(field.face_gap));
        for class in classes {
            self.0.extend(regions[&class.fences]);
            self.reals([class.halo()].into_iter().chain(class.gaps.iter().copied()));
        }
    }

    /// Returns the shaders' `Walls`.
    fn walls(&mut self, walls: &[Wall], d: usize) -> [u32; 5] {
        let (mut sides, mut planes, mut rounds) = (vec![Vec::new(); 2 * d], Words::default(), Words::default());
        let mut faceted = Vec::new();
        for wall in walls {
            match wall {
                Wall::Side { axis, sign, offset } => sides[2 * axis + usize::from(*sign > 0.0)].push(*offset),
                Wall::Plane { normal, offset } => {
                    planes.reals(normal.iter().copied());
                    planes.lengths([*offset]);
                }
                Wall::Round { center, axis, radius, half_height, sign } => {
                    rounds.reals(axis.iter().copied().chain([*sign]));
                    rounds.lengths([*radius, *half_height].into_iter().chain(center.iter().copied()));
                }
                Wall::Faceted(wall) => faceted.push(self.faceted(wall)),
            }
        }
        let boxes = self.here();
        for index in 0..sides.iter().map(Vec::len).max().unwrap_or(0) {
            self.lengths(sides.iter().map(|side| side.get(index).copied().unwrap_or(Length::fixed(f64::INFINITY))));
        }
        let [planes, rounds, faceted] = [planes.0, rounds.0, faceted].map(|words| {
            let start = self.here();
            self.0.extend(words);
            start
        });
        [boxes, planes, rounds, faceted, self.here()]
    }

    /// Writes a tree whose items, `item_words` each, have been written in its order from `items` on.
    fn tree(&mut self, tree: &BoxTree, items: u32, item_words: usize) -> [u32; 2] {
        let (start, corners) = (self.here(), 2 * tree.dimension);
        for (index, node) in tree.nodes.iter().enumerate() {
            self.reals(tree.bounds[index * corners..][..corners].iter().copied());
            self.0.push(start + node.skip * (corners as u32 + 3));
            self.0.extend([node.first, node.first + node.count].map(|item| items + item * item_words as u32));
        }
        [start, self.here()]
    }

    fn faceted(&mut self, wall: &Faceted) -> u32 {
        let (facets, first_facet) = (&wall.facets, self.here());
        for facet in facets.tree.items.iter().map(|&item| &facets.facets[item as usize]) {
            self.reals(facet.corners.iter().chain(&facet.normals).flatten().copied());
        }
        let tree = self.tree(&facets.tree, first_facet, 30);
        self.reals(wall.axis.unwrap_or_default());
        let start = self.here();
        self.reals([wall.sign]);
        self.0.push(wall.axis.is_some().into());
        self.lengths([wall.scale]);
        self.lengths((0..3).map(|axis| wall.center.get(axis).copied().unwrap_or_default()));
        self.0.push(facets.solid.into());
        self.0.extend(tree);
        let grid = &facets.clearance;
        self.reals(grid.low.iter().copied().chain([grid.cell]).chain(grid.counts.map(|count| count as f64)));
        self.reals(grid.distances.iter().copied());
        start
    }

    fn solid(&mut self, solid: &Solid) -> u32 {
        let start = self.here();
        match solid {
            Solid::Round { radius, inner_radius, half_height, axis } => {
                self.reals([*radius, *inner_radius, *half_height].into_iter().chain(axis.iter().copied()));
            }
            Solid::Box { half_sides } => self.reals(half_sides.iter().copied()),
            Solid::Cylinder { radius, half_height, axis } => {
                self.reals([*radius, *half_height].into_iter().chain(axis.iter().copied()));
            }
            Solid::Polytope { faces } => {
                self.0.push(0);
                self.reals(faces.iter().flat_map(|face| face.normal.iter().copied().chain([face.offset])));
                self.0[start as usize] = self.here();
            }
            Solid::Faceted(wall) => return self.faceted(wall),
        }
        start
    }

    fn zones(&mut self, region: &Region, scene: &mut Scene) {
        let (mut solids, mut zones) = (HashMap::new(), Words::default());
        for zone in region.zone_tree.items.iter().map(|&item| &region.zones[item as usize]) {
            let solid = *solids.entry(Arc::as_ptr(&zone.solid)).or_insert_with(|| self.solid(&zone.solid));
            zones.reals(zone.center.iter().copied());
            zones.0.extend([zone_kind(&zone.solid) as u32, solid]);
        }
        let first_zone = self.here();
        self.0.extend(zones.0);
        [scene.zone_tree, scene.zone_tree_end] = self.tree(&region.zone_tree, first_zone, region.dimension + 2);
    }

    fn rules(&mut self, rules: &[PairRule], scene: &mut Scene) {
        let ruled = rules.iter().flat_map(|rule| rule.balls).max().map_or(0, |last| last + 1);
        let mut by_ball = vec![Vec::new(); ruled];
        for rule in rules {
            let [a, b] = rule.balls;
            by_ball[a].push((b, rule));
            by_ball[b].push((a, rule));
        }
        let mut starts = vec![self.here()];
        for rules in by_ball {
            for (other, rule) in rules {
                self.0.push(other as u32);
                self.reals([rule.min_gap, rule.max_gap.unwrap_or(f64::INFINITY)]);
            }
            starts.push(self.here());
        }
        (scene.rules, scene.ruled_balls) = (self.here(), ruled as u32);
        self.0.extend(starts);
    }
}
