//! The steps of a [`Tumble`]. The cells find the pairs, and a list of those keeps each contact's shear.

mod candidates;
mod contacts;
mod piece;
mod springs;
mod walls;

use fearless_simd::{Level, dispatch};

use super::order::Order;
use super::tree::{Bodies, CellTree};
use crate::engine::cpu::simd::{LANES, Row, fold_pieces};
use crate::engine::field::Field;
use crate::engine::job::{Job, KindIndex, Outcome};
use crate::engine::tumble::{Spring, Tumble, WALL};
use crate::geometry::vector::largest;
use piece::Piece;

/// A piece has at most the first count of balls, whose loads then fit a power of two. Above the second there are two at least.
const PIECE: (usize, usize) = (4096 - LANES, 600);
/// How much farther than contact the lists reach, in typical radii. They are renewed when a ball has moved by this share of
/// that along an axis: two balls seldom meet head on at the greatest speed, and would then only touch late.
const SKIN: f64 = 1.0;
const WORN: f64 = 0.7;
/// The candidates and the walls are looked at once in so many steps, and so many steps ahead.
const BETWEEN_LOOKS: u32 = 8;
const FORESIGHT: f32 = 9.0;

/// A ball where it was when the lists were built.
#[derive(Clone, Copy)]
struct Seat {
    center: [f64; 3],
    radius: f64,
    kind: KindIndex,
    cushion: f32,
    stiffness: f32,
    mobility: f32,
}

/// What the pieces read.
#[derive(Clone, Copy)]
struct Scene<'a> {
    field: &'a Field,
    tumble: &'a Tumble,
    sizes: &'a [f64],
    periods: &'a [f64],
    skin: f64,
    play: f64,
    seats: &'a [Seat],
    /// Per slot, the mobility and the weight.
    inertias: &'a [[f32; 2]],
}

pub(super) struct Tumbler {
    level: Level,
    parallel: bool,
    periods: Vec<f64>,
    play: f64,
    /// The ball in each slot.
    balls: Vec<u32>,
    seats: Vec<Seat>,
    inertias: Vec<[f32; 2]>,
    /// Per slot, the velocity and the spin in the two halves of a row: now, and after the step. The next row is the walls'.
    motion: [Vec<Row>; 2],
    paths: Vec<Row>,
    pieces: Vec<Piece>,
    bodies: Vec<Row>,
    tree: CellTree,
    /// The steps since the lists were built, and since the job began.
    age: u32,
    steps: u32,
}

impl Tumbler {
    pub fn new(field: &Field, job: &Job, tumble: &Tumble, parallel: bool) -> Self {
        let (d, placement, mut order, mut bodies) = (field.dimension(), &job.placement, Order::default(), Vec::new());
        order.sort(field, placement, &mut bodies, d + 1, parallel);
        let balls: Vec<u32> = order.seats().map(|(_, _, ball)| ball as u32).collect();
        let seat = |ball: usize| {
            let (mut center, grain) = ([0.0; 3], tumble.grains[ball]);
            center[..d].copy_from_slice(placement.center(ball));
            field.region.wrap(&mut center[..d], &placement.sizes);
            let (radius, kind) = (placement.radii[ball] * field.factor(&placement.sizes), placement.kinds[ball]);
            Seat { center, radius, kind, cushion: grain.cushion, stiffness: grain.stiffness, mobility: grain.mobility }
        };
        let seats: Vec<Seat> = balls.iter().map(|ball| seat(*ball as usize)).collect();
        let inertias =
            seats.iter().zip(&balls).map(|(it, ball)| [it.mobility, tumble.grains[*ball as usize].weight]).collect();
        let row = |ball: &u32| match tumble.grains[*ball as usize] {
            grain if grain.mobility == 0.0 => Row::default(),
            grain => Row(bytemuck::cast([grain.velocity, grain.spin].map(|[x, y, z]| [x, y, z, 0.0]))),
        };
        let motion: Vec<Row> = balls.iter().map(row).chain([Row::default()]).collect();

        let count = if balls.len() > PIECE.1 { 2 * balls.len().div_ceil(2 * PIECE.0) } else { 1 };
        let length = balls.len().div_ceil(count).next_multiple_of(LANES).max(LANES);
        let firsts = (0..balls.len()).step_by(length);
        let pieces = firsts.map(|first| Piece::new(first..balls.len().min(first + length))).collect();
        let (periods, motion) = (field.region.periods_at(&placement.sizes), [motion.clone(), motion]);
        let (level, tree, paths) = (Level::new(), CellTree::default(), Vec::new());
        let play = walls::play(field, &placement.sizes, largest(seats.iter().map(|seat| seat.radius)));
        Self {
            level,
            parallel,
            play,
            periods,
            balls,
            seats,
            inertias,
            motion,
            paths,
            pieces,
            bodies,
            tree,
            age: 0,
            steps: 0,
        }
    }

    /// Makes one step, and returns whether the job has ended and holds its outcome.
    pub fn step(&mut self, field: &Field, job: &mut Job, is_halted: bool) -> bool {
        let Some(tumble) = job.tumble.as_deref_mut().filter(|_| !self.balls.is_empty()) else { return true };
        if self.steps == 0 {
            self.deal(&mut tumble.springs);
        }
        let (level, sizes, is_new) = (self.level, &job.placement.sizes, self.age == 0);
        if is_new {
            self.place_bodies(field);
        }
        let skin = SKIN * field.factor(sizes);
        let scene = Scene {
            field,
            tumble,
            sizes,
            periods: &self.periods,
            skin,
            play: self.play,
            seats: &self.seats,
            inertias: &self.inertias,
        };
        let all = (Bodies::all_moving(&self.bodies, field.dimension(), self.balls.len()), &self.tree);
        let look = |piece: &mut Piece| match (is_new, field.dimension()) {
            (true, 2) => dispatch!(level, simd => piece.list::<_, 2>(simd, scene, all, &self.paths)),
            (true, _) => dispatch!(level, simd => piece.list::<_, 3>(simd, scene, all, &self.paths)),
            (false, _) => dispatch!(level, simd => piece.look(simd, scene, &self.paths)),
        };
        if self.age.is_multiple_of(BETWEEN_LOOKS) {
            fold_pieces(self.parallel, self.pieces.iter_mut(), look, drop);
        } else if self.play < walls::NARROW {
            self.pieces.iter_mut().for_each(|piece| piece.walls.follow(scene, &self.paths));
        }
        let ([motion, next], length, mut farthest) = (&mut self.motion, self.pieces[0].slots.len(), 0f32);
        let step = |((piece, next), paths): ((&mut Piece, &mut [Row]), &mut [Row])| dispatch!(level, simd => piece.step(simd, scene, motion, next, paths));
        let pieces = self.pieces.iter_mut().zip(next.chunks_mut(length)).zip(self.paths.chunks_mut(length));
        fold_pieces(self.parallel, pieces, step, |moved| farthest = farthest.max(moved));
        self.motion.swap(0, 1);
        (self.steps, self.age) = (self.steps + 1, self.age + 1);
        let has_ended = is_halted || self.steps >= job.until.steps;
        if has_ended || f64::from(farthest) > WORN * skin {
            self.leave_lists();
        }
        if has_ended {
            self.report(job);
        }
        has_ended
    }

    /// Numbers the springs by slots, and gives each piece its own. That is done in place, since a large bed cannot afford a copy.
    fn deal(&mut self, springs: &mut Vec<Spring>) {
        let (mut slots, mut shared, length) =
            (vec![0; self.balls.len()], Vec::new(), self.pieces[0].slots.len() as u32);
        self.balls.iter().zip(0..).for_each(|(ball, slot)| slots[*ball as usize] = slot);
        for spring in springs.iter_mut() {
            let own = spring.renumbered(|ball| slots[ball as usize]);
            *spring = if own.ball < own.partner { own } else { own.reversed() };
            if spring.partner != WALL && spring.ball / length != spring.partner / length {
                shared.push(spring.reversed());
            }
        }
        springs.reserve_exact(shared.len());
        springs.append(&mut shared);
        springs.sort_unstable_by_key(|spring| spring.ball / length);
        for piece in &mut self.pieces {
            let before = |slot: usize| springs.partition_point(|spring| (spring.ball as usize) < slot);
            piece.given = before(piece.slots.start)..before(piece.slots.end);
        }
    }

    /// Moves the seats to where the balls are.
    fn leave_lists(&mut self) {
        for (seat, path) in self.seats.iter_mut().zip(&self.paths) {
            seat.center.iter_mut().zip(path.0).for_each(|(x, moved)| *x += f64::from(moved));
        }
        self.age = 0;
    }

    fn place_bodies(&mut self, field: &Field) {
        let d = field.dimension();
        for (rows, seats) in self.bodies.chunks_mut(d + 1).zip(self.seats.chunks(LANES)) {
            for lane in 0..LANES {
                let seat = seats.get(lane).unwrap_or(&seats[0]);
                (0..d).for_each(|axis| rows[axis].0[lane] = seat.center[axis] as f32);
                rows[d].0[lane] = (seat.radius + f64::from(seat.cushion) / 2.0 + field.by_kind.halo(seat.kind)) as f32;
            }
        }
        let ahead = |Row([x, y, z, ..]): &Row| Row([0.0, 0.0, 0.0, 0.0, *x, *y, *z, 0.0].map(|x| x * FORESIGHT));
        self.paths.clear();
        self.paths.extend(self.motion[0][..self.balls.len()].iter().map(ahead));
        let bodies = Bodies::all_moving(&self.bodies, d, self.balls.len());
        dispatch!(self.level, simd => self.tree.fit(simd, bodies));
    }

    fn report(&mut self, job: &mut Job) {
        let (Some(tumble), d) = (&mut job.tumble, self.periods.len()) else { return };
        for ((ball, seat), Row([x, y, z, _, spin @ .., _])) in self.balls.iter().zip(&self.seats).zip(&self.motion[0]) {
            job.placement.center_mut(*ball as usize).copy_from_slice(&seat.center[..d]);
            let grain = &mut tumble.grains[*ball as usize];
            (grain.velocity, grain.spin) = ([*x, *y, *z], *spin);
        }
        tumble.springs.clear();
        tumble.springs.reserve_exact(self.pieces.iter().map(Piece::count_contacts).sum());
        for piece in &self.pieces {
            let springs = piece.springs().filter(|spring| spring.ball < spring.partner);
            tumble.springs.extend(springs.map(|spring| spring.renumbered(|slot| self.balls[slot as usize])));
        }
        job.outcome = Outcome { steps: self.steps, ..Outcome::default() };
    }
}
