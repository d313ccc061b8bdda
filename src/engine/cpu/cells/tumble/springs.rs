//! The closed contacts of a piece, while its lists are renewed.

use std::ops::Range;

use crate::engine::tumble::{SAME_CONTACT, Spring, Triple, inner};

pub(super) struct Springs {
    /// Between slots.
    all: Vec<Spring>,
    /// The first slot, and from there on where each one's springs begin.
    first: usize,
    starts: Vec<u32>,
}

impl Springs {
    pub fn new(springs: Vec<Spring>, slots: Range<usize>) -> Self {
        let (mut all, first, mut starts) =
            (vec![Spring::default(); springs.len()], slots.start, vec![0; slots.len() + 1]);
        springs.iter().for_each(|spring| starts[spring.ball as usize - first] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        for spring in springs {
            let start = &mut starts[spring.ball as usize - first];
            *start -= 1;
            all[*start as usize] = spring;
        }
        Self { all, first, starts }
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
