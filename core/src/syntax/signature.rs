//! Checking a signature.

use rustc_hash::FxHashMap;

use super::items::{Heading, ModuleLine, parse};
use super::look;
use super::outline::ENUM;
use super::parser::Parser;
use super::tree::{Name, Row, TypeId, TypeSyntax};
use super::{Mention, Mistake, Mode, Sort, Span, Token, count, suggestion};
use crate::id::Id;
use crate::model::{
    Declaration, Generator, Kind, LiteralKind, Look, Signature, Type, TypeDeclaration, TypeVar,
    ValueType, symbol,
};

/// A signature, with what a macro needs to know of its own declarations.
pub struct CheckedSignature {
    /// The declarations of the parents, and then its own.
    pub signature: Signature,
    /// Its own types and generators.
    pub declared: Vec<Declared>,
    /// The Rust module that it asks for.
    pub module: Option<ModuleLine>,
    /// The types that its generators name.
    pub mentions: Vec<Mention>,
    /// Whether it holds all that was written, as it does if its only mistakes are reserved names.
    pub is_whole: bool,
}

/// A type or generator, as it was written.
pub struct Declared {
    /// The token of its name.
    pub name: usize,
    /// The generator, unless it is a type.
    pub generator: Option<Generator>,
    /// The lines of its doc comment.
    pub docs: Vec<String>,
    /// The tokens of the Rust type of its values.
    pub value_type: Option<Span>,
}

/// The paths after `use`, in order.
pub fn imports(tokens: &[Token], mode: Mode) -> Vec<Span> {
    super::with_parser(tokens, mode, |parser| parse(parser).imports).0
}

/// The value type that a declaration writes as `name`, such as the `i64` of `num[i64]`. A macro cannot
/// run the user's code, so it knows a user's type by its name alone.
pub fn value_type(name: &str) -> ValueType {
    macro_rules! known {
        ($($ty:ident)*) => {
            match name { $(stringify!($ty) => ValueType::of::<$ty, _>(name),)* _ => ValueType::opaque(name) }
        };
    }
    known!(i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 bool char String)
}

/// Whether `name` is a word of the language. A generator takes such a name by writing `r#` before it.
pub(crate) fn is_reserved(name: &str, kind: Kind) -> bool {
    matches!(
        name,
        "id" | "sym" | "perm" | "empty" | "lam" | "Λ" | "ev" | "join" | "let" | "in" | "if" | "I"
    ) || kind == Kind::Cartesian && matches!(name, "copy" | "discard")
}

/// The type names that can be used at some place.
pub(super) struct Scope<'a> {
    pub arity: &'a dyn Fn(&str) -> Option<usize>,
    pub known: &'a [TypeDeclaration],
    pub parameters: &'a [&'a str],
}

impl Scope<'_> {
    pub fn row(&self, parser: &mut Parser<'_>, row: &Row) -> Option<Vec<Type>> {
        row.types
            .iter()
            .map(|&ty| self.resolve(parser, ty, &row.span))
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    }

    pub fn wire(&self, parser: &mut Parser<'_>, row: &Row) -> Option<Type> {
        match self.row(parser, row)?[..] {
            [only] => Some(only),
            ref all => parser.fail(
                row.span.clone(),
                format!(
                    "expected the type of one wire, found `{}`, which is {}",
                    parser.spell(&row.span),
                    count(all.len(), "wire")
                ),
            ),
        }
    }

    fn resolve(&self, parser: &mut Parser<'_>, ty: TypeId, span: &Span) -> Option<Type> {
        let made = match parser.types[ty].clone() {
            TypeSyntax::Function(inputs, outputs) => {
                let (inputs, outputs) = (self.row(parser, &inputs), self.row(parser, &outputs));
                Type::function(&inputs?, &outputs?)
            }
            TypeSyntax::Named(at, arguments) => {
                let name = parser.name_at(at);
                let parameter = self.parameters.iter().position(|known| *known == name);
                let Some(arity) = parameter.map(|_| 0).or_else(|| (self.arity)(name)) else {
                    let known = self
                        .known
                        .iter()
                        .map(|ty| ty.name)
                        .chain(self.parameters.iter().copied());
                    let near = if parser.mistakes.len() < super::parser::MOST_MISTAKES {
                        suggestion(name, known)
                    } else {
                        String::new()
                    };
                    return parser.fail(at..at + 1, format!("unknown type `{name}`{near}"));
                };
                if parameter.is_none() {
                    parser.mention(at, Sort::Type);
                }
                if arity != arguments.len() {
                    return parser.fail(
                        at..at + 1,
                        format!(
                            "`{name}` takes {}, but is given {}",
                            count(arity, "type argument"),
                            arguments.len()
                        ),
                    );
                }
                let arguments: Option<Vec<_>> =
                    arguments.iter().map(|row| self.wire(parser, row)).collect();
                parameter.map_or(Type::named(name, &arguments?), |position| {
                    Ok(Type::var(TypeVar::new(position)))
                })
            }
        };
        made.map_or_else(|error| parser.fail(span.clone(), error.to_string()), Some)
    }
}

const GENERATOR: &str = "generator";

struct Checker<'p, 'a> {
    parser: &'p mut Parser<'a>,
    kind: Kind,
    types: Vec<TypeDeclaration>,
    arities: FxHashMap<&'static str, usize>,
    generators: Vec<Generator>,
    by_name: FxHashMap<&'static str, Generator>,
    literals: FxHashMap<LiteralKind, Generator>,
    looks: FxHashMap<Generator, Look>,
    /// The names that are reserved words.
    reserved: Vec<Mistake>,
}

pub(super) fn check(parser: &mut Parser<'_>, parents: &[Signature]) -> CheckedSignature {
    let items = parse(parser);
    let kind = if items.cartesian.is_some() {
        Kind::Cartesian
    } else {
        parents.first().map_or(Kind::Monoidal, Signature::kind)
    };
    let (types, arities, generators, by_name, literals, looks) = Default::default();
    let mut checker = Checker {
        parser,
        kind,
        types,
        arities,
        generators,
        by_name,
        literals,
        looks,
        reserved: Vec::new(),
    };
    parents
        .iter()
        .zip(&items.imports)
        .for_each(|(parent, path)| checker.inherit(parent, path));
    let describe = |heading: &Heading, generator| Declared {
        name: heading.name,
        generator,
        docs: heading.attributes.docs.clone(),
        value_type: heading.value.clone(),
    };
    let mut declared = items
        .types
        .iter()
        .filter_map(|heading| {
            let declaration = checker.type_declaration(heading)?;
            checker.arities.insert(declaration.name, declaration.arity);
            checker.types.push(declaration);
            Some(describe(heading, None))
        })
        .collect::<Vec<_>>();
    declared.extend(items.generators.iter().filter_map(|(heading, rows)| {
        Some(describe(heading, Some(checker.declare(heading, rows)?)))
    }));
    let module = checker.module(items.modules);
    let is_whole = checker.parser.mistakes.is_empty();
    // A type `I` is read as no wire at all, so whatever else is wrong may only follow from that.
    if checker.arities.contains_key("I") {
        checker.parser.mistakes.clear();
    }
    for Mistake { message, span } in checker.reserved {
        checker.parser.report(span, message);
    }
    CheckedSignature {
        is_whole,
        signature: Signature::new(kind, checker.types, checker.generators, checker.looks),
        declared,
        module,
        mentions: parser.take_mentions(),
    }
}

impl Checker<'_, '_> {
    fn inherit(&mut self, parent: &Signature, path: &Span) {
        let (spelled, word) = (self.parser.spell(path), |kind| {
            if kind == Kind::Cartesian {
                "cartesian"
            } else {
                "monoidal"
            }
        });
        if parent.kind() != self.kind {
            return self.parser.report(
                path.clone(),
                format!(
                    "`{spelled}` is {}, but this signature is {}",
                    word(parent.kind()),
                    word(self.kind)
                ),
            );
        }
        for &ty in parent.types() {
            match self.arities.insert(ty.name, ty.arity) {
                None => self.types.push(ty),
                Some(arity) if arity == ty.arity => {}
                Some(_) => self.parser.report(
                    path.clone(),
                    format!(
                        "`{spelled}` declares the type `{}` differently from an earlier `use`",
                        ty.name
                    ),
                ),
            }
        }
        for generator in parent.generators() {
            if let Some(look) = parent.look(generator) {
                self.looks.entry(generator).or_insert_with(|| look.clone());
            }
            match self.by_name.get(generator.name()) {
                None => self.add(generator, path),
                Some(&known) if known == generator => {}
                Some(known) => self.parser.report(
                    path.clone(),
                    format!(
                        "`{spelled}` declares `{generator}`, but an earlier `use` declares \
                         `{known}`"
                    ),
                ),
            }
        }
    }

    fn module(&mut self, lines: Vec<ModuleLine>) -> Option<ModuleLine> {
        let mut lines = lines.into_iter();
        let line = lines.next()?;
        for other in lines {
            self.parser.report(
                other.name..other.name + 1,
                "a signature has at most one `mod` line",
            );
        }
        if self.arities.contains_key(ENUM) {
            self.parser.report(
                line.name..line.name + 1,
                format!("this module cannot hold both the type `{ENUM}` and the enum of that name: rename the type"),
            );
        }
        Some(line)
    }

    fn add(&mut self, generator: Generator, span: &Span) {
        if let Some(other) = generator
            .declaration()
            .literal
            .and_then(|kind| self.literals.insert(kind, generator))
        {
            self.parser.report(
                span.clone(),
                format!(
                    "bare literals of this kind already mean `{}`, so they cannot mean `{}`",
                    other.name(),
                    generator.name()
                ),
            );
        }
        self.by_name.insert(generator.name(), generator);
        self.generators.push(generator);
    }

    fn fresh_name(&mut self, at: Name, what: &str, taken: bool) -> Option<&'static str> {
        match self.parser.name_at(at) {
            // It is declared all the same, so that its uses are not reported too.
            name if is_reserved(name, self.kind)
                && !(what == GENERATOR && self.parser.is_raw(at)) =>
            {
                let mut message = format!("`{name}` is reserved, and cannot name a {what}");
                if what == GENERATOR {
                    message += &format!(": write `r#{name}`");
                }
                self.reserved.push(Mistake {
                    message,
                    span: at..at + 1,
                });
                Some(symbol(name))
            }
            name if taken => self
                .parser
                .fail(at..at + 1, format!("the {what} `{name}` is declared twice")),
            name => Some(symbol(name)),
        }
    }

    fn type_declaration(&mut self, heading: &Heading) -> Option<TypeDeclaration> {
        if let Some(span) = heading
            .value
            .as_ref()
            .or(heading.attributes.literal.as_ref())
        {
            self.parser
                .report(span.clone(), "only a generator can carry a value");
        }
        if let Some(written) = &heading.attributes.look {
            self.parser.report(written.span.clone(), look::MISPLACED);
        }
        let name = self.fresh_name(
            heading.name,
            "type",
            self.arities.contains_key(self.parser.name_at(heading.name)),
        )?;
        Some(TypeDeclaration {
            name,
            arity: heading.parameters.len(),
        })
    }

    fn value_type(&mut self, span: &Span) -> Option<ValueType> {
        match self.parser.spell_all(span.clone()).as_str() {
            "" => self.parser.fail(
                span.start..span.start + 1,
                "expected the Rust type of the values",
            ),
            name if self.parser.mode != Mode::Text
                || matches!(name, "i64" | "f64" | "f32" | "bool" | "String") =>
            {
                Some(value_type(name))
            }
            name => self.parser.fail(
                span.clone(),
                format!(
                    "unknown value type `{name}`: text offers `i64`, `f64`, `f32`, `bool` and \
                     `String`, and `signature!` any Rust type"
                ),
            ),
        }
    }

    fn declare(&mut self, heading: &Heading, [inputs, outputs]: &[Row; 2]) -> Option<Generator> {
        let (at, mut parameters) = (heading.name..heading.name + 1, Vec::new());
        let name = self.fresh_name(
            heading.name,
            GENERATOR,
            self.by_name.contains_key(self.parser.name_at(heading.name)),
        );
        if heading.parameters.len() > crate::bounds::MAX_TYPE_SIZE {
            return self.parser.fail(
                at,
                format!(
                    "the number of type parameters is past the limit of {}",
                    crate::bounds::MAX_TYPE_SIZE
                ),
            );
        }
        for &parameter in &heading.parameters {
            parameters.push(self.fresh_name(
                parameter,
                "type parameter",
                parameters.contains(&self.parser.name_at(parameter)),
            )?);
        }
        let scope = Scope {
            arity: &|name| self.arities.get(name).copied(),
            known: &self.types,
            parameters: &parameters,
        };
        let (inputs, results) = (
            scope.row(self.parser, inputs),
            scope.row(self.parser, outputs),
        );
        let value = heading
            .value
            .as_ref()
            .map_or(Some(None), |span| self.value_type(span).map(Some))?;
        let (name, mut inputs, results) = (name?, inputs?, results?);
        if self.kind == Kind::Cartesian && results.is_empty() {
            return self.parser.fail(
                outputs.span.clone(),
                format!(
                    "`{name}` needs an output: in a cartesian signature, an edge without one is \
                     dead code"
                ),
            );
        }
        let literal = match (&heading.attributes.literal, value.map(ValueType::name)) {
            (None, _) => None,
            (Some(_), Some(ty)) if inputs.is_empty() && results.len() == 1 => Some(match ty {
                "bool" => LiteralKind::Bool,
                "String" => LiteralKind::Text,
                _ => LiteralKind::Number,
            }),
            (Some(span), _) => {
                return self.parser.fail(
                    span.clone(),
                    format!(
                        "a literal has a value, no inputs and one output, as in `{name}[i64]: I \
                         -> N`"
                    ),
                );
            }
        };
        let repeated = inputs.pop_if(|_| heading.is_variadic);
        let generator = Generator::new(Declaration {
            name,
            type_parameters: parameters.len(),
            value,
            literal,
            inputs: inputs.into(),
            repeated,
            outputs: results.into(),
        });
        self.add(generator, &at);
        if let Some(written) = &heading.attributes.look {
            if let Some(message) = look::objection(&written.look, generator) {
                self.parser.report(written.span.clone(), message);
            }
            self.looks.insert(generator, written.look.clone());
        }
        Some(generator)
    }
}
