//! The S-expressions that the grammar is written in. Types are forms too.

use std::iter::Peekable;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Atom(&'static str),
    List(Rc<[Form]>),
    /// In braces: what the generator fills in.
    Hole(Rc<[Form]>),
}

impl Form {
    pub(crate) fn tagged(head: &'static str, rest: impl IntoIterator<Item = Form>) -> Form {
        Form::List([Form::Atom(head)].into_iter().chain(rest).collect())
    }

    pub(crate) fn items(&self) -> &[Form] {
        match self {
            Form::Atom(_) => &[],
            Form::List(items) | Form::Hole(items) => items,
        }
    }

    /// The items after the first.
    pub(crate) fn rest(&self) -> &[Form] {
        self.items().get(1..).unwrap_or_default()
    }

    pub(crate) fn atom(&self) -> Option<&'static str> {
        if let Form::Atom(text) = self { Some(text) } else { None }
    }

    /// An atom's text, or that of a list's first item.
    pub(crate) fn head(&self) -> &'static str {
        self.atom().or_else(|| self.items().first()?.atom()).unwrap_or("")
    }

    /// Calls `visit` on this form and on every form within it, outermost first.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Form)) {
        visit(self);
        self.items().iter().for_each(|item| item.walk(visit));
    }
}

/// Strings in `text` hold no space, bracket or semicolon.
pub(crate) fn parse(text: &'static str) -> Vec<Form> {
    const BRACKETS: [char; 6] = ['(', ')', '[', ']', '{', '}'];
    let tokens = text
        .lines()
        .flat_map(|line| line.split(';').next().unwrap_or("").split_whitespace())
        .flat_map(|word| word.split_inclusive(BRACKETS))
        .flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.find(BRACKETS).unwrap_or(0))))
        .filter(|token| !token.is_empty());
    let mut tokens = tokens.peekable();
    let forms = parse_sequence(&mut tokens);
    assert_eq!(tokens.next(), None, "a stray bracket after {:?}", forms.last());
    forms
}

fn parse_sequence(tokens: &mut Peekable<impl Iterator<Item = &'static str>>) -> Vec<Form> {
    let mut forms = Vec::new();
    while let Some(token) = tokens.next_if(|token| !matches!(*token, ")" | "]" | "}")) {
        let closer = match token {
            "(" => ")",
            "[" => "]",
            "{" => "}",
            _ => {
                forms.push(Form::Atom(token));
                continue;
            }
        };
        let items = parse_sequence(tokens);
        assert_eq!(tokens.next(), Some(closer), "unbalanced brackets around {:?}", items.first());
        forms.push(if closer == "}" { Form::Hole(items.into()) } else { Form::List(items.into()) });
    }
    forms
}
