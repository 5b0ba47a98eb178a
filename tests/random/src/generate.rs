//! Derives an expression of a given type and power from the grammar.

use std::rc::Rc;

use fastrand::Rng;

use crate::expression::{Expression, Request, Variable};
use crate::form::Form;
use crate::grammar::{Grammar, Hole, Rule};
use crate::literals::literal;
use crate::types::{Bindings, Effect, Palette, Power, Type, has_inert_leaf, is_subtype, is_value};

/// The state for one program.
pub(crate) struct Generator<'a> {
    grammar: &'a Grammar,
    pub(crate) random: Rng,
    pub(crate) palette: Palette,
    /// A factor for each topic. A program that leaves most topics out goes deeper into the rest.
    emphasis: Vec<u32>,
    /// In how many of a hundred checked operands the type may be wrong.
    carelessness: u8,
    avoids_hindrances: bool,
    names: usize,
}

/// One use of a rule.
struct Instance<'a> {
    rule: &'a Rule,
    types: Bindings,
    /// The variable in scope that the types were chosen to fit.
    subject: Option<Variable>,
    names: Vec<(&'static str, Vec<Variable>)>,
    /// The size and greatest effect of each hole that is still to be filled, last first.
    shares: Vec<(usize, Effect)>,
}

impl<'a> Generator<'a> {
    pub(crate) fn new(grammar: &'a Grammar, seed: u64) -> Generator<'a> {
        let mut random = Rng::with_seed(seed);
        let emphasis = (0..grammar.topics).map(|_| [0, 0, 1, 1, 1, 2, 5][random.usize(..7)]).collect();
        let (palette, carelessness) = (Palette::new(&mut random), [0, 0, 3, 20][random.usize(..4)]);
        // One in a batch would be enough, so whole runs of seeds do without.
        let avoids_hindrances = seed / 1000 % 3 == 1;
        Generator { grammar, random, palette, emphasis, carelessness, avoids_hindrances, names: 0 }
    }

    /// For adding to a program whose variables are numbered up to `names`.
    pub(crate) fn with_names_after(grammar: &'a Grammar, seed: u64, names: usize) -> Generator<'a> {
        Generator { names, ..Generator::new(grammar, seed) }
    }

    /// `size` is about the number of rules to use, leaves aside.
    pub(crate) fn expression(&mut self, request: &Request, size: usize) -> Expression {
        if size > 0 {
            for _ in 0..40 {
                // Half of the rules are of the type's own, however many others there are.
                let head = if self.random.bool() { request.ty.head() } else { "" };
                if let Some(instance) = self.try_rule(head, request, false) {
                    return self.instantiate(instance, request, size - 1);
                }
            }
        }
        let variable = self.variable(request, |ty| match ty.head() {
            "mutable" => request.power.effect > Effect::Inert && is_subtype(&ty.rest()[0], &request.ty),
            _ => is_value(ty) && is_subtype(ty, &request.ty),
        });
        let must_be_variable = request.power.effect == Effect::Inert && !has_inert_leaf(&request.ty);
        match variable {
            Some(variable) if must_be_variable || self.random.u8(..5) > 0 => Expression::new(request, &variable.text),
            _ => self.leaf(request),
        }
    }

    fn leaf(&mut self, request: &Request) -> Expression {
        let instance = (0..1000).find_map(|_| self.try_rule(request.ty.head(), request, true));
        self.instantiate(instance.unwrap_or_else(|| panic!("no leaf for {:?}", request.ty)), request, 0)
    }

    /// Prefers the innermost.
    fn variable(&mut self, request: &Request, mut fits: impl FnMut(&Type) -> bool) -> Option<Variable> {
        let fitting: Vec<&Variable> = request.scope.iter().filter(|variable| fits(&variable.ty)).collect();
        let count = fitting.len();
        (count > 0).then(|| fitting[self.random.usize(..count).max(self.random.usize(..count))].clone())
    }

    fn try_rule(&mut self, head: &str, request: &Request, only_leaves: bool) -> Option<Instance<'a>> {
        let grammar = self.grammar;
        let candidates = grammar.rules_with_head(head).iter().map(|index| &grammar.rules[*index]);
        let weight = |rule: &Rule| match (rule.is_leaf, only_leaves) {
            _ if rule.effect > request.power.effect || (rule.is_hindrance && self.avoids_hindrances) => 0,
            // A leaf with no holes would waste the size.
            (true, false) if rule.holes.is_empty() => 0,
            (true, _) => rule.weight,
            (false, true) => 0,
            (false, false) => rule.weight * self.emphasis[rule.topic],
        };
        let total: u32 = candidates.clone().map(weight).sum();
        let mut ticket = (total > 0).then(|| self.random.u32(..total))?;
        let rule =
            candidates.into_iter().find(|rule| ticket.checked_sub(weight(rule)).map(|t| ticket = t).is_none())?;
        self.fit(rule, request)
    }

    /// Chooses the rule's types, if it can serve the request.
    fn fit(&mut self, rule: &'a Rule, request: &Request) -> Option<Instance<'a>> {
        let mut types = Bindings::default();
        if !types.unify(&rule.result, &request.ty) {
            return None;
        }
        let operand = rule.holes.iter().map(|hole| &hole.ty).find(|ty| ty.atom().is_none());
        let mut subject = None;
        if let Some(pattern) = rule.needs_variable.as_ref().or(operand.filter(|_| !rule.is_leaf)) {
            subject = self.variable(request, |ty| types.clone().unify(pattern, ty));
            match &subject {
                Some(variable) => _ = types.unify(pattern, &variable.ty),
                None if rule.needs_variable.is_some() => return None,
                None => {
                    // What is not in a variable may be inside one.
                    let mut is_within = false;
                    for variable in request.scope.iter().rev() {
                        variable.ty.walk(&mut |part| is_within = is_within || types.unify(pattern, part));
                    }
                    if !is_within && self.random.u8(..4) > 0 {
                        return None;
                    }
                }
            }
        }
        for name in &rule.type_variables {
            if types.get(name).is_none() {
                let variable = Form::Atom(name);
                let near = if name.len() == 1 && !matches!(*name, "K" | "L") { self.type_near(request) } else { None };
                if !near.is_some_and(|ty| types.unify(&variable, &ty)) {
                    types.unify(&variable, &self.palette.for_variable(name, &mut self.random));
                }
            }
        }
        let power = request.power;
        let declarations_hold = rule.declarations.iter().all(|declaration| {
            let operand = || types.apply(&declaration.rest()[0]);
            match declaration.head() {
                "calls" => power.includes(Power::of(&operand())) && Power::of(&operand()).rank < power.rank,
                "within" => power.includes(Power::of(&operand())),
                "unless" => !declaration.rest()[1..].contains(&Form::Atom(operand().head())),
                _ => true,
            }
        });
        let holes_can_be_filled = rule.holes.iter().all(|hole| {
            let is_inert = hole.body_of.is_none() && power.effect.min(hole.limit) == Effect::Inert;
            (!hole.is_repeated || power.rank > 0) && (!is_inert || can_be_inert(&types.apply(&hole.ty), request))
        });
        (declarations_hold && holes_can_be_filled).then(|| Instance {
            rule,
            types,
            subject,
            names: Vec::new(),
            shares: Vec::new(),
        })
    }

    /// Often the type that is wanted, or a part of a variable's, so that what is computed gets used.
    fn type_near(&mut self, request: &Request) -> Option<Type> {
        let variable = match self.random.u8(..4) {
            0 => return None,
            1 => return Some(request.ty.clone()),
            _ => self.variable(request, |_| true)?,
        };
        let mut ty = &variable.ty;
        while !ty.rest().is_empty() && self.random.u8(..4) > 0 {
            let parts = ty.rest();
            ty = if ty.head() == "procedure" { &parts[2] } else { &parts[self.random.usize(..parts.len())] };
        }
        Some(ty.clone())
    }

    fn instantiate(&mut self, mut instance: Instance<'a>, request: &Request, size: usize) -> Expression {
        let rule = instance.rule;
        for declaration in rule.declarations.iter().filter(|form| !matches!(form.head(), "calls" | "within" | "unless"))
        {
            let (name, ty) = (declaration.head(), instance.types.apply(&declaration.rest()[0]));
            let variables = if let [_, alias] = declaration.rest() {
                let mut text = Expression::new(request, "");
                self.write_items(alias.items(), None, &mut instance, &mut text);
                vec![Variable { text: text.to_string().into(), ty }]
            } else {
                let types = if ty.head() == "each" { ty.rest().to_vec() } else { vec![ty] };
                types.into_iter().map(|ty| Variable { text: self.fresh_name(name), ty }).collect()
            };
            instance.names.push((name, variables));
        }
        instance.shares = self.share(&instance, request, size);
        let mut expression = Expression::new(request, "");
        self.write(&rule.template, None, &mut instance, &mut expression);
        expression
    }

    fn fresh_name(&mut self, stem: &str) -> Rc<str> {
        self.names += 1;
        format!("{stem}{}", self.names).into()
    }

    /// Divides the size among the holes. Operands are all quiet, or else one is loud and the rest inert.
    fn share(&mut self, instance: &Instance, request: &Request, size: usize) -> Vec<(usize, Effect)> {
        let mut holes = Vec::new();
        list_holes(&instance.rule.template, None, instance, &mut holes);
        let operands: Vec<usize> = (0..holes.len()).filter(|index| holes[*index].is_operand).collect();
        let loud = self.random.choice(&operands).copied().filter(|loud| {
            request.power.effect == Effect::Loud
                && (operands.len() == 1 || self.random.bool())
                && operands.iter().all(|index| index == loud || can_be_inert(&holes[*index].ty, request))
        });
        let limit = |index: usize| match loud {
            _ if !holes[index].is_operand => Effect::Loud,
            None => Effect::Quiet,
            Some(loud) if loud == index => Effect::Loud,
            Some(_) => Effect::Inert,
        };
        // Most goes where new variables are in scope.
        let weights: Vec<f64> = (holes.iter().enumerate())
            .map(|(index, hole)| match limit(index).min(hole.limit) {
                Effect::Inert => 0.1,
                _ if hole.visible.is_empty() => 1.0,
                _ => 2.5,
            } * (self.random.f64() + 0.05))
            .collect();
        let (total, mut carry) = (weights.iter().sum::<f64>(), self.random.f64());
        let shares = weights.iter().enumerate().rev().map(|(index, weight)| {
            let exact = carry + size as f64 * weight / total;
            carry = exact.fract();
            (exact as usize, limit(index))
        });
        shares.collect()
    }

    /// `position` is that in the list of types which the nearest `...` runs over.
    fn write(&mut self, template: &Form, position: Option<usize>, instance: &mut Instance, out: &mut Expression) {
        match (template, template.head()) {
            (Form::Atom(text), _) => match instance.variables(text) {
                Some([variable]) => out.push_text(&variable.text),
                Some(variables) => out.push_text(&variables[position.expect("a `...`")].text),
                None => out.push_text(text),
            },
            (Form::List(items), _) => {
                out.push_text("(");
                self.write_items(items, position, instance, out);
                out.push_text(")");
            }
            (Form::Hole(items), "one-of") => {
                let chosen = &items[self.random.usize(1..items.len())];
                self.write(chosen, position, instance, out);
            }
            (Form::Hole(items), "literal") => out.push_text(&literal(items[1].head(), &mut self.random)),
            (Form::Hole(_), "variable") => out.push_text(&instance.subject.as_ref().expect("a variable").text),
            (Form::Hole(items), _) => {
                let child = self.fill(instance.hole(items, position), instance, &out.request);
                out.push_child(child);
            }
        }
    }

    fn write_items(&mut self, items: &[Form], position: Option<usize>, instance: &mut Instance, out: &mut Expression) {
        let mut separator = "";
        for (item, position) in instance.spread(items, position) {
            out.push_text(separator);
            self.write(item, position, instance, out);
            separator = if matches!(item.atom(), Some("'" | "#")) { "" } else { " " };
        }
    }

    fn fill(&mut self, hole: Hole, instance: &mut Instance, outer: &Request) -> Expression {
        let (size, limit) = instance.shares.pop().expect("a share for each hole");
        let mut request = Request { ty: hole.ty, ..outer.clone() };
        request.power.effect = request.power.effect.min(limit);
        request.power.rank -= u8::from(hole.is_repeated);
        if let Some(power) = &hole.body_of {
            request.power = Power::of(&instance.types.apply(power));
            // The procedure could outlive the escape's extent.
            Rc::make_mut(&mut request.scope).retain(|variable| variable.ty.head() != "escape");
        }
        request.power.effect = request.power.effect.min(hole.limit);
        for name in hole.visible {
            Rc::make_mut(&mut request.scope).extend_from_slice(instance.variables(name).expect("a declared name"));
        }
        if let Some(subject) = instance.subject.take_if(|subject| subject.ty == request.ty && size < 3) {
            return Expression::new(&request, &subject.text);
        }
        if hole.is_checked {
            let doubtful = Form::tagged("maybe", [request.ty.clone()]);
            let is_at_hand = request.scope.iter().any(|variable| variable.ty == doubtful);
            if self.random.u8(..100) < if is_at_hand { 40 } else { self.carelessness } {
                request.ty = doubtful;
            }
        }
        self.expression(&request, size)
    }
}

impl Instance<'_> {
    fn variables(&self, name: &str) -> Option<&[Variable]> {
        self.names.iter().find(|(declared, _)| *declared == name).map(|(_, variables)| variables.as_slice())
    }

    fn hole(&self, items: &[Form], position: Option<usize>) -> Hole {
        let hole = Hole::new(items);
        let ty = self.types.apply(&hole.ty);
        Hole { ty: if ty.head() == "each" { ty.rest()[position.expect("a `...`")].clone() } else { ty }, ..hole }
    }

    /// Repeats each item that is followed by `...`, once for each type of the list that it mentions.
    fn spread<'f>(&self, items: &'f [Form], position: Option<usize>) -> Vec<(&'f Form, Option<usize>)> {
        let ellipsis = Form::Atom("...");
        let mut spread = Vec::new();
        for (index, item) in items.iter().enumerate().filter(|(_, item)| **item != ellipsis) {
            if items.get(index + 1) != Some(&ellipsis) {
                spread.push((item, position));
                continue;
            }
            let mut count = None;
            item.walk(&mut |form| {
                let declaration =
                    self.rule.declarations.iter().find(|declaration| form.atom() == Some(declaration.head()));
                let name = declaration.map_or(form, |declaration| &declaration.rest()[0]);
                let ty = name.atom().and_then(|name| self.types.get(name)).filter(|ty| ty.head() == "each");
                count = count.or(ty.map(|ty| ty.rest().len()));
            });
            spread.extend((0..count.expect("a list of types before `...`")).map(|position| (item, Some(position))));
        }
        spread
    }
}

fn list_holes(template: &Form, position: Option<usize>, instance: &Instance, holes: &mut Vec<Hole>) {
    match (template, template.head()) {
        (Form::Atom(_), _) | (Form::Hole(_), "one-of" | "literal" | "variable") => {}
        (Form::Hole(items), _) => holes.push(instance.hole(items, position)),
        (Form::List(items), _) => {
            for (item, position) in instance.spread(items, position) {
                list_holes(item, position, instance, holes);
            }
        }
    }
}

fn can_be_inert(ty: &Type, request: &Request) -> bool {
    has_inert_leaf(ty) || request.scope.iter().any(|variable| is_subtype(&variable.ty, ty))
}
