//! The one error type of the crate.

/// Why a call could not do its work. Running out of time is no error: see [`Status`](crate::Status).
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input or the settings are wrong. The message names the file, the key or the line.
    #[error("{0}")]
    Input(String),
    /// The machine failed, as with a full disk or a missing GPU.
    #[error("{0}")]
    Machine(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;
