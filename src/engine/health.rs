//! What a run must know of a device besides its results: whether it waits for a compiler, and whether it is trusted.

use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use slab::Slab;

use crate::error::Error;
use crate::sync::lock;

const GLANCE: Duration = Duration::from_millis(20);

/// Shared by all threads that use the device, and by the searches that follow each other in a run.
pub(crate) struct Health {
    /// No compiler that copes takes longer.
    patience: Duration,
    state: Mutex<State>,
    compiled: Condvar,
}

#[derive(Default)]
struct State {
    name: String,
    /// When each compilation under way began.
    compilations: Slab<Instant>,
    /// It holds until the compiler is done.
    stall: Option<Error>,
    distrust: Option<Error>,
    /// The last of either.
    passed_over: Option<Error>,
    notes: Vec<String>,
}

/// The device counts as compiling while one of these lives.
pub(crate) struct Compilation(Arc<Health>, usize);

impl Drop for Compilation {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.compilations.remove(self.1);
        if state.compilations.is_empty() {
            state.stall = None;
            self.0.compiled.notify_all();
        }
    }
}

impl Health {
    pub fn new(patience: Duration) -> Arc<Self> {
        let state = State { name: "the GPU".into(), ..State::default() }.into();
        Arc::new(Self { patience, state, compiled: Condvar::new() })
    }

    pub fn name(&self, name: &str) {
        lock(&self.state).name = format!("the GPU {name}");
    }

    pub fn begin_compilation(self: &Arc<Self>) -> Compilation {
        Compilation(self.clone(), lock(&self.state).compilations.insert(Instant::now()))
    }

    pub fn is_compiling(&self) -> bool {
        !lock(&self.state).compilations.is_empty()
    }

    /// Waits until the device has compiled all that was asked for, or is passed over.
    pub fn wait(&self) {
        while self.fault().is_none() && self.is_compiling() {
            drop(self.compiled.wait_timeout_while(lock(&self.state), GLANCE, |state| !state.compilations.is_empty()));
        }
    }

    /// Passes the device over for as long as it still compiles.
    pub fn give_up_after(&self, seconds: f64) {
        let state = &mut *lock(&self.state);
        if state.stall.is_none() && !state.compilations.is_empty() {
            state.stall = Some(Error::Machine(format!(
                "{} is passed over, since its shader compiler had not finished after {seconds:.1} s: give the run more \
                 time, or install the GPU's newest driver",
                state.name
            )));
            state.passed_over.clone_from(&state.stall);
        }
    }

    /// Passes the device over for good.
    pub fn distrust(&self, cause: impl std::fmt::Display) -> Error {
        let state = &mut *lock(&self.state);
        let fault = Error::Machine(format!("{} is passed over, since {cause}", state.name));
        state.passed_over.insert(state.distrust.get_or_insert(fault).clone()).clone()
    }

    /// Why the device must get no work now.
    pub fn fault(&self) -> Option<Error> {
        let oldest = lock(&self.state).compilations.iter().map(|(_, began)| *began).min();
        if oldest.is_some_and(|began| began.elapsed() > self.patience) {
            self.give_up_after(self.patience.as_secs_f64());
        }
        let state = lock(&self.state);
        state.distrust.clone().or_else(|| state.stall.clone())
    }

    /// Why the device was passed over, even if its compiler has finished since.
    pub fn passed_over(&self) -> Option<Error> {
        lock(&self.state).passed_over.clone()
    }

    /// `text` follows the device's name.
    pub fn note(&self, text: impl std::fmt::Display) {
        let state = &mut *lock(&self.state);
        state.notes.push(format!("{} {text}", state.name));
    }

    pub fn notes(&self) -> Vec<String> {
        lock(&self.state).notes.clone()
    }
}

#[test]
fn a_device_is_passed_over_while_a_compiler_overstays_and_for_good_once_it_is_distrusted() {
    let health = Health::new(Duration::from_millis(1));
    let compilation = health.begin_compilation();
    health.wait();
    assert!(health.fault().unwrap().to_string().contains("compiler had not finished"));
    drop(compilation);
    assert!(health.fault().is_none() && health.passed_over().is_some());
    health.distrust("it lies");
    drop(health.begin_compilation());
    assert_eq!(health.fault().unwrap().to_string(), "the GPU is passed over, since it lies");
}
