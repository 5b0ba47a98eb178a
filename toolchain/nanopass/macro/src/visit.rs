//! The traversals within one language: `Visit` reads and `VisitMut` rewrites in place.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use crate::grammar::{Grammar, Shape, forms, method, part_names};

pub fn generate(grammar: &Grammar) -> TokenStream {
    let reading = Traversal { grammar, name: quote!(Visit), walk: quote!(walk), reference: quote!(&) };
    let writing = Traversal { grammar, name: quote!(VisitMut), walk: quote!(walk_mut), reference: quote!(&mut) };
    [reading, writing].iter().map(Traversal::generate).collect()
}

struct Traversal<'a> {
    grammar: &'a Grammar,
    name: TokenStream,
    walk: TokenStream,
    reference: TokenStream,
}

impl Traversal<'_> {
    fn generate(&self) -> TokenStream {
        let Traversal { grammar, name: visitor, walk, reference } = self;
        let terminals = grammar.terminals.iter().map(|name| {
            let visit = method("visit", name);
            quote!(fn #visit(&mut self, _: #reference #name) {})
        });
        let nonterminals = grammar.nonterminals.iter().map(|nonterminal| {
            let (name, visit) = (&nonterminal.ident, method("visit", &nonterminal.ident));
            quote!(fn #visit(&mut self, node: #reference #name) { node.#walk(self) })
        });
        let walks = grammar.nonterminals.iter().map(|nonterminal| {
            let name = &nonterminal.ident;
            let arms = forms(nonterminal).into_iter().map(|form| {
                let pattern = form.pattern();
                let fields = form.bindings().into_iter().map(|(field, shape)| self.field(&shape, quote!(#field)));
                quote!(#pattern => { #(#fields)* })
            });
            quote! {
                impl #name {
                    /// Visits the parts, in the order of the fields.
                    #[allow(unused_variables)]
                    pub fn #walk(#reference self, visitor: &mut impl #visitor) {
                        ::scm_nanopass::deep(|| match self { #(#arms)* })
                    }
                }
            }
        });
        quote! {
            /// A traversal. By default each method visits the parts of its node.
            pub trait #visitor: Sized { #(#terminals)* #(#nonterminals)* }
            #(#walks)*
        }
    }

    fn field(&self, shape: &Shape, place: TokenStream) -> TokenStream {
        let visited = |name: &Ident| self.grammar.terminals.contains(name) || self.grammar.nonterminal(name).is_some();
        let reference = &self.reference;
        match shape {
            Shape::Opaque => TokenStream::new(),
            _ if !shape.mentions(&visited) => TokenStream::new(),
            Shape::Named(name) => {
                let visit = method("visit", name);
                quote!(visitor.#visit(#place);)
            }
            Shape::Box(element) => self.field(element, quote!(#reference **#place)),
            Shape::Option(element) => {
                let body = self.field(element, quote!(item));
                quote!(if let Some(item) = #place { #body })
            }
            Shape::Vec(element) => {
                let body = self.field(element, quote!(item));
                quote!(for item in #place { #body })
            }
            Shape::Tuple(parts) => {
                let names = part_names(parts.len());
                let bodies = parts.iter().zip(&names).map(|(part, name)| self.field(part, quote!(#name)));
                quote!({ let (#(#names),*) = #place; #(#bodies)* })
            }
        }
    }
}
