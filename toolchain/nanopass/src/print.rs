//! S-expressions, and their layout in lines.

use crate::deep;

const LINE_WIDTH: usize = 100;
/// Deeper lists are indented no further, which keeps the text linear in the tree.
const MAX_INDENT: usize = 60;

pub enum Tree {
    Atom(String),
    /// With its width on one line.
    List(usize, Vec<Tree>),
}

/// Appends what stands for `self` in an s-expression, which may be nothing. `P` is the printer's state.
pub trait Print<P> {
    fn print(&self, printer: &mut P, out: &mut Vec<Tree>);
}

pub fn pretty<P>(node: &impl Print<P>, printer: &mut P) -> String {
    deep(|| {
        let (mut trees, mut text) = (Vec::new(), String::new());
        node.print(printer, &mut trees);
        for tree in trees {
            tree.write(0, &mut text);
            text.push('\n');
        }
        text
    })
}

impl Tree {
    pub fn atom(text: impl ToString) -> Tree {
        Tree::Atom(text.to_string())
    }

    pub fn list(items: Vec<Tree>) -> Tree {
        Tree::List(items.iter().map(|item| item.width() + 1).sum::<usize>() + 1, items)
    }

    fn width(&self) -> usize {
        match self {
            Tree::Atom(text) => text.len(),
            Tree::List(width, _) => *width,
        }
    }

    fn write(self, indent: usize, out: &mut String) {
        let (fits, items) = match self {
            Tree::Atom(text) => return out.push_str(&text),
            Tree::List(width, items) => (indent + width <= LINE_WIDTH, items),
        };
        let headed = matches!(items.first(), Some(Tree::Atom(_)));
        let inner = MAX_INDENT.min(indent + 1 + usize::from(headed));
        let mut on_first_line = true;
        out.push('(');
        for (index, item) in items.into_iter().enumerate() {
            on_first_line &= fits || matches!(item, Tree::Atom(_));
            match index {
                0 => {}
                _ if on_first_line => out.push(' '),
                _ => out.extend(std::iter::once('\n').chain(std::iter::repeat_n(' ', inner))),
            }
            deep(|| item.write(if fits { 0 } else { inner }, out));
        }
        out.push(')');
    }
}

impl<P, T: Print<P>> Print<P> for Box<T> {
    fn print(&self, printer: &mut P, out: &mut Vec<Tree>) {
        (**self).print(printer, out);
    }
}

impl<P, T: Print<P>> Print<P> for Option<T> {
    fn print(&self, printer: &mut P, out: &mut Vec<Tree>) {
        self.iter().for_each(|item| item.print(printer, out));
    }
}

impl<P, T: Print<P>> Print<P> for Vec<T> {
    fn print(&self, printer: &mut P, out: &mut Vec<Tree>) {
        let mut items = Vec::new();
        self.iter().for_each(|item| item.print(printer, &mut items));
        out.push(Tree::list(items));
    }
}

impl<P, A: Print<P>, B: Print<P>> Print<P> for (A, B) {
    fn print(&self, printer: &mut P, out: &mut Vec<Tree>) {
        let mut items = Vec::new();
        self.0.print(printer, &mut items);
        self.1.print(printer, &mut items);
        out.push(Tree::list(items));
    }
}

impl<P> Print<P> for u32 {
    fn print(&self, _: &mut P, out: &mut Vec<Tree>) {
        out.push(Tree::atom(self));
    }
}

impl<P> Print<P> for i64 {
    fn print(&self, _: &mut P, out: &mut Vec<Tree>) {
        out.push(Tree::atom(self));
    }
}
