//! The traversal from one language to the next. It has a method for each form of the source, with
//! a default only if the target has the same form, so a pass that forgets one does not compile.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{DeriveInput, Ident};

use crate::grammar::{Form, Grammar, Shape, forms, is_enum, method, part_names, words};

pub fn generate(module: &Ident, source: &Grammar, target: &Grammar) -> TokenStream {
    let translation = Translation { module: quote!(super::#module), source, target };
    let (methods, dispatchers): (TokenStream, TokenStream) = (source.nonterminals.iter())
        .filter_map(|old| Some(translation.nonterminal(old, target.nonterminal(&old.ident)?)))
        .unzip();
    quote! {
        /// A pass that produces this language. It must define the methods of the forms that changed.
        #[allow(clippy::boxed_local)]
        pub trait Translate: Sized { #methods }
        #dispatchers
    }
}

struct Translation<'a> {
    module: TokenStream,
    source: &'a Grammar,
    target: &'a Grammar,
}

impl Translation<'_> {
    /// The trait's methods, and the function that picks one of them by the form.
    fn nonterminal(&self, old: &DeriveInput, new: &DeriveInput) -> (TokenStream, TokenStream) {
        let (module, name, translate) = (&self.module, &old.ident, method("translate", &old.ident));
        let (old_forms, new_forms) = (forms(old), forms(new));
        let rebuilt = |form: &Form| {
            let kept = new_forms.iter().find(|candidate| candidate.is_like(form))?;
            Some(kept.with(form.bindings().iter().map(|(field, shape)| self.field(shape, quote!(#field)))))
        };
        let signature = quote!(fn #translate(&mut self, node: #module::#name) -> #name);
        if !is_enum(old) {
            let pattern = old_forms[0].pattern();
            let body =
                rebuilt(&old_forms[0]).map_or(quote!(;), |value| quote!({ let #module::#pattern = node; #value }));
            return (quote!(#signature #body), TokenStream::new());
        }
        let dispatch = method("dispatch", name);
        let (mut methods, mut arms) = (quote!(#signature { #dispatch(self, node) }), TokenStream::new());
        for form in &old_forms {
            let handler = format_ident!("{}_{}", words(name, '_'), words(form.name, '_'));
            let (fields, shapes): (Vec<_>, Vec<_>) = form.bindings().into_iter().unzip();
            let types = shapes.iter().zip(form.fields).map(|(shape, syn::Field { ty, .. })| match shape {
                Shape::Opaque => quote!(#ty),
                _ => self.source_type(shape),
            });
            let body = rebuilt(form).map_or(quote!(;), |value| quote!({ #value }));
            let pattern = form.pattern();
            methods.extend(quote!(fn #handler(&mut self, #(#fields: #types),*) -> #name #body));
            arms.extend(quote!(#module::#pattern => pass.#handler(#(#fields),*),));
        }
        let dispatcher = quote! {
            /// Calls the method of `pass` for the form of `node`.
            pub fn #dispatch(pass: &mut impl Translate, node: #module::#name) -> #name {
                ::scm_nanopass::deep(|| match node { #arms })
            }
        };
        (methods, dispatcher)
    }

    fn source_type(&self, shape: &Shape) -> TokenStream {
        let module = &self.module;
        let wrapped = |container: TokenStream, element: &Shape| {
            let element = self.source_type(element);
            quote!(#container<#element>)
        };
        match shape {
            Shape::Named(name) if self.source.nonterminal(name).is_some() => quote!(#module::#name),
            Shape::Named(name) => quote!(#name),
            Shape::Box(element) => wrapped(quote!(Box), element),
            Shape::Option(element) => wrapped(quote!(Option), element),
            Shape::Vec(element) => wrapped(quote!(Vec), element),
            Shape::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.source_type(part));
                quote!((#(#parts),*))
            }
            Shape::Opaque => quote!(compile_error!("give this terminal a plain name")),
        }
    }

    fn field(&self, shape: &Shape, value: TokenStream) -> TokenStream {
        match shape {
            Shape::Opaque => value,
            _ if !shape.mentions(&|name| self.target.nonterminal(name).is_some()) => value,
            Shape::Named(name) => {
                let translate = method("translate", name);
                quote!(self.#translate(#value))
            }
            Shape::Box(element) => {
                let element = self.field(element, quote!(*#value));
                quote!(Box::new(#element))
            }
            Shape::Option(element) => {
                let element = self.field(element, quote!(item));
                quote!(#value.map(|item| #element))
            }
            Shape::Vec(element) => {
                let element = self.field(element, quote!(item));
                quote!(#value.into_iter().map(|item| #element).collect())
            }
            Shape::Tuple(parts) => {
                let names = part_names(parts.len());
                let values = parts.iter().zip(&names).map(|(part, name)| self.field(part, quote!(#name)));
                quote!({ let (#(#names),*) = #value; (#(#values),*) })
            }
        }
    }
}
