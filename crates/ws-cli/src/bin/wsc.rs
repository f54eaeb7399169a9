//! The Whitespace compiler.

#[global_allocator]
static ALLOCATOR: ws_cli::Allocator = ws_cli::Allocator;

fn main() -> std::process::ExitCode {
    ws_cli::wsc_main()
}
