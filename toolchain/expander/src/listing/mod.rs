//! Prints expanded code as Scheme for a person to read.
//!
//! The shapes that `let`, named `let`, `cond`, `and` and `when` leave are folded back, and a variable
//! keeps its name unless that is in use around it.

mod layout;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_datum::{Datum, Symbol};
use scm_languages::Variable;
use scm_languages::core::{Clause, Expr, Lambda, Unit, Visit};
use scm_model::Global;

use self::layout::{Style, Text};
use crate::with_stack;

const KEYWORDS: &str = "and begin case-lambda cond define else if lambda let letrec letrec* quote set! when";
/// A form with a body stays on one line up to this width.
const SHORT: usize = 48;

pub fn listing(unit: &Unit) -> String {
    let mut survey = Survey { uses: vec![0; unit.variables.count()], imports: FxHashMap::default() };
    survey.visit_unit(unit);
    let taken = survey.imports.keys().copied().chain(KEYWORDS.split(' ').map(Symbol::from)).collect();
    let mut lister =
        Lister { unit, survey, taken, names: FxHashMap::default(), bound: Vec::new(), numbers: Default::default() };
    let mut out = String::new();
    let mut follows_block = false;
    for form in lister.definitions(&unit.definitions) {
        let mut text = String::new();
        form.write(0, &mut text);
        let is_block = text.contains('\n');
        out.push_str(if !out.is_empty() && (is_block || follows_block) { "\n" } else { "" });
        out.push_str(&(text + "\n"));
        follows_block = is_block;
    }
    out
}

struct Survey {
    /// By variable: how often it appears, its binding included.
    uses: Vec<u32>,
    /// The libraries from which each name is used. A primitive has none.
    imports: FxHashMap<Symbol, FxHashSet<Option<Symbol>>>,
}

impl Visit for Survey {
    fn visit_variable(&mut self, variable: &Variable) {
        self.uses[variable.0 as usize] += 1;
    }

    fn visit_global(&mut self, global: &Global) {
        self.imports.entry(global.name).or_default().insert(Some(global.library));
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if let Expr::Primitive(primitive) = expr {
            self.imports.entry(primitive.to_string().into()).or_default().insert(None);
        }
        expr.walk(self);
    }
}

struct Lister<'a> {
    unit: &'a Unit,
    survey: Survey,
    /// The names that are in scope.
    taken: FxHashSet<Symbol>,
    names: FxHashMap<Variable, Symbol>,
    /// The names of the variables in scope, the innermost last.
    bound: Vec<Symbol>,
    /// The last number that was added to each name.
    numbers: FxHashMap<Symbol, u32>,
}

fn form(head: &str, operands: impl IntoIterator<Item = Text>) -> Text {
    Text::list("(", Style::Call, [Text::atom(head)].into_iter().chain(operands).collect())
}

fn with_body(head: &str, header: Vec<Text>, body: Vec<Text>) -> Text {
    let is_short = body.len() == 1 && header.iter().chain(&body).map(Text::width).sum::<usize>() <= SHORT;
    let style = if is_short { Style::Call } else { Style::Body(1 + header.len()) };
    Text::list("(", style, [Text::atom(head)].into_iter().chain(header).chain(body).collect())
}

fn bracket(first: Text, rest: Vec<Text>) -> Text {
    Text::list("[", Style::Call, [first].into_iter().chain(rest).collect())
}

/// The one clause of a procedure, if it has a parameter for each operand.
fn plain_clause<'e>(expr: &'e Expr, operands: &[Expr]) -> Option<&'e Clause> {
    let Expr::Lambda(Lambda { clauses, .. }) = expr else { return None };
    clauses
        .first()
        .filter(|clause| clauses.len() == 1 && clause.rest.is_none() && clause.required.len() == operands.len())
}

struct Mentions(Variable, bool);

impl Visit for Mentions {
    fn visit_variable(&mut self, variable: &Variable) {
        self.1 |= *variable == self.0;
    }
}

impl Lister<'_> {
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bound.len();
        let result = work(self);
        self.bound.drain(outer..).for_each(|name| _ = self.taken.remove(&name));
        result
    }

    fn bind(&mut self, variable: Variable) -> Text {
        let base = self.unit.variables.name(variable);
        let mut name = base;
        while !self.taken.insert(name) {
            let number = self.numbers.entry(base).or_insert(1);
            *number += 1;
            name = format!("{base}.{number}").into();
        }
        self.bound.push(name);
        self.names.insert(variable, name);
        Text::symbol(&name)
    }

    fn variable(&self, variable: Variable) -> Text {
        Text::symbol(self.names.get(&variable).unwrap_or(&self.unit.variables.name(variable)))
    }

    fn global(&self, global: Global) -> Text {
        if self.survey.imports[&global.name].len() == 1 {
            return Text::symbol(&global.name);
        }
        let parts = global.library.split_once('(').map_or("", |(_, parts)| parts.trim_end_matches(')'));
        Text::symbol(&format!("{}:{}", parts.replace(' ', "/"), global.name))
    }

    /// A body's expressions are definitions of variables that nothing uses.
    fn is_statement(&self, variable: Variable) -> bool {
        self.unit.variables.name(variable) == "_" && self.survey.uses[variable.0 as usize] == 1
    }

    fn definitions(&mut self, definitions: &[(Variable, Expr)]) -> Vec<Text> {
        let names: Vec<_> =
            definitions.iter().map(|&(it, _)| (!self.is_statement(it)).then(|| self.bind(it))).collect();
        let mut forms = Vec::new();
        for (name, (_, value)) in names.into_iter().zip(definitions) {
            match (name, value) {
                (None, Expr::Sequence(effects, last)) if matches!(**last, Expr::Constant(Datum::Unspecified)) => {
                    forms.extend(effects.iter().flat_map(|effect| self.sequence(effect)));
                }
                (None, _) => forms.push(self.expression(value)),
                (Some(name), Expr::Lambda(Lambda { clauses, .. })) if clauses.len() == 1 => {
                    let (formals, body) = self.clause(Some(name), &clauses[0]);
                    forms.push(with_body("define", vec![formals], body));
                }
                (Some(name), _) => forms.push(with_body("define", vec![name], vec![self.expression(value)])),
            }
        }
        forms
    }

    fn clause(&mut self, name: Option<Text>, clause: &Clause) -> (Text, Vec<Text>) {
        self.scoped(|this| {
            let mut items: Vec<Text> =
                name.into_iter().chain(clause.required.iter().map(|&it| this.bind(it))).collect();
            let formals = match clause.rest {
                Some(rest) if items.is_empty() => this.bind(rest),
                rest => {
                    items.extend(rest.into_iter().flat_map(|rest| [Text::atom("."), this.bind(rest)]));
                    Text::list("(", Style::Data, items)
                }
            };
            (formals, this.body(&clause.body))
        })
    }

    fn body(&mut self, expr: &Expr) -> Vec<Text> {
        let Expr::LetrecStar(definitions, rest) = expr else { return self.sequence(expr) };
        self.scoped(|this| this.definitions(definitions).into_iter().chain(this.sequence(rest)).collect())
    }

    fn sequence(&mut self, expr: &Expr) -> Vec<Text> {
        let Expr::Sequence(effects, last) = expr else { return vec![self.expression(expr)] };
        with_stack(|| effects.iter().chain([&**last]).flat_map(|expr| self.sequence(expr)).collect())
    }

    fn expression(&mut self, expr: &Expr) -> Text {
        with_stack(|| match expr {
            Expr::Constant(datum) => Text::constant(datum),
            Expr::Reference(_, variable) => self.variable(*variable),
            Expr::Imported(global) | Expr::Linked(global) => self.global(*global),
            Expr::Primitive(primitive) => Text::atom(primitive),
            Expr::Assign(variable, value) => form("set!", [self.variable(*variable), self.expression(value)]),
            Expr::If(..) => self.conditional(expr),
            Expr::Sequence(..) => with_body("begin", Vec::new(), self.sequence(expr)),
            Expr::Lambda(Lambda { clauses, .. }) if clauses.len() == 1 => {
                let (formals, body) = self.clause(None, &clauses[0]);
                with_body("lambda", vec![formals], body)
            }
            Expr::Lambda(Lambda { clauses, .. }) => {
                let clauses =
                    clauses.iter().map(|it| self.clause(None, it)).map(|(formals, body)| bracket(formals, body));
                with_body("case-lambda", Vec::new(), clauses.collect())
            }
            Expr::Let(bindings, body) => self.binding(None, bindings.iter().map(|(it, value)| (it, value)), body),
            Expr::LetrecStar(..) => with_body("let", vec![Text::atom("()")], self.body(expr)),
            Expr::Letrec(bindings, body) if let Some(text) = self.named_let(bindings, body) => text,
            Expr::Letrec(bindings, body) => self.scoped(|this| {
                let names: Vec<Text> = bindings.iter().map(|&(variable, _)| this.bind(variable)).collect();
                let pairs =
                    names.into_iter().zip(bindings).map(|(name, (_, it))| bracket(name, vec![this.expression(it)]));
                let pairs = Text::list("(", Style::Call, pairs.collect());
                with_body("letrec", vec![pairs], this.body(body))
            }),
            Expr::Call(_, operator, operands) => self.call(operator, operands),
        })
    }

    fn call(&mut self, operator: &Expr, operands: &[Expr]) -> Text {
        match plain_clause(operator, operands) {
            Some(clause) => self.binding(None, clause.required.iter().zip(operands), &clause.body),
            None => {
                let items = [operator].into_iter().chain(operands).map(|expr| self.expression(expr));
                Text::list("(", Style::Call, items.collect())
            }
        }
    }

    fn named_let(&mut self, bindings: &[(Variable, Expr)], body: &Expr) -> Option<Text> {
        let ([(name, procedure)], Expr::Call(_, operator, operands)) = (bindings, body) else { return None };
        let clause = plain_clause(procedure, operands)?;
        let is_called = matches!(**operator, Expr::Reference(_, called) if called == *name);
        let mut search = Mentions(*name, false);
        operands.iter().for_each(|operand| search.visit_expr(operand));
        (is_called && !search.1).then(|| self.binding(Some(*name), clause.required.iter().zip(operands), &clause.body))
    }

    fn binding<'e>(
        &mut self,
        name: Option<Variable>,
        bindings: impl Iterator<Item = (&'e Variable, &'e Expr)>,
        body: &Expr,
    ) -> Text {
        let values: Vec<_> = bindings.map(|(&variable, value)| (variable, self.expression(value))).collect();
        self.scoped(|this| {
            let mut header = Vec::from_iter(name.map(|name| this.bind(name)));
            let pairs = values.into_iter().map(|(variable, value)| bracket(this.bind(variable), vec![value]));
            header.push(Text::list("(", Style::Call, pairs.collect()));
            with_body("let", header, this.body(body))
        })
    }

    fn conditional(&mut self, mut expr: &Expr) -> Text {
        let mut arms = Vec::new();
        while let Expr::If(test, consequent, alternative) = expr {
            arms.push((&**test, &**consequent));
            expr = alternative;
        }
        match (arms.as_slice(), expr) {
            (&[(test, consequent)], Expr::Constant(Datum::Unspecified)) => {
                with_body("when", vec![self.expression(test)], self.sequence(consequent))
            }
            (&[(test, mut rest)], Expr::Constant(Datum::Boolean(false))) => {
                let mut operands = vec![self.expression(test)];
                while let Expr::If(test, consequent, alternative) = rest
                    && matches!(**alternative, Expr::Constant(Datum::Boolean(false)))
                {
                    operands.push(self.expression(test));
                    rest = consequent;
                }
                form("and", operands.into_iter().chain([self.expression(rest)]))
            }
            (&[(test, consequent)], _) => form("if", [test, consequent, expr].map(|it| self.expression(it))),
            _ => {
                let mut clauses: Vec<Text> =
                    arms.iter().map(|(test, body)| bracket(self.expression(test), self.sequence(body))).collect();
                if !matches!(expr, Expr::Constant(Datum::Unspecified)) {
                    clauses.push(bracket(Text::atom("else"), self.sequence(expr)));
                }
                with_body("cond", Vec::new(), clauses)
            }
        }
    }
}
