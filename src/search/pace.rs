//! Keeps polishes that are made along the way to a small share of a run's time, and to one thread.

/// After a polish, the search goes on for this many times as long before the next.
const REST: f64 = 12.0;
/// The search ends so many times the length of a polish before the limit, since the last one may take longer.
pub(super) const SAFETY: f64 = 1.5;

#[derive(Default)]
pub(super) struct Pace {
    /// The time before which no further polish is due. It is infinite during one.
    next_polish: f64,
}

impl Pace {
    pub fn is_claimed(&self) -> bool {
        self.next_polish.is_infinite()
    }

    pub fn hurry(&mut self) {
        self.next_polish = 0.0;
    }

    /// Claims the next polish for the calling thread, if it is due by `now`.
    pub fn claim(&mut self, now: f64) -> bool {
        let is_due = now >= self.next_polish;
        if is_due {
            self.next_polish = f64::INFINITY;
        }
        is_due
    }

    pub fn rest_after(&mut self, began: f64, now: f64) {
        self.next_polish = now + REST * (now - began);
    }
}
