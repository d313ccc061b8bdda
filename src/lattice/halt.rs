//! How a long computation is told to end.

/// Whether to give up. Once it says so it always does, so the caller learns from it whether a result is whole.
pub(super) type Halt<'a> = &'a dyn Fn() -> bool;
pub(super) const NEVER: Halt<'static> = &|| false;
