//! Shrinks a failing batch. Each step keeps types, powers and scopes, so what is left still has
//! only one right output.

use std::io;

use crate::batch::Program;
use crate::expression::{Expression, Request, words};
use crate::generate::Generator;
use crate::grammar::Grammar;
use crate::types::{is_subtype, is_value};

pub(crate) fn reduce(
    grammar: &Grammar,
    mut programs: Vec<Program>,
    suspect: Option<u64>,
    mut fails: impl FnMut(&[Program]) -> io::Result<bool>,
) -> io::Result<Vec<Program>> {
    let alone: Vec<Program> = programs.iter().filter(|program| Some(program.seed) == suspect).cloned().collect();
    if !alone.is_empty() && fails(&alone)? {
        programs = alone;
    }
    let mut chunk = programs.len();
    while chunk > 1 {
        chunk = chunk.div_ceil(2);
        let mut start = 0;
        while start < programs.len() {
            let fewer = [&programs[..start], &programs[programs.len().min(start + chunk)..]].concat();
            if !fewer.is_empty() && fails(&fewer)? {
                programs = fewer;
            } else {
                start += chunk;
            }
        }
    }
    for index in 0..programs.len() {
        let mut others = programs.clone();
        programs[index] = reduce_program(grammar, programs[index].clone(), |program| {
            others[index] = program.clone();
            others[index].drop_unused();
            fails(&others)
        })?;
    }
    Ok(programs)
}

fn reduce_program(
    grammar: &Grammar,
    mut program: Program,
    mut fails: impl FnMut(&Program) -> io::Result<bool>,
) -> io::Result<Program> {
    for index in (0..program.definitions.len()).rev() {
        let mut fewer = program.clone();
        if fewer.definitions.remove(index).name.is_none() && fails(&fewer)? {
            program = fewer;
        }
    }
    let mut generator = Generator::with_names_after(grammar, program.seed, 1000);
    // Last first, so that a definition is gone before any time is spent on it.
    let mut done = 0;
    loop {
        program.drop_unused();
        let Some(index) = program.definitions.len().checked_sub(done + 1) else { return Ok(program) };
        let mut position = 0;
        'parts: while let Some(part) = program.definitions[index].value.parts().get(position).copied() {
            for simpler in simpler_than(part, &mut generator) {
                let mut smaller = program.clone();
                smaller.definitions[index].value.replace(position, simpler);
                if fails(&smaller)? {
                    program = smaller;
                    continue 'parts;
                }
            }
            position += 1;
        }
        done += 1;
    }
}

/// A leaf, and the parts of `whole` that could stand in its place; shortest first.
fn simpler_than(whole: &Expression, generator: &mut Generator) -> Vec<Expression> {
    const MOST_TRIED: usize = 6;
    let mut found = Vec::new();
    for part in whole.parts().into_iter().skip(1).filter(|part| can_move(part, &whole.request)) {
        let (ty, wanted) = (&part.request.ty, &whole.request.ty);
        if is_subtype(ty, wanted) {
            found.push(Expression { request: whole.request.clone(), ..part.clone() });
        } else if wanted.head() == "statement" && (is_value(ty) || ty.head() == "void") {
            let mut wrapped = Expression::new(&whole.request, if is_value(ty) { "(note " } else { "(begin " });
            wrapped.push_child(part.clone());
            wrapped.push_text(")");
            found.push(wrapped);
        }
    }
    found.truncate(MOST_TRIED);
    if !whole.children.is_empty() {
        found.extend((0..4).map(|_| generator.expression(&whole.request, 0)).min_by_key(length));
    }
    found.retain(|simpler| length(simpler) < length(whole));
    found.sort_by_key(length);
    found
}

fn length(expression: &Expression) -> usize {
    expression.to_string().len()
}

fn can_move(part: &Expression, place: &Request) -> bool {
    let text = part.to_string();
    let mut lost = part.request.scope.iter().filter(|variable| !place.scope.contains(variable));
    place.power.includes(part.request.power)
        && lost.all(|variable| words(&text).all(|word| Some(word) != words(&variable.text).next()))
}
