//! The Whitespace compiler.

fn main() -> std::process::ExitCode {
    ws_cli::wsc_main()
}
