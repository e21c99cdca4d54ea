//! The items for a family of enums that has passed its checks.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::DeriveInput;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::check::{Field, Input, Kind, Role, Variant};

pub fn items(krate: &TokenStream, enums: &[DeriveInput], variants: &[Variant<'_>]) -> TokenStream {
    let (shares, generators): (Vec<_>, Vec<_>) =
        variants.iter().partition(|it| it.role == Role::Share);
    let mut lists = Vec::new();
    for variant in &generators {
        for input in variant.inputs() {
            if is_gathered(variant, input) && !lists.contains(&input.sort) {
                lists.push(input.sort);
            }
        }
    }
    let table = Table {
        runtime: quote!(#krate::__private),
        lists,
        variants: [generators, shares].concat(),
    };
    let (signature, rows, runtime) = (table.signature(enums), table.rows(), &table.runtime);
    let impls = enums.iter().map(|input| {
        let (name, arms) = (text(&input.ident), table.arms(&input.ident));
        let view = quote!(match *self { #arms });
        implement(krate, input, &quote!((&__COSPAN_LANGUAGE, #name)), &view)
    });
    quote! {
        #krate::signature! { #signature }

        #[allow(deprecated, unused, clippy::all, clippy::pedantic, clippy::nursery)]
        const _: () = {
            static __COSPAN_LANGUAGE: #runtime::term::Language = #runtime::term::Language {
                signature: __cospan_signature,
                variants: &[#(#rows),*],
            };
            #(#impls)*
        };
    }
}

/// Enough that the users of enums with mistakes stay quiet.
pub fn stubs(krate: &TokenStream, enums: &[DeriveInput]) -> TokenStream {
    let never = quote!(::core::unreachable!());
    let plain = enums.iter().filter(|it| it.generics.params.is_empty());
    let impls = plain.map(|input| implement(krate, input, &never, &never));
    impls
        .chain([crate::signature::stub(&quote!(#krate::__private))])
        .collect()
}

fn implement(
    krate: &TokenStream,
    input: &DeriveInput,
    language: &TokenStream,
    view: &TokenStream,
) -> TokenStream {
    let (name, term) = (&input.ident, quote!(#krate::__private::term));
    quote! {
        #[automatically_derived]
        impl #term::Syntax for #name {
            fn language() -> (&'static #term::Language, &'static ::core::primitive::str) { #language }
            fn view(&self) -> #term::View<'_> { #view }
        }

        #[automatically_derived]
        impl #krate::Term for #name {}
    }
}

/// Whether a `Vec` is gathered into one wire. Only the last input of a generator can repeat.
fn is_gathered(variant: &Variant<'_>, input: &Input<'_>) -> bool {
    let is_last = variant
        .inputs()
        .last()
        .is_some_and(|last| std::ptr::eq(last, input));
    input.list.is_some() && !is_last
}

fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

fn list_type(sort: &Ident) -> Ident {
    format_ident!("{}List", sort, span = sort.span())
}

/// `IfElse` is `if_else`, and `FMul` is `f_mul`.
fn snake_case(name: &Ident) -> String {
    let (letters, mut snake) = (Vec::from_iter(text(name).chars()), String::new());
    for (at, letter) in letters.iter().enumerate() {
        let ends_word = |before: &char| {
            let next_is_lower = letters.get(at + 1).is_some_and(|it| it.is_lowercase());
            *before != '_' && (!before.is_uppercase() || next_is_lower)
        };
        if letter.is_uppercase() && letters[..at].last().is_some_and(ends_word) {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}

/// The name as a raw one, so that it may be a reserved word.
fn generator_name(name: &str, span: Span) -> Ident {
    match name {
        "self" | "super" | "crate" => Ident::new(name, span),
        _ => Ident::new_raw(name, span),
    }
}

fn wrap(pointers: &[Ident], value: TokenStream) -> TokenStream {
    pointers
        .iter()
        .rfold(value, |value, pointer| match &*pointer.to_string() {
            "Rc" => quote!(::std::rc::Rc::new(#value)),
            "Arc" => quote!(::std::sync::Arc::new(#value)),
            _ => quote!(::std::boxed::Box::new(#value)),
        })
}

/// The rows are the lists, then the variants that are generators, and then those that share.
struct Table<'a> {
    runtime: TokenStream,
    /// The enums of which some `Vec` is gathered.
    lists: Vec<&'a Ident>,
    variants: Vec<&'a Variant<'a>>,
}

impl Table<'_> {
    fn generators(&self) -> impl Iterator<Item = &&Variant<'_>> {
        self.variants.iter().filter(|it| it.role != Role::Share)
    }

    fn signature(&self, enums: &[DeriveInput]) -> TokenStream {
        let types = enums.iter().map(|it| &it.ident);
        let lists = self.lists.iter().map(|sort| {
            let ty = list_type(sort);
            let name = generator_name(&snake_case(&ty), sort.span());
            quote!(type #ty; #name: #sort.. -> #ty;)
        });
        let generators = self.generators().map(|variant| self.declaration(variant));
        quote!(cartesian; #(type #types;)* #(#lists)* #(#generators)*)
    }

    fn declaration(&self, variant: &Variant<'_>) -> TokenStream {
        let Variant { owner, passed, .. } = variant;
        let mut name = snake_case(variant.name);
        if self
            .generators()
            .any(|it| it.name == variant.name && it.owner != *owner)
        {
            name = format!("{}_{name}", snake_case(owner));
        }
        let name = generator_name(&name, variant.name.span());
        let value = variant.value().map(|Field { ty, .. }| quote!([#ty]));
        let port = |input: &Input<'_>| match (input.sort, &input.list) {
            (sort, None) => quote!(#sort),
            (sort, _) if !is_gathered(variant, input) => quote!(#sort..),
            (sort, _) => quote::ToTokens::into_token_stream(list_type(sort)),
        };
        let mut inputs: Vec<_> = variant.inputs().map(port).collect();
        let binders: Vec<_> = variant.binders().collect();
        match inputs.last_mut() {
            None => inputs.push(quote!(I)),
            Some(body) if !binders.is_empty() => {
                let binders = product(binders);
                *body = quote!((#binders -o #body));
            }
            Some(_) => {}
        }
        let inputs = product(inputs);
        quote!(#(#passed)* #name #value: #inputs -> #owner;)
    }

    fn rows(&self) -> Vec<TokenStream> {
        let runtime = &self.runtime;
        let lists = self.lists.iter().map(|sort| {
            let ty = text(&list_type(sort));
            quote!(#runtime::term::Variant {
                ty: #ty,
                role: #runtime::term::Role::Operator,
                lazy: &[],
                binders: &[],
                value: |_| ::core::option::Option::None,
                make: |mut __cospan_parts| ::std::boxed::Box::new(__cospan_parts.rest::<#sort>()),
            })
        });
        lists
            .chain(self.variants.iter().map(|it| self.row(it)))
            .collect()
    }

    fn row(&self, variant: &Variant<'_>) -> TokenStream {
        let (runtime, Variant { owner, name, .. }) = (&self.runtime, variant);
        let (ty, binders) = (text(owner), variant.binders().map(text));
        let lazy = variant.inputs().map(|input| input.is_lazy);
        let role = match variant.role {
            Role::Operator => quote!(Operator),
            Role::Variable => quote!(Variable),
            Role::Share => quote!(Share),
        };
        let value = self.value(
            variant,
            |Field { ty, .. }| quote!(__cospan_op.value::<#ty>()?),
        );
        let members = variant.fields.iter().map(|field| &field.member);
        let fields = variant
            .fields
            .iter()
            .map(|field| make_field(variant, field));
        quote!(#runtime::term::Variant {
            ty: #ty,
            role: #runtime::term::Role::#role,
            lazy: &[#(#lazy),*],
            binders: &[#(#binders),*],
            value: |__cospan_op| #value,
            make: |mut __cospan_parts| ::std::boxed::Box::new(#owner::#name { #(#members: #fields),* }),
        })
    }

    /// The generator's value as an `Option`, given code for a reference to it.
    fn value(
        &self,
        variant: &Variant<'_>,
        reference: impl Fn(&Field<'_>) -> TokenStream,
    ) -> TokenStream {
        let Some(field) = variant.value() else {
            return quote!(::core::option::Option::None);
        };
        let (runtime, ty, reference) = (&self.runtime, field.ty, reference(field));
        quote!(::core::option::Option::Some(#runtime::Value::of::<#ty, _>(::core::clone::Clone::clone(#reference))))
    }

    /// The arms that take apart each variant of one enum.
    fn arms(&self, owner: &Ident) -> TokenStream {
        let runtime = &self.runtime;
        let all = self.variants.iter().zip(self.lists.len()..);
        let arm = |(variant, position): (&&Variant<'_>, usize)| {
            let (name, fields) = (variant.name, &variant.fields);
            let (members, locals) = (fields.iter().map(|it| &it.member), fields.iter().map(local));
            let value = self.value(variant, local);
            let names = fields
                .iter()
                .filter(|it| matches!(it.kind, Kind::Name | Kind::Binder(_)));
            let names = names.map(local);
            let children = fields
                .iter()
                .map(|field| self.push_children(variant, field));
            quote!(Self::#name { #(#members: ref #locals),* } => {
                let mut __cospan_children = ::std::vec::Vec::new();
                #(#children)*
                #runtime::term::View {
                    variant: #position,
                    value: #value,
                    names: ::std::vec![#(::std::string::ToString::to_string(#names)),*],
                    children: __cospan_children,
                }
            })
        };
        all.filter(|(it, _)| it.owner == owner).map(arm).collect()
    }

    fn push_children(&self, variant: &Variant<'_>, field: &Field<'_>) -> Option<TokenStream> {
        let Kind::Input(input) = &field.kind else {
            return None;
        };
        let (runtime, sort, local) = (&self.runtime, input.sort, local(field));
        let mut pointers = input.list.iter().flatten().chain(&input.pointers);
        let kind = match pointers.any(|it| it != "Box") {
            true => quote!(Shared),
            false => quote!(Owned),
        };
        let child = |term| quote!({ let __cospan_term: &#sort = #term; #runtime::term::Child::#kind(__cospan_term) });
        if input.list.is_none() {
            let child = child(local);
            return Some(quote!(__cospan_children.push(#child);));
        }
        let child = child(quote!(__cospan_term));
        let each = quote!(::core::iter::Iterator::map(#local.iter(), |__cospan_term| #child));
        Some(match self.lists.iter().position(|it| *it == sort) {
            Some(list) if is_gathered(variant, input) => quote! {
                __cospan_children.push(#runtime::term::Child::List(#list, ::core::iter::Iterator::collect(#each)));
            },
            _ => quote!(::core::iter::Extend::extend(&mut __cospan_children, #each);),
        })
    }
}

fn product<T: quote::ToTokens>(factors: Vec<T>) -> TokenStream {
    let (first, rest) = (factors.first(), factors.iter().skip(1));
    quote!(#first #(* #rest)*)
}

/// The variable that holds a reference to a field.
fn local(field: &Field<'_>) -> TokenStream {
    let name = match &field.member {
        syn::Member::Named(name) => text(name),
        syn::Member::Unnamed(position) => position.index.to_string(),
    };
    let name = format_ident!("__cospan_field_{name}");
    quote!(#name)
}

fn make_field(variant: &Variant<'_>, field: &Field<'_>) -> TokenStream {
    let (ty, parts) = (field.ty, quote!(__cospan_parts));
    let input = match &field.kind {
        Kind::Value => return quote!(#parts.value::<#ty>()),
        Kind::Name | Kind::Binder(_) => return quote_spanned!(ty.span()=> #parts.name::<#ty>()),
        Kind::Input(input) => input,
    };
    let sort = input.sort;
    let Some(around) = &input.list else {
        return wrap(&input.pointers, quote!(#parts.child::<#sort>()));
    };
    let terms = match is_gathered(variant, input) {
        true => quote!(#parts.child::<::std::vec::Vec<#sort>>()),
        false => quote!(#parts.rest::<#sort>()),
    };
    let each = wrap(&input.pointers, quote!(__cospan_term));
    let list = quote! {
        ::core::iter::Iterator::collect::<::std::vec::Vec<_>>(
            ::core::iter::Iterator::map(::core::iter::IntoIterator::into_iter(#terms), |__cospan_term| #each),
        )
    };
    wrap(around, list)
}
