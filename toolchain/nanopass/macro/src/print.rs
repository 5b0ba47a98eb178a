//! Printers. A form prints as a list of its name and its fields, and a last `Vec` is spliced in.

use proc_macro2::TokenStream;
use quote::quote;

use crate::grammar::{Form, Grammar, Shape, forms, words};

pub fn generate(grammar: &Grammar) -> TokenStream {
    let Some(printer) = &grammar.printer else { return TokenStream::new() };
    let implementations = grammar.nonterminals.iter().map(|nonterminal| {
        let (name, arms) = (&nonterminal.ident, forms(nonterminal).into_iter().map(arm));
        quote! {
            impl ::scm_nanopass::Print<#printer> for #name {
                fn print(&self, printer: &mut #printer, out: &mut Vec<::scm_nanopass::Tree>) {
                    ::scm_nanopass::deep(|| match self { #(#arms)* })
                }
            }
        }
    });
    implementations.collect()
}

fn arm(form: Form) -> TokenStream {
    let (pattern, bindings) = (form.pattern(), form.bindings());
    let fields = bindings.iter().zip(form.fields).enumerate().map(|(index, ((name, shape), field))| {
        match (shape, &field.ident) {
            (Shape::Named(kind), Some(flag)) if kind == "bool" => {
                let flag = words(flag, '-');
                quote!(out.extend(#name.then(|| ::scm_nanopass::Tree::atom(#flag)));)
            }
            (Shape::Vec(_), _) if index + 1 == bindings.len() => {
                quote!(for item in #name { ::scm_nanopass::Print::print(item, printer, out); })
            }
            _ => quote!(::scm_nanopass::Print::print(#name, printer, out);),
        }
    });
    if form.has("bare") {
        return quote!(#pattern => { #(#fields)* });
    }
    let head = (!form.has("headless")).then(|| words(form.name, '-')).into_iter();
    quote!(#pattern => {
        let mut items = vec![#(::scm_nanopass::Tree::atom(#head))*];
        {
            let out = &mut items;
            #(#fields)*
        }
        out.push(::scm_nanopass::Tree::list(items));
    })
}
