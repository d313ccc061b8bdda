//! All that one ball must keep clear of: the walls and zones, the *fences* of its kind's region, and the periodic faces.
//!
//! Each limit leaves the ball some *room*, which is negative where it is violated.

use super::kinds::KindRules;
use super::region::{Region, WallId};
use super::vector::{Vector, ZERO};
use super::wall::{Pull, Wall};

/// The first pieces that stand for fences, and for the faces of each axis. Walls and zones come before them.
const FENCES: u32 = 1 << 30;
const FACES: u32 = 1 << 31;
/// The part of a face for a ball that reaches through it.
const CUTTING: u32 = 1;

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub region: &'a Region,
    pub by_kind: &'a KindRules,
    pub sizes: &'a [f64],
    pub wall_gap: f64,
    pub face_gap: f64,
}

impl WallId {
    /// Whether it is a wall or a zone, which alone are there to touch.
    pub fn is_solid(self) -> bool {
        self.piece < FENCES
    }

    /// How fast the room shrinks as the radius grows.
    #[inline]
    pub fn by_radius(self) -> f64 {
        if self.piece >= FACES && self.part == CUTTING { -1.0 } else { 1.0 }
    }
}

impl Limits<'_> {
    /// Visits each limit that leaves less room than `reach` to a ball whose centre lies in the cell.
    #[inline]
    pub fn near(&self, kind: u32, x: &[f64], radius: f64, reach: f64, mut visit: impl FnMut(WallId, f64)) {
        let need = radius + self.wall_gap;
        self.region.near(x, self.sizes, need + reach, |id, distance| visit(id, distance - need));
        self.near_unseen(kind, x, radius, reach, visit);
    }

    /// As [`Self::near`], for the fences and the faces.
    #[inline]
    pub fn near_unseen(&self, kind: u32, x: &[f64], radius: f64, reach: f64, mut visit: impl FnMut(WallId, f64)) {
        for fence in self.by_kind.fences_of(kind) {
            let piece = FENCES + fence as u32;
            self.by_kind.fences[fence]
                .near(x, self.sizes, radius + reach, |part, distance| visit(WallId { piece, part }, distance - radius));
        }
        for (axis, period) in self.region.periods.iter().enumerate().take_while(|_| self.face_gap > 0.0) {
            let period = period.at(self.sizes);
            let clear = period / 2.0 - x[axis].abs() - radius;
            if period > 0.0 && clear.abs() - self.face_gap < reach {
                visit(WallId { piece: FACES + axis as u32, part: u32::from(clear < 0.0) }, clear.abs() - self.face_gap);
            }
        }
    }

    /// The room that one limit leaves. `then` says where its gradient by the centre and the sizes goes, if anywhere.
    #[inline]
    pub fn room<'p>(&self, id: WallId, x: &[f64], radius: f64, then: impl FnOnce(f64) -> Option<Pull<'p>>) -> f64 {
        if id.is_solid() {
            let need = radius + self.wall_gap;
            self.region.distance(id, x, self.sizes, |distance| then(distance - need)) - need
        } else if let Some(fence) = self.wall(id) {
            fence.distance(id.part, x, self.sizes, |distance| then(distance - radius)) - radius
        } else {
            let (axis, side) = ((id.piece - FACES) as usize, id.by_radius());
            let period = self.region.periods[axis];
            let room = side * (period.at(self.sizes) / 2.0 - x[axis].abs() - radius) - self.face_gap;
            if let Some(pull) = then(room) {
                pull.center[axis] -= pull.weight * side * x[axis].signum();
                period.pull(pull.weight * side / 2.0, pull.sizes);
            }
            room
        }
    }

    /// The room, and the way in which it widens.
    pub fn normal(&self, id: WallId, x: &[f64], radius: f64) -> (f64, Vector) {
        let (mut normal, mut by_size) = (ZERO, ZERO);
        let pull = Pull { weight: 1.0, center: &mut normal[..x.len()], sizes: &mut by_size };
        (self.room(id, x, radius, |_| Some(pull)), normal)
    }

    /// The wall of the container or the fence, if it is one.
    pub fn wall(&self, id: WallId) -> Option<&Wall> {
        match id.piece.checked_sub(FENCES) {
            None => self.region.walls.get(id.piece as usize),
            Some(fence) => self.by_kind.fences.get(fence as usize),
        }
    }

    /// The least room, up to `cap`.
    pub fn least_room(&self, kind: u32, x: &[f64], radius: f64, cap: f64) -> f64 {
        let need = radius + self.wall_gap;
        let mut least = self.region.depth(x, self.sizes, need + cap) - need;
        self.near_unseen(kind, x, radius, cap, |_, room| least = least.min(room));
        least
    }

    /// Whether a ball lies in its kind's region.
    pub fn is_fenced_in(&self, kind: u32, x: &[f64], radius: f64) -> bool {
        let mut is_inside = true;
        Self { face_gap: 0.0, ..*self }.near_unseen(kind, x, radius, 0.0, |_, _| is_inside = false);
        is_inside
    }
}
