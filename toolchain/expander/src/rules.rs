//! Applies `syntax-rules` and `identifier-syntax` macros directly, with no evaluator.

use std::ops::Range;

use scm_datum::Datum;

use crate::expander::{Expander, Outcome};
use crate::patterns::{Loop, Pattern, Rules, Template};
use crate::scopes::Scope;
use crate::syntax::{Node, Syntax};
use crate::with_stack;

/// One use of a macro.
struct Application {
    /// Where the macro was defined, and where it is used.
    home: Scope,
    here: Scope,
    slots: Vec<Syntax>,
    /// The items of the lists being built, the innermost last.
    items: Vec<Syntax>,
}

impl Expander<'_> {
    /// What `form` in the scope `here` expands to, if a rule matches it.
    pub fn apply_rules(&mut self, rules: &Rules, home: Scope, form: Syntax, here: Scope) -> Outcome<Option<Syntax>> {
        let mut application = Application { home, here, slots: Vec::new(), items: Vec::new() };
        for rule in &rules.clauses {
            application.slots.resize(rule.slot_count, Syntax::NULL);
            if self.matches(&rule.pattern, form, &mut application)? {
                return rule.template.as_ref().map(|template| self.fill(template, &mut application)).transpose();
            }
        }
        Ok(None)
    }

    fn matches(&mut self, pattern: &Pattern, mut form: Syntax, application: &mut Application) -> Outcome<bool> {
        Ok(match (pattern, self.syntax[form]) {
            (Pattern::Any, _) | (Pattern::Null, Node::Null) => true,
            (&Pattern::Slot(slot), _) => {
                application.slots[slot] = form;
                true
            }
            (&Pattern::Literal(literal), _) => self
                .syntax
                .identifier(form)
                .is_some_and(|name| self.scopes.same_binding((name, application.here), (literal, application.home))),
            (Pattern::Atom(datum), Node::Atom(index)) => is_equal(datum, self.syntax.atom(index)),
            (Pattern::Vector(pattern), Node::Vector(elements)) => self.matches(pattern, elements, application)?,
            (Pattern::List(items, rest), _) if self.syntax.length(form) >= items.len() => with_stack(|| {
                for item in items {
                    match self.syntax.pair(form) {
                        Some((first, later)) if self.matches(item, first, application)? => form = later,
                        _ => return Ok(false),
                    }
                }
                self.matches(rest, form, application)
            })?,
            (Pattern::Repeat { each, slots, after, rest }, _) if self.syntax.length(form) >= *after => {
                let remainder = match **each {
                    Pattern::Slot(slot) if *after == 0 && self.syntax.is_list(form) => {
                        application.slots[slot] = form;
                        Some(Syntax::NULL)
                    }
                    _ => self.match_each(each, slots.clone(), self.syntax.length(form) - after, form, application)?,
                };
                remainder.map_or(Ok(false), |remainder| self.matches(rest, remainder, application))?
            }
            _ => false,
        })
    }

    /// Matches the first `count` items of `list`, and returns the rest of it.
    fn match_each(
        &mut self,
        each: &Pattern,
        slots: Range<usize>,
        count: usize,
        mut list: Syntax,
        application: &mut Application,
    ) -> Outcome<Option<Syntax>> {
        let mut rows = Vec::new();
        for _ in 0..count {
            self.spend(slots.len().max(1))?;
            match self.syntax.pair(list) {
                Some((first, later)) if self.matches(each, first, application)? => list = later,
                _ => return Ok(None),
            }
            rows.extend_from_slice(&application.slots[slots.clone()]);
        }
        let origin = self.step_origin();
        for (column, slot) in slots.clone().enumerate() {
            let rows = rows.chunks(slots.len());
            application.slots[slot] = rows.rfold(Syntax::NULL, |rest, row| self.syntax.cons(row[column], rest, origin));
        }
        Ok(Some(list))
    }

    fn fill(&mut self, template: &Template, application: &mut Application) -> Outcome<Syntax> {
        match template {
            &Template::Constant(form) => self.insert(form, application.home),
            &Template::Slot(slot) => Ok(application.slots[slot]),
            Template::Vector(source, elements) => {
                let elements = self.fill(elements, application)?;
                Ok(self.syntax.add(Node::Vector(elements), self.origin_from(*source)))
            }
            Template::List(source, elements, tail) => with_stack(|| {
                let mut tail = self.fill(tail, application)?;
                let mut elements = &elements[..];
                // A list that ends in `x ...` shares that match. Its first pair is new, to carry its place.
                if let [earlier @ .., last] = elements
                    && let Some(slot) = last.copied_list().filter(|_| self.syntax.is_null(tail))
                {
                    (elements, tail) = (earlier, application.slots[slot]);
                }
                let start = application.items.len();
                for element in elements {
                    self.fill_each(&element.template, &element.loops, application)?;
                }
                if let Some((first, rest)) = self.syntax.pair(tail).filter(|_| application.items.len() == start) {
                    application.items.push(first);
                    tail = rest;
                }
                let list = self.syntax.add_list(&application.items[start..], tail, self.origin_from(*source));
                application.items.truncate(start);
                Ok(list)
            }),
        }
    }

    /// Adds an item for each turn of `loops`.
    fn fill_each(&mut self, template: &Template, loops: &[Loop], application: &mut Application) -> Outcome<()> {
        let Some((outer, inner)) = loops.split_first() else {
            let item = self.fill(template, application)?;
            application.items.push(item);
            return self.spend(if matches!(template, Template::Constant(_)) { 2 } else { 1 });
        };
        let mut lists: Vec<Syntax> = outer.iter().map(|&(list, _)| application.slots[list]).collect();
        let count = self.syntax.length(lists[0]);
        if lists.iter().any(|&list| self.syntax.length(list) != count) {
            let step = self.steps[self.steps.len() - 1];
            let label = "its template repeats parts together that differ in number";
            return Err(self.fail(step.form, format!("invalid use of `{}`", step.keyword), label));
        }
        self.spend(count)?;
        for _ in 0..count {
            for (list, &(_, item)) in lists.iter_mut().zip(outer) {
                (application.slots[item], *list) = self.syntax.pair(*list).expect("the lengths are equal");
            }
            with_stack(|| self.fill_each(template, inner, application))?;
        }
        Ok(())
    }
}

/// `equal?`, which tells the two zeros apart and takes a NaN for itself.
fn is_equal(one: &Datum, other: &Datum) -> bool {
    match (one, other) {
        (Datum::Flonum(one), Datum::Flonum(other)) => one.to_bits() == other.to_bits(),
        (Datum::Complex(one), Datum::Complex(other)) => is_equal(&one.0, &other.0) && is_equal(&one.1, &other.1),
        _ => one == other,
    }
}
