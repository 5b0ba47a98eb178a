fn main() -> std::process::ExitCode {
    macho_loader::main()
}
