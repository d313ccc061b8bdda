//! Files in and out. Every input check happens here, so the rest of the crate can trust the model.

pub(crate) mod analysis;
pub(crate) mod atomic;
pub(crate) mod document;
mod drawing;
pub(crate) mod export;
pub(crate) mod foreign;
mod instance;
pub(crate) mod limits;
pub(crate) mod matrix;
mod mesh;
mod node;
pub(crate) mod optimum;
mod outline;
mod solution;
mod start;
mod table;
pub(crate) mod text;

use std::{fmt::Display, path::Path};

use crate::error::{Error, Result};

pub(crate) use instance::{MEANINGS, instance_from_value, shape_named};
pub(crate) use mesh::is_mesh;
pub(crate) use solution::{check_output, export_format};
pub(crate) use table::Published;

/// Says where an error happened.
pub(crate) trait Context {
    /// Puts a file, a key or a line before the message.
    fn within(self, place: impl Display) -> Self;
}

impl<T> Context for Result<T> {
    fn within(self, place: impl Display) -> Self {
        self.map_err(|error| match error {
            Error::Input(text) => Error::Input(format!("{place}: {text}")),
            Error::Machine(text) => Error::Machine(format!("{place}: {text}")),
        })
    }
}

pub(crate) fn refuse<T>(why: impl Into<String>) -> Result<T> {
    Err(Error::Input(why.into()))
}

/// In lower case; empty if the path has none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
