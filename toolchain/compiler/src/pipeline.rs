//! The one table of passes. `--emit`, `--timings` and `--disable` all follow from it.

use std::collections::BTreeSet;
use std::convert::identity;
use std::time::Instant;

use scm_atoms::{Atom, Section};
use scm_codegen::{self as codegen, Listing, Program};
use scm_datum::{Site, Symbol};
use scm_languages::{closed, core, immutable, looped, placed, print, purified, typed};
use scm_model::Global;
use scm_model::primitive::Operation;
use scm_optimizer::{self as optimizer, Checks, Environment, Optimizations};
use scm_target::Target;

use crate::{Compiled, Error, Imports, Options, backend};

/// Each row names a pass, lists the optimizations in it that can be disabled, and takes `$unit` to the next row.
macro_rules! pipeline {
    (|$unit:ident, $job:ident| $($name:literal $([$($optimization:literal),*])? => $pass:expr,)*) => {
        /// Every name that `Options::emit` takes, in order.
        pub fn passes() -> Vec<&'static str> {
            vec![$($name),*]
        }

        /// Every name that `Options::disabled` takes.
        pub fn optimizations() -> Vec<&'static str> {
            vec![$($($($optimization,)*)?)*]
        }

        fn run_passes($unit: core::Unit, $job: &mut Job) -> Result<Listing<'static>, Error> {
            $(
                let start = Instant::now();
                let $unit = $pass;
                $job.finished($name, start, &$unit);
            )*
            Ok($unit)
        }
    };
}

pipeline! { |unit, job|
    "expand" => identity(unit),
    "normalize-arities" => optimizer::normalize_arities(unit),
    "check-letrec" => optimizer::check_letrec(unit),
    "purify-letrec" => optimizer::purify_letrec(unit),
    "convert-assignments" => optimizer::convert_assignments(unit, &mut job.environment),
    "check-calls" => job.warn_about(unit),
    "trace-sites" => optimizer::trace_sites(unit),
    "simplify" ["inline", "cross-library"] => optimizer::simplify(unit, &mut job.environment),
    "publish" => optimizer::publish(unit, &mut job.environment),
    "unroll" ["unroll"] => if is_enabled("unroll", job.options) { optimizer::unroll(unit, &job.environment) } else { unit },
    "place-definitions" => optimizer::place_definitions(unit, &mut job.environment)?,
    "recognize-loops" => optimizer::recognize_loops(unit),
    "replace-scalars" ["scalars"] => optimizer::replace_scalars(unit, &job.environment),
    "bind-values" => optimizer::bind_values(unit),
    "unbox-variables" ["unbox-variables"] => job.unbox_variables(unit),
    "order-operands" => optimizer::order_operands(unit),
    "split-workers" => optimizer::split_workers(job.count_before(unit), &mut job.environment),
    "recover-types" ["types", "flow", "direct-calls", "closure-classes", "bounds"] =>
        optimizer::recover_types(unit, &mut job.environment),
    "peel-loops" ["peel"] => optimizer::peel_loops(unit, &mut job.environment),
    "convert-closures" ["lift", "share"] => optimizer::convert_closures(job.count_after(unit), &mut job.environment),
    "unbox-flonums" ["unbox"] => optimizer::unbox_flonums(unit, &job.environment),
    "lower" => codegen::lower(job.summarize(unit), backend(job.target))?,
    "simplify-graph" => in_place(unit, codegen::simplify),
    "specialize" ["specialize"] => job.unless_disabled("specialize", unit, codegen::specialize),
    "merge-allocations" ["merge-allocations"] => job.unless_disabled("merge-allocations", unit, codegen::merge_allocations),
    "select-instructions" => in_place(unit, codegen::select_instructions),
    "save-across-calls" => in_place(unit, codegen::save_across_calls),
    "colour-registers" => job.verified(in_place(unit, codegen::colour_registers), codegen::check_allocation)?,
    "asm" => codegen::assemble(unit)?,
}

pub(crate) fn run(unit: core::Unit, target: &Target, imports: Imports, options: &Options) -> Result<Compiled, Error> {
    let optimizations = Optimizations {
        inline: is_enabled("inline", options),
        cross_library: is_enabled("cross-library", options),
        lift: is_enabled("lift", options),
        types: is_enabled("types", options),
        flow: is_enabled("flow", options),
        direct_calls: is_enabled("direct-calls", options),
        closure_classes: is_enabled("closure-classes", options),
        bounds: is_enabled("bounds", options),
        peel: is_enabled("peel", options),
        unbox: is_enabled("unbox", options),
        scalars: is_enabled("scalars", options),
        share: is_enabled("share", options),
    };
    let environment = Environment::new(&unit, target.word, imports, optimizations);
    let mut job = Job { target, options, environment, compiled: Compiled::default(), checks: Default::default() };
    let lambdas = options.count.then(|| optimizer::count_lambdas(&unit));
    let listing = run_passes(unit, &mut job)?;
    if let Some(lambdas) = lambdas {
        let [before, after] = job.checks;
        job.compiled.counts = vec![
            ("type checks", before.types, after.types),
            ("tests of numbers", before.numbers, after.numbers),
            ("bounds checks", before.bounds, after.bounds),
            ("computed calls", before.computed_calls, after.computed_calls),
            ("closures", lambdas, job.environment.closure_count()),
        ];
    }
    let start = Instant::now();
    job.compiled.object = codegen::encode(listing);
    job.compiled.object.atoms.extend(job.environment.line_tables.iter().map(|table| line_table(table, target)));
    job.compiled.timings.push(("encode", start.elapsed()));
    Ok(job.compiled)
}

/// Nothing refers to it, so it takes no space in an executable.
fn line_table((procedure, lines): &(Global, Vec<u32>), target: &Target) -> Atom {
    let size = target.word.align(1);
    let sites = lines.iter().map(|&line| (0, Site::new(Symbol::default(), line, 0))).collect();
    Atom { bytes: vec![0; size as usize], sites, ..Atom::new(procedure.lines(), Section::Data, size as u32) }
}

fn is_enabled(optimization: &str, options: &Options) -> bool {
    debug_assert!(optimizations().contains(&optimization), "the table lists every optimization");
    options.disabled.iter().all(|disabled| disabled != optimization)
}

fn in_place<'b>(mut program: Program<'b>, pass: fn(&mut Program)) -> Program<'b> {
    pass(&mut program);
    program
}

struct Job<'a> {
    target: &'a Target,
    options: &'a Options,
    environment: Environment<'a>,
    compiled: Compiled,
    /// Before and after types are recovered.
    checks: [Checks; 2],
}

impl Job<'_> {
    fn finished(&mut self, pass: &'static str, start: Instant, output: &impl Emit) {
        self.compiled.timings.push((pass, start.elapsed()));
        if self.options.emit.as_deref() == Some(pass) {
            self.compiled.emitted = Some(output.emit());
        }
    }

    fn count_before(&mut self, unit: typed::Unit) -> typed::Unit {
        self.count(0, unit)
    }

    fn count_after(&mut self, unit: typed::Unit) -> typed::Unit {
        self.count(1, unit)
    }

    fn count(&mut self, moment: usize, unit: typed::Unit) -> typed::Unit {
        if self.options.count {
            self.checks[moment] = optimizer::count_checks(&unit, self.target.word);
        }
        unit
    }

    fn unless_disabled<'b>(&self, optimization: &str, program: Program<'b>, pass: fn(&mut Program)) -> Program<'b> {
        if is_enabled(optimization, self.options) { in_place(program, pass) } else { program }
    }

    fn verified<T>(&self, output: T, check: fn(&T) -> Result<(), codegen::Error>) -> Result<T, Error> {
        if self.options.verify {
            check(&output)?;
        }
        Ok(output)
    }

    fn unbox_variables(&mut self, unit: looped::Unit) -> looped::Unit {
        let wanted = is_enabled("unbox-variables", self.options);
        if wanted { optimizer::unbox_variables(unit, &mut self.environment) } else { unit }
    }

    fn warn_about(&mut self, mut unit: immutable::Unit) -> immutable::Unit {
        self.compiled
            .warnings
            .extend(optimizer::check_calls(&mut unit, &mut self.environment).into_iter().map(Error::from));
        unit
    }

    /// Records what the build needs to know of a unit besides its object.
    fn summarize(&mut self, unit: closed::Unit) -> closed::Unit {
        let mut libraries = Libraries(BTreeSet::new());
        closed::Visit::visit_unit(&mut libraries, &unit);
        self.compiled.references = libraries.0.into_iter().filter(|&library| library != unit.library).collect();
        self.compiled.invoke = unit.procedures.iter().any(|procedure| procedure.label == Global::invoke(unit.library));
        self.compiled.consulted = self.environment.consulted();
        self.compiled.inline_information = self.environment.inline_information(&unit.variables);
        unit
    }
}

struct Libraries(BTreeSet<Symbol>);

impl closed::Visit for Libraries {
    fn visit_global(&mut self, name: &Global) {
        self.0.insert(name.library);
    }

    fn visit_expr(&mut self, expr: &closed::Expr) {
        if let closed::Expr::Primitive(_, primitive, _) = expr
            && let Operation::Call(library) = primitive.declaration().operation
        {
            self.0.insert(library.into());
        }
        expr.walk(self);
    }
}

trait Emit {
    fn emit(&self) -> String;
}

macro_rules! emit_as_s_expressions {
    ($($language:ident),*) => {
        $(impl Emit for $language::Unit {
            fn emit(&self) -> String {
                print(self, self.library, &self.variables)
            }
        })*
    };
}

emit_as_s_expressions!(core, purified, immutable, placed, looped, typed, closed);

impl Emit for Program<'_> {
    fn emit(&self) -> String {
        self.to_string()
    }
}

impl Emit for Listing<'_> {
    fn emit(&self) -> String {
        self.to_string()
    }
}
