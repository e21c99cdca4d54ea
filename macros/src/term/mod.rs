//! What `#[derive(Term)]` expands to: a call of `signature!`, and a table of the variants.
//!
//! A derive sees only its own enum. So one marked `#[term(part)]` leaves a `macro_rules!` that calls back here with its
//! tokens added. The enum that lists it in `with` calls each of those in turn, and then expands for the whole family.

mod check;
mod emit;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::DeriveInput;
use syn::parse::{Parse, ParseStream};

use check::Options;

/// The enums gathered so far. The first is the one that lists the others.
pub struct Enums(pub Vec<DeriveInput>);

impl Parse for Enums {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut enums = vec![input.parse()?];
        while !input.is_empty() {
            enums.push(input.parse()?);
        }
        Ok(Self(enums))
    }
}

pub fn expand(Enums(enums): &Enums) -> TokenStream {
    let (options, mistake) = Options::read(&enums[0]);
    let krate = &options.krate;
    let mut mistakes = Vec::from_iter(mistake);
    if options.is_part {
        let mut expansion = part(krate, &enums[0]);
        expansion.extend(mistakes.iter().map(syn::Error::to_compile_error));
        return expansion;
    }
    if let Some(next) = options.parts.get(enums.len() - 1) {
        let callback = callback(next);
        return quote!(#callback! { #(#enums)* });
    }
    let variants = check::variants(enums, &mut mistakes);
    if mistakes.is_empty() {
        return emit::items(krate, enums, &variants);
    }
    let mut expansion = emit::stubs(krate, enums);
    expansion.extend(mistakes.iter().map(syn::Error::to_compile_error));
    expansion
}

/// The name of a part's macro. rustc quotes it when it is missing, so it reads as advice.
fn callback(name: &Ident) -> Ident {
    format_ident!("{}_must_derive_Term_as_a_part", name, span = name.span())
}

fn part(krate: &TokenStream, input: &DeriveInput) -> TokenStream {
    let (callback, tokens) = (callback(&input.ident), input.to_token_stream());
    let name = format_ident!("__cospan_part_{}", input.ident);
    quote! {
        macro_rules! #name {
            ($($enums:tt)*) => { #krate::__private::expand_terms! { $($enums)* #tokens } };
        }
        use #name as #callback;
    }
}
