fn main() -> std::process::ExitCode {
    dfmc::main()
}
