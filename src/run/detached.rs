//! Work that has no use unless it is whole, such as reading and preparing an instance.

use std::sync::mpsc::{RecvTimeoutError, channel};

use super::workers::GLANCE;
use crate::error::{Error, Result};

/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Does the work on a thread of its own, and waits for it unless `gives_up`. The thread then ends unobserved.
pub(crate) fn wait_for<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
    mut gives_up: impl FnMut() -> bool,
) -> Result<Option<T>> {
    let (running, ended) = channel::<()>();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || (work(), drop(running)).0);
    let thread = thread.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
    while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
        if gives_up() {
            return Ok(None);
        }
    }
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(Some)
}

#[test]
fn work_that_never_ends_is_given_up() {
    let ((_held, never), mut glances) = (channel::<()>(), 0..);
    assert!(wait_for(move || Ok(never.recv()), || glances.next() == Some(2)).unwrap().is_none());
    assert_eq!(wait_for(|| Ok(7), || false).unwrap(), Some(7));
}
