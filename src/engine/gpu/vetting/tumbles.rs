//! The trial of the kernel that tumbles: a few steps, and a few more from the springs that those have left.

use std::sync::Arc;

use rand::RngExt;

use super::case::Case;
use super::compare;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::arena::Arena;
use crate::engine::gpu::sources;
use crate::engine::gpu::tumble::{PackedTumble, TumbleKernel};
use crate::engine::job::{Job, Placement, Until};
use crate::engine::tumble::{Grain, Tumble};
use crate::engine::{Engine, pass_through};
use crate::error::Result;
use crate::geometry::vector::norm;
use crate::random::stream;

const BALLS: usize = 300;
const MOST_CONTACTS: usize = 7;
const STEPS: u32 = 4;
/// A few balls see their walls differently, since the CPU lays its planes anew only now and then.
const TOLERANCE: f64 = 0.03;

pub fn vet(arena: &Arena) -> Result<()> {
    let trial = |seed| {
        let (mut case, mut rng) = (Case::new(&arena.field, BALLS, seed), stream(seed, 0));
        // The smallest make a second level of cells.
        let thinner = |(ball, radius): (usize, &mut f64)| *radius *= if ball < BALLS / 3 { 0.25 } else { 0.5 };
        case.placement.radii.iter_mut().enumerate().for_each(thinner);
        case.placement = uncrowded(&case);
        let mut drift =
            || [0, 1, 2].map(|axis| if axis < case.field.dimension() { rng.random_range(-1e-3..1e-3) } else { 0.0 });
        let grain = |ball: usize| {
            let (stiffness, mobility) = (1.0 + (ball % 3) as f32, if ball.is_multiple_of(7) { 0.0 } else { 1e-4 });
            Grain { velocity: drift(), spin: [0.0, 0.0, drift()[0]], cushion: 0.01, weight: 0.5, stiffness, mobility }
        };
        let grains = (0..case.placement.len()).map(grain).collect();
        let tumble =
            Tumble { friction: 0.03, wall_friction: 0.01, drag: 0.01, top_speed: 0.25, grains, springs: Vec::new() };
        let until = Until { steps: STEPS, ..Until::default() };
        let mut job = Job { placement: case.placement, tumble: Some(tumble.into()), until, ..Job::default() };
        let (mut kernel, mut cpu) =
            (TumbleKernel::new(&Arc::new(arena.unbooked())), CpuEngine::new(1).grid_worker(&case.field)?);
        for _ in 0..2 {
            let (before, expected) =
                (job.clone(), pass_through(&mut *cpu, std::slice::from_ref(&job), &|| false)?.remove(0));
            let Some(mut packed) = job.tumble.as_ref().map(|tumble| PackedTumble::of(&arena.field, &job, tumble))
            else {
                break;
            };
            kernel.run(&mut packed, &|| false)?;
            packed.apply(&mut job);
            for (what, part) in
                [("the push of a tumble", (|grain| grain.velocity) as Part), ("its torque", |grain| grain.spin)]
            {
                compare(what, &gain(&before, &job, part), &gain(&before, &expected, part), TOLERANCE)?;
            }
        }
        Ok(())
    };
    arena.device.vet("tumble", sources::tumble(&arena.field), trial)
}

/// Those of the balls that leave each other no more contacts than a bed has.
fn uncrowded(Case { field, placement, .. }: &Case) -> Placement {
    let touch = |a: usize, b: usize| {
        let mut apart: Vec<f64> = placement.center(a).iter().zip(placement.center(b)).map(|(a, b)| a - b).collect();
        field.region.wrap(&mut apart, &placement.sizes);
        let radii = field.factor(&placement.sizes) * (placement.radii[a] + placement.radii[b]);
        norm(&apart) < 1.05 * radii + field.gap(placement.kinds[a], placement.kinds[b])
    };
    let (mut kept, mut contacts) = (Vec::new(), vec![0; placement.len()]);
    for ball in (0..BALLS).map(|turn| turn * 7 % BALLS) {
        let partners: Vec<usize> = kept.iter().copied().filter(|other| touch(ball, *other)).collect();
        if partners.len() <= MOST_CONTACTS && partners.iter().all(|other| contacts[*other] < MOST_CONTACTS) {
            contacts[ball] = partners.len();
            partners.into_iter().for_each(|other| contacts[other] += 1);
            kept.push(ball);
        }
    }
    placement.chosen(&kept)
}

type Part = fn(&Grain) -> [f32; 3];

/// The impulse on each ball that moves, without what the drag has taken.
fn gain(before: &Job, after: &Job, part: Part) -> Vec<f64> {
    let (Some(before), Some(after)) = (&before.tumble, &after.tumble) else { return Vec::new() };
    let kept = (1.0 - before.drag as f32).powi(STEPS as i32);
    let grains = before.grains.iter().zip(&after.grains).filter(|(old, _)| old.mobility > 0.0);
    grains
        .flat_map(|(old, new)| [0, 1, 2].map(|k| f64::from((part(new)[k] - kept * part(old)[k]) / old.mobility)))
        .collect()
}
