//! L-BFGS in f32, for one descent that is spread over the lanes or for one descent in each lane.
//!
//! A step makes two passes over memory: one takes all dot products, and one combines the direction. The two-loop
//! recursion runs between them, on the small matrices of those products (Chen, Wang and Zhou 2014).
//!
//! The history is a ring that all lanes turn together. Every sum over it runs by age, so that a lane's result does not
//! depend on where the ring stood when its descent began.

mod passes;
mod recursion;

use std::marker::PhantomData;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::simd::{Aligned, Floats, PerLane, fold_pieces};
use passes::ROWS_REMEMBERED;
use recursion::{Products, Recursion};

/// The rows that one thread takes at a time. Within one piece the sums never leave the registers.
const PIECE: usize = 1024;

/// One bit per lane.
pub(crate) type LaneSet = u64;
const ALL_LANES: LaneSet = u64::MAX;

/// How descents lie in the lanes.
pub(crate) trait Layout {
    type Vector<S: Simd>: Floats<S>;
    const IS_SPREAD: bool;
}

/// One descent has all lanes.
pub(crate) struct Spread;

impl Layout for Spread {
    type Vector<S: Simd> = f32x8<S>;
    const IS_SPREAD: bool = true;
}

/// Each lane of the widest vector has a descent of its own.
pub(crate) struct SideBySide;

impl Layout for SideBySide {
    type Vector<S: Simd> = S::f32s;
    const IS_SPREAD: bool = false;
}

pub(crate) fn lane_count<L: Layout>(level: Level) -> usize {
    fn count<L: Layout, S: Simd>(_: S) -> usize {
        L::Vector::<S>::LEN
    }
    dispatch!(level, simd => count::<L, _>(simd))
}

/// A step that has been made, per lane.
pub(crate) struct Stride {
    /// The gradient times the step.
    pub slope: PerLane,
    /// The longest move of a variable.
    pub longest: PerLane,
}

pub(crate) struct Lbfgs<L> {
    level: Level,
    parallel: bool,
    lanes: usize,
    memory: Aligned,
    recursion: Recursion,
    layout: PhantomData<fn() -> L>,
}

impl<L: Layout> Lbfgs<L> {
    pub fn new(level: Level, parallel: bool) -> Self {
        let (memory, recursion) = (Aligned::default(), Recursion::default());
        Self { level, parallel, lanes: lane_count::<L>(level), memory, recursion, layout: PhantomData }
    }

    /// Sets how many numbers the variables have, in whole rows. New rows have no past.
    pub fn resize(&mut self, numbers: usize) {
        self.memory.resize(numbers * ROWS_REMEMBERED);
    }

    /// The squared length of the last gradient that was taken.
    pub fn gradient_squared(&self, lane: usize) -> f64 {
        f64::from(self.recursion.products.gradient.0[lane])
    }

    /// Drops the history of some lanes. Their next step is `scale` times the gradient.
    pub fn forget_in(&mut self, lanes: LaneSet, scale: f32) {
        dispatch!(self.level, simd => self.recursion.forget::<_, L::Vector<_>>(simd, lanes, scale));
    }

    /// Takes the gradient at the end of the last step, in the lanes where that step is `taken`.
    pub fn learn_in(&mut self, taken: LaneSet, gradient: &[f32]) {
        let (level, slot, piece) = (self.level, self.recursion.newest, PIECE * self.lanes);
        if gradient.len() <= piece {
            return dispatch!(level, simd => {
                let sum = passes::products::<_, L>(simd, &mut self.memory, gradient, slot, taken);
                self.recursion.learn::<_, L::Vector<_>>(simd, &sum, taken);
            });
        }
        let pieces = self.memory.chunks_mut(piece * ROWS_REMEMBERED).zip(gradient.chunks(piece));
        let work = |(memory, gradient): (&mut [f32], &[f32])| dispatch!(level, simd => passes::products::<_, L>(simd, memory, gradient, slot, taken));
        let mut sum = Products::default();
        fold_pieces(self.parallel, pieces, work, |piece| sum.add(&piece));
        dispatch!(level, simd => self.recursion.learn::<_, L::Vector<_>>(simd, &sum, taken));
    }

    /// Moves `x` along the next direction. A lane whose last step was not `taken` goes back to its `share` of that.
    pub fn step_in(&mut self, taken: LaneSet, share: &PerLane, x: &mut [f32]) -> Stride {
        let (level, slot, piece) = (self.level, self.recursion.newest, PIECE * self.lanes);
        if x.len() <= piece {
            return dispatch!(level, simd => {
                let (blend, slope) = self.recursion.blend::<_, L::Vector<_>>(simd, taken, share);
                Stride { slope, longest: passes::advance::<_, L>(simd, &mut self.memory, x, &blend, slot) }
            });
        }
        let (blend, slope) = dispatch!(level, simd => self.recursion.blend::<_, L::Vector<_>>(simd, taken, share));
        let pieces = self.memory.chunks_mut(piece * ROWS_REMEMBERED).zip(x.chunks_mut(piece));
        let work = |(memory, x): (&mut [f32], &mut [f32])| dispatch!(level, simd => passes::advance::<_, L>(simd, memory, x, &blend, slot));
        let mut longest = PerLane::default();
        fold_pieces(self.parallel, pieces, work, |piece| {
            longest.0.iter_mut().zip(piece.0).for_each(|(most, own)| *most = if own > *most { own } else { *most });
        });
        Stride { slope, longest }
    }

    /// Goes back to a share of the step that has just been made, in the lanes where the share is below 1.
    pub fn shorten_in(&mut self, share: &PerLane, x: &mut [f32]) {
        let (level, slot, piece) = (self.level, self.recursion.newest, PIECE * self.lanes);
        let pieces = self.memory.chunks_mut(piece * ROWS_REMEMBERED).zip(x.chunks_mut(piece));
        let work = |(memory, x): (&mut [f32], &mut [f32])| {
            dispatch!(level, simd => passes::retreat::<_, L>(simd, memory, x, share, slot));
        };
        fold_pieces(self.parallel, pieces, work, drop);
    }
}

impl Lbfgs<SideBySide> {
    /// All that is remembered of each variable, in the variables' order.
    pub fn past_mut(&mut self) -> &mut [f32] {
        &mut self.memory
    }

    /// Readies a lane for another descent. Its old rows get a weight of zero, which silences all but infinities.
    pub fn vacate(&mut self, lane: usize) {
        if !self.recursion.is_tame(lane) {
            self.memory.iter_mut().skip(lane).step_by(self.lanes).for_each(|x| *x = 0.0);
            self.recursion.clear(lane);
        }
    }
}

impl Lbfgs<Spread> {
    /// Begins a descent. Its first step is `scale` times the gradient.
    pub fn begin(&mut self, gradient: &[f32], scale: f32) {
        self.recursion = Recursion::default();
        self.resize(0);
        self.resize(gradient.len());
        self.learn(gradient);
        self.forget_in(ALL_LANES, scale);
    }

    /// Takes the gradient at the end of the last step.
    pub fn learn(&mut self, gradient: &[f32]) {
        self.learn_in(ALL_LANES, gradient);
    }

    /// Moves `x` along the next direction. Returns the slope along it and the longest move of a variable.
    pub fn step(&mut self, x: &mut [f32]) -> (f32, f32) {
        let Stride { slope, longest } = self.step_in(ALL_LANES, &PerLane::default(), x);
        (slope.0[0], longest.0[0])
    }

    /// Goes back to a share of the last step.
    pub fn shorten(&mut self, share: f32, x: &mut [f32]) {
        self.shorten_in(&PerLane::all(share), x);
    }
}
