//! The `phipack` command.

fn main() {
    // A short run does not wait for a GPU that is still opening, and a driver's exit handlers must not run beside that.
    // All output has been flushed.
    signal_hook::low_level::exit(phipack::cli(std::env::args_os()).into())
}
