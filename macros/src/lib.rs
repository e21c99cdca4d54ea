//! The procedural macros behind the `cospan` crate. Depend on that crate, not this one.
//!
//! This is a thin shell: tokens go to the checker in `cospan-core`, and come back as tables.

mod code;
mod locals;
mod manual;
mod names;
mod request;
mod rules;
mod signature;
mod source;
mod term;
mod typed;

use request::Request;

/// Expands one of `signature!`, `rule!`, `rules!`, `diagram!` and `sketch!`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let request = syn::parse_macro_input!(input as Request);
    if request.name == "signature" {
        signature::expand(&request)
    } else {
        rules::expand(&request)
    }
    .into()
}

/// A module holds one signature, so it holds one family of enums that derive `Term`.
#[proc_macro_derive(
    Term,
    attributes(
        term,
        literal,
        variable,
        share,
        associative,
        commutative,
        value,
        binder,
        lazy
    )
)]
pub fn derive_term(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand_terms(input)
}

/// Goes on with `#[derive(Term)]`, given the enums gathered so far.
#[doc(hidden)]
#[proc_macro]
pub fn expand_terms(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    term::expand(&syn::parse_macro_input!(input as term::Enums)).into()
}

/// A page of the manual as documentation, given its path within the package as a string literal.
#[doc(hidden)]
#[proc_macro]
pub fn manual_page(path: proc_macro::TokenStream) -> proc_macro::TokenStream {
    manual::expand(&syn::parse_macro_input!(path as syn::LitStr).value()).into()
}
