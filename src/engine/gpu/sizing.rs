//! How much work goes into one submission. No result depends on it.

/// Long enough to hide the host's part, and far from the two seconds at which desktop drivers reset the device.
const SUBMISSION_SECONDS: f64 = 0.04;
const GROWTH: f64 = 4.0;
/// One submission that the machine held up says little about the device.
const SHRINKING: f64 = 8.0;

/// Nothing predicts what a step costs on a mesh or on a slow GPU, so this begins with the least and remembers the rate.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SubmissionSize {
    allowance: f64,
}

impl SubmissionSize {
    /// The work that the next submission may have, in the caller's unit.
    pub fn allowance(&self) -> usize {
        (self.allowance as usize).max(1)
    }

    pub fn observe(&mut self, work: usize, seconds: f64) {
        let affordable = work as f64 * SUBMISSION_SECONDS / seconds;
        self.allowance = if seconds > SUBMISSION_SECONDS {
            affordable.clamp(self.allowance / SHRINKING, self.allowance)
        } else {
            affordable.min(GROWTH * work as f64).max(self.allowance)
        };
    }
}

#[test]
fn submissions_begin_with_one_step_and_never_near_the_watchdog() {
    for seconds_per_step in [1e-7, 1e-4, 0.03, 0.5] {
        let mut pace = SubmissionSize::default();
        assert_eq!(pace.allowance(), 1);
        let mut seconds = 0.0;
        for _ in 0..20 {
            seconds = 2e-4 + pace.allowance() as f64 * seconds_per_step;
            assert!(seconds < 1.1 * SUBMISSION_SECONDS.max(seconds_per_step));
            pace.observe(pace.allowance(), seconds);
        }
        assert!(seconds > SUBMISSION_SECONDS / 2.0);
    }
}
