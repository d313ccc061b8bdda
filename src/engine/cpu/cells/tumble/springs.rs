//! The closed contacts of a piece, between two lists.

use std::ops::Range;

use crate::engine::cpu::simd::reset;
use crate::engine::tumble::{SAME_CONTACT, Spring, Triple, inner};

#[derive(Default)]
pub(super) struct Springs {
    /// Between slots.
    pub all: Vec<Spring>,
    /// The first slot, and from there on where each one's springs begin.
    first: usize,
    starts: Vec<u32>,
}

impl Springs {
    pub fn sort(&mut self, slots: Range<usize>) {
        let mut sorted = vec![Spring::default(); self.all.len()];
        self.first = slots.start;
        reset(&mut self.starts, slots.len() + 1);
        self.all.iter().for_each(|spring| self.starts[spring.ball as usize - self.first] += 1);
        (1..self.starts.len()).for_each(|at| self.starts[at] += self.starts[at - 1]);
        for spring in &self.all {
            let start = &mut self.starts[spring.ball as usize - self.first];
            *start -= 1;
            sorted[*start as usize] = *spring;
        }
        self.all = sorted;
    }

    #[inline(always)]
    pub fn of(&self, slot: usize) -> &[Spring] {
        &self.all[self.starts[slot - self.first] as usize..self.starts[slot - self.first + 1] as usize]
    }

    /// The shear of the one that is the same as a contact whose normal has this length, or none.
    #[inline(always)]
    pub fn shear(springs: &[Spring], partner: u32, normal: Triple, length: f32) -> Triple {
        let same = springs.iter().filter(|it| it.partner == partner).map(|it| (inner(it.normal, normal), it.shear));
        same.fold((SAME_CONTACT * length, [0.0; 3]), |best, next| if next.0 > best.0 { next } else { best }).1
    }
}
