//! The standard libraries export the report's names and no others. Two test programs list them.

use std::collections::BTreeMap;

use scm_datum::Symbol;
use scm_expander::{Header, LibraryName};
use scm_reader::{Form, Source, read_all};
use scm_runtime::Runtime;

fn symbols(forms: &[Form]) -> Vec<Symbol> {
    forms.iter().filter_map(Form::symbol).collect()
}

fn sorted(mut names: Vec<Symbol>) -> Vec<Symbol> {
    names.sort();
    names
}

fn first_form(text: &str) -> Form {
    read_all(&Source::new("", "", text)).unwrap().swap_remove(0)
}

/// The names in each `(only (library) name ...)` of a program's imports.
fn listed(program: &str) -> Vec<(LibraryName, Vec<Symbol>)> {
    let imports = first_form(program);
    let sets = imports.list().unwrap().iter().filter_map(Form::list);
    let only = sets.filter(|set| set[0].symbol() == Some("only".into()));
    only.map(|set| (LibraryName(symbols(set[1].list().unwrap())), sorted(symbols(&set[2..])))).collect()
}

fn exported(library: &str) -> Vec<Symbol> {
    let library = first_form(library);
    let external = |export: &Form| match export.list() {
        Some(renamings) => renamings[1..].iter().filter_map(|pair| pair.list()?[1].symbol()).collect(),
        None => Vec::from_iter(export.symbol()),
    };
    sorted(library.list().unwrap()[2].list().unwrap()[1..].iter().flat_map(external).collect())
}

#[test]
fn the_standard_libraries_are_exactly_those_of_the_report() {
    let parts = listed(include_str!("../../../tests/programs/libraries/exports.sps"));
    let composite = listed(include_str!("../../../tests/programs/libraries/composite.sps"));
    let expected: BTreeMap<_, _> = parts.into_iter().chain(composite).collect();
    assert_eq!(expected.len(), 26);

    let mut actual = BTreeMap::new();
    for (path, text) in Runtime::load().unwrap().sources(&scm_target::X86_64_LINUX) {
        let name = Header::read(&Source::new(path, path, text)).unwrap().name.unwrap();
        if name.0[0] == "rnrs" {
            actual.insert(name, exported(text));
        }
    }
    assert_eq!(Vec::from_iter(actual.keys()), Vec::from_iter(expected.keys()));
    for (name, exports) in actual {
        assert_eq!(exports, expected[&name], "{name}");
    }
}
