//! `settle` with friction, layers or an unlimited count: balls rain on the bed, and then all of it comes to rest.
//!
//! While it rains only the top of the bed moves, so each ball makes the same number of steps however deep the bed is. On its
//! way down through that window a ball *ripens*: it gets its true weight, its last cushion, and the stiffness that its load
//! needs. So the bed below has its final size, and need not slide down a long tube when the rain has ended.

use super::heap::{Heap, Part, Stand};
use super::rain::Rain;
use super::tune;
use crate::analysis::rest::CARRYING_GAP;
use crate::engine::job::Placement;
use crate::engine::tumble::{Grain, PULL};
use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::{largest, smallest, sort_by_number};
use crate::local::{self, Verified};
use crate::model::notes::Topic;
use crate::model::settings::{Global, Init};
use crate::problem::Problem;
use crate::search::Walker;

struct Pour<'a> {
    problem: &'a Problem,
    heap: Heap,
    /// Per ball, from 0 to 1.
    ripeness: Vec<f32>,
    /// Below 1 where small balls would fly through others at the pace of the large.
    pace: f64,
    /// The weight of a unit of mass.
    gravity: f32,
}

pub(crate) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem, is_given) = (walker.search, walker.problem, given.is_some());
    search.run.ran(Global::Multistart);
    let heap = Heap::new(problem, given.unwrap_or_else(|| problem.empty()));
    let pace = (tune("PACE", 3.0) / heap.bulk_radius).min(1.0);
    let gravity = (tune("G", 2e-4) * heap.bulk_radius * pace * pace) as f32 / PULL;
    let mut pour = Pour { problem, heap, ripeness: Vec::new(), pace, gravity };
    let poured = if is_given { Ok(pour.admit(0.0, 1.0)) } else { pour.rain(walker).await };
    eprintln!("poured {:.2}s", search.run.clock.seconds());
    let rested = match poured {
        Ok(()) if !problem.instance.friction.exists() => {
            return crate::global::settling::start(walker, Some(pour.heap.placement)).await;
        }
        Ok(()) => pour.rest(walker).await,
        Err(why) => Err(why),
    };
    rested.map(|verified| walker.record(verified)).map_err(|why| search.run.note(Topic::FailedStart, why)).ok()
}

impl Pour<'_> {
    fn steps(&self, steps: f64) -> u32 {
        (steps / self.pace) as u32
    }

    fn height(&self, ball: usize) -> f64 {
        self.heap.placement.center(ball)[self.problem.dimension() - 1]
    }

    /// Gives the balls that are new in the placement their grains.
    fn admit(&mut self, speed: f64, ripeness: f32) {
        let mut velocity = [0.0; 3];
        velocity[self.problem.dimension() - 1] = -speed as f32;
        let pc = tune("PC", 0.02) as f32;
        for ball in self.ripeness.len()..self.heap.placement.len() {
            self.heap.tumble.grains.push(Grain { velocity, stiffness: self.heap.mass(ball), ..Grain::default() });
            self.ripeness.push(0.0);
            self.ripen(ball, ripeness, pc);
        }
    }

    /// A new ball weighs as much as its mass, so that all fall alike.
    fn ripen(&mut self, ball: usize, ripeness: f32, pc: f32) {
        let (ripeness, mass, volume) =
            (ripeness.clamp(self.ripeness[ball], 1.0), self.heap.mass(ball), self.heap.volume(ball));
        let (grain, radius) = (&mut self.heap.tumble.grains[ball], self.heap.placement.radii[ball] as f32);
        grain.weight = self.gravity * (mass + (volume - mass) * ripeness);
        grain.cushion = radius * (pc + (0.95 * CARRYING_GAP as f32 - pc) * ripeness);
        self.ripeness[ball] = ripeness;
    }

    /// How many times its mass a ball's stiffness is to be at a depth. Below Janssen's depth the walls carry what is added.
    fn firmness(&self) -> impl Fn(f64) -> f32 + use<> {
        let (r, share) = (self.heap.bulk_radius, self.heap.share_at_sides(self.problem.dimension()));
        let screening = tune("JAN", 1.5) * r / (share * self.heap.tumble.wall_friction.min(0.5));
        let unit = tune("WD", 3.0) * r / (self.pace * self.pace);
        move |depth: f64| (depth.max(0.0) / (1.0 + depth.max(0.0) / screening.max(r)) / unit).max(1.0) as f32
    }

    async fn rain(&mut self, walker: &mut Walker<'_>) -> Result<(), String> {
        let (search, problem, r) = (walker.search, self.problem, self.heap.bulk_radius);
        search.run.ran(Init::Random);
        let last = problem.dimension() - 1;
        let [floor, roof] = problem.field.region.bounds(&[]).map_or(problem.bounds[last], |bounds| bounds[last]);
        let pc = tune("PC", 0.02);
        let mut rain = Rain::new(problem, pc, &mut walker.rng);
        self.heap.tumble.drag = tune("DR", 0.0) * self.pace;
        let widest = largest(problem.radii.iter().copied());
        let (slab, window, mut level, mut dry) = (tune("SLAB", 8.0) * r, tune("WIN", 10.0) * r, floor, 0);
        let reach = 2.0 * (widest + r) + largest(problem.kinds.iter().map(|kind| problem.field.widest_gap(*kind)));
        while dry < 3 {
            if walker.is_over() {
                return Err("the run ended before all balls were poured; give it more time".into());
            }
            search.run.enter(format!("pouring, {} balls so far", self.heap.placement.len()));
            let low = level + tune("UP", 2.0) * r;
            let is_at_rim = low + slab >= roof;
            let heights =
                if is_at_rim { [(level - r).min(roof - 2.0 * widest).max(floor), roof] } else { [low, low + slab] };
            let darts = if is_at_rim { 1000 } else { 100 };
            let came =
                if rain.is_over() { 0 } else { rain.fall(&mut self.heap.placement, heights, darts, &mut walker.rng) };
            self.admit(tune("V", 0.05) * r * self.pace, 0.0);
            let part = |heap: &Heap, ball: usize| match level - window - heap.placement.center(ball)[last] {
                ..0.0 => Part::Moving,
                below if below < reach => Part::Still,
                _ => Part::Absent,
            };
            self.heap.tumble(walker, self.steps(tune("ST", 130.0)), part).await;
            let mut stands = self.heap.stands(problem);
            let mut top: Vec<usize> = (0..stands.len()).filter(|ball| self.height(*ball) > level - window).collect();
            sort_by_number(&mut top, |ball| -self.height(*ball));
            let mut skim = 0.6 * r * rain.section([level, level + r]);
            let surface = top.iter().filter(|ball| stands[**ball].load > 0.0).find(|ball| {
                skim -= problem.footprint(self.heap.placement.radii[**ball]);
                skim < 0.0
            });
            level = surface.map_or(level, |ball| self.height(*ball)).max(level);
            let (firmness, from, over) = (self.firmness(), tune("RF", 2.0) * r, tune("RO", 4.0) * r);
            for &ball in &top {
                let depth = level - self.height(ball);
                self.ripen(ball, ((depth - from) / over) as f32, pc as f32);
                self.heap.stiffen(ball, self.heap.mass(ball) * firmness(depth.min(window)));
            }
            (0..stands.len()).filter(|ball| self.ripeness[*ball] == 0.0).for_each(|ball| stands[ball].strain = 0.0);
            self.heap.ease(&stands, tune("PL", 0.8) as f32, |_| 0.0);
            match (came, is_at_rim || rain.is_over()) {
                (0, true) => dry += 1,
                (0, false) if surface.is_none() => level += slab / 2.0,
                _ => dry = 0,
            }
        }
        match (self.heap.placement.len(), rain.owed()) {
            (1.., 0) => Ok(()),
            (poured, owed) => {
                Err(format!("the container was full after {poured} balls, with {} still to pour", owed.max(1)))
            }
        }
    }

    async fn rest(&mut self, walker: &mut Walker<'_>) -> Result<Verified, String> {
        let (search, problem, r) = (walker.search, self.problem, self.heap.bulk_radius);
        let (count, firmness) = (self.heap.placement.len(), self.firmness());
        let heights = || (0..count).map(|ball| self.height(ball));
        let (top, bottom) = (largest(heights()), smallest(heights()));
        let nominal: Vec<f32> =
            (0..count).map(|ball| self.heap.mass(ball) * firmness(top - 2.0 * r - self.height(ball))).collect();
        let pc = tune("PC", 0.02) as f32;
        for (ball, stiffness) in nominal.iter().enumerate() {
            self.ripen(ball, 1.0, pc);
            self.heap.stiffen(ball, *stiffness);
        }
        let span = (f64::from(firmness(top - bottom)) * tune("WD", 3.0) / self.pace.powi(2)).max(tune("MS", 40.0));
        let steps = self.steps(tune("FSS", 4.0) * span);
        let cap = tune("CAP", 3.0) as f32;
        for round in 1..=tune("ROUNDS", 60.0) as i32 {
            search.run.enter("coming to rest");
            self.heap.tumble.drag = tune("FD", 0.8) / span;
            self.heap.tumble(walker, steps, |_, _| Part::Moving).await;
            let mut stands = self.heap.stands(problem);
            let unbalanced = |stands: &[Stand], all: bool| {
                let unbalanced = stands.iter().filter(|it| all || !it.is_light()).map(|it| it.imbalance).sum::<f32>()
                    / stands.iter().map(|it| it.weight).sum::<f32>();
                if tune("LOG", 0.0) > 0.0 {
                    eprintln!(
                        "{round} {:.2}s unbalanced {unbalanced:.4} pressed {} loose {} strain {:.5} span {span:.0}",
                        search.run.clock.seconds(),
                        stands.iter().filter(|it| it.strain > 1.0).count(),
                        stands.iter().filter(|it| it.is_loose()).count(),
                        stands.iter().map(|it| it.strain).sum::<f32>() / count as f32
                    );
                }
                unbalanced
            };
            if unbalanced(&stands, false) < tune("UNB", 0.03) as f32 {
                let loose = self.drop_loose(walker, &mut stands).await;
                let is_calm = unbalanced(&stands, true) < tune("UNB2", 0.01) as f32 && loose * 1000 <= count;
                if is_calm
                    && stands.iter().all(|it| it.strain < 1.0)
                    && let Some(verified) = local::check(problem, &self.heap.placement)
                {
                    return Ok(verified);
                }
            }
            if walker.is_over() {
                return Err("the run ended before a bed had come to rest; give it more time".into());
            }
            self.heap.ease(&stands, 1.0, |ball| cap * nominal[ball]);
            if round <= tune("SR", 6.0) as i32 {
                let (sl, st) = (tune("SL", 0.06) as f32, tune("SA", 0.15) as f32);
                for (ball, stand) in stands.iter().enumerate().filter(|(_, it)| it.strain < sl) {
                    let radius = self.heap.placement.radii[ball];
                    if radius < 0.8 * r || stand.is_light() {
                        let least = self.heap.volume(ball) * (r / radius).max(1.0) as f32;
                        let stiffness = &mut self.heap.tumble.grains[ball].stiffness;
                        *stiffness = (*stiffness * (stand.strain / st).max(0.1)).max(least).min(*stiffness);
                    }
                }
            }
        }
        Err("a bed did not come to rest".into())
    }

    /// Lets the balls that bear next to nothing fall alone, with the light ones near them. Returns how many are still loose.
    async fn drop_loose(&mut self, walker: &Walker<'_>, stands: &mut Vec<Stand>) -> usize {
        let (problem, r) = (self.problem, self.heap.bulk_radius);
        let mut loose: Vec<usize> = (0..stands.len()).filter(|ball| stands[*ball].is_loose()).collect();
        let Placement { centers, radii, kinds, .. } = self.heap.placement.clone();
        let index = BallIndex::new(&centers, &radii, problem.field.region.periods_at(&[]));
        for fall in 0..tune("FALLS", 12.0) as usize {
            if loose.is_empty() || walker.is_over() {
                break;
            }
            let mut parts = vec![Part::Absent; radii.len()];
            for &ball in &loose {
                let (x, reach) =
                    (self.heap.placement.center(ball), radii[ball] + problem.field.widest_gap(kinds[ball]));
                index.near(x, reach + 5.0 * r.min(2.0 * radii[ball]), |other| {
                    let moves = other.distance < reach + radii[ball] && stands[other.ball].is_light();
                    parts[other.ball] =
                        if moves || parts[other.ball] == Part::Moving { Part::Moving } else { Part::Still };
                });
            }
            for &ball in &loose {
                // It is no stiffer, and so no slower to fall, than its load needs.
                let needed = self.heap.volume(ball)
                    * (r / radii[ball]).max(1.0) as f32
                    * (stands[ball].load / stands[ball].weight / 3.0).max(1.0);
                let stiffness = &mut self.heap.tumble.grains[ball].stiffness;
                (*stiffness, parts[ball]) = (stiffness.min(needed), Part::Moving);
            }
            self.heap.tumble.drag = tune("LD", 0.005) * self.pace * (1.0 + fall as f64 / 2.0);
            self.heap.tumble(walker, self.steps(tune("LS", 300.0)), |_, ball| parts[ball]).await;
            *stands = self.heap.stands(problem);
            loose = (0..stands.len()).filter(|ball| parts[*ball] == Part::Moving && stands[*ball].is_loose()).collect();
            if tune("LOG", 0.0) > 0.0 {
                eprintln!("   fall {} {:.2}", loose.len(), walker.search.run.clock.seconds());
            }
        }
        loose.len()
    }
}
