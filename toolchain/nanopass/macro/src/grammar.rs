//! Grammars: how they are written, and how one changes another.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Attribute, Data, DeriveInput, Error, Fields, GenericArgument, Ident, PathArguments, Token, Type};

pub struct Declaration {
    /// `extends` or `follows`, and the sibling module that it names.
    pub source: Option<(Ident, Ident)>,
    pub source_grammar: Option<Grammar>,
    pub grammar: Grammar,
}

#[derive(Clone, Default)]
pub struct Grammar {
    /// The type of the printer's state.
    pub printer: Option<Ident>,
    /// The terminals that visitors have a method for.
    pub terminals: Vec<Ident>,
    /// The nonterminals of the extended language that this one lacks.
    pub dropped: Vec<Ident>,
    /// Whether the types implement serde's traits. This is not inherited.
    pub serialized: bool,
    pub nonterminals: Vec<DeriveInput>,
}

/// A struct, or a variant of an enum.
pub struct Form<'a> {
    pub name: &'a Ident,
    pub attributes: &'a [Attribute],
    pub fields: &'a Fields,
    /// `Unit` or `Expr::If`.
    pub path: TokenStream,
}

/// What traversals see of a field's type.
pub enum Shape {
    Named(Ident),
    Box(Box<Shape>),
    Option(Box<Shape>),
    Vec(Box<Shape>),
    Tuple(Vec<Shape>),
    Opaque,
}

impl Parse for Declaration {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut source_grammar = None;
        if input.peek(syn::token::Brace) {
            let content;
            syn::braced!(content in input);
            source_grammar = Some(content.parse::<Declaration>()?.grammar);
        }
        let (mut source, mut grammar) = (None, Grammar::default());
        while input.peek(Ident) {
            let keyword: Ident = input.parse()?;
            match keyword.to_string().as_str() {
                "extends" | "follows" => source = Some((keyword, input.parse()?)),
                "printer" => grammar.printer = Some(input.parse()?),
                "terminals" => {
                    grammar.terminals.extend(Punctuated::<Ident, Token![,]>::parse_separated_nonempty(input)?)
                }
                "drops" => grammar.dropped.push(input.parse()?),
                "serialized" => grammar.serialized = true,
                _ => {
                    return Err(Error::new(
                        keyword.span(),
                        "expected extends, follows, drops, printer, terminals or serialized",
                    ));
                }
            }
            input.parse::<Token![;]>()?;
        }
        while !input.is_empty() {
            grammar.nonterminals.push(input.parse()?);
        }
        Ok(Declaration { source, source_grammar, grammar })
    }
}

impl ToTokens for Grammar {
    fn to_tokens(&self, out: &mut TokenStream) {
        let Grammar { terminals, nonterminals, .. } = self;
        let printer = self.printer.iter();
        out.extend(quote!(#(printer #printer;)* #(terminals #terminals;)* #(#nonterminals)*));
    }
}

impl Grammar {
    pub fn nonterminal(&self, name: &Ident) -> Option<&DeriveInput> {
        self.nonterminals.iter().find(|nonterminal| nonterminal.ident == *name)
    }

    /// A struct replaces its namesake. An enum loses the forms it lists in `#[without]` and gains its own.
    pub fn changed_by(&self, changes: Grammar) -> syn::Result<Grammar> {
        let mut result = self.clone();
        result.serialized = changes.serialized;
        result.terminals.extend(changes.terminals);
        result.nonterminals.retain(|nonterminal| !changes.dropped.contains(&nonterminal.ident));
        for change in changes.nonterminals {
            let Some(old) = result.nonterminals.iter_mut().find(|old| old.ident == change.ident) else {
                result.nonterminals.push(change);
                continue;
            };
            let (Data::Enum(forms), Data::Enum(added)) = (&mut old.data, &change.data) else {
                *old = change;
                continue;
            };
            for attribute in change.attrs.iter().filter(|attribute| attribute.path().is_ident("without")) {
                for name in attribute.parse_args_with(Punctuated::<Ident, Token![,]>::parse_terminated)? {
                    if forms.variants.iter().all(|form| form.ident != name) {
                        return Err(Error::new(name.span(), "the extended language has no such form"));
                    }
                    forms.variants = forms.variants.iter().filter(|form| form.ident != name).cloned().collect();
                }
            }
            forms.variants.extend(added.variants.iter().cloned());
        }
        Ok(result)
    }
}

pub fn is_enum(nonterminal: &DeriveInput) -> bool {
    matches!(nonterminal.data, Data::Enum(_))
}

pub fn forms(nonterminal: &DeriveInput) -> Vec<Form<'_>> {
    let owner = &nonterminal.ident;
    match &nonterminal.data {
        Data::Struct(data) => {
            vec![Form { name: owner, attributes: &nonterminal.attrs, fields: &data.fields, path: quote!(#owner) }]
        }
        Data::Enum(data) => (data.variants.iter())
            .map(|syn::Variant { ident, attrs, fields, .. }| Form {
                name: ident,
                attributes: attrs,
                fields,
                path: quote!(#owner::#ident),
            })
            .collect(),
        Data::Union(_) => Vec::new(),
    }
}

impl Form<'_> {
    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|candidate| candidate.path().is_ident(attribute))
    }

    /// A name for each field, and its shape.
    pub fn bindings(&self) -> Vec<(Ident, Shape)> {
        let binding = |(index, field): (usize, &syn::Field)| (format_ident!("field_{index}"), Shape::of(&field.ty));
        self.fields.iter().enumerate().map(binding).collect()
    }

    /// The form with these for its fields: a pattern or an expression.
    pub fn with(&self, values: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
        let (path, values) = (&self.path, values.into_iter());
        let names = self.fields.iter().map(|field| &field.ident);
        match self.fields {
            Fields::Named(_) => quote!(#path { #(#names: #values),* }),
            Fields::Unnamed(_) => quote!(#path(#(#values),*)),
            Fields::Unit => quote!(#path),
        }
    }

    pub fn pattern(&self) -> TokenStream {
        self.with(self.bindings().into_iter().map(|(name, _)| name))
    }

    pub fn is_like(&self, other: &Form) -> bool {
        let signature = |form: &Form| -> Vec<String> {
            form.fields
                .iter()
                .map(|syn::Field { ident, ty, .. }| quote!(#ident #ty).to_string().replace(' ', ""))
                .collect()
        };
        self.name == other.name && signature(self) == signature(other)
    }
}

impl Shape {
    fn of(declared: &Type) -> Shape {
        let segment = match declared {
            Type::Tuple(tuple) => return Shape::Tuple(tuple.elems.iter().map(Shape::of).collect()),
            Type::Path(path) if path.path.segments.len() == 1 => &path.path.segments[0],
            _ => return Shape::Opaque,
        };
        let PathArguments::AngleBracketed(arguments) = &segment.arguments else {
            return Shape::Named(segment.ident.clone());
        };
        let Some(GenericArgument::Type(element)) = arguments.args.first() else { return Shape::Opaque };
        let element = Box::new(Shape::of(element));
        match segment.ident.to_string().as_str() {
            "Box" => Shape::Box(element),
            "Option" => Shape::Option(element),
            "Vec" => Shape::Vec(element),
            _ => Shape::Opaque,
        }
    }

    pub fn mentions(&self, wanted: &dyn Fn(&Ident) -> bool) -> bool {
        match self {
            Shape::Named(name) => wanted(name),
            Shape::Box(element) | Shape::Option(element) | Shape::Vec(element) => element.mentions(wanted),
            Shape::Tuple(parts) => parts.iter().any(|part| part.mentions(wanted)),
            Shape::Opaque => false,
        }
    }
}

/// `LetrecStar` in lower case, with `separator` between its words.
pub fn words(name: &Ident, separator: char) -> String {
    let mut text = String::new();
    for letter in name.to_string().chars() {
        if letter.is_uppercase() && !text.is_empty() {
            text.push(separator);
        }
        text.push(if letter == '_' { separator } else { letter.to_ascii_lowercase() });
    }
    text
}

/// The name of a traversal's method for a nonterminal, such as `visit_expr`.
pub fn method(verb: &str, name: &Ident) -> Ident {
    format_ident!("{verb}_{}", words(name, '_'))
}

pub fn part_names(count: usize) -> Vec<Ident> {
    (0..count).map(|index| format_ident!("part_{index}")).collect()
}
