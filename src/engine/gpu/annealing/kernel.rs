//! Runs `shaders/annealing`: one stage at a time, in as many dispatches as the pace asks for.

use std::sync::Arc;

use wgpu::Buffer;

use crate::engine::Halt;
use crate::engine::annealing::{CYCLES_PER_LEG, Ensemble, Replica, STEPS_PER_CYCLE, Stage};
use crate::engine::field::{Cost, Field};
use crate::engine::gpu::device::Dispatch;
use crate::engine::gpu::device::{Access, Device, Pipelines};
use crate::engine::gpu::layout::{Legs, REPORTED_COUNTERS, Scene, real};
use crate::engine::gpu::replicas::ReplicaLayout;
use crate::engine::gpu::sizing::SubmissionSize;
use crate::engine::gpu::{LANES, NONSENSE, TOO_MANY_TRIPS, shapes, sources};
use crate::engine::job::Kept;
use crate::engine::ledger::Ledger;
use crate::error::Result;

/// A software adapter has a workgroup for each of a few cores.
const SOFTWARE_WORKGROUPS: usize = 2;
/// Of the replicas of one population.
const MOST_BYTES: usize = 48 << 20;
/// A force on a size is about 1 when it is scaled by its inverse mass's root, and is then added up in these parts of 1.
const FIXED_POINT: f32 = 262_144.0;

/// What stays of a population between its stages.
struct DeviceReplicas {
    layout: ReplicaLayout,
    program: Pipelines,
    bindings: wgpu::BindGroup,
    plan: Buffer,
    replicas: Buffer,
    states: Buffer,
    values: Buffer,
    counters: Buffer,
    /// The states before the last dispatch, on an adapter that may cut one short.
    backup: Option<Buffer>,
    fixed_point: f32,
}

#[derive(Clone)]
pub(in crate::engine::gpu) struct AnnealingKernel {
    pub device: Arc<Device>,
    pub field: Arc<Field>,
    scene: Scene,
    shapes: Buffer,
    shape_words: usize,
    pub ledger: Ledger,
    /// In legs of one ball.
    pace: SubmissionSize,
    /// It falls whenever the adapter cuts a dispatch short.
    most_legs: usize,
}

impl AnnealingKernel {
    pub fn new(device: Arc<Device>, field: Arc<Field>, ledger: Ledger) -> Result<Self> {
        let (scene, words) = shapes::encode(&field);
        let (shapes, shape_words, pace) = (device.upload(&words)?, words.len(), SubmissionSize::default());
        Ok(Self { device, field, scene, shapes, shape_words, ledger, pace, most_legs: usize::MAX })
    }

    /// The same, for work that is no part of a run.
    pub fn unbooked(&self) -> Self {
        Self { ledger: Ledger::new("gpu", String::new()), ..self.clone() }
    }

    fn layout(&self, balls: usize) -> ReplicaLayout {
        ReplicaLayout::new(&self.field, self.shape_words, balls, self.device.traits())
    }

    /// How many replicas of so many balls fill the device.
    pub fn width(&self, balls: usize) -> usize {
        let layout = self.layout(balls);
        let workgroups = if self.device.is_software() { SOFTWARE_WORKGROUPS } else { LANES / layout.workgroup };
        let bytes = 4 * (layout.state_words() + layout.mask_words()) * layout.teams;
        workgroups.min(MOST_BYTES.min(self.device.largest_buffer()) / bytes).max(1) * layout.teams
    }

    pub fn source(&self, balls: usize) -> String {
        sources::annealing(&self.field, self.scene, self.layout(balls))
    }

    fn compile(&self, balls: usize) -> Result<Pipelines> {
        use Access::{Read, Uniform, Write};
        let (source, shapes) = (self.source(balls), if self.layout(balls).uniform_shapes > 0 { Uniform } else { Read });
        self.device.program(&source, &["begin", "anneal"], &[Uniform, shapes, Read, Read, Write, Write, Write, Write])
    }

    fn allocate(&self, ensemble: &Ensemble, count: usize) -> Result<DeviceReplicas> {
        let (layout, program) = (self.layout(ensemble.radii.len()), self.compile(ensemble.radii.len())?);
        let device = &self.device;
        let words =
            [size_of::<Legs>() / 4, 4 * count, count * layout.state_words(), count * layout.mask_words(), count];
        let [plan, replicas, states, masks, values] = words.map(|words| device.buffer(4 * words));
        let (plan, replicas, states, values) = (plan?, replicas?, states?, values?);
        let (table, counters) = (device.upload(&self.table(ensemble, layout))?, device.buffer(4 * REPORTED_COUNTERS)?);
        let bindings =
            device.bind(&program, &[&plan, &self.shapes, &table, &replicas, &states, &masks?, &values, &counters])?;
        let backup = device.is_software().then(|| device.buffer(4 * words[2])).transpose()?;
        let roots = ensemble.pistons(&self.field).into_iter().map(|piston| piston.inverse_mass.sqrt());
        let fixed_point = FIXED_POINT * roots.fold(f32::MAX, f32::min);
        Ok(DeviceReplicas { layout, program, bindings, plan, replicas, states, values, counters, backup, fixed_point })
    }

    /// The shaders' `ensemble`.
    fn table(&self, ensemble: &Ensemble, layout: ReplicaLayout) -> Vec<f32> {
        let (field, sizes) = (&*self.field, &ensemble.sizes);
        let balls = ensemble.radii.iter().zip(ensemble.inverse_masses(field));
        let mut table: Vec<f32> = balls.flat_map(|(radius, inverse_mass)| [real(*radius), inverse_mass]).collect();
        table.resize(2 * layout.sites(), 1.0);
        let pistons = ensemble.pistons(field).into_iter().zip(sizes);
        table.extend(
            pistons.flat_map(|(piston, size)| [piston.inverse_mass, piston.floor, piston.ceiling, real(*size)]),
        );
        table.extend(ensemble.bounds.iter().map(|[low, _]| real(*low)));
        table.extend(ensemble.bounds.iter().map(|[low, high]| real(high - low)));
        if let Cost::Measure { terms, .. } = &field.cost {
            let measure: f64 = terms.iter().map(|term| term.at(sizes)).sum();
            table.extend(terms.iter().map(|term| real(term.at(sizes) / measure)));
        }
        table
    }

    pub fn run(&mut self, stage: &mut Stage, halt: Halt<'_>) -> Result<()> {
        let memory = match stage.kept.take().and_then(Kept::take).and_then(|kept| kept.downcast().ok()) {
            Some(memory) => *memory,
            None => {
                stage.draw_all();
                self.allocate(&stage.ensemble, stage.replicas.len())?
            }
        };
        self.exchange(stage, &memory)?;
        self.cycle(stage, &memory, halt)?;
        stage.kept = Some(Kept::new(memory));
        Ok(())
    }

    /// Fetches the wanted replicas, and sends the given ones.
    fn exchange(&self, stage: &mut Stage, memory: &DeviceReplicas) -> Result<()> {
        let (layout, length) = (memory.layout, memory.layout.state_words());
        let reads: Vec<_> = stage.wanted.iter().map(|it| (&memory.states, it * length..(it + 1) * length)).collect();
        let words = if reads.is_empty() { Vec::new() } else { self.device.gather_after(&[], &reads)? };
        let fetched = bytemuck::cast_slice(&words).chunks(length).map(|state| layout.decode(state, &stage.ensemble));
        stage.fetched = fetched.collect::<Option<_>>().ok_or_else(|| self.device.error(NONSENSE))?;
        for (index, placement) in stage.given.drain(..) {
            self.device.write(&memory.states, index * length, &layout.encode(&placement));
        }
        self.device.write(&memory.replicas, 0, &stage.replicas);
        Ok(())
    }

    fn cycle(&mut self, stage: &mut Stage, memory: &DeviceReplicas, halt: Halt<'_>) -> Result<()> {
        let (count, balls, cycles) = (stage.replicas.len(), stage.ensemble.radii.len(), stage.dynamics.cycles);
        let workgroups = count.div_ceil(memory.layout.teams) as u32;
        let dispatch = |kernel| Dispatch { kernel, bindings: &memory.bindings, workgroups };
        let both = [&memory.program.kernels[0], &memory.program.kernels[1]].map(dispatch);
        let changes = stage.replicas.iter().zip(0..).any(|(replica, index): (&Replica, u32)| replica.parent != index);
        let (mut plan, mut has_begun) = (self.plan(stage, memory), !changes);
        (stage.values, stage.cycles_made) = (vec![f32::INFINITY; count], 0);
        while !has_begun || (plan.first_cycle < cycles && !halt()) {
            let legs = (self.pace.allowance() / (count * balls)).clamp(1, self.most_legs).min(cycles as usize);
            plan.end_cycle = cycles.min(plan.first_cycle + (legs * CYCLES_PER_LEG) as u32);
            let made = (plan.end_cycle - plan.first_cycle) as usize;
            self.device.write(&memory.plan, 0, &[plan]);
            memory.backup.iter().try_for_each(|backup| self.device.copy(&memory.states, backup))?;
            let read = (&memory.values, 0..if plan.end_cycle == cycles { count } else { 0 });
            let submission = self.device.launch(&both[usize::from(has_begun)..], &memory.counters, read)?;
            let readback = self.device.read_back(submission)?;
            self.ledger.book_busy(readback.seconds);
            if readback.is_cut_short() {
                let backup = memory.backup.as_ref().filter(|_| made > CYCLES_PER_LEG);
                self.device.copy(backup.ok_or_else(|| self.device.error(TOO_MANY_TRIPS))?, &memory.states)?;
                self.most_legs = made.div_ceil(CYCLES_PER_LEG) / 2;
                continue;
            }
            self.pace.observe(made.div_ceil(CYCLES_PER_LEG) * count * balls, readback.seconds);
            let (steps, slots) = (made * STEPS_PER_CYCLE, count.next_multiple_of(self.width(balls)));
            self.ledger
                .book_lanes((steps * count * balls) as u64, ((steps * slots) as f64 * memory.layout.lanes()) as u64);
            if plan.end_cycle == cycles && cycles > 0 {
                let first = if let Cost::Measure { .. } = self.field.cost {
                    self.field.cost.at(&stage.ensemble.sizes)
                } else {
                    0.0
                };
                stage.values = readback.words.iter().map(|word| f32::from_bits(*word) + first as f32).collect();
            }
            (plan.first_cycle, has_begun) = (plan.end_cycle, true);
            stage.cycles_made += (made * count) as u64;
        }
        Ok(())
    }

    fn plan(&self, stage: &Stage, memory: &DeviceReplicas) -> Legs {
        let (dynamics, scene) = (&stage.dynamics, &self.scene);
        Legs {
            balls: stage.ensemble.radii.len() as u32,
            replicas: stage.replicas.len() as u32,
            first_cycle: 0,
            end_cycle: 0,
            first_measured: dynamics.cycles.saturating_sub(dynamics.measured),
            pull: dynamics.pull,
            inertia: dynamics.inertia,
            kick: dynamics.kick(),
            swap_reach: dynamics.swap_reach,
            jumpers: dynamics.jumpers,
            jump_every: dynamics.jump_every.max(1),
            seed: dynamics.seed,
            min_gap: scene.min_gap,
            wall_gap: scene.wall_gap,
            cost_weight: scene.cost_weight,
            fixed_point: memory.fixed_point,
        }
    }
}
