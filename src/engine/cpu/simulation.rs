//! A simulated device, on which a search can be tuned for a GPU's width.
//!
//! It has the speed of the CPU and any number of slots. A tick advances every slot by one step, and costs the time of
//! all slots, filled or not. The threads each compute a share of the slots.
//!
//! As on a GPU, two dispatches are in flight. So a job that answers the results of one misses the next, and a stage of
//! annealing that has none queued behind it leaves the device idle for as long.

use std::time::{Duration, Instant};

use crate::engine::Halt;
use crate::error::{Error, Result};

const VARIABLE: &str = "PHIPACK_SIMULATE";
const MOST_SLOTS: usize = 1 << 24;
/// As on a GPU, the host sees the ended jobs only between dispatches. It also lets a block stay in the cache for a while.
pub(super) const TICKS_PER_DISPATCH: usize = 16;
/// Idle time is paid in naps of about this many seconds, between which a halt is noticed.
const NAP: f64 = 2e-3;

/// The slots that the environment asks for, if it does.
pub(super) fn slots_asked() -> Result<Option<usize>> {
    let Some(text) = std::env::var_os(VARIABLE) else { return Ok(None) };
    let text = text.to_string_lossy();
    if text.trim().is_empty() {
        return Ok(None);
    }
    let slots = text.trim().parse().ok().filter(|slots| (1..=MOST_SLOTS).contains(slots));
    slots.map(Some).ok_or_else(|| Error::Input(format!("{VARIABLE}: expected 1 to {MOST_SLOTS} slots, found {text:?}")))
}

/// Makes the idle slots of one thread cost as much as its busy ones.
#[derive(Default)]
pub(super) struct Meter {
    slots: usize,
    /// The steps of slots that were computed in this dispatch and in all, and the seconds of all.
    dispatched: usize,
    computed: usize,
    seconds: f64,
    /// The seconds that are still owed for idle slots.
    debt: f64,
}

impl Meter {
    pub fn new(slots: usize) -> Self {
        Self { slots, ..Self::default() }
    }

    /// Runs a part of a dispatch, which returns how many steps of slots it computed.
    pub fn time(&mut self, part: impl FnOnce() -> usize) {
        let began = Instant::now();
        let computed = part();
        self.book(computed, began.elapsed().as_secs_f64());
    }

    /// Waits for as long as the idle slots would have taken in a dispatch of so many ticks.
    pub fn end_dispatch(&mut self, ticks: usize, halt: Halt<'_>) {
        self.charge_idle_slots(ticks);
        while self.debt > NAP && !halt() {
            let began = Instant::now();
            std::thread::sleep(Duration::from_secs_f64(NAP));
            self.debt -= began.elapsed().as_secs_f64();
        }
    }

    pub fn book(&mut self, computed: usize, seconds: f64) {
        self.dispatched += computed;
        self.computed += computed;
        self.seconds += seconds;
    }

    fn charge_idle_slots(&mut self, ticks: usize) {
        let idle = (self.slots * ticks).saturating_sub(std::mem::take(&mut self.dispatched));
        self.debt += idle as f64 * self.seconds / self.computed.max(1) as f64;
    }
}

#[test]
fn a_dispatch_costs_the_same_with_any_share_of_its_slots_filled() {
    for filled in [1, 25, 100] {
        let (mut meter, seconds) = (Meter::new(100), 0.5 * filled as f64);
        meter.book(filled * TICKS_PER_DISPATCH, seconds);
        meter.charge_idle_slots(TICKS_PER_DISPATCH);
        assert_eq!(seconds + meter.debt, 50.0);
    }
}
