//! How the definitions of a unit refer to each other.

use rustc_hash::FxHashMap;
use scm_languages::immutable::{Definition, Expr, Visit};
use scm_model::Global;

use crate::forms::{chosen_clause, is_static};
use crate::graph::components;

pub(crate) struct References {
    /// The live definitions, each after those that it refers to. In a cycle, procedures come
    /// first, and the others keep their order.
    pub order: Vec<usize>,
    pub usage: Vec<Usage>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// Whether it is exported, may have an effect, or is referred to by a live definition.
    pub live: bool,
    pub count: u32,
    /// How many of the references call a lambda with arguments that it accepts.
    pub calls: u32,
    /// One of the definitions that refer to it.
    pub referrer: usize,
    pub refers_to_itself: bool,
}

impl References {
    /// Other units may refer to `published` in any way.
    pub(crate) fn of(definitions: &[Definition], published: &[Global]) -> References {
        let indexes = definitions.iter().enumerate().map(|(index, definition)| (definition.name, index)).collect();
        let usage = vec![Usage::default(); definitions.len()];
        let mut counter = Counter { definitions, indexes, usage, mentioned: Vec::new() };
        published.iter().for_each(|name| counter.visit_global(name));
        let mut pending = std::mem::take(&mut counter.mentioned);
        pending.extend(
            (0..definitions.len()).filter(|&it| definitions[it].exported || !is_static(&definitions[it].value)),
        );
        let mut edges = vec![Vec::new(); definitions.len()];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut counter.usage[index].live, true) {
                counter.visit_expr(&definitions[index].value);
                counter.mentioned.iter().for_each(|&mentioned| counter.usage[mentioned].referrer = index);
                counter.usage[index].refers_to_itself = counter.mentioned.contains(&index);
                pending.extend(&counter.mentioned);
                edges[index] = std::mem::take(&mut counter.mentioned);
            }
        }
        let mut order = Vec::new();
        for mut members in components(&edges) {
            members.sort_by_key(|&index| (!matches!(definitions[index].value, Expr::Lambda(_))).then_some(index));
            order.extend(members.into_iter().filter(|&index| counter.usage[index].live));
        }
        References { order, usage: counter.usage }
    }
}

struct Counter<'a> {
    definitions: &'a [Definition],
    indexes: FxHashMap<Global, usize>,
    usage: Vec<Usage>,
    mentioned: Vec<usize>,
}

impl Visit for Counter<'_> {
    fn visit_global(&mut self, name: &Global) {
        if let Some(&index) = self.indexes.get(name) {
            self.usage[index].count += 1;
            self.mentioned.push(index);
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if let Expr::Call(_, operator, operands) = expr
            && let Expr::Global(name) | Expr::Static(name) = &**operator
            && let Some(&index) = self.indexes.get(name)
            && let Expr::Lambda(lambda) = &self.definitions[index].value
            && chosen_clause(lambda, operands.len()).is_some()
        {
            self.usage[index].calls += 1;
        }
        expr.walk(self);
    }
}
