//! A hierarchy of bounding boxes that is walked without a stack, so that a shader can walk it too.

use super::vector::largest;

/// Nodes lie in depth-first order: the first child follows its parent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BoxNode {
    /// The next node that is no descendant.
    pub skip: u32,
    /// The leaf's range in `items`; empty for an inner node.
    pub first: u32,
    pub count: u32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct BoxTree {
    pub dimension: usize,
    pub nodes: Vec<BoxNode>,
    /// Per node, the low corner and then the high one.
    pub bounds: Vec<f64>,
    pub items: Vec<u32>,
}

impl BoxTree {
    /// `extent(item, axis)` gives an item's low and high end along an axis.
    pub fn new(dimension: usize, count: usize, leaf: usize, extent: impl Fn(usize, usize) -> [f64; 2]) -> Self {
        let mut tree = Self { dimension, ..Self::default() };
        let mut items: Vec<(f32, u32)> = (0..count as u32).map(|item| (0.0, item)).collect();
        if count > 0 {
            tree.split(&mut items, 0, leaf, &extent);
        }
        tree.items = items.into_iter().map(|(_, item)| item).collect();
        tree
    }

    fn split(
        &mut self,
        items: &mut [(f32, u32)],
        first: usize,
        leaf: usize,
        extent: &impl Fn(usize, usize) -> [f64; 2],
    ) {
        let (d, node) = (self.dimension, self.nodes.len());
        self.nodes.push(BoxNode { skip: 0, first: first as u32, count: 0 });
        self.bounds.extend(std::iter::repeat_n(f64::INFINITY, d).chain(std::iter::repeat_n(f64::NEG_INFINITY, d)));
        if items.len() <= leaf {
            self.nodes[node].count = items.len() as u32;
            for &(_, item) in &*items {
                (0..d).for_each(|axis| self.widen(node, axis, extent(item as usize, axis)));
            }
        } else {
            let middle = |item: u32, axis: usize| extent(item as usize, axis).iter().sum::<f64>();
            // A sample is enough to find the widest axis.
            let sample = || items.iter().step_by(items.len() / 32 + 1);
            let spread = |axis| {
                largest(sample().map(|item| middle(item.1, axis))) + largest(sample().map(|item| -middle(item.1, axis)))
            };
            let axis = (0..d).map(|axis| (spread(axis), axis)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |a| a.1);
            items.iter_mut().for_each(|item| item.0 = middle(item.1, axis) as f32);
            let half = items.len() / 2;
            items.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
            let (left, right) = items.split_at_mut(half);
            for (part, first) in [(left, first), (right, first + half)] {
                let child = self.nodes.len();
                self.split(part, first, leaf, extent);
                for axis in 0..d {
                    let ends = [self.bounds[2 * d * child + axis], self.bounds[2 * d * child + d + axis]];
                    self.widen(node, axis, ends);
                }
            }
        }
        self.nodes[node].skip = self.nodes.len() as u32;
    }

    fn widen(&mut self, node: usize, axis: usize, [low, high]: [f64; 2]) {
        let at = 2 * self.dimension * node + axis;
        self.bounds[at] = self.bounds[at].min(low);
        self.bounds[at + self.dimension] = self.bounds[at + self.dimension].max(high);
    }

    /// The items of every leaf that meets a box, which is given by its ends along each axis.
    pub fn in_box<const D: usize>(&self, spans: [[f64; 2]; D]) -> impl Iterator<Item = usize> {
        let mut index = 0;
        let next_leaf = move || {
            loop {
                let (node, bounds) = (self.nodes.get(index)?, &self.bounds[2 * D * index..][..2 * D]);
                let meets = (0..D).all(|axis| bounds[axis] <= spans[axis][1] && spans[axis][0] <= bounds[D + axis]);
                index = if meets { index + 1 } else { node.skip as usize };
                if meets && node.count > 0 {
                    return Some(&self.items[node.first as usize..][..node.count as usize]);
                }
            }
        };
        std::iter::from_fn(next_leaf).flatten().map(|item| *item as usize)
    }

    /// Visits every item whose leaf is within `reach` of `x`. The visitor returns the reach from then on.
    #[inline]
    pub fn visit(&self, x: &[f64], mut reach: f64, mut visitor: impl FnMut(usize) -> f64) {
        let d = self.dimension;
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            let (low, high) = self.bounds[2 * d * index..2 * d * (index + 1)].split_at(d);
            let outside = |((x, low), high): ((&f64, &f64), &f64)| (low - x).max(x - high).max(0.0).powi(2);
            if x.iter().zip(low).zip(high).map(outside).sum::<f64>() > reach * reach {
                index = node.skip as usize;
                continue;
            }
            for &item in &self.items[node.first as usize..(node.first + node.count) as usize] {
                reach = visitor(item as usize);
            }
            index += 1;
        }
    }
}
