//! Submissions. One is launched without waiting, so that the next can queue behind it, and is read back later.

use std::ops::Range;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use wgpu::Buffer;

use super::device::{Device, Dispatch};
use super::layout::{CUT_SHORT, REPORTED_COUNTERS, STAMPS};
use crate::error::Result;
use crate::sync::lock;

/// No submission comes near this, so a device that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(120);
/// Buffers for reading back are kept for reuse up to this size.
const KEPT_BYTES: u64 = 4 << 20;

/// A submission under way.
pub(crate) struct Submission {
    staging: Buffer,
    words: usize,
    workgroups: u32,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
    pub launched: Instant,
    #[cfg(test)]
    _ticket: std::sync::Arc<()>,
}

/// What a submission brought back.
pub(crate) struct Readback {
    pub counters: [u32; REPORTED_COUNTERS],
    pub words: Vec<u32>,
    /// About how long the device worked on it.
    pub seconds: f64,
}

impl Readback {
    /// Whether the adapter ended the loops early, which spoils all that the kernels wrote.
    pub fn is_cut_short(&self) -> bool {
        self.counters[CUT_SHORT] != 0
    }
}

impl Device {
    /// Submits kernels that end with `stamp`. The first counters come back, and some words of a buffer.
    pub fn launch(
        &self,
        dispatches: &[Dispatch<'_>],
        counters: &Buffer,
        read: (&Buffer, Range<usize>),
    ) -> Result<Submission> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.clear_buffer(counters, 0, Some(4 * REPORTED_COUNTERS as u64));
        self.submit(encoder, dispatches, &[(counters, 0..REPORTED_COUNTERS), read])
    }

    /// Waits for a submission, and checks that all its workgroups ran.
    pub fn read_back(&self, pending: Submission) -> Result<Readback> {
        let (workgroups, launched) = (pending.workgroups, pending.launched);
        let mut words = self.wait_for(pending)?;
        let now = Instant::now();
        let began = lock(&self.submissions.last_readback).replace(now).map_or(launched, |last| last.max(launched));
        #[cfg(test)]
        self.submissions.bus.inspect(&mut words);
        let counters = std::array::from_fn(|counter| words[counter]);
        words.drain(..REPORTED_COUNTERS);
        let readback = Readback { counters, words, seconds: (now - began).as_secs_f64() };
        if counters[STAMPS] != workgroups && !readback.is_cut_short() {
            return Err(self.error("a dispatch did not finish"));
        }
        Ok(readback)
    }

    /// Some words of a buffer, once these dispatches and all before them have run.
    pub fn read_after(&self, dispatches: &[Dispatch<'_>], buffer: &Buffer, words: Range<usize>) -> Result<Vec<u32>> {
        self.gather_after(dispatches, &[(buffer, words)])
    }

    /// As [`Self::read_after`], for several runs of words.
    pub fn gather_after(&self, dispatches: &[Dispatch<'_>], reads: &[(&Buffer, Range<usize>)]) -> Result<Vec<u32>> {
        let encoder = self.device.create_command_encoder(&Default::default());
        self.wait_for(self.submit(encoder, dispatches, reads)?)
    }

    /// Copies a whole buffer, after the last submission and before the next.
    pub fn copy(&self, from: &Buffer, to: &Buffer) -> Result<()> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(from, 0, to, 0, from.size());
        let commands = encoder.finish();
        self.check()?;
        self.survive(|| _ = self.queue.submit([commands]))
    }

    fn submit(
        &self,
        mut encoder: wgpu::CommandEncoder,
        dispatches: &[Dispatch<'_>],
        reads: &[(&Buffer, Range<usize>)],
    ) -> Result<Submission> {
        let words = reads.iter().map(|(_, range)| range.len()).sum();
        #[cfg(test)]
        let _ticket = self.submissions.bus.clear(&self.device, words);
        let staging = self.staging_buffer(4 * words)?;
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for dispatch in dispatches {
            pass.set_pipeline(dispatch.kernel);
            pass.set_bind_group(0, dispatch.bindings, &[]);
            pass.dispatch_workgroups(dispatch.workgroups, 1, 1);
        }
        drop(pass);
        let mut filled = 0;
        for (buffer, range) in reads {
            let bytes = 4 * range.len() as u64;
            encoder.copy_buffer_to_buffer(buffer, 4 * range.start as u64, &staging, filled, bytes);
            filled += bytes;
        }
        let commands = encoder.finish();
        self.check()?;
        let ((sender, mapped), launched) = (mpsc::channel(), Instant::now());
        let submission = self.survive(|| {
            let submission = self.queue.submit([commands]);
            staging.map_async(wgpu::MapMode::Read, ..filled, move |result| drop(sender.send(result)));
            submission
        })?;
        let workgroups = dispatches.iter().map(|dispatch| dispatch.workgroups).sum();
        Ok(Submission {
            staging,
            words,
            workgroups,
            submission,
            mapped,
            launched,
            #[cfg(test)]
            _ticket,
        })
    }

    fn wait_for(&self, pending: Submission) -> Result<Vec<u32>> {
        let wait = wgpu::PollType::Wait { submission_index: pending.submission, timeout: Some(PATIENCE) };
        self.survive(|| self.device.poll(wait))?.map_err(|error| self.error(error))?;
        pending.mapped.recv_timeout(PATIENCE).map_err(|error| self.error(error))?.map_err(|error| self.error(error))?;
        let view = pending.staging.get_mapped_range(..4 * pending.words as u64).map_err(|error| self.error(error))?;
        let mut words = vec![0; pending.words];
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&view);
        drop(view);
        pending.staging.unmap();
        if pending.staging.size() <= KEPT_BYTES {
            lock(&self.submissions.spare_buffers).push(pending.staging);
        }
        self.check().map(|()| words)
    }

    fn staging_buffer(&self, bytes: usize) -> Result<Buffer> {
        let bytes = if bytes as u64 <= KEPT_BYTES { bytes.next_power_of_two().max(256) } else { bytes };
        let mut spare = lock(&self.submissions.spare_buffers);
        match spare.iter().position(|buffer| buffer.size() == bytes as u64) {
            Some(index) => Ok(spare.swap_remove(index)),
            None => self.allocate(bytes, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST),
        }
    }

    /// wgpu panics on some driver errors, such as a device that is lost while it is polled.
    fn survive<T>(&self, call: impl FnOnce() -> T) -> Result<T> {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call));
        self.check().and(result.map_err(|_| self.error("the driver gave up")))
    }
}
