//! The loader of macOS executables, built again as part of this package for the same reason as `scm`.

fn main() -> std::process::ExitCode {
    macho_loader::main()
}
