//! Reads the rules in `grammar/`, whose notation docs/random-programs.md describes.

use std::collections::BTreeMap;

use crate::form::{Form, parse};
use crate::types::{Effect, Type, is_variable};

const FILES: [&str; 6] = [
    include_str!("../grammar/binding.rules"),
    include_str!("../grammar/procedures.rules"),
    include_str!("../grammar/control.rules"),
    include_str!("../grammar/numbers.rules"),
    include_str!("../grammar/data.rules"),
    include_str!("../grammar/traps.rules"),
];

pub(crate) struct Rule {
    pub(crate) topic: usize,
    pub(crate) weight: u32,
    /// It needs no further size, so it can end a derivation.
    pub(crate) is_leaf: bool,
    /// It names a procedure whose mere presence in a program rules optimizations out.
    pub(crate) is_hindrance: bool,
    pub(crate) effect: Effect,
    pub(crate) result: Type,
    pub(crate) declarations: Vec<Form>,
    pub(crate) template: Form,
    /// The holes that take an expression.
    pub(crate) holes: Vec<Hole>,
    /// The pattern of its `{variable …}`.
    pub(crate) needs_variable: Option<Type>,
    pub(crate) type_variables: Vec<&'static str>,
}

#[derive(Clone)]
pub(crate) struct Hole {
    pub(crate) ty: Type,
    pub(crate) visible: Vec<&'static str>,
    /// Evaluated in no fixed order with the rule's other operands.
    pub(crate) is_operand: bool,
    /// Its consumer must raise a violation if it gets another kind of object.
    pub(crate) is_checked: bool,
    pub(crate) is_repeated: bool,
    pub(crate) limit: Effect,
    /// The power of the procedure whose body it is.
    pub(crate) body_of: Option<Form>,
}

pub(crate) struct Grammar {
    pub(crate) rules: Vec<Rule>,
    pub(crate) topics: usize,
    /// Rules by the head of their result; those that give any type are under "".
    by_head: BTreeMap<&'static str, Vec<usize>>,
}

impl Grammar {
    pub(crate) fn new() -> Grammar {
        let mut grammar = Grammar { rules: Vec::new(), topics: 0, by_head: BTreeMap::new() };
        for form in FILES.into_iter().flat_map(parse) {
            if form.head() == "topic" {
                grammar.topics += 1;
                continue;
            }
            let rule = Rule::new(form.items(), grammar.topics - 1);
            let head = Some(rule.result.head()).filter(|head| !is_variable(head)).unwrap_or("");
            grammar.by_head.entry(head).or_default().push(grammar.rules.len());
            grammar.rules.push(rule);
        }
        grammar
    }

    pub(crate) fn rules_with_head(&self, head: &str) -> &[usize] {
        self.by_head.get(head).map_or(&[], Vec::as_slice)
    }
}

impl Rule {
    fn new(items: &[Form], topic: usize) -> Rule {
        let is_leaf = items[0].head() == "leaf";
        let [weight, effect, result, declarations @ .., template] = &items[usize::from(is_leaf)..] else {
            panic!("not a rule: {items:?}")
        };
        let (mut holes, mut needs_variable, mut type_variables) = (Vec::new(), None, Vec::new());
        template.walk(&mut |form| match (form, form.head()) {
            (Form::Hole(items), "variable") => needs_variable = Some(items[1].clone()),
            (Form::Hole(_), "one-of" | "literal") => {}
            (Form::Hole(items), _) => holes.push(Hole::new(items)),
            _ => {}
        });
        for form in items {
            form.walk(&mut |form| type_variables.extend(form.atom().filter(|name| is_variable(name))));
        }
        let mut is_hindrance = false;
        template.walk(&mut |form| is_hindrance |= matches!(form.atom(), Some("call/cc" | "condition-irritants")));
        Rule {
            is_hindrance,
            topic,
            weight: weight.head().parse().expect("a weight"),
            is_leaf,
            effect: Effect::named(effect.head()).expect("an effect"),
            result: result.clone(),
            declarations: declarations.to_vec(),
            template: template.clone(),
            holes,
            needs_variable,
            type_variables,
        }
    }
}

impl Hole {
    pub(crate) fn new(mut items: &[Form]) -> Hole {
        let (mut is_operand, mut is_checked, mut is_repeated) = (false, false, false);
        let (mut limit, mut body_of) = (Effect::Loud, None);
        loop {
            match items[0].head() {
                "@" => is_operand = true,
                "!" => (is_operand, is_checked) = (true, true),
                "repeated" => is_repeated = true,
                "body" => (body_of, items) = (Some(items[1].clone()), &items[1..]),
                word => match Effect::named(word) {
                    Some(effect) => limit = effect,
                    None => break,
                },
            }
            items = &items[1..];
        }
        let visible = items[1..].iter().map(Form::head).collect();
        Hole { ty: items[0].clone(), visible, is_operand, is_checked, is_repeated, limit, body_of }
    }
}
