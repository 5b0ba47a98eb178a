//! A generated expression. It remembers what was asked of each part, so that the reducer can put
//! in its place another that is just as valid.

use std::fmt;
use std::rc::Rc;

use crate::types::{Power, Type};

#[derive(Clone, PartialEq)]
pub(crate) struct Variable {
    /// Its name, which is unique in its batch; for a `recursion`, also the first operand.
    pub(crate) text: Rc<str>,
    pub(crate) ty: Type,
}

#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) ty: Type,
    pub(crate) power: Power,
    pub(crate) scope: Rc<Vec<Variable>>,
}

#[derive(Clone)]
pub(crate) struct Expression {
    pub(crate) request: Request,
    /// The text before each child, and after the last.
    pub(crate) texts: Vec<String>,
    pub(crate) children: Vec<Expression>,
}

impl Expression {
    pub(crate) fn new(request: &Request, text: &str) -> Expression {
        Expression { request: request.clone(), texts: vec![text.into()], children: Vec::new() }
    }

    pub(crate) fn push_text(&mut self, text: &str) {
        self.texts[self.children.len()].push_str(text);
    }

    pub(crate) fn push_child(&mut self, child: Expression) {
        self.children.push(child);
        self.texts.push(String::new());
    }

    /// Itself and all within it, in preorder.
    pub(crate) fn parts(&self) -> Vec<&Expression> {
        [self].into_iter().chain(self.children.iter().flat_map(Expression::parts)).collect()
    }

    /// Puts `new` in the place of `parts()[index]`.
    pub(crate) fn replace(&mut self, mut index: usize, new: Expression) {
        if index == 0 {
            *self = new;
            return;
        }
        for child in &mut self.children {
            let count = child.parts().len();
            if index <= count {
                return child.replace(index - 1, new);
            }
            index -= count;
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (text, child) in self.texts.iter().zip(&self.children) {
            write!(out, "{text}{child}")?;
        }
        out.write_str(&self.texts[self.children.len()])
    }
}

pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '(', ')', '\n'])
}
