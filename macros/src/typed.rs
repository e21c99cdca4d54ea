//! The module that `mod name;` asks for: the types, an enum of the generators, and a function for each.

use std::collections::HashMap;

use cospan_core::syntax::{CheckedSignature, ModuleLine, Sort, outline};
use cospan_core::{Generator, Type};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::names::{self, Homes, ident};
use crate::request::Module;
use crate::source::Source;

pub struct TypedModule<'a> {
    pub runtime: TokenStream,
    pub source: &'a Source,
    pub checked: &'a CheckedSignature,
    pub homes: &'a Homes,
    pub line: &'a ModuleLine,
}

/// What Rust calls one generator.
struct Entry {
    generator: Generator,
    function: Ident,
    variant: Ident,
    docs: String,
    /// The type of its values, as the module spells it.
    value: Option<TokenStream>,
}

/// How the module names the types around it.
///
/// `super` does not reach the items of a function's body, where a signature may stand. So a private
/// module declares a trait with these types, which is implemented beside it. A public module cannot,
/// as that would leak a private value type, but it has no use in a function either.
#[derive(Default)]
struct Outside {
    is_public: bool,
    declared: TokenStream,
    defined: TokenStream,
}

impl Outside {
    fn ty(&mut self, alias: &Ident, parameters: &[Ident], path: &TokenStream) -> TokenStream {
        let parameters = (!parameters.is_empty()).then(|| quote!(<#(#parameters),*>));
        if self.is_public {
            return quote!(super::#path #parameters);
        }
        self.declared.extend(quote!(type #alias #parameters;));
        self.defined
            .extend(quote!(type #alias #parameters = #path #parameters;));
        let name = enum_name();
        quote!(<#name as __Outside>::#alias #parameters)
    }
}

fn enum_name() -> Ident {
    Ident::new(outline::ENUM, Span::call_site())
}

impl TypedModule<'_> {
    pub fn items(&self) -> TokenStream {
        let Self { source, line, .. } = self;
        let is_public = !line.visibility.is_empty();
        let mut outside = Outside {
            is_public,
            ..Outside::default()
        };
        let (types, entries) = (self.types(&mut outside), self.entries(&mut outside));
        let functions = entries.iter().map(|entry| self.function(entry));
        let module = ident(source.name(line.name), source.span(line.name));
        let (name, visibility) = (
            enum_name(),
            is_public.then(|| source.rust(&line.visibility)),
        );
        let path = quote!(#module::#name);
        let (declaration, conversions) = (
            self.declaration(&entries),
            self.conversions(&path, &entries),
        );
        let docs = match line.docs.is_empty() {
            true => {
                "The signature's types, its generators as an enum, and a typed function for each."
                    .to_owned()
            }
            false => line.docs.join("\n"),
        };
        let Outside {
            declared, defined, ..
        } = outside;
        let allowed = quote! {
            #[allow(dead_code, unused, unreachable_pub, private_interfaces, non_camel_case_types, non_snake_case)]
            #[allow(rustdoc::broken_intra_doc_links, clippy::all, clippy::pedantic, clippy::nursery)]
        };
        quote! {
            #[doc = #docs]
            #allowed
            #visibility mod #module {
                pub(super) trait __Outside { #declared }
                #types
                #declaration
                #(#functions)*
            }

            #allowed
            const _: () = {
                impl #module::__Outside for #path { #defined }
                #conversions
            };
        }
    }

    fn types(&self, outside: &mut Outside) -> TokenStream {
        let homes = self.homes.index();
        let each =
            outline::types(&self.checked.signature)
                .enumerate()
                .map(|(position, (text, arity))| {
                    let (home, name) = (
                        format_ident!("{}", homes[&(Sort::Type, text)]),
                        ident(text, Span::call_site()),
                    );
                    if outside.is_public {
                        return quote!(#[doc(inline)] pub use super::#home::#name;);
                    }
                    let parameters = self.type_parameters(arity);
                    let ty = outside.ty(
                        &format_ident!("Type{position}"),
                        &parameters,
                        &quote!(#home::#name),
                    );
                    quote!(pub type #name<#(#parameters),*> = #ty;)
                });
        each.collect()
    }

    fn entries(&self, outside: &mut Outside) -> Vec<Entry> {
        let signature = &self.checked.signature;
        let own: HashMap<_, _> = self
            .checked
            .declared
            .iter()
            .map(|declared| (declared.generator, declared))
            .collect();
        let variants = variant_names(signature.generators().map(Generator::name).collect());
        let entry = |(position, (generator, variant)): (usize, (Generator, String))| {
            let declared = own.get(&Some(generator));
            let span =
                declared.map_or_else(Span::call_site, |declared| self.source.span(declared.name));
            Entry {
                generator,
                function: ident(generator.name(), span),
                // Not at the declaration, or renaming that would give the variant the same name.
                variant: ident(&variant, Span::call_site()),
                docs: declared.map_or_else(
                    || format!("`{generator}`"),
                    |declared| names::docs(self.source, declared),
                ),
                value: outline::declaration(generator).value.map(|_| {
                    let alias =
                        Module::in_scope(Span::call_site()).value_type(signature, generator);
                    outside.ty(&format_ident!("Value{position}"), &[], &alias)
                }),
            }
        };
        signature
            .generators()
            .zip(variants)
            .enumerate()
            .map(entry)
            .collect()
    }

    fn declaration(&self, entries: &[Entry]) -> TokenStream {
        let variants = entries.iter().map(
            |Entry {
                 variant,
                 docs,
                 value,
                 ..
             }| {
                let value = value.iter();
                quote!(#[doc = #docs] #variant #((#value))*)
            },
        );
        let name = enum_name();
        quote! {
            /// A generator of the signature, with its value. It converts into a `Call`.
            #[derive(::core::clone::Clone)]
            pub enum #name { #(#variants),* }
        }
    }

    /// From an `Op`, and to a `Call`. Values compare and print as they do on edges.
    fn conversions(&self, path: &TokenStream, entries: &[Entry]) -> TokenStream {
        let (runtime, scope) = (&self.runtime, Module::in_scope(Span::call_site()));
        let (signature, option) = (scope.signature(), quote!(::core::option::Option));
        // These stand among the user's items, where a constant could capture a plainer name.
        let [op, this, other, value] =
            ["op", "this", "other", "value"].map(|name| format_ident!("__cospan_{name}"));
        let (mut reads, mut parts) = (Vec::new(), Vec::new());
        for (
            position,
            Entry {
                generator, variant, ..
            },
        ) in entries.iter().enumerate()
        {
            let (name, label) = (generator.name(), variant.to_string());
            let ty = outline::declaration(*generator)
                .value
                .is_some()
                .then(|| scope.value_type(&self.checked.signature, *generator));
            let read = ty
                .as_ref()
                .map(|ty| quote!((::core::clone::Clone::clone(#op.value::<#ty>()?))));
            reads.push(quote! {
                #name if #runtime::is_generator(#signature(), #position, #op) => #option::Some(Self::#variant #read),
            });
            parts.push(match ty {
                None => quote!(#path::#variant => (#position, #label, #option::None),),
                Some(ty) => quote! {
                    #path::#variant(#value) => (#position, #label, #option::Some(#runtime::Value::of::<#ty, _>(#value))),
                },
            });
        }
        quote! {
            fn __cospan_parts(#this: &#path) -> (::core::primitive::usize, &'static ::core::primitive::str, #option<#runtime::Value>) {
                match ::core::clone::Clone::clone(#this) { #(#parts)* }
            }

            impl #path {
                /// The generator that labels an edge. There is none for a box, for `ev`, for a
                /// generator of another signature, or for one whose value a rule leaves open.
                #[must_use]
                pub fn of(#op: &#runtime::Op) -> #option<Self> {
                    match #op.name() { #(#reads)* _ => #option::None }
                }
            }

            impl ::core::convert::From<#path> for #runtime::Call {
                fn from(#this: #path) -> Self {
                    let #this = __cospan_parts(&#this);
                    #runtime::generator_call(#signature(), #this.0, #this.2)
                }
            }

            impl ::core::cmp::PartialEq for #path {
                fn eq(&self, #other: &Self) -> ::core::primitive::bool {
                    __cospan_parts(self) == __cospan_parts(#other)
                }
            }

            impl ::core::cmp::Eq for #path {}

            impl ::core::hash::Hash for #path {
                fn hash<__H: ::core::hash::Hasher>(&self, #other: &mut __H) {
                    ::core::hash::Hash::hash(&__cospan_parts(self), #other);
                }
            }

            impl ::core::fmt::Debug for #path {
                fn fmt(&self, #other: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    match __cospan_parts(self) {
                        (_, #this, #option::Some(#value)) => #other.debug_tuple(#this).field(&#value).finish(),
                        (_, #this, #option::None) => #other.write_str(#this),
                    }
                }
            }
        }
    }

    fn function(&self, entry: &Entry) -> TokenStream {
        let Entry {
            generator,
            function,
            variant,
            docs,
            value,
        } = entry;
        let (runtime, name) = (&self.runtime, enum_name());
        let declared = outline::declaration(*generator);
        let parameters = self.type_parameters(declared.type_parameters);
        let wire = |&ty| {
            let ty = self.ty(ty, &parameters);
            quote!(#runtime::typed::Typed<#ty>)
        };
        let (inputs, outputs) = (&declared.inputs, &declared.outputs);
        let names: Vec<_> = (0..inputs.len())
            .map(|port| format_ident!("input{port}"))
            .collect();
        let (input_types, output_types) = (inputs.iter().map(wire), row(outputs.iter().map(wire)));
        let results = row((0..outputs.len()).map(|port| quote!(#runtime::output(outputs[#port]))));
        let argument = value.as_ref().map(|_| quote!((value)));
        let value = value.iter();
        let rest = declared.repeated.map(|ty| self.ty(ty, &parameters));
        let mut wires = quote!([#(#names.wire()),*]);
        if rest.is_some() {
            wires = quote!(#runtime::with_rest(&#wires, rest));
        }
        let rest = rest.iter();
        quote! {
            #[doc = #docs]
            #[inline]
            pub fn #function<#(#parameters: #runtime::typed::WireType),*>(
                builder: &mut #runtime::Builder,
                #(value: #value,)*
                #(#names: #input_types,)*
                #(rest: &[#runtime::typed::Typed<#rest>])*
            ) -> ::core::result::Result<#output_types, #runtime::Error> {
                let call: #runtime::Call = ::core::convert::From::from(#name::#variant #argument);
                let outputs = builder.call_many(call.at(&[#(#parameters::ty()?),*]), &#wires)?;
                ::core::result::Result::Ok(#results)
            }
        }
    }

    fn ty(&self, ty: Type, parameters: &[Ident]) -> TokenStream {
        let each = |types: &'static [Type]| types.iter().map(|&ty| self.ty(ty, parameters));
        if let Some((inputs, outputs)) = ty.as_function() {
            let (runtime, inputs, outputs) = (&self.runtime, row(each(inputs)), row(each(outputs)));
            return quote!(#runtime::typed::Function<#inputs, #outputs>);
        }
        let name = match outline::parameter(ty) {
            Some(position) => parameters[position].clone(),
            None => ident(
                ty.name().expect("any other type is named"),
                Span::call_site(),
            ),
        };
        let arguments = each(ty.arguments());
        quote!(#name<#(#arguments),*>)
    }

    fn type_parameters(&self, count: usize) -> Vec<Ident> {
        names::type_parameters(count, |name| {
            outline::types(&self.checked.signature).any(|(taken, _)| taken == name)
        })
    }
}

/// One item alone, and any other number as a tuple.
fn row(items: impl ExactSizeIterator<Item = TokenStream>) -> TokenStream {
    match items.len() {
        1 => items.collect(),
        _ => quote!((#(#items),*)),
    }
}

/// `if_else` is `IfElse`. Names that would then be one, as `x` and `X` would, stay as they are.
fn variant_names(names: Vec<&str>) -> Vec<String> {
    let mut uses = HashMap::<String, usize>::new();
    for name in &names {
        *uses.entry(camel_case(name)).or_default() += 1;
    }
    let variant = |name: &str| {
        Some(camel_case(name))
            .filter(|camel| uses[camel] == 1)
            .unwrap_or_else(|| name.to_owned())
    };
    names.into_iter().map(variant).collect()
}

fn camel_case(name: &str) -> String {
    let word = |word: &str| {
        let mut letters = word.chars();
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        first.chain(letters).collect::<String>()
    };
    let camel: String = name.split('_').map(word).collect();
    match camel.starts_with(char::is_alphabetic) {
        true => camel,
        false => name.to_owned(),
    }
}
