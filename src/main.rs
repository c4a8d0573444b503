//! The `rnastore` command.

fn main() -> std::process::ExitCode {
    rnastore::run_command_line()
}
