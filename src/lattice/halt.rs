//! How a long computation is told to end, and how it says that it has no result.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Whether to give up. Once it says so it always does, so the caller learns from it whether a result is whole.
pub(super) use crate::engine::Halt;
pub(super) const NEVER: Halt<'static> = &|| false;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unreached {
    Halted,
    /// More time would not help, for this reason.
    Beyond(&'static str),
}

pub(super) type Reach<T> = Result<T, Unreached>;

pub(super) const OVERFLOW: Unreached = Unreached::Beyond("its whole numbers grow too large");

pub(super) fn unless_halted(halt: Halt<'_>) -> Reach<()> {
    if halt() { Err(Unreached::Halted) } else { Ok(()) }
}

/// A halt that also says so after a count of looks. It bounds work in a way that no machine's speed changes.
pub(super) fn after(looks: u64, halt: Halt<'_>) -> impl Fn() -> bool + Sync {
    let count = AtomicU64::new(0);
    move || count.fetch_add(1, Relaxed) >= looks || halt()
}

impl Unreached {
    pub fn reason(self, is_interrupted: bool) -> &'static str {
        match self {
            Self::Halted if is_interrupted => "the run was interrupted",
            Self::Halted => "the time ran out; --time gives it more",
            Self::Beyond(reason) => reason,
        }
    }
}
