//! A field on a device, and the buffers that a kernel needs beside it.

use std::sync::Arc;

use wgpu::Buffer;

use super::device::{Access, Device, Pipelines};
use super::geometry::search_bytes;
use super::layout::{LANE_STEPS, MOVED_BALLS};
use super::shapes;
use super::submission::Readback;
use crate::engine::field::Field;
use crate::engine::ledger::Ledger;
use crate::error::Result;

#[derive(Clone)]
pub(super) struct Arena {
    pub device: Arc<Device>,
    pub field: Arc<Field>,
    pub ledger: Ledger,
    scene: Buffer,
    shapes: Buffer,
}

/// The lengths of the buffers of `common/buffers.wgsl`, in their own items.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lengths {
    pub rows: usize,
    pub past: usize,
    pub indices: usize,
    pub parcels: usize,
    pub counters: usize,
    pub searches: usize,
}

/// Those buffers, bound. They begin as zeros.
pub(super) struct Buffers {
    pub bindings: wgpu::BindGroup,
    pub rows: Buffer,
    pub parcels: Buffer,
    pub counters: Buffer,
    pub plan: Buffer,
}

impl Arena {
    pub fn new(device: Arc<Device>, field: Arc<Field>, ledger: Ledger) -> Result<Self> {
        let (scene, shapes) = shapes::encode(&field);
        let (scene, shapes) = (device.upload(&[scene])?, device.upload(&shapes)?);
        Ok(Self { device, field, ledger, scene, shapes })
    }

    /// The same, for work that is no part of a run.
    pub fn unbooked(&self) -> Self {
        Self { ledger: Ledger::new("gpu", String::new()), ..self.clone() }
    }

    pub fn program(&self, source: &str, entry_points: &[&str]) -> Result<Pipelines> {
        let bindings = [&[Access::Uniform, Access::Read], &[Access::Write; 7][..], &[Access::Uniform]].concat();
        self.device.program(source, entry_points, &bindings)
    }

    /// The size of each buffer in the order of the bindings.
    pub fn bytes(&self, lengths: Lengths) -> [usize; 7] {
        let Lengths { rows, past, indices, parcels, counters, searches } = lengths;
        [16 * rows, 16 * past, 16 * past, 4 * indices, 4 * parcels, 4 * counters, search_bytes(&self.field) * searches]
    }

    pub fn buffers<Plan>(&self, program: &Pipelines, lengths: Lengths) -> Result<Buffers> {
        let own = self.bytes(lengths).into_iter().chain([size_of::<Plan>()]).map(|bytes| self.device.buffer(bytes));
        let own = own.collect::<Result<Vec<_>>>()?;
        let bindings =
            self.device.bind(program, &[&self.scene, &self.shapes].into_iter().chain(&own).collect::<Vec<_>>())?;
        Ok(Buffers {
            bindings,
            rows: own[0].clone(),
            parcels: own[4].clone(),
            counters: own[5].clone(),
            plan: own[7].clone(),
        })
    }

    /// Notes how well a submission used the device, which has so many times the lanes that it launched.
    pub fn book(&self, readback: &Readback, lanes: f64) {
        let all = lanes * f64::from(readback.counters[LANE_STEPS]);
        self.ledger.book_lanes(readback.counters[MOVED_BALLS].into(), all as u64);
        self.ledger.book_busy(readback.seconds);
    }
}
