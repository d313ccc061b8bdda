//! Beds whose balls spin and rub: those that are poured, and those that are pressed with friction.

mod heap;
mod pour;
pub(super) mod pouring;
pub(super) mod pressing;
mod rain;
mod resting;
