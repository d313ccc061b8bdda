//! Counts what crosses a device's bus, and makes the device misbehave.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use crate::engine::gpu::layout::CUT_SHORT;
use crate::sync::lock;

/// A run that waits for a stalled device then goes on, and fails its test.
pub(super) const LONGEST_STALL: Duration = Duration::from_secs(600);

#[derive(Default)]
pub(crate) struct BusProbe {
    /// Submissions before which the device had run out of work, because the host had to hear from it first.
    pub round_trips: AtomicUsize,
    /// The words of each read.
    pub reads: Mutex<Vec<usize>>,
    /// Each flight holds one.
    tickets: Arc<()>,
    /// These count down to 1, at which the thing happens.
    until_loss: AtomicUsize,
    until_stall: AtomicUsize,
    until_cut: AtomicUsize,
    release: (Mutex<bool>, Condvar),
    /// What is replaced in each shader, and by what.
    edits: Mutex<Vec<[&'static str; 2]>>,
    until_compiler_stalls: AtomicUsize,
    stalled_threads: AtomicUsize,
}

fn is_due(count: &AtomicUsize) -> bool {
    count.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)) == Ok(1)
}

impl BusProbe {
    /// Counts anew.
    pub fn forget(&self) {
        self.round_trips.store(0, Relaxed);
        lock(&self.reads).clear();
    }

    /// Destroys the device after this many more submissions, as a driver's reset would.
    pub fn lose_device_after(&self, submissions: usize) {
        self.until_loss.store(submissions + 1, Relaxed);
    }

    /// After this many more submissions, the next takes until [`Self::release`].
    pub fn stall_after(&self, submissions: usize) {
        self.until_stall.store(submissions + 1, Relaxed);
    }

    /// After this many more shaders, the compiler takes until [`Self::release`].
    pub fn stall_compiler_after(&self, shaders: usize) {
        self.until_compiler_stalls.store(shaders + 1, Relaxed);
    }

    /// Makes the compiler read something else than a shader says.
    pub fn miscompile(&self, written: &'static str, read: &'static str) {
        lock(&self.edits).push([written, read]);
    }

    pub fn tamper(&self, source: &str) -> String {
        if is_due(&self.until_compiler_stalls) {
            self.stall();
        }
        lock(&self.edits).iter().fold(source.into(), |source, [written, read]| source.replace(written, read))
    }

    fn stall(&self) {
        let (is_released, signal) = &self.release;
        self.stalled_threads.fetch_add(1, Relaxed);
        drop(signal.wait_timeout_while(lock(is_released), LONGEST_STALL, |is_released| !*is_released));
        self.stalled_threads.fetch_sub(1, Relaxed);
    }

    pub fn is_stalled(&self) -> bool {
        self.stalled_threads.load(Relaxed) > 0
    }

    pub(super) fn release(&self) {
        *lock(&self.release.0) = true;
        self.release.1.notify_all();
    }

    /// After this many more submissions, one reports that its loops were cut short.
    pub fn cut_short_after(&self, submissions: usize) {
        self.until_cut.store(submissions + 1, Relaxed);
    }

    pub fn clear(&self, device: &wgpu::Device, words: usize) -> Arc<()> {
        if is_due(&self.until_loss) {
            device.destroy();
        }
        if is_due(&self.until_stall) {
            self.stall();
        }
        self.round_trips.fetch_add((Arc::strong_count(&self.tickets) == 1).into(), Relaxed);
        lock(&self.reads).push(words);
        self.tickets.clone()
    }

    pub fn inspect(&self, counters: &mut [u32]) {
        counters[CUT_SHORT] |= u32::from(is_due(&self.until_cut));
    }
}
