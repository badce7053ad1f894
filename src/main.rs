//! The `brakepoint` command.

fn main() -> std::process::ExitCode {
    brakepoint::main()
}
