//! What the reader returns: data with the place of every part.

use scm_datum::{Datum, Symbol};

use crate::Span;

#[derive(Debug)]
pub struct Form {
    pub span: Span,
    pub shape: Shape,
}

#[derive(Debug)]
pub enum Shape {
    /// Anything but a list or a vector.
    Atom(Datum),
    /// The items, and what follows the dot, which is never a list.
    List(Vec<Form>, Option<Box<Form>>),
    Vector(Vec<Form>),
}

impl Form {
    pub fn symbol(&self) -> Option<Symbol> {
        match self.shape {
            Shape::Atom(Datum::Symbol(symbol)) => Some(symbol),
            _ => None,
        }
    }

    /// The items of a proper list.
    pub fn list(&self) -> Option<&[Form]> {
        match &self.shape {
            Shape::List(items, None) => Some(items),
            _ => None,
        }
    }

    pub fn to_datum(&self) -> Datum {
        let all = |items: &[Form]| crate::parser::with_stack(|| items.iter().map(Form::to_datum).collect::<Vec<_>>());
        match &self.shape {
            Shape::Atom(datum) => datum.clone(),
            Shape::List(items, tail) => {
                Datum::list(all(items), tail.as_ref().map_or(Datum::Null, |end| end.to_datum()))
            }
            Shape::Vector(items) => Datum::Vector(all(items).into()),
        }
    }
}

impl Drop for Form {
    fn drop(&mut self) {
        if !matches!(self.shape, Shape::Atom(_)) {
            crate::parser::with_stack(|| self.shape = Shape::Atom(Datum::Null));
        }
    }
}
