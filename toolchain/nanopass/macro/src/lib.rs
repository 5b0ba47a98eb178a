//! The `language!` macro, which `scm-nanopass` documents.

mod grammar;
mod print;
mod translate;
mod types;
mod visit;

use grammar::{Declaration, Grammar};
use proc_macro2::TokenStream;
use quote::quote;

#[proc_macro]
pub fn language(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let Declaration { source, source_grammar, mut grammar } = syn::parse2(input.clone())?;
    let mut translation = TokenStream::new();
    if let Some((relation, module)) = source {
        // A macro sees only its own input, so the source language calls back with its grammar.
        let Some(source_grammar) = source_grammar else { return Ok(quote!(super::#module::with_grammar! { #input })) };
        if relation == "extends" {
            grammar = source_grammar.changed_by(grammar)?;
        }
        translation = translate::generate(&module, &source_grammar, &grammar);
    }
    let parts =
        [types::generate, print::generate, visit::generate].map(|generate: fn(&Grammar) -> _| generate(&grammar));
    Ok(quote! {
        #(#parts)*
        #translation
        #[allow(unused_macros)]
        macro_rules! with_grammar {
            ($($declaration:tt)*) => { ::scm_nanopass::language! { { #grammar } $($declaration)* } };
        }
        #[allow(unused_imports)]
        pub(crate) use with_grammar;
    })
}
