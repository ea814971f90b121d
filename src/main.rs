//! The `trishape` command.

fn main() -> std::process::ExitCode {
    trishape::command_line()
}
