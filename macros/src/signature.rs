//! What `signature!` expands to.

use std::hash::{DefaultHasher, Hash, Hasher};

use cospan_core::syntax::table;
use cospan_core::syntax::{self, CheckedSignature};
use cospan_core::{Generator, Signature};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::names::Homes;
use crate::request::{CALLBACK, Module, Request};
use crate::source::Source;
use crate::typed::TypedModule;

pub fn expand(request: &Request) -> TokenStream {
    let source = Source::new(request.body.stream());
    let imports = syntax::imports(&source.tokens, source.mode());
    let modules: Vec<_> = imports
        .iter()
        .map(|path| Module::at(source.rust(path)))
        .collect();
    if let Some(module) = modules.get(request.signatures.len()) {
        return request.fetch(module);
    }
    let Some(parents) = request
        .signatures
        .iter()
        .cloned()
        .collect::<Option<Vec<_>>>()
    else {
        return stub(&request.runtime());
    };
    let (checked, mistakes) = syntax::signature(&source.tokens, source.mode(), &parents);
    let mut expansion = source.errors(&mistakes);
    if !checked.is_whole {
        expansion.extend(stub(&request.runtime()));
        return expansion;
    }
    let declarations = Declarations {
        request,
        source,
        checked,
        parents: modules.into_iter().zip(parents).collect(),
    };
    expansion.extend(match mistakes.is_empty() {
        true => declarations.items(),
        // Rust code that uses the typed module stays quiet too.
        false => [
            declarations.aliases().0,
            declarations.names().1,
            stub(&request.runtime()),
        ]
        .into_iter()
        .collect(),
    });
    expansion
}

/// Enough of a signature that its users stay quiet.
pub fn stub(runtime: &TokenStream) -> TokenStream {
    items(
        runtime,
        &[],
        &Homes::default(),
        "A signature with mistakes.",
        &quote!(::core::unreachable!()),
    )
}

fn items(
    runtime: &TokenStream,
    table: &[u8],
    homes: &Homes,
    docs: &str,
    body: &TokenStream,
) -> TokenStream {
    let callback = format_ident!("{CALLBACK}");
    // Exported macros share the crate root, so each expansion needs a name of its own.
    let mut hasher = DefaultHasher::new();
    (table, format!("{:?}", Span::call_site())).hash(&mut hasher);
    let (name, table) = (
        format_ident!("__cospan_{:x}", hasher.finish()),
        Literal::byte_string(table),
    );
    let homes = homes.literal();
    quote! {
        #[doc = #docs]
        #[allow(dead_code, unreachable_pub, clippy::doc_markdown)]
        #[must_use]
        pub fn signature() -> &'static #runtime::Signature { __cospan_signature() }

        #[doc(hidden)]
        #[allow(dead_code, unreachable_pub)]
        pub fn __cospan_signature() -> &'static #runtime::Signature { #body }

        #[doc(hidden)]
        #[macro_export]
        #[allow(non_local_definitions)]
        macro_rules! #name {
            ($krate:tt $($request:tt)*) => { $krate::__private::expand! { $krate $($request)* #table #homes } };
        }

        #[doc(hidden)]
        #[allow(unused_imports, unreachable_pub)]
        pub use #name as #callback;
    }
}

struct Declarations<'a> {
    request: &'a Request,
    source: Source,
    checked: CheckedSignature,
    parents: Vec<(Module, Signature)>,
}

impl Declarations<'_> {
    /// An alias for each value type, and the expression that describes each at run time.
    fn aliases(&self) -> (TokenStream, Vec<TokenStream>) {
        let (runtime, signature) = (self.request.runtime(), &self.checked.signature);
        let (mut aliases, mut types) = (TokenStream::new(), Vec::new());
        for generator in signature
            .generators()
            .filter(|&generator| syntax::outline::declaration(generator).value.is_some())
        {
            let spellings = self.value_types(generator);
            let (alias, (span, ty)) = (
                Module::in_scope(Span::call_site()).value_type(signature, generator),
                &spellings[0],
            );
            aliases.extend(quote! {
                #[doc(hidden)]
                #[allow(dead_code, private_interfaces, unreachable_pub)]
                pub type #alias = #ty;
            });
            aliases.extend(
                spellings[1..]
                    .iter()
                    .map(|(span, other)| crate::code::same_type(ty, other, *span)),
            );
            types.push(quote_spanned!(*span=> #runtime::ValueType::of::<#ty, _>));
        }
        (aliases, types)
    }

    fn items(&self) -> TokenStream {
        let (runtime, (aliases, types)) = (self.request.runtime(), self.aliases());
        let table = table::signature_table(&self.checked.signature);
        let bytes = Literal::byte_string(&table);
        let body = quote! {
            static SIGNATURE: ::std::sync::OnceLock<#runtime::Signature> = ::std::sync::OnceLock::new();
            SIGNATURE.get_or_init(|| #runtime::load_signature(#bytes, &[#(#types),*]))
        };
        let (homes, names) = self.names();
        [
            aliases,
            names,
            items(&runtime, &table, &homes, &self.docs(), &body),
        ]
        .into_iter()
        .collect()
    }

    /// The Rust items of the declared names: the hidden ones, and any module that is asked for.
    fn names(&self) -> (Homes, TokenStream) {
        let Self {
            request,
            source,
            checked,
            ..
        } = self;
        let (runtime, mut homes, mut items) =
            (request.runtime(), Homes::default(), TokenStream::new());
        for ((module, _), inherited) in self.parents.iter().zip(&request.homes) {
            items.extend(homes.inherit(module, inherited));
        }
        items.extend(homes.declare(&runtime, source, checked));
        let links = homes.link(
            &Module::in_scope(Span::call_site()),
            source,
            &checked.mentions,
        );
        items.extend(quote!(const _: () = { #links };));
        if let Some(line) = &checked.module {
            items.extend(
                TypedModule {
                    runtime,
                    source,
                    checked,
                    homes: &homes,
                    line,
                }
                .items(),
            );
        }
        (homes, items)
    }

    /// The generator's value type, as declared here or in each parent that has it.
    fn value_types(&self, generator: Generator) -> Vec<(Span, TokenStream)> {
        let own = self
            .checked
            .declared
            .iter()
            .filter(|declared| declared.generator == Some(generator));
        let own = own
            .filter_map(|declared| declared.value_type.as_ref())
            .map(|ty| (self.source.span(ty.start), self.source.rust(ty)));
        let inherited = self
            .parents
            .iter()
            .filter(|(_, parent)| parent.generators().any(|other| other == generator));
        own.chain(
            inherited.map(|(module, parent)| (module.span(), module.value_type(parent, generator))),
        )
        .collect()
    }

    fn docs(&self) -> String {
        let kind = if self.checked.signature.is_cartesian() {
            "cartesian"
        } else {
            "monoidal"
        };
        let mut docs = format!("This module's {kind} signature.\n");
        for declared in &self.checked.declared {
            let heading = declared.generator.map_or_else(
                || format!("type {}", self.source.name(declared.name)),
                |generator| generator.to_string(),
            );
            docs += &format!("\n- `{heading}`\n\n");
            docs.extend(
                declared
                    .docs
                    .iter()
                    .map(|line| format!("  {}\n", line.strip_prefix(' ').unwrap_or(line))),
            );
        }
        docs
    }
}
