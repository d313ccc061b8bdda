//! The benchmark's figures, as a file and as a table.

use std::fmt;

use serde::Serialize;

use crate::model::solution::Share;

#[derive(Serialize)]
pub(crate) struct BenchReport {
    pub(super) format: u32,
    pub(super) version: &'static str,
    pub(super) devices: Vec<DeviceFigures>,
}

#[derive(Serialize)]
pub(super) struct DeviceFigures {
    pub backend: &'static str,
    pub adapter: String,
    /// The graphics API and the driver, or the threads.
    pub details: String,
    pub cases: Vec<Rate>,
    pub races: Vec<Race>,
    /// Why it has fewer figures than the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Rate {
    dimension: usize,
    balls: usize,
    seconds: f64,
    steps_per_second: f64,
    descents_per_second: f64,
    lane_use: f64,
    device_busy: f64,
}

impl Rate {
    pub fn of(dimension: usize, balls: usize, share: &Share, threads: usize) -> Self {
        // The CPU's threads are its device for as long as they are not its host.
        let busy = if share.backend == "cpu" {
            share.seconds - share.host_seconds / threads as f64
        } else {
            share.busy_seconds
        };
        let per_second = |count: u64| count as f64 / share.seconds.max(1e-9);
        Self {
            dimension,
            balls,
            seconds: share.seconds,
            steps_per_second: per_second(share.steps),
            descents_per_second: per_second(share.descents),
            lane_use: share.busy_lane_steps as f64 / share.lane_steps.max(1) as f64,
            device_busy: (busy / share.seconds.max(1e-9)).clamp(0.0, 1.0),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Race {
    pub name: &'static str,
    pub seconds: f64,
    /// Whether it got there in those seconds.
    pub reached: bool,
}

impl BenchReport {
    /// The fault of the first device that had one.
    pub fn fault(&self) -> Option<&str> {
        self.devices.iter().find_map(|device| device.fault.as_deref())
    }
}

/// Markdown, which also reads well as plain text.
impl fmt::Display for BenchReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "phipack {} on {} {}", self.version, std::env::consts::OS, std::env::consts::ARCH)?;
        for DeviceFigures { backend, adapter, details, cases, races, fault } in &self.devices {
            write!(f, "\n\n{backend}: {adapter} ({details})\n\n")?;
            write!(
                f,
                "| d | Balls |     Steps/s | Descents/s | Lane use | Busy |\n| - | ----: | ----------: | ---------: | -------: | ---: |"
            )?;
            for Rate {
                dimension,
                balls,
                steps_per_second: steps,
                descents_per_second: descents,
                lane_use,
                device_busy,
                ..
            } in cases
            {
                write!(
                    f,
                    "\n| {dimension} | {balls:5} | {steps:11.0} | {descents:10.1} | {:7.0}% | {:3.0}% |",
                    100.0 * lane_use,
                    100.0 * device_busy
                )?;
            }
            write!(f, "\n\n| {:46} | Seconds |\n| {:-<46} | ------: |", "Time to", "")?;
            for Race { name, seconds, reached } in races {
                write!(f, "\n| {name:46} | {:>7} |", format!("{}{seconds:.2}", if *reached { "" } else { "> " }))?;
            }
            fault.iter().try_for_each(|fault| write!(f, "\n\nFAILED: {fault}"))?;
        }
        Ok(())
    }
}
