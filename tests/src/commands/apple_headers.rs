//! Compares what the runtime and the loader believe about Darwin with Apple's headers and
//! `libSystem.tbd`. They come with the `ziglang` Python package, as does a C compiler to read them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::process::{self, Outcome, tests_folder};
use crate::workshop::Workshop;
use crate::{macos, readers};

const HEADERS: &str = "crt_externs errno fcntl mach-o/loader mach-o/nlist poll signal stddef stdint sys/mman sys/stat \
                       sys/sysctl unistd";

/// Each function, with the type by which the runtime and the loader call it.
const FUNCTIONS: [(&str, &str); 17] = [
    ("_NSGetArgc", "int *(void)"),
    ("_NSGetArgv", "char ***(void)"),
    ("__error", "int *(void)"),
    ("_exit", "void (int)"),
    ("access", "int (const char *, int)"),
    ("close", "int (int)"),
    ("isatty", "int (int)"),
    ("lseek", "int64_t (int, int64_t, int)"),
    ("madvise", "int (void *, unsigned long, int)"),
    ("mmap", "void *(void *, unsigned long, int, int, int, int64_t)"),
    ("open", "int (const char *, int, ...)"),
    ("poll", "int (struct pollfd *, unsigned, int)"),
    ("read", "long (int, void *, unsigned long)"),
    ("signal", "sig_t (int, sig_t)"),
    ("sysctl", "int (int *, unsigned, void *, unsigned long *, void *, unsigned long)"),
    ("unlink", "int (const char *)"),
    ("write", "long (int, const void *, unsigned long)"),
];

const LAYOUTS: [&str; 4] = [
    "sizeof(long) == sizeof(void *)",
    "sizeof(struct pollfd) == 8",
    "sizeof(((struct pollfd *) 0)->fd) == 4",
    "sizeof(((struct pollfd *) 0)->events) == 2",
];

const USES_EVERY_FUNCTION: &str = "(import (rnrs))
    (when (file-exists? (car (command-line))) (delete-file \"a\") (write (port-position (open-input-file \"b\"))))";

/// Where `pip install --target target/python ziglang` puts the package, unless `ZIGLANG` says.
fn ziglang(path: &str) -> PathBuf {
    env::var_os("ZIGLANG").map_or(tests_folder().join("../target/python/ziglang"), PathBuf::from).join(path)
}

/// Compiles `body` to assembly.
fn compile(target: &str, body: &str) -> Outcome {
    let includes: String = HEADERS.split_whitespace().map(|header| format!("#include <{header}.h>\n")).collect();
    let shop = Workshop::new(&[("check.c", &(includes + body))]);
    let triple = target.replace("i686", "i386").replace("macos", "apple-macos10.13");
    let mut command = Command::new(ziglang("zig"));
    command.args(["clang", "-target", &triple, "-nostdinc", "-Wno-gnu-folding-constant", "-S", "-o", "-"]);
    for folder in ["lib/include", "lib/libc/include/any-darwin-any"] {
        command.arg("-isystem").arg(ziglang(folder));
    }
    process::run(command.arg(shop.path("check.c")), Stdio::null())
}

fn assertions(claims: impl IntoIterator<Item = String>) -> String {
    claims.into_iter().map(|claim| format!("_Static_assert({claim}, \"\");\n")).collect()
}

fn layer(name: &str) -> String {
    let folder = tests_folder().join("../runtime/scheme/os").join(name);
    let files = Workshop::new(&[]).files(folder.to_str().unwrap());
    files.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

/// A line such as `(define create-flag #x200) ; O_CREAT` claims that its number equals its comment.
fn claim(line: &str) -> Option<String> {
    let (code, comment) = line.split_once(" ; ")?;
    Some(format!("({comment}) == {}", number(code).unwrap()))
}

fn number(code: &str) -> Option<i64> {
    code.split([' ', '[', ')']).find_map(|token| match token.split_at_checked(2) {
        Some(("#x", digits)) => i64::from_str_radix(digits, 16).ok(),
        Some(("#o", digits)) => i64::from_str_radix(digits, 8).ok(),
        _ => token.parse().ok(),
    })
}

#[test]
#[ignore = "needs the ziglang package"]
fn constants_and_layouts_are_apples() {
    let darwin = ["darwin", "darwin-x86_64", "darwin-i686"].map(layer).concat();
    let defines_number =
        |line: &&str| line.starts_with("  (define ") && !line[3..].contains('(') && number(line).is_some();
    assert_eq!(darwin.lines().filter(defines_number).find(|line| claim(line).is_none()), None);
    let runtime: Vec<String> = (darwin + &layer("unix")).lines().filter_map(claim).collect();
    assert!(runtime.len() > 50 && runtime.contains(&"(O_CREAT) == 512".into()), "{runtime:?}");
    let loader =
        macho_loader::darwin::CONSTANTS.iter().map(|(name, value)| format!("(uint32_t) (long) {name} == {value}"));
    let claims = assertions(runtime.into_iter().chain(loader).chain(LAYOUTS.map(String::from)));
    for target in macos::TARGETS {
        compile(target, &claims).succeeds();
        compile(target, &assertions(claim("(define linux-create-flag #o100) ; O_CREAT"))).fails(&["assertion failed"]);
    }
}

#[test]
#[ignore = "needs the ziglang package"]
fn imports_have_the_names_and_types_that_c_gives_them() {
    let types = FUNCTIONS.map(|(name, kind)| format!("__builtin_types_compatible_p(__typeof__({name}), {kind})"));
    let body = format!("{}void *functions[] = {{{}}};", assertions(types), FUNCTIONS.map(|row| row.0).join(", "));
    let library = fs::read_to_string(ziglang("lib/libc/darwin/libSystem.tbd")).unwrap();
    assert!(library.lines().find(|line| line.starts_with("install-name:")).unwrap().contains("/libSystem.B.dylib"));
    let exported = x86_64_symbols(&library);
    for target in macos::TARGETS {
        let assembly = compile(target, &body).succeeds().output;
        let addresses =
            assembly.lines().filter_map(|line| line.strip_prefix("\t.quad\t").or(line.strip_prefix("\t.long\t")));
        let expected: BTreeSet<&str> = addresses.collect();

        let sources = layer("darwin") + &layer(&format!("darwin-{}", target.trim_end_matches("-macos")));
        let mentioned = sources.split([' ', '\n', ')']).filter_map(|token| token.strip_prefix("'import:"));
        assert_eq!(mentioned.collect::<BTreeSet<_>>(), expected);
        let bytes = macos::build(&Workshop::new(&[("main.sps", USES_EVERY_FUNCTION)]), target);
        let file = readers::goblin(&bytes).unwrap();
        let imports = file.imports().unwrap();
        assert_eq!(imports.iter().map(|import| import.name).collect::<BTreeSet<_>>(), expected);

        // The file no longer lists i386, so its `$UNIX2003` names rest on the headers alone.
        for symbol in expected {
            assert!(exported.contains(symbol.trim_end_matches("$UNIX2003")), "{symbol}");
        }
    }
}

/// The words of each list of a `.tbd` file that is for x86_64 macOS.
fn x86_64_symbols(library: &str) -> BTreeSet<&str> {
    let lists = library.split("- targets:").filter_map(|entry| entry.split_once(']'));
    let lists = lists.filter(|(targets, _)| targets.contains("x86_64-macos"));
    lists.flat_map(|(_, symbols)| symbols.split([' ', '\n', ',', '\''])).collect()
}
