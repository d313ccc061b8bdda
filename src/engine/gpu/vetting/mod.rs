//! No pipeline gets a search's jobs before it has agreed with the CPU on a small case of that search's field.

mod case;
pub(super) mod descents;
pub(super) mod lattices;
pub(super) mod stages;
pub(super) mod tumbles;

use std::sync::atomic::Ordering::Relaxed;

use super::TOO_MANY_TRIPS;
use super::device::Device;
use super::geometry::Traits;
use crate::error::{Error, Result};
use crate::geometry::vector::{distance, norm};
use crate::sync::lock;

/// Rounding may put a ball on the other side of a kink in the penalty, or tip a swap. A wrong kernel fails every time.
const ATTEMPTS: u64 = 3;

const ADVICE: &str = "install the GPU's newest driver, and if this stays, report what `phipack devices --check` prints";

impl Device {
    /// Passes the device over unless a kernel passes its `trial`, which takes a seed. A shader is tried once.
    pub fn vet(&self, kernel: &str, source: String, trial: impl Fn(u64) -> Result<()>) -> Result<()> {
        let Err(fault) = self.verdict(source, trial) else { return Ok(()) };
        self.check()?;
        Err(self.health.distrust(format!("its {kernel} kernel failed a check against the CPU ({fault}): {ADVICE}")))
    }

    /// As [`Self::vet`], for a kernel whose sums may use subgroups. Returns the traits with which it passes.
    ///
    /// No standard says which invocations share a subgroup, and each pipeline may get a size of its own.
    fn vet_sums(
        &self,
        kernel: &str,
        source: impl Fn(Traits) -> String,
        trial: impl Fn(Traits, u64) -> Result<()>,
    ) -> Result<Traits> {
        let (traits, plain) = (self.traits(), Traits { has_subgroups: false, ..self.traits() });
        let first = traits.has_subgroups.then(|| self.verdict(source(traits), |seed| trial(traits, seed)));
        if let Some(Ok(())) = first {
            return Ok(traits);
        }
        self.vet(kernel, source(plain), |seed| trial(plain, seed))?;
        if let Some(Err(fault)) = first
            && self.has_subgroups.swap(false, Relaxed)
        {
            self.health.note(format!(
                "uses plain sums, since with subgroups its {kernel} kernel failed a check against the CPU ({fault})"
            ));
        }
        Ok(plain)
    }

    fn verdict(&self, source: String, trial: impl Fn(u64) -> Result<()>) -> Result<()> {
        let entry = lock(&self.verdicts).entry(source).or_default().clone();
        let _compilation = entry.get().is_none().then(|| self.health.begin_compilation());
        // A case that is too long for the adapter's loops proves nothing, and a search's own jobs may be shorter.
        let attempt = |seed| {
            trial(seed).or_else(|fault| if fault.to_string().ends_with(TOO_MANY_TRIPS) { Ok(()) } else { Err(fault) })
        };
        entry.get_or_init(|| (1..ATTEMPTS).fold(attempt(0), |verdict, seed| verdict.or_else(|_| attempt(seed)))).clone()
    }
}

/// Fails unless the numbers differ by at most this share of the length of the expected ones.
fn compare(what: &str, found: &[f64], expected: &[f64], tolerance: f64) -> Result<()> {
    let miss = distance(found, expected) / norm(expected).max(1e-3);
    if found.len() == expected.len() && miss <= tolerance {
        return Ok(());
    }
    Err(Error::Machine(format!("{what} is off by {:.1}%", 100.0 * miss)))
}
