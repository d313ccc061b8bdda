//! Printing that survives a closed pipe, the progress line, and Ctrl-C.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::Value;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Error, Result};
use crate::model::monitor::{Monitor, Progress};
use crate::solve::summary::rounded;

/// Seconds between progress lines on a terminal, and in a log.
const REDRAW: f64 = 0.2;
const LOG_EVERY: f64 = 30.0;
/// Wrappers such as `timeout` deliver one signal twice, so only a later one counts as a second Ctrl-C.
const ECHO: Duration = Duration::from_millis(50);

/// Prints results for people, or for programs.
#[derive(Clone, Copy)]
pub(super) struct Printer {
    pub is_json: bool,
}

impl Printer {
    pub fn show<T: Display>(self, text: impl FnOnce() -> T, figures: impl FnOnce() -> Value) -> Result<()> {
        if self.is_json { print(figures()) } else { print(text()) }
    }
}

/// Says of each flag that was given that it has no effect.
pub(super) fn note_idle<const N: usize>(flags: [(&str, bool); N], why: &str) {
    flags
        .iter()
        .filter(|flag| flag.1)
        .for_each(|(flag, _)| tell(format_args!("{flag}: it has no effect, since {why}")));
}

pub(super) fn print(text: impl Display) -> Result<()> {
    let mut out = io::stdout().lock();
    printed(writeln!(out, "{text}").and_then(|()| out.flush()))
}

/// A reader that has seen enough and closed the pipe is no fault.
pub(super) fn printed(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Machine(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a message. If even that fails, nobody is left to tell.
pub(super) fn tell(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

/// Shows a run's progress, and ends the run at Ctrl-C or SIGTERM.
pub(super) struct Terminal {
    is_live: bool,
    shown_at: f64,
    /// The width of the progress line that is on the screen.
    width: usize,
    is_signalled: Arc<AtomicBool>,
    has_told: bool,
}

impl Terminal {
    pub fn new() -> Result<Self> {
        let is_signalled = catch_signals().map_err(|error| Error::Machine(format!("cannot catch Ctrl-C: {error}")))?;
        Ok(Self { is_live: io::stderr().is_terminal(), shown_at: 0.0, width: 0, is_signalled, has_told: false })
    }

    fn draw(&mut self, line: &str) {
        if self.width > 0 || !line.is_empty() {
            io::stderr().write_all(format!("\r{line:width$}\r", width = self.width).as_bytes()).ok();
        }
        self.width = line.len();
    }
}

/// The first Ctrl-C or SIGTERM sets the flag, and the second ends the process, whatever its other threads are doing.
fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let [is_signalled, may_kill] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, may_kill.clone())?;
        signal_hook::flag::register(signal, is_signalled.clone())?;
    }
    let watched = is_signalled.clone();
    std::thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            std::thread::sleep(ECHO / 2);
        }
        std::thread::sleep(ECHO);
        may_kill.store(true, Ordering::Relaxed);
    })?;
    Ok(is_signalled)
}

impl Monitor for Terminal {
    fn progress(&mut self, progress: &Progress) -> bool {
        if progress.seconds >= self.shown_at + if self.is_live { REDRAW } else { LOG_EVERY } {
            self.shown_at = progress.seconds;
            if self.is_live { self.draw(&line(progress)) } else { tell(line(progress)) }
        }
        let is_signalled = self.is_signalled.load(Ordering::Relaxed);
        if is_signalled && !std::mem::replace(&mut self.has_told, true) {
            self.note("stopping: finishing what there is (Ctrl-C again quits at once)");
        }
        is_signalled
    }

    fn note(&mut self, text: &str) {
        self.draw("");
        tell(text);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.draw("");
    }
}

fn line(progress: &Progress) -> String {
    let mut parts = vec![match (progress.best, progress.density) {
        (Some(best), _) => format!("best {}", rounded(best, 10)),
        (None, Some(density)) => format!("density {density:.4}"),
        (None, None) => "searching".into(),
    }];
    if let Some(stage) = &progress.stage {
        parts.retain(|_| progress.best.or(progress.density).is_some());
        parts.push(stage.clone());
    }
    if progress.starts > 0 {
        let rate = rounded(progress.starts as f64 / progress.seconds, 3);
        parts.push(format!("{} starts, {rate} per second", progress.starts));
    }
    parts.push(match progress.seconds_left {
        Some(left) => format!("{:.0} s left", left.max(0.0)),
        None => format!("{:.0} s", progress.seconds),
    });
    parts.join(" | ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_the_best_value_the_rate_and_the_time_left() {
        let mut progress = Progress { seconds: 4.0, seconds_left: Some(6.2), ..Progress::default() };
        assert_eq!(line(&progress), "searching | 6 s left");
        (progress.best, progress.starts) = (Some(6.197741070879), 50);
        assert_eq!(line(&progress), "best 6.197741071 | 50 starts, 12.5 per second | 6 s left");
        progress = Progress { seconds: 4.0, stage: Some("placing".into()), ..Progress::default() };
        assert_eq!(line(&progress), "placing | 4 s");
    }
}
