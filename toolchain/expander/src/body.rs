//! Expands bodies in two passes, as R6RS chapter 10 lays down. The first finds the definitions and
//! defines the macros; the second expands what it put off, with every name in place.

use scm_languages::Variable;
use scm_languages::core::Expr;

use crate::Keyword;
use crate::expander::{Expander, Outcome};
use crate::expression::{UNSPECIFIED, sequence};
use crate::scopes::{Binding, Scope};
use crate::syntax::{Identifier, Syntax};

/// A form of a body. Its scope is the body's own, or that of a `let-syntax` around it.
#[derive(Clone, Copy)]
struct Pending {
    form: Syntax,
    scope: Scope,
    depth: usize,
}

/// What the first pass leaves for the second.
pub(crate) struct Deferred {
    /// `None` for an expression.
    pub variable: Option<Variable>,
    value: Value,
    at: Pending,
}

enum Value {
    Unspecified,
    Expression(Syntax),
    Procedure { formals: Syntax, body: Syntax },
}

/// Whether definitions may follow expressions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    DefinitionsFirst,
    Any,
}

struct Scan {
    scope: Scope,
    /// The next form is the last.
    pending: Vec<Pending>,
    deferred: Vec<Deferred>,
    /// The keywords that decided what the forms are, which the body must not go on to redefine.
    keywords: Vec<(Identifier, Scope, Binding)>,
}

impl Expander<'_> {
    /// The body `forms` of the `lambda` or similar `owner`.
    pub fn body(&mut self, owner: Syntax, forms: Syntax, outer: Scope) -> Outcome<Expr> {
        let (failures, lost_outside) = (self.errors.count, self.errors.lost_definitions);
        let scope = self.scopes.add_scope(Some(outer));
        let deferred = self.scan(forms, scope, Order::DefinitionsFirst)?;
        let is_sound = self.errors.count == failures;
        let (mut definitions, mut expressions) = (Vec::new(), Vec::new());
        for item in deferred {
            match (item.variable, self.finish(&item)?) {
                (Some(variable), value) => definitions.push(self.named(variable, value)),
                (None, value) => expressions.push(value),
            }
        }
        self.errors.lost_definitions = lost_outside;
        if expressions.is_empty() && is_sound {
            return Err(self.fail(owner, "a body must end with an expression", "this one has none"));
        }
        let result = sequence(expressions);
        Ok(if definitions.is_empty() { result } else { Expr::LetrecStar(definitions, Box::new(result)) })
    }

    /// The first pass. It binds the definitions among `forms` in `scope`.
    pub fn scan(&mut self, forms: Syntax, scope: Scope, order: Order) -> Outcome<Vec<Deferred>> {
        let depth = self.depth;
        let mut scan = Scan { scope, pending: Vec::new(), deferred: Vec::new(), keywords: Vec::new() };
        self.splice(&mut scan, forms, scope)?;
        while let Some(at) = scan.pending.pop() {
            if order == Order::DefinitionsFirst && scan.deferred.last().is_some_and(|last| last.variable.is_none()) {
                scan.deferred.push(Deferred { variable: None, value: Value::Expression(at.form), at });
                continue;
            }
            self.depth = at.depth;
            let earlier_steps = self.steps.len();
            if let Err(stop) = self.scan_form(&mut scan, at) {
                if self.errors.is_fatal {
                    return Err(stop);
                }
                self.errors.lost_definitions |= !self.failed_as_expression(earlier_steps);
            }
        }
        self.depth = depth;
        if !self.scopes.keys(scope).is_empty() {
            self.check_keywords(&scan);
        }
        Ok(scan.deferred)
    }

    /// The second pass, for one form.
    pub fn finish(&mut self, item: &Deferred) -> Outcome<Expr> {
        let Pending { form, scope, depth } = item.at;
        let outer_depth = std::mem::replace(&mut self.depth, depth);
        let value = match item.value {
            Value::Unspecified => Ok(UNSPECIFIED),
            Value::Expression(value) => self.expression(value, scope),
            Value::Procedure { formals, body } => self.recovering(|this| this.lambda(form, &[(formals, body)], scope)),
        };
        self.depth = outer_depth;
        value
    }

    fn splice(&mut self, scan: &mut Scan, forms: Syntax, scope: Scope) -> Outcome<()> {
        let (forms, _) = self.syntax.items_and_tail(forms);
        self.spend(forms.len())?;
        scan.pending.extend(forms.into_iter().rev().map(|form| Pending { form, scope, depth: self.depth }));
        Ok(())
    }

    fn scan_form(&mut self, scan: &mut Scan, Pending { form, scope, .. }: Pending) -> Outcome<()> {
        let (form, keyword) =
            self.expand_head(form, scope, &mut |name, binding| scan.keywords.push((name, scope, binding)))?;
        let at = Pending { form, scope, depth: self.depth };
        let operands = self.syntax.pair(form).map(|(_, rest)| rest).filter(|&rest| self.syntax.is_list(rest));
        match (keyword, operands) {
            (Some(Keyword::Begin), Some(forms)) => self.splice(scan, forms, scope)?,
            (Some(keyword @ (Keyword::LetSyntax | Keyword::LetrecSyntax)), Some(operands)) => {
                let (bindings, forms) = self.syntax.pair(operands).ok_or_else(|| self.malformed(form, keyword))?;
                let inner = self.bind_keywords(keyword, form, bindings, scope)?;
                self.splice(scan, forms, inner)?;
            }
            (Some(keyword @ Keyword::DefineSyntax), _) => {
                let [_, name, transformer] = self.syntax.exactly(form).ok_or_else(|| self.malformed(form, keyword))?;
                let index = self.declare_macro(name, scan.scope)?;
                self.define_macro(index, transformer, scope)?;
            }
            (Some(keyword @ Keyword::Define), _) => {
                let definition = operands.and_then(|operands| self.definition(operands));
                let (name, value) = definition.ok_or_else(|| self.malformed(form, keyword))?;
                let variable = Some(self.bind_variable(name, scan.scope)?);
                scan.deferred.push(Deferred { variable, value, at });
            }
            _ => scan.deferred.push(Deferred { variable: None, value: Value::Expression(form), at }),
        }
        Ok(())
    }

    fn definition(&self, operands: Syntax) -> Option<(Syntax, Value)> {
        let (target, rest) = self.syntax.pair(operands)?;
        match (self.syntax.pair(target), self.syntax.is_null(rest)) {
            (Some(_), true) => None,
            (Some((name, formals)), false) => Some((name, Value::Procedure { formals, body: rest })),
            (None, true) => Some((target, Value::Unspecified)),
            (None, false) => self.syntax.exactly(rest).map(|[value]| (target, Value::Expression(value))),
        }
    }

    fn check_keywords(&mut self, scan: &Scan) {
        for &(name, scope, binding) in &scan.keywords {
            self.scopes.focus(scope);
            if let Some(found) = self.scopes.find(name, scope).filter(|found| found.binding != binding) {
                let message = format!("`{}` is defined in a body that has already used it as a keyword", name.symbol);
                let diagnostic = self.diagnostic(self.scopes.binder(found), message, "defined here");
                self.report(diagnostic.at(self.request.source, self.root_span(name.syntax), "used here"));
            }
        }
    }
}
