//! The command line: the only code, beside the language server, that touches files or terminals.

pub fn main() -> std::process::ExitCode {
    unimplemented!()
}
