//! Checking a signature.
//!
//! The declarations of the parents come first, then the types and then the generators, so a generator may
//! name a type that is written after it. A declaration with a mistake is left out, and the others are kept.
//! For example, `type N; f: N -> M; g: N -> N;` reports the unknown `M`, and still declares `N` and `g`.

use super::items::{Heading, MISPLACED_LINEAR, ModuleLine, parse};
use super::outline::ENUM;
use super::parser::Parser;
use super::tree::{Name, TypeRow};
use super::types::TypeScope;
use super::{Mention, Mode, Span, Token, is_reserved, look};
use crate::bounds::MAX_TYPE_SIZE;
use crate::model::{
    Declaration, Generator, Kind, LiteralKind, Signature, TypeDeclaration, ValueType, symbol,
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
    let mut imports = Vec::new();
    super::run_parser(tokens, mode, &mut |parser| imports = parse(parser).imports);
    imports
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

const GENERATOR: &str = "generator";

struct SignatureChecker<'p, 'a> {
    parser: &'p mut Parser<'a>,
    signature: Signature,
    declared: Vec<Declared>,
    /// Each name that is a reserved word, with what to report of it at the end.
    reserved: Vec<(Name, String)>,
}

/// Checks all of a signature. The caller fills in the mentions.
pub(super) fn check(parser: &mut Parser<'_>, parents: &[Signature]) -> CheckedSignature {
    let items = parse(parser);
    let kind = if items.is_cartesian {
        Kind::Cartesian
    } else {
        parents.first().map_or(Kind::Monoidal, Signature::kind)
    };
    let mut checker = SignatureChecker {
        parser,
        signature: Signature::empty(kind),
        declared: Vec::new(),
        reserved: Vec::new(),
    };
    for (parent, path) in parents.iter().zip(&items.imports) {
        checker.inherit(parent, path);
    }
    for heading in &items.types {
        checker.declare_type(heading);
    }
    for (heading, rows) in &items.generators {
        checker.declare_generator(heading, rows);
    }
    let module = checker.module(items.modules);
    let is_whole = checker.parser.mistakes.is_empty();
    // A type `I` is read as no wire at all, so whatever else is wrong may only follow from that.
    if checker.signature.type_arity("I").is_some() {
        checker.parser.mistakes.clear();
    }
    for (name, message) in checker.reserved {
        checker.parser.report_at(name, message);
    }
    CheckedSignature {
        is_whole,
        signature: checker.signature,
        declared: checker.declared,
        module,
        mentions: Vec::new(),
    }
}

impl SignatureChecker<'_, '_> {
    fn inherit(&mut self, parent: &Signature, path: &Span) {
        let spelled = self.parser.spell(path);
        if parent.kind() != self.signature.kind() {
            let (theirs, ours) = match parent.kind() {
                Kind::Cartesian => ("cartesian", "monoidal"),
                Kind::Monoidal => ("monoidal", "cartesian"),
            };
            let message = format!("`{spelled}` is {theirs}, but this signature is {ours}");
            return self.parser.report(path.clone(), message);
        }
        for &ty in parent.types() {
            let name = ty.name;
            match self.signature.find_type(name) {
                None => self.signature.add_type(ty),
                Some(known) if known == ty => {}
                Some(_) => {
                    let message = format!(
                        "`{spelled}` declares the type `{name}` differently from an earlier `use`"
                    );
                    self.parser.report(path.clone(), message);
                }
            }
        }
        for generator in parent.generators() {
            if let (Some(look), None) = (parent.look(generator), self.signature.look(generator)) {
                self.signature.set_look(generator, look.clone());
            }
            match self.signature.find(generator.name()) {
                None => self.add(generator, path.clone()),
                Some(known) if known == generator => {}
                Some(known) => {
                    let message = format!(
                        "`{spelled}` declares `{generator}`, but an earlier `use` declares `{known}`"
                    );
                    self.parser.report(path.clone(), message);
                }
            }
        }
    }

    fn module(&mut self, lines: Vec<ModuleLine>) -> Option<ModuleLine> {
        let mut lines = lines.into_iter();
        let line = lines.next()?;
        for other in lines {
            let message = "a signature has at most one `mod` line";
            self.parser.report_at(other.name, message);
        }
        if self.signature.type_arity(ENUM).is_some() {
            let message = format!(
                "this module cannot hold both the type `{ENUM}` and the enum of that name: rename the type"
            );
            self.parser.report_at(line.name, message);
        }
        Some(line)
    }

    fn add(&mut self, generator: Generator, span: Span) {
        let literal = generator.declaration().literal;
        if let Some(other) = literal.and_then(|kind| self.signature.literal(kind)) {
            let (old, new) = (other.name(), generator.name());
            let message = format!(
                "bare literals of this kind already mean `{old}`, so they cannot mean `{new}`"
            );
            self.parser.report(span, message);
        }
        self.signature.add_generator(generator);
    }

    /// The name at `at`, unless it is `taken`. A reserved name is a mistake, but is declared all the same,
    /// so that its uses are not reported too.
    fn fresh_name(&mut self, at: Name, what: &str, taken: bool) -> Option<&'static str> {
        let name = self.parser.name_at(at);
        let is_escaped = what == GENERATOR && self.parser.is_raw(at);
        if is_reserved(name, self.signature.kind()) && !is_escaped {
            let mut message = format!("`{name}` is reserved, and cannot name a {what}");
            if what == GENERATOR {
                message += &format!(": write `r#{name}`");
            }
            self.reserved.push((at, message));
        } else if taken {
            let message = format!("the {what} `{name}` is declared twice");
            return self.parser.fail_at(at, message);
        }
        Some(symbol(name))
    }

    fn record(&mut self, heading: &Heading, generator: Option<Generator>) {
        self.declared.push(Declared {
            name: heading.name,
            generator,
            docs: heading.attributes.docs.clone(),
            value_type: heading.value.clone(),
        });
    }

    /// Whether `attribute`, which is `#[linear]`, is given and can take effect.
    fn is_linear(&mut self, attribute: Option<&Span>) -> bool {
        if let Some(span) = attribute.filter(|_| !self.signature.is_cartesian()) {
            let message = "`#[linear]` needs a cartesian signature: in a monoidal one, every wire is linear already";
            self.parser.report(span.clone(), message);
            return false;
        }
        attribute.is_some()
    }

    fn declare_type(&mut self, heading: &Heading) {
        for span in heading.parameters.iter().filter_map(|it| it.1.clone()) {
            let message = "the parameter of a type needs no `#[linear]`: it takes any type, and a linear one makes the whole linear";
            self.parser.report(span, message);
        }
        heading.attributes.refuse_laws(self.parser);
        let linear = self.is_linear(heading.attributes.linear.as_ref());
        if let Some(span) = heading.value.clone().or(heading.attributes.literal.clone()) {
            let message = "only a generator can carry a value";
            self.parser.report(span, message);
        }
        if let Some(written) = &heading.attributes.look {
            self.parser.report(written.span.clone(), look::MISPLACED);
        }
        let known = self.signature.type_arity(self.parser.name_at(heading.name));
        if let Some(name) = self.fresh_name(heading.name, "type", known.is_some()) {
            self.signature.add_type(TypeDeclaration {
                name,
                arity: heading.parameters.len(),
                linear,
            });
            self.record(heading, None);
        }
    }

    fn value_type(&mut self, span: &Span) -> Option<ValueType> {
        let name = self.parser.spell_all(span.clone());
        let is_offered = matches!(&*name, "i64" | "f64" | "f32" | "bool" | "String");
        if name.is_empty() {
            let message = "expected the Rust type of the values";
            return self.parser.fail_at(span.start, message);
        } else if self.parser.mode == Mode::Text && !is_offered {
            let message = format!(
                "unknown value type `{name}`: text offers `i64`, `f64`, `f32`, `bool` and \
                 `String`, and `signature!` any Rust type"
            );
            return self.parser.fail(span.clone(), message);
        }
        Some(value_type(&name))
    }

    fn type_parameters(&mut self, heading: &Heading) -> Option<Vec<&'static str>> {
        if heading.parameters.len() > MAX_TYPE_SIZE {
            let message =
                format!("the number of type parameters is past the limit of {MAX_TYPE_SIZE}");
            return self.parser.fail_at(heading.name, message);
        }
        let mut parameters = Vec::new();
        for &(at, _) in &heading.parameters {
            let taken = parameters.contains(&self.parser.name_at(at));
            parameters.push(self.fresh_name(at, "type parameter", taken)?);
        }
        Some(parameters)
    }

    /// Gives a declaration the laws that are written before it. One that it cannot have is reported and left out.
    fn declare_laws(&mut self, heading: &Heading, declared: &mut Declaration) {
        for (law, span) in heading.attributes.laws() {
            let (name, is_associative) = (declared.name, law == "associative");
            let fits = matches!((&*declared.inputs, &*declared.outputs),
                (&[a, b], &[output]) if a == b && (a == output || !is_associative));
            let mut ports = declared.inputs.iter().chain(&declared.outputs);
            let need = if !self.signature.is_cartesian() {
                "a cartesian signature: in a monoidal one, write the law as a rule".to_owned()
            } else if heading.is_variadic {
                format!("exactly two inputs, but `{name}` is variadic")
            } else if !fits && is_associative {
                format!("two inputs and one output, all of one type, as in `{name}: A * A -> A`")
            } else if !fits {
                format!("two inputs of one type and one output, as in `{name}: A * A -> B`")
            } else if !declared.linear_parameters.is_empty() {
                format!("types that are not linear, but `{name}` has a `#[linear]` parameter")
            } else if ports.any(|ty| ty.is_linear()) {
                format!("types that are not linear, but `{name}` has a linear wire")
            } else {
                declared.is_associative |= is_associative;
                declared.is_commutative |= !is_associative;
                continue;
            };
            self.parser.report(span, format!("`#[{law}]` needs {need}"));
        }
    }

    fn declare_generator(&mut self, heading: &Heading, rows: &[TypeRow; 2]) -> Option<()> {
        let known = self.signature.find(self.parser.name_at(heading.name));
        let name = self.fresh_name(heading.name, GENERATOR, known.is_some());
        let parameters = self.type_parameters(heading)?;
        if let Some(span) = heading.attributes.linear.clone() {
            self.parser.report(span, MISPLACED_LINEAR);
        }
        let is_linear = |&at: &usize| self.is_linear(heading.parameters[at].1.as_ref());
        let linear_parameters: Box<[_]> = (0..parameters.len()).filter(is_linear).collect();
        let scope = TypeScope {
            linear_parameters: &linear_parameters,
            signature: &self.signature,
            parameters: &parameters,
        };
        let inputs = scope.row(self.parser, &rows[0]);
        let outputs = scope.row(self.parser, &rows[1]);
        let value = match &heading.value {
            Some(span) => Some(self.value_type(span)?),
            None => None,
        };
        let (name, mut inputs, outputs) = (name?, inputs?, outputs?);
        let takes_linear = inputs.iter().any(|ty| ty.is_linear());
        if self.signature.is_cartesian() && outputs.is_empty() && !takes_linear {
            let message = format!(
                "`{name}` needs an output: in a cartesian signature, an edge without one is dead code"
            );
            return self.parser.fail(rows[1].span.clone(), message);
        }
        let literal = match (&heading.attributes.literal, value.map(ValueType::name)) {
            (None, _) => None,
            (Some(_), Some(ty)) if inputs.is_empty() && outputs.len() == 1 => Some(match ty {
                "bool" => LiteralKind::Bool,
                "String" => LiteralKind::Text,
                _ => LiteralKind::Number,
            }),
            (Some(span), _) => {
                let message = format!(
                    "a literal has a value, no inputs and one output, as in `{name}[i64]: I -> N`"
                );
                return self.parser.fail(span.clone(), message);
            }
        };
        let mut declared = Declaration {
            name,
            type_parameters: parameters.len(),
            linear_parameters,
            value,
            literal,
            is_associative: false,
            is_commutative: false,
            repeated: inputs.pop_if(|_| heading.is_variadic),
            inputs: inputs.into(),
            outputs: outputs.into(),
        };
        self.declare_laws(heading, &mut declared);
        let generator = Generator::new(declared);
        self.add(generator, heading.name..heading.name + 1);
        if let Some(written) = &heading.attributes.look {
            if let Some(message) = look::objection(&written.look, generator) {
                self.parser.report(written.span.clone(), message);
            }
            self.signature.set_look(generator, written.look.clone());
        }
        self.record(heading, Some(generator));
        Some(())
    }
}
