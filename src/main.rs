//! The `phipack` command.

fn main() -> std::process::ExitCode {
    phipack::cli(std::env::args_os()).into()
}
