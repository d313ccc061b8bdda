//! The `phipack` command.

fn main() {}
