//! Lays out Scheme text in lines, and writes constants as the reader reads them.

use scm_datum::Datum;
use scm_reader::CHARACTER_NAMES;

use crate::with_stack;

const LINE_WIDTH: usize = 100;
/// Deeper lists are indented no further, which keeps the text linear in the code.
const MAX_INDENT: usize = 60;
/// After a longer operator, the operands go on lines of their own.
const MAX_ALIGNMENT: usize = 14;

pub(super) enum Text {
    Atom(String),
    List { opening: &'static str, style: Style, width: usize, items: Vec<Text> },
}

/// How a list is broken.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// Each operand under the first.
    Call,
    /// So many items on the first line, and the others indented below, even if they would fit.
    Body(usize),
    /// As many items on a line as fit.
    Data,
}

impl Text {
    pub fn atom(text: impl ToString) -> Text {
        Text::Atom(text.to_string())
    }

    pub fn list(opening: &'static str, style: Style, items: Vec<Text>) -> Text {
        let own = if matches!(style, Style::Body(_)) { LINE_WIDTH } else { opening.len() };
        Text::List { opening, style, width: own + items.iter().map(|item| item.width() + 1).sum::<usize>(), items }
    }

    pub fn width(&self) -> usize {
        match self {
            Text::Atom(text) => text.chars().count(),
            Text::List { width, .. } => *width,
        }
    }

    /// Returns the column after it.
    pub fn write(self, start: usize, out: &mut String) -> usize {
        let fits = start + self.width() < LINE_WIDTH;
        let (opening, style, items) = match self {
            Text::Atom(text) => {
                out.push_str(&text);
                return start + text.chars().count();
            }
            Text::List { opening, style, items, .. } => (opening, style, items),
        };
        let mut column = start + opening.len();
        let (on_first_line, indent) = match (style, items.first()) {
            (Style::Body(count), _) => (count, start + 2),
            (Style::Call, Some(Text::Atom(head))) if opening == "(" && head.len() <= MAX_ALIGNMENT => {
                (2, column + head.len() + 1)
            }
            _ => (1, column),
        };
        out.push_str(opening);
        for (index, item) in items.into_iter().enumerate() {
            let stays = fits || index < on_first_line || style == Style::Data && column + item.width() < LINE_WIDTH;
            if !stays {
                column = indent.min(MAX_INDENT);
                out.extend(std::iter::once('\n').chain(std::iter::repeat_n(' ', column)));
            } else if index > 0 {
                out.push(' ');
                column += 1;
            }
            column = with_stack(|| item.write(column, out));
        }
        out.push(if opening == "[" { ']' } else { ')' });
        column + 1
    }

    pub fn constant(datum: &Datum) -> Text {
        match (datum, Text::datum(datum)) {
            (Datum::Symbol(_) | Datum::Null, Text::Atom(text)) => Text::Atom(format!("'{text}")),
            (Datum::List(_), Text::List { items, .. }) => Text::list("'(", Style::Data, items),
            (Datum::Vector(_), Text::List { items, .. }) => Text::list("'#(", Style::Data, items),
            (_, text) => text,
        }
    }

    fn datum(datum: &Datum) -> Text {
        let all = |items: &[Datum]| with_stack(|| items.iter().map(Text::datum).collect::<Vec<_>>());
        match datum {
            Datum::List(list) => {
                let tail = (list.tail != Datum::Null).then(|| [Text::atom("."), Text::datum(&list.tail)]);
                Text::list("(", Style::Data, all(&list.items).into_iter().chain(tail.into_iter().flatten()).collect())
            }
            Datum::Vector(items) => Text::list("#(", Style::Data, all(items)),
            Datum::Bytevector(bytes) => Text::list("#vu8(", Style::Data, bytes.iter().map(Text::atom).collect()),
            Datum::Boolean(truth) => Text::atom(if *truth { "#t" } else { "#f" }),
            Datum::Null => Text::atom("()"),
            Datum::Eof => Text::atom("(eof-object)"),
            Datum::Unspecified => Text::atom("(if #f #f)"),
            Datum::Symbol(name) => Text::symbol(name),
            Datum::Char(character) => Text::Atom(match CHARACTER_NAMES.iter().rfind(|(_, it)| it == character) {
                Some((name, _)) => format!("#\\{name}"),
                None if is_plain(*character) => format!("#\\{character}"),
                None => format!("#\\x{:x}", u32::from(*character)),
            }),
            Datum::String(text) => {
                let escaped = text.chars().map(|character| match character {
                    '"' | '\\' => format!("\\{character}"),
                    '\n' => "\\n".into(),
                    '\t' => "\\t".into(),
                    _ => escape_unless(character == ' ' || is_plain(character), character),
                });
                Text::Atom(format!("\"{}\"", escaped.collect::<String>()))
            }
            number => Text::Atom(numeral(number)),
        }
    }

    pub fn symbol(name: &str) -> Text {
        let is_peculiar = matches!(name, "+" | "-" | "...") || name.starts_with("->");
        let escaped = name.chars().enumerate().map(|(index, character)| {
            let may_follow = character.is_ascii_digit() || "+-.@".contains(character);
            let may_start = character.is_alphabetic() || "!$%&*/:<=>?^_~".contains(character);
            escape_unless(may_start || may_follow && (index > 0 || is_peculiar), character)
        });
        Text::Atom(escaped.collect())
    }
}

fn is_plain(character: char) -> bool {
    !character.is_control() && !character.is_whitespace()
}

fn escape_unless(is_kept: bool, character: char) -> String {
    if is_kept { character.into() } else { format!("\\x{:x};", u32::from(character)) }
}

fn numeral(number: &Datum) -> String {
    match number {
        Datum::Integer(value) => value.to_string(),
        Datum::BigInteger(value) => value.to_string(),
        Datum::Ratio(parts) => format!("{}/{}", parts.0, parts.1),
        Datum::Flonum(value) if value.is_nan() => "+nan.0".into(),
        Datum::Flonum(value) if value.is_infinite() => format!("{value:+}.0"),
        Datum::Flonum(value) => format!("{value:?}"),
        Datum::Complex(parts) => {
            let imaginary = numeral(&parts.1);
            format!("{}{}{imaginary}i", numeral(&parts.0), if imaginary.starts_with(['+', '-']) { "" } else { "+" })
        }
        _ => unreachable!("only numbers are left"),
    }
}
