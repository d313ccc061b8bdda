//! How long a run waits for a shader compiler.

use std::sync::Arc;

use super::clock::Clock;
use crate::engine::health::Health;

/// Even what a driver has compiled before takes some of these seconds to set up.
const LEAST_WAIT: f64 = 0.25;
/// Beside the CPU a wait costs little, and one of up to so many seconds is not worth a note.
const USUAL_WAIT: f64 = 5.0;

pub(super) struct Watchdog {
    pub health: Arc<Health>,
    /// Whether no CPU engine works meanwhile.
    pub is_alone: bool,
    compiles_since: Option<f64>,
}

impl Watchdog {
    pub fn new(health: Arc<Health>, is_alone: bool) -> Self {
        Self { health, is_alone, compiles_since: None }
    }

    /// Passes the device over once its compiler has had half of the time that was left.
    pub fn glance(&mut self, clock: &Clock) {
        let now = clock.seconds();
        self.compiles_since = self.health.is_compiling().then(|| self.compiles_since.unwrap_or(now));
        let Some(waited) = self.compiles_since.map(|since| now - since) else { return };
        let has_had_half = clock.seconds_left().is_some_and(|left| waited > left);
        let gives_up = if self.is_alone {
            waited > LEAST_WAIT && (has_had_half || clock.reason().is_some())
        } else {
            (waited > USUAL_WAIT && has_had_half) || clock.is_past(LEAST_WAIT)
        };
        if gives_up {
            self.health.give_up_after(waited);
        }
    }
}

#[test]
fn a_compiler_gets_half_of_the_time_and_beside_the_cpu_some_seconds_too() {
    struct Dial(std::sync::Mutex<f64>);
    impl super::clock::Time for Dial {
        fn seconds(&self) -> f64 {
            *self.0.lock().unwrap()
        }
    }
    let cases =
        [(true, 8.0, 4.125), (true, 0.1, 0.375), (false, 20.0, 10.125), (false, 8.0, 5.125), (false, 2.0, 2.375)];
    for (is_alone, limit, expected) in cases {
        let (dial, health) = (Arc::new(Dial(0.0.into())), Health::new(std::time::Duration::MAX));
        let (clock, _compilation) = (Clock::on(dial.clone(), 0.0, Some(limit)), health.begin_compilation());
        let mut watchdog = Watchdog::new(health.clone(), is_alone);
        let given_up = (0..200).map(|tick| f64::from(tick) / 8.0).find(|&seconds| {
            *dial.0.lock().unwrap() = seconds;
            watchdog.glance(&clock);
            health.fault().is_some()
        });
        assert_eq!(given_up, Some(expected), "{limit} s");
    }
}
