//! The Whitespace virtual machine.

fn main() -> std::process::ExitCode {
    ws_cli::wsvm_main()
}
