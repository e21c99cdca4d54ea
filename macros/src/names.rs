//! A Rust item for each declared name, so that editors and typed wires have something to point at.
//!
//! Each signature puts its own names in a hidden module, their *home*, and re-exports the homes of
//! its parents. A home refers to nothing outside itself, so it can stand in a function too. An item
//! there has the span and the doc comment of its declaration.

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use cospan_core::syntax::{CheckedSignature, Declared, Mention, Sort, outline};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};

use crate::request::Module;
use crate::source::Source;

/// The compiler's search for unused imports is quadratic in the names of one `use`, even when the lint is allowed.
const NAMES_IN_IMPORT: usize = 32;

/// A line for each home of a signature: its name, its types, and its generators, as in
/// `home;N List;plus map`. It is text so that it can travel with the signature's table.
#[derive(Default)]
pub struct Homes(String);

impl Homes {
    pub fn read(text: String) -> Self {
        Self(text)
    }

    pub fn literal(&self) -> Literal {
        Literal::string(&self.0)
    }

    /// The home of each name. A name that two parents declare belongs to the first.
    pub fn index(&self) -> HashMap<(Sort, &str), &str> {
        let mut index = HashMap::new();
        for line in self.0.lines().rev() {
            let lists = line.split(';').skip(1);
            for (sort, names) in [Sort::Type, Sort::Generator].into_iter().zip(lists) {
                index.extend(names.split(' ').map(|name| ((sort, name), home_of(line))));
            }
        }
        index
    }

    /// Imports each mentioned name as `_`. That links the user's token to its declaration, and is the
    /// cheapest way to do so: it gives the compiler nothing to check but the name.
    pub fn link(&self, module: &Module, source: &Source, mentions: &[Mention]) -> TokenStream {
        let (index, mut by_home) = (self.index(), BTreeMap::<_, Vec<_>>::new());
        let mut spellings = HashMap::new();
        for &Mention { token, sort } in mentions {
            let text = source.name(token);
            let home = index[&(sort, text)];
            let mut name = spellings
                .entry(text)
                .or_insert_with(|| ident(text, Span::call_site()))
                .clone();
            name.set_span(source.span(token));
            by_home.entry(home).or_default().push(name);
        }
        let imports = by_home.iter().flat_map(|(home, names)| {
            let home = module.item(format_ident!("{home}"));
            names
                .chunks(NAMES_IN_IMPORT)
                .map(move |names| quote!(#[allow(unused_imports)] use #home::{#(#names as _),*};))
        });
        imports.collect()
    }

    /// Adds the homes of a parent, and re-exports those that are new.
    pub fn inherit(&mut self, parent: &Module, homes: &Self) -> TokenStream {
        let mut items = TokenStream::new();
        for line in homes.0.lines() {
            if !self.0.lines().any(|known| known == line) {
                self.0.extend([line, "\n"]);
                let home = parent.item(format_ident!("{}", home_of(line)));
                items.extend(quote! {
                    #[doc(hidden)]
                    #[allow(unused_imports, unreachable_pub)]
                    pub use #home;
                });
            }
        }
        items
    }

    /// Adds the home of a signature's own names, and declares it.
    pub fn declare(
        &mut self,
        runtime: &TokenStream,
        source: &Source,
        checked: &CheckedSignature,
    ) -> TokenStream {
        let list = |is_type| {
            let own = checked
                .declared
                .iter()
                .filter(|declared| declared.generator.is_none() == is_type);
            own.map(|declared| source.name(declared.name))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let (types, generators) = (list(true), list(false));
        let arities: HashMap<_, _> = outline::types(&checked.signature).collect();
        let mut hasher = DefaultHasher::new();
        (&self.0, &types, &generators).hash(&mut hasher);
        let home = format_ident!("__cospan_names_{:x}", hasher.finish());
        self.0 += &format!("{home};{types};{generators}\n");
        let items = checked.declared.iter().map(|declared| {
            let (text, docs) = (source.name(declared.name), docs(source, declared));
            let name = ident(text, source.span(declared.name));
            match declared.generator {
                Some(_) => quote!(#[doc = #docs] pub fn #name() {}),
                None => {
                    let linear = outline::is_linear(&checked.signature, text);
                    marker(runtime, &name, text, arities[text], linear, &docs)
                }
            }
        });
        quote! {
            #[doc(hidden)]
            #[allow(dead_code, unreachable_pub, non_camel_case_types, non_snake_case)]
            #[allow(rustdoc::broken_intra_doc_links, clippy::all, clippy::pedantic, clippy::nursery)]
            pub mod #home { #(#items)* }
        }
    }
}

fn home_of(line: &str) -> &str {
    line.split(';').next().unwrap_or(line)
}

/// The Rust type that stands for a declared one.
fn marker(
    runtime: &TokenStream,
    name: &Ident,
    text: &str,
    arity: usize,
    linear: bool,
    docs: &str,
) -> TokenStream {
    let parameters = type_parameters(arity, |other| other == text);
    quote! {
        #[doc = #docs]
        #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy)]
        pub struct #name<#(#parameters),*> { _arguments: ::core::marker::PhantomData<(#(#parameters,)*)> }

        impl<#(#parameters: #runtime::typed::WireType),*> #runtime::typed::WireType for #name<#(#parameters),*> {
            fn ty() -> ::core::result::Result<#runtime::Type, #runtime::Error> {
                #runtime::named_type(#text, #linear, &[#(#parameters::ty()?),*])
            }
        }
    }
}

/// A doc comment, and then the declaration.
pub fn docs(source: &Source, declared: &Declared) -> String {
    let declaration = declared.generator.map_or_else(
        || format!("type {}", source.name(declared.name)),
        |generator| generator.to_string(),
    );
    let lines = declared
        .docs
        .iter()
        .map(|line| line.strip_prefix(' ').unwrap_or(line));
    let comment: String = lines.flat_map(|line| [line, "\n"]).collect();
    format!("{comment}\n`{declaration}`")
}

/// `A`, `B` and so on, passing over the names that are `taken`.
pub fn type_parameters(count: usize, taken: impl Fn(&str) -> bool) -> Vec<Ident> {
    let names = ('A'..='Z')
        .map(String::from)
        .chain((0..).map(|number| format!("T{number}")));
    let free = names.filter(|name| !taken(name));
    free.take(count)
        .map(|name| format_ident!("{name}"))
        .collect()
}

/// A declared name as Rust spells it: raw if it is a keyword, and with `_` added if it cannot be raw.
pub fn ident(name: &str, span: Span) -> Ident {
    if matches!(
        name.trim_end_matches('_'),
        "" | "self" | "Self" | "super" | "crate"
    ) {
        return Ident::new(&format!("{name}_"), span);
    }
    let name = &outline::identifier(name);
    let plain = Ident::new(name, span);
    if name == "gen" || syn::parse2::<Ident>(quote!(#plain)).is_err() {
        return Ident::new_raw(name, span);
    }
    plain
}
