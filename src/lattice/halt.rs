//! How a long computation is told to end.

/// Whether to give up. Once it says so it always does, so the caller learns from it whether a result is whole.
pub(super) use crate::engine::Halt;
pub(super) const NEVER: Halt<'static> = &|| false;
