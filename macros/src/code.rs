//! The user's Rust within a rule or diagram: guards and computed values.

use cospan_core::Signature;
use cospan_core::syntax::{self, CheckedRule, ComputedValue, TokenKind};
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::request::Module;
use crate::source::Source;

pub struct Code<'a> {
    pub runtime: TokenStream,
    pub source: &'a Source,
    pub module: Module,
    pub signature: &'a Signature,
}

/// An item that compiles only if two types are one. The checker knows them only by name.
pub fn same_type(first: &TokenStream, second: &TokenStream, at: Span) -> TokenStream {
    let value = Ident::new("value", Span::mixed_site().located_at(at));
    quote!(const _: fn(#second) -> #first = |#value| #value;)
}

fn bindings() -> Ident {
    Ident::new("bindings", Span::mixed_site())
}

fn hole_variable(hole: usize, at: Span) -> Ident {
    Ident::new(&format!("hole_{hole}"), Span::mixed_site().located_at(at))
}

impl Code<'_> {
    /// An expression of type `Value`.
    pub fn value(&self, value: &ComputedValue) -> TokenStream {
        let (runtime, ty) = (
            &self.runtime,
            self.module.value_type(self.signature, value.generator),
        );
        let mut code = self.source.rust(&value.span);
        if value.span.len() == 1 {
            code = quote_spanned!(Span::call_site().located_at(self.source.span(value.span.start))=> ::core::clone::Clone::clone(&#code));
        }
        quote!(#runtime::Value::of::<#ty, _>(#code))
    }

    /// The block that runs a rule's guard and computes its values and its right side, if it has any of them.
    pub fn compute(&self, rule: &CheckedRule) -> Option<TokenStream> {
        if rule.guard.is_none() && rule.computed.is_empty() && rule.right.is_none() {
            return None;
        }
        let runtime = &self.runtime;
        let guard = rule.guard.iter().map(|guard| {
            let (names, condition) = (
                self.names(rule, guard),
                self.with_holes(rule, self.source.rust(guard)),
            );
            quote!(#runtime::require({ #names #condition })?;)
        });
        let values = rule.computed.iter().map(|value| {
            let (names, value) = (
                self.names(rule, &value.span),
                self.with_holes(rule, self.value(value)),
            );
            quote!({ #names #value })
        });
        let mut made = quote!(#runtime::values([#(#values),*]));
        if let Some(code) = &rule.right {
            let (names, right) = (
                self.names(rule, code),
                self.with_holes(rule, self.source.rust(code)),
            );
            let right = quote_spanned!(Span::call_site().located_at(self.source.span(code.start))=> { #names #right });
            made = quote!(#runtime::with_right(#made, #right));
        }
        Some(quote!({
            #(#guard)*
            ::core::option::Option::Some(#made)
        }))
    }

    /// One function that runs any of the `blocks` by its number: a closure if it `captures` variables, and else an item.
    pub fn dispatch(&self, blocks: &[TokenStream], captures: bool) -> TokenStream {
        let (runtime, bindings, numbers) = (&self.runtime, bindings(), 0..blocks.len());
        let number = Ident::new("number", Span::mixed_site());
        let parameters =
            quote!(#number: ::core::primitive::usize, #bindings: &#runtime::Bindings<'_>);
        let body = quote!(-> ::core::option::Option<#runtime::Made> {
            match #number {
                #(#numbers => #blocks,)*
                _ => ::core::option::Option::None,
            }
        });
        let allow = quote!(#[allow(unused_variables, non_snake_case)]);
        if captures {
            let code = Ident::new("code", Span::mixed_site());
            quote!({ #allow let #code = move |#parameters| #body; #code })
        } else {
            quote!({ #allow fn __cospan_compute(#parameters) #body __cospan_compute })
        }
    }

    /// A `let` for each input and bound value that the code in `span` may name.
    fn names(&self, rule: &CheckedRule, span: &syntax::Span) -> TokenStream {
        let bindings = bindings();
        let inputs = rule
            .inputs
            .iter()
            .enumerate()
            .filter_map(|(input, &token)| {
                let name = self.mentioned(token, span)?;
                Some(if input + rule.rests < rule.inputs.len() {
                    quote!(let #name = #bindings.input(#input);)
                } else {
                    quote!(let #name = #bindings.rest(#input);)
                })
            });
        let values = rule.bound.iter().filter_map(|value| {
            let ((token, generator), slot) = (value.uses[0], value.slot);
            let (name, ty) = (
                self.mentioned(token, span)?,
                self.module.value_type(self.signature, generator),
            );
            Some(quote!(let #name = #bindings.value::<#ty>(#slot)?;))
        });
        let holes = rule.holes.iter().enumerate().filter_map(|(hole, &token)| {
            let name = hole_variable(hole, self.mentioned(token, span)?.span());
            Some(quote!(let #name = #bindings.hole(#hole);))
        });
        inputs.chain(values).chain(holes).collect()
    }

    /// `code` with a variable in place of each `?hole`. Rust has no such form, so no other name is hidden.
    fn with_holes(&self, rule: &CheckedRule, code: TokenStream) -> TokenStream {
        let hole = |tree: &TokenTree| {
            let is_named = |&token: &usize| matches!(tree, TokenTree::Ident(name) if name == self.source.name(token));
            rule.holes.iter().position(is_named)
        };
        let (mut trees, mut result) = (code.into_iter().peekable(), TokenStream::new());
        while let Some(tree) = trees.next() {
            result.extend([match (tree, trees.peek().and_then(hole)) {
                (TokenTree::Punct(mark), Some(hole)) if mark.as_char() == '?' => {
                    hole_variable(hole, trees.next().map_or(mark.span(), |name| name.span())).into()
                }
                (TokenTree::Group(group), _) if !rule.holes.is_empty() => {
                    let mut inner =
                        Group::new(group.delimiter(), self.with_holes(rule, group.stream()));
                    inner.set_span(group.span());
                    TokenTree::Group(inner)
                }
                (tree, _) => tree,
            }]);
        }
        result
    }

    /// The name at `token`, if it stands in `span`, even inside a format string.
    fn mentioned(&self, token: usize, span: &syntax::Span) -> Option<Ident> {
        let name = self.source.name(token);
        let mentions = |token: &syntax::Token| match &token.kind {
            TokenKind::Name(other) => **other == *name,
            TokenKind::Text(text) => text.contains(name),
            _ => false,
        };
        if !self.source.tokens[span.clone()].iter().any(mentions) {
            return None;
        }
        syn::parse2(self.source.rust(&(token..token + 1))).ok()
    }

    /// Checks that each value is passed only between generators that carry one Rust type.
    pub fn value_checks(&self, rule: &CheckedRule) -> TokenStream {
        let ty = |generator| self.module.value_type(self.signature, generator);
        let checks = rule.bound.iter().flat_map(|value| {
            let first = value.uses[0].1;
            let others = value
                .uses
                .iter()
                .filter(move |(_, generator)| *generator != first);
            others.map(move |&(token, generator)| {
                same_type(&ty(generator), &ty(first), self.source.span(token))
            })
        });
        checks.collect()
    }
}
