//! Programs, and the files that hold a batch of them. Starting the compiler costs more than
//! compiling one program, so many share a build; they share no definition.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::expression::{Expression, Request, Variable, words};
use crate::form::Form;
use crate::generate::Generator;
use crate::grammar::Grammar;
use crate::types::{Effect, Power};

/// Each may import those before it, and the program's file imports them all.
const LIBRARIES: [&str; 3] = ["first", "second", "third"];
const MAIN: usize = LIBRARIES.len();
const IMPORTS: &str = "(rnrs) (rnrs mutable-pairs) (rnrs mutable-strings) (rnrs r5rs) (support)";

#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) seed: u64,
    pub(crate) definitions: Vec<Definition>,
}

#[derive(Clone)]
pub(crate) struct Definition {
    /// `None` for a statement of the entry, which follow all definitions.
    pub(crate) name: Option<Rc<str>>,
    /// An index into `LIBRARIES`, or `MAIN`.
    pub(crate) file: usize,
    pub(crate) value: Expression,
}

impl Program {
    /// `scale` bounds the number of definitions and statements, and the size of each.
    pub(crate) fn new(grammar: &Grammar, seed: u64, scale: usize) -> Program {
        let mut generator = Generator::new(grammar, seed);
        let size = if generator.random.u8(..40) == 0 { 4 * scale } else { generator.random.usize(2..=scale) };
        let mut file = generator.random.usize(..=MAIN);
        let (mut scope, mut definitions) = (Vec::<Variable>::new(), Vec::new());
        // What the last definition makes, if it is a maker.
        let mut made = None;
        for index in 0..generator.random.usize(..scale) {
            let (palette, random) = (&generator.palette, &mut generator.random);
            let is_procedure = random.u8(..5) < 2 + index.min(2) as u8;
            let ty = match made.take() {
                Some(result) => result,
                None if random.u8(..6) == 0 => {
                    let maker = palette.maker(random);
                    made = maker.rest().last().cloned();
                    maker
                }
                None if is_procedure => palette.procedure(random),
                None => palette.value(random),
            };
            let is_procedure = ty.head() == "procedure";
            let is_mutable = random.u8(..if is_procedure { 12 } else { 2 }) == 0;
            let name: Rc<str> = format!("d{seed}-{index}").into();
            let request = Request {
                ty: Form::tagged("definition", [ty.clone()]),
                power: Power { effect: Effect::Total, ..Power::ENTRY },
                scope: Rc::new(scope.clone()),
            };
            let value = generator.expression(&request, if is_procedure { size } else { 2 });
            definitions.push(Definition { name: Some(name.clone()), file, value });
            scope.push(Variable { text: name, ty: if is_mutable { Form::tagged("mutable", [ty]) } else { ty } });
            if file < MAIN && !is_mutable && generator.random.u8(..3) == 0 {
                // An assigned variable cannot be exported.
                scope.retain(|variable| variable.ty.head() != "mutable");
                file += 1;
            }
        }
        if scope.iter().all(|variable| variable.ty.head() != "mutable") && generator.random.u8(..4) > 0 {
            file = MAIN;
        }
        let request = Request { ty: Form::Atom("statement"), power: Power::ENTRY, scope: Rc::new(scope) };
        for _ in 0..generator.random.usize(1..=scale / 2) {
            definitions.push(Definition { name: None, file, value: generator.expression(&request, size) });
        }
        let mut program = Program { seed, definitions };
        program.drop_unused();
        program
    }

    pub(crate) fn drop_unused(&mut self) {
        let mut used = BTreeSet::new();
        for index in (0..self.definitions.len()).rev() {
            let definition = &self.definitions[index];
            if definition.name.as_ref().is_none_or(|name| used.contains(&**name)) {
                used.extend(words(&definition.value.to_string()).map(String::from));
            } else {
                self.definitions.remove(index);
            }
        }
    }
}

/// The name and text of each file; the program is `main.sps`. It prints a line for each of `programs`.
pub(crate) fn files(programs: &[Program]) -> Vec<(String, String)> {
    let mut bodies = [const { String::new() }; MAIN + 1];
    let mut names = [const { Vec::new() }; MAIN + 1];
    let mut calls = String::new();
    for Program { seed, definitions } in programs {
        calls += &format!("(begin-program {seed})\n");
        for (index, Definition { name, file, value }) in definitions.iter().enumerate() {
            let (name, value) = match name {
                Some(name) => (name.to_string(), value.to_string()),
                None => {
                    calls += &format!("(run-statement s{seed}-{index})\n");
                    (format!("s{seed}-{index}"), format!("(lambda () {value})"))
                }
            };
            bodies[*file] += &format!("(define {name} {value})\n");
            names[*file].push(name);
        }
    }
    bodies[MAIN] += &calls;

    let mut files = vec![("support.sls".to_string(), include_str!("../grammar/support.sls").to_string())];
    let mut imports = IMPORTS.to_string();
    for (index, library) in LIBRARIES.iter().enumerate().filter(|(index, _)| !bodies[*index].is_empty()) {
        let wanted: BTreeSet<&str> = bodies[index + 1..].iter().flat_map(|body| words(body)).collect();
        let exports: Vec<&str> = names[index].iter().map(String::as_str).filter(|name| wanted.contains(name)).collect();
        let text =
            format!("(library ({library})\n(export {})\n(import {imports})\n{})\n", exports.join(" "), bodies[index]);
        files.push((format!("{library}.sls"), text));
        imports += &format!(" ({library})");
    }
    files.push(("main.sps".into(), format!("(import {imports})\n{}(newline)\n", bodies[MAIN])));
    files
}
