//! Files in and files out.

pub(crate) mod export;
