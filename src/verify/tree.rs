//! A balanced tree of boxes, built in parallel, that finds what lies near what.

use std::ops::Range;

use rayon::prelude::*;

/// Below this many items, handing work to another thread costs more than it saves.
const SERIAL: usize = 4096;

/// Node 1 is the root, and node `k` has the children `2k` and `2k + 1`.
pub(super) struct Tree {
    dimension: usize,
    /// A power of two. The last `leaves` nodes share `order` evenly.
    pub leaves: usize,
    /// Per node and axis, the low and the high end.
    boxes: Vec<[f64; 2]>,
    pub order: Vec<u32>,
}

impl Tree {
    /// `extent(item, axis)` gives an item's low and high end along an axis.
    pub fn new(dimension: usize, count: usize, leaf: usize, extent: impl Fn(usize, usize) -> [f64; 2] + Sync) -> Self {
        let leaves = count.div_ceil(leaf).next_power_of_two();
        let boxes = vec![[f64::INFINITY, f64::NEG_INFINITY]; 2 * leaves * dimension];
        let mut tree = Self { dimension, leaves, boxes, order: Vec::new() };
        let mut items: Vec<(f64, u32)> = (0..count as u32).map(|item| (0.0, item)).collect();
        tree.sort(&mut items, 0..leaves, count, &extent);
        tree.order = items.into_iter().map(|(_, item)| item).collect();

        let mut boxes = std::mem::take(&mut tree.boxes);
        let leaf_boxes = boxes[leaves * dimension..].par_chunks_mut(dimension).with_min_len(SERIAL / leaf);
        leaf_boxes.enumerate().for_each(|(leaf, bounds)| {
            for &item in &tree.order[tree.range(leaf)] {
                bounds
                    .iter_mut()
                    .enumerate()
                    .for_each(|(axis, ends)| *ends = union(*ends, extent(item as usize, axis)));
            }
        });
        for (node, axis) in (1..leaves).rev().flat_map(|node| (0..dimension).map(move |axis| (node, axis))) {
            let left = 2 * node * dimension + axis;
            boxes[node * dimension + axis] = union(boxes[left], boxes[left + dimension]);
        }
        Self { boxes, ..tree }
    }

    fn sort(
        &self,
        items: &mut [(f64, u32)],
        leaves: Range<usize>,
        count: usize,
        extent: &(impl Fn(usize, usize) -> [f64; 2] + Sync),
    ) {
        if leaves.len() < 2 {
            return;
        }
        let key = |item: u32, axis: usize| extent(item as usize, axis).map(|end| end.clamp(-1e300, 1e300)).iter().sum();
        let spread = |axis: usize| {
            let sample = items.iter().step_by(items.len() / 16 + 1).map(|item| key(item.1, axis));
            let [low, high] = sample.fold([f64::INFINITY, f64::NEG_INFINITY], |ends, key| union(ends, [key; 2]));
            (high - low, axis)
        };
        let axis = (0..self.dimension).map(spread).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |widest| widest.1);
        items.iter_mut().for_each(|item| item.0 = key(item.1, axis));
        let middle = leaves.start + leaves.len() / 2;
        let half = first_item(middle, self.leaves, count) - first_item(leaves.start, self.leaves, count);
        items.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
        let (left, right) = items.split_at_mut(half);
        let mut low = || self.sort(left, leaves.start..middle, count, extent);
        let mut high = || self.sort(right, middle..leaves.end, count, extent);
        if half > SERIAL {
            rayon::join(low, high);
        } else {
            low();
            high();
        }
    }

    /// The places in `order` of a leaf's items.
    pub fn range(&self, leaf: usize) -> Range<usize> {
        first_item(leaf, self.leaves, self.order.len())..first_item(leaf + 1, self.leaves, self.order.len())
    }

    pub fn leaf_box(&self, leaf: usize) -> &[[f64; 2]] {
        self.node_box(self.leaves + leaf)
    }

    pub fn node_box(&self, node: usize) -> &[[f64; 2]] {
        &self.boxes[node * self.dimension..][..self.dimension]
    }

    /// The leaves from `first` on whose boxes pass the test, as do those of all their ancestors.
    #[inline]
    pub fn leaves_where(&self, first: usize, test: impl Fn(&[[f64; 2]]) -> bool) -> impl Iterator<Item = usize> {
        // The walk begins at the highest node whose first leaf is `first`, and is over when it climbs back to the root.
        let after = |node: usize| Some((node + 1) >> (node + 1).trailing_zeros()).filter(|next| *next > 1);
        let start = self.leaves + first;
        let mut next = Some(start >> start.trailing_zeros());
        std::iter::from_fn(move || {
            while let Some(node) = next {
                let passes = test(self.node_box(node));
                next = if passes && node < self.leaves { Some(2 * node) } else { after(node) };
                if passes && node >= self.leaves {
                    return Some(node - self.leaves);
                }
            }
            None
        })
    }

    /// At least the items whose boxes meet `query`.
    pub fn items_in(&self, query: &[[f64; 2]]) -> impl Iterator<Item = usize> {
        let meets = move |bounds: &[[f64; 2]]| bounds.iter().zip(query).all(|(a, b)| a[0] <= b[1] && b[0] <= a[1]);
        self.leaves_where(0, meets).flat_map(|leaf| &self.order[self.range(leaf)]).map(|&item| item as usize)
    }
}

fn first_item(leaf: usize, leaves: usize, count: usize) -> usize {
    ((leaf as u64 * count as u64) >> leaves.trailing_zeros()) as usize
}

#[inline]
pub(super) fn union(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The ends of a stretch about `middle`, wide enough to cover the rounding of all that went into it.
#[inline]
pub(super) fn around(middle: f64, reach: f64) -> [f64; 2] {
    let reach = reach * (1.0 + 1e-9) + middle.abs() * (4.0 * f64::EPSILON);
    [middle - reach, middle + reach]
}
