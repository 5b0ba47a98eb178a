fn main() -> std::process::ExitCode {
    scm::main()
}
