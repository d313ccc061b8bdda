//! Beds whose balls spin and rub: those that are poured, and those that are pressed with friction.

mod heap;
pub(super) mod pouring;
pub(super) mod pressing;
mod rain;

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|it| it.parse().ok()).unwrap_or(default)
}
