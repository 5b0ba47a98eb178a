//! `scm` itself, built again as part of this package so that the tests always run the current one.

fn main() -> std::process::ExitCode {
    scm::main()
}
