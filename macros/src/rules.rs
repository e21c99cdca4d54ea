//! What `rule!`, `rules!`, `diagram!` and `sketch!` expand to.

use cospan_core::syntax::table::{self, RulesTable};
use cospan_core::syntax::{self, Mention, Mistake, RuleItem};
use proc_macro2::{Literal, Spacing, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::code::Code;
use crate::request::{Module, Request};
use crate::source::Source;

pub fn expand(request: &Request) -> TokenStream {
    let (module, body) = match split(request.body.stream()) {
        Ok(parts) => parts,
        Err(error) => return stub(request, &error.into_compile_error()),
    };
    let signature = match request.signatures.first() {
        None => return request.fetch(&module),
        Some(None) => return stub(request, &TokenStream::new()),
        Some(Some(signature)) => signature,
    };
    let source = Source::new(body);
    let code = Code {
        runtime: request.runtime(),
        source: &source,
        module,
        signature,
    };
    let mut mentions = Vec::new();
    let expansion = if request.name == "diagram" || request.name == "sketch" {
        diagram(request, &code, &mut mentions)
    } else {
        rules(request, &code, &mut mentions)
    };
    let expansion = expansion.unwrap_or_else(|mistakes| stub(request, &source.errors(&mistakes)));
    let links = request.homes[0].link(&code.module, &source, &mentions);
    quote!({ #links #expansion })
}

/// Takes a leading `in path:` off the body.
fn split(body: TokenStream) -> syn::Result<(Module, TokenStream)> {
    let trees: Vec<_> = body.clone().into_iter().collect();
    let start = trees.first().map_or_else(Span::call_site, TokenTree::span);
    if !matches!(trees.first(), Some(TokenTree::Ident(word)) if word == "in") {
        return Ok((Module::in_scope(Span::call_site().located_at(start)), body));
    }
    let colon = |at: usize| match trees.get(at) {
        Some(TokenTree::Punct(mark)) if mark.as_char() == ':' => Some(mark.spacing()),
        _ => None,
    };
    let opens_pair = |at: usize| colon(at) == Some(Spacing::Joint) && colon(at + 1).is_some();
    let end =
        (2..trees.len()).find(|&at| colon(at).is_some() && !opens_pair(at) && !opens_pair(at - 1));
    let end = end.ok_or_else(|| syn::Error::new(start, "expected `in path::to::module:`"))?;
    Ok((
        Module::at(trees[1..end].iter().cloned().collect()),
        trees[end + 1..].iter().cloned().collect(),
    ))
}

/// The errors, in an expression of the right type, so that nothing else complains.
fn stub(request: &Request, errors: &TokenStream) -> TokenStream {
    let runtime = request.runtime();
    let value = if request.name == "diagram" {
        quote!(#runtime::broken::<#runtime::Diagram>())
    } else if request.name == "sketch" {
        quote!(#runtime::broken::<#runtime::Sketch>())
    } else {
        lazy(request, &quote!(#runtime::broken()))
    };
    quote!({ #errors #value })
}

fn lazy(request: &Request, load: &TokenStream) -> TokenStream {
    let (runtime, handle) = (request.runtime(), &request.name);
    quote!({
        static __COSPAN_RULES: #runtime::LazyRules = #runtime::LazyRules::new(|| { #load });
        __COSPAN_RULES.#handle()
    })
}

fn diagram(
    request: &Request,
    code: &Code<'_>,
    mentions: &mut Vec<Mention>,
) -> Result<TokenStream, Vec<Mistake>> {
    let Code {
        runtime,
        source,
        module,
        signature,
    } = code;
    let check = if request.name == "sketch" {
        syntax::sketch
    } else {
        syntax::diagram
    };
    let checked = check(&source.tokens, source.mode(), signature, mentions)?;
    let (table, signature) = (
        Literal::byte_string(&table::diagram_table(&checked.graph)),
        module.signature(),
    );
    let values = checked.computed.iter().map(|value| code.value(value));
    let load = quote::format_ident!("load_{}", request.name);
    let warnings = source.warnings(checked.warnings.clone());
    Ok(quote!(#warnings #runtime::#load(#signature(), #table, &[#(#values),*])))
}

fn rules(
    request: &Request,
    code: &Code<'_>,
    mentions: &mut Vec<Mention>,
) -> Result<TokenStream, Vec<Mistake>> {
    let Code {
        runtime,
        source,
        module,
        signature,
    } = code;
    let items = match request.name == "rule" {
        true => vec![RuleItem::Rule(syntax::rule(
            &source.tokens,
            source.mode(),
            signature,
            mentions,
        )?)],
        false => syntax::rules(&source.tokens, source.mode(), signature, mentions)?,
    };
    let (mut table, mut checks, mut computes, mut included) =
        (RulesTable::default(), Vec::new(), Vec::new(), Vec::new());
    let (mut locals, mut warnings) = (TokenStream::new(), Vec::new());
    for item in items {
        match item {
            RuleItem::Rule(rule) => {
                let (compute, (file, line, column)) =
                    (code.compute(&rule), source.position(rule.start));
                table.equation(&rule.equation, compute.is_some(), (&file, line, column));
                computes.extend(compute);
                locals.extend(code.refuse_locals(&rule));
                checks.push(code.value_checks(&rule));
                warnings.extend(rule.warnings);
            }
            RuleItem::Beta => table.beta(),
            RuleItem::Eta => table.eta(),
            RuleItem::Included(path) => {
                let (span, path) = (source.span(path.start), source.rust(&path));
                table.included();
                included.push(quote_spanned!(span=> ::core::convert::From::from(&#path)));
            }
        }
    }
    let (table, signature) = (Literal::byte_string(&table.finish()), module.signature());
    let captures = syntax::captures(&source.tokens);
    let dispatch = code.dispatch(&computes, captures);
    checks.push(source.warnings(warnings));
    let load = quote!(#(#checks)* #runtime::load_rules(#signature(), #table, #dispatch, &[#(#included),*]));
    let loaded = quote::format_ident!("loaded_{}", request.name);
    Ok(if captures {
        quote!(#runtime::#loaded({ #load }))
    } else {
        let rules = lazy(request, &load);
        quote!({ #locals #rules })
    })
}
