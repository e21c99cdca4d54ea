//! The procedural macro behind the `cospan` crate. Depend on that crate, not this one.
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

/// A page of the manual as documentation, given its path within the package as a string literal.
#[doc(hidden)]
#[proc_macro]
pub fn manual_page(path: proc_macro::TokenStream) -> proc_macro::TokenStream {
    manual::expand(&syn::parse_macro_input!(path as syn::LitStr).value()).into()
}
