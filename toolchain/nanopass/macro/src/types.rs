//! The Rust types of a language. Cloning and serializing them grows the stack as needed.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, Data, DeriveInput};

use crate::grammar::{Grammar, forms};

pub fn generate(grammar: &Grammar) -> TokenStream {
    grammar.nonterminals.iter().map(|nonterminal| declare(nonterminal, grammar.serialized)).collect()
}

fn declare(nonterminal: &DeriveInput, serialized: bool) -> TokenStream {
    let name = &nonterminal.ident;
    let copies = forms(nonterminal).into_iter().map(|form| {
        let pattern = form.pattern();
        let copy = form.with(form.bindings().iter().map(|(field, _)| quote!(Clone::clone(#field))));
        quote!(#pattern => #copy)
    });
    let mut declaration = nonterminal.clone();
    let keep_documentation = |attributes: &mut Vec<Attribute>| attributes.retain(|kept| kept.path().is_ident("doc"));
    keep_documentation(&mut declaration.attrs);
    if let Data::Enum(data) = &mut declaration.data {
        data.variants.iter_mut().for_each(|form| keep_documentation(&mut form.attrs));
    }
    let serialization = serialized.then(|| {
        quote! {
            impl ::serde::Serialize for #name {
                fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    ::scm_nanopass::deep(|| #name::serialize(self, serializer))
                }
            }
            impl<'de> ::serde::Deserialize<'de> for #name {
                fn deserialize<D: ::serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    ::scm_nanopass::deep(|| #name::deserialize(deserializer))
                }
            }
            #[derive(::serde::Serialize, ::serde::Deserialize)]
            #[serde(remote = "Self")]
        }
    });
    quote! {
        #serialization
        #[derive(Debug)]
        #declaration

        impl Clone for #name {
            fn clone(&self) -> Self {
                ::scm_nanopass::deep(|| match self { #(#copies),* })
            }
        }
    }
}
