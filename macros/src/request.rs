//! What a macro is asked to expand, and how it gathers the signatures that it needs.
//!
//! A procedural macro sees only its own tokens. So `signature!` leaves a `macro_rules!` in its
//! module, which calls back here with the signature's table added to whatever it was given. A
//! request makes that trip once for each signature that it names.

use cospan_core::syntax::table;
use cospan_core::{Generator, Signature};
use proc_macro2::{Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::parse::{Parse, ParseStream};

use crate::names::Homes;

/// The name of a module's callback. rustc quotes it when it is missing, so it reads as advice.
pub const CALLBACK: &str = "a_signature_must_be_in_scope";

/// `$crate rule { body } table homes table homes ...`
pub struct Request {
    krate: TokenTree,
    /// The name of the macro that the user called.
    pub name: Ident,
    pub body: Group,
    tables: Vec<Literal>,
    /// The signatures gathered so far. One that failed to check is `None`.
    pub signatures: Vec<Option<Signature>>,
    /// Where the names of each signature are declared.
    pub homes: Vec<Homes>,
}

impl Parse for Request {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut request = Self {
            krate: input.parse()?,
            name: input.parse()?,
            body: input.parse()?,
            tables: Vec::new(),
            signatures: Vec::new(),
            homes: Vec::new(),
        };
        while !input.is_empty() {
            let literal: syn::LitByteStr = input.parse()?;
            let bytes = literal.value();
            let signature = (!bytes.is_empty()).then(|| table::read_shape(&bytes));
            request.signatures.push(signature);
            let homes: syn::LitStr = input.parse()?;
            request.homes.push(Homes::read(homes.value()));
            request.tables.extend([literal.token(), homes.token()]);
        }
        Ok(request)
    }
}

impl Request {
    /// The path of everything that an expansion calls.
    pub fn runtime(&self) -> TokenStream {
        let krate = &self.krate;
        quote!(#krate::__private)
    }

    /// The call that brings this request back with the signature of `module` added.
    pub fn fetch(&self, module: &Module) -> TokenStream {
        let Self {
            krate,
            name,
            body,
            tables,
            ..
        } = self;
        let callback = module.item(Ident::new(CALLBACK, module.span));
        quote!(#callback! { #krate #name #body #(#tables)* })
    }
}

/// A module that holds a signature, as seen from the macro call.
pub struct Module {
    /// Empty for the signature in scope.
    path: TokenStream,
    /// Where to report that there is no signature.
    span: Span,
}

impl Module {
    pub fn in_scope(span: Span) -> Self {
        let path = TokenStream::new();
        Self { path, span }
    }

    pub fn at(path: TokenStream) -> Self {
        // A `$module:path` of the caller's arrives wrapped, and could not be extended.
        let unwrap = |tree| match tree {
            TokenTree::Group(group) => group.stream(),
            other => other.into(),
        };
        let path: TokenStream = path.into_iter().map(unwrap).collect();
        let last = path.clone().into_iter().last();
        let span = last.map_or_else(Span::call_site, |token| token.span());
        Self { path, span }
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// The path of one of its items.
    pub fn item(&self, name: Ident) -> TokenStream {
        let path = &self.path;
        let separator = (!path.is_empty()).then(|| quote!(::));
        quote!(#path #separator #name)
    }

    /// A twin of `signature()`, under a name that nothing of the user's shadows.
    pub fn signature(&self) -> TokenStream {
        self.item(format_ident!("__cospan_signature"))
    }

    /// The alias for the value type of `generator`, which is one of those in `signature`.
    pub fn value_type(&self, signature: &Signature, generator: Generator) -> TokenStream {
        let position = signature.generators().position(|other| other == generator);
        let position = position.expect("a checked generator is declared");
        self.item(format_ident!("__CospanValue{position}"))
    }
}
