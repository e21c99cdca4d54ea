//! Written types: their grammar, and looking up the names in them.

use super::parser::Parser;
use super::tree::{Name, TypeId, TypeRow, TypeSyntax};
use super::{Sort, Span, count, suggestion};
use crate::id::Id;
use crate::model::{Signature, Type, TypeDeclaration, TypeVar};

impl Parser<'_> {
    /// `A * B -o C`, `I` and the like.
    pub fn row(&mut self) -> Option<TypeRow> {
        self.nested(|parser| {
            let start = parser.start();
            let mut types = parser.factor()?;
            while parser.eat("*") {
                types.extend(parser.factor()?);
            }
            let mut span = start..parser.at;
            if parser.sees("-") && parser.name_at(parser.at + 1) == "o" {
                parser.at += 2;
                let function = TypeSyntax::Function(TypeRow { types, span }, parser.row()?);
                (types, span) = (vec![parser.types.add(function)], start..parser.at);
            }
            Some(TypeRow { types, span })
        })
    }

    fn factor(&mut self) -> Option<Vec<TypeId>> {
        if self.eat("(") {
            let row = self.row()?;
            self.expect(")")?;
            return Some(row.types);
        }
        if self.eat_word("I") {
            return Some(Vec::new());
        }
        let name = self.name("a type")?;
        let arguments = self.type_arguments()?.unwrap_or_default();
        Some(vec![self.types.add(TypeSyntax::Named(name, arguments))])
    }

    /// `<A, B * C>`, if it comes next.
    pub fn type_arguments(&mut self) -> Option<Option<Vec<TypeRow>>> {
        if self.sees("<=") {
            return Some(None);
        }
        self.optional("<", |parser| parser.list(">", Self::row))
    }
}

/// The type names that can be used at some place.
pub(super) struct TypeScope<'a> {
    pub signature: &'a Signature,
    /// The type parameters of the generator that is being declared.
    pub parameters: &'a [&'a str],
    /// The positions of those that are marked `#[linear]`.
    pub linear_parameters: &'a [usize],
}

impl<'a> TypeScope<'a> {
    pub fn of(signature: &'a Signature) -> Self {
        Self {
            signature,
            parameters: &[],
            linear_parameters: &[],
        }
    }

    /// The types of a row. It goes on after a mistake, so as to report them all.
    pub fn row(&self, parser: &mut Parser<'_>, row: &TypeRow) -> Option<Vec<Type>> {
        let resolve = |&ty: &TypeId| self.resolve(parser, ty, &row.span);
        let types: Vec<_> = row.types.iter().filter_map(resolve).collect();
        (types.len() == row.types.len()).then_some(types)
    }

    /// The type of a row that must be one wire.
    pub fn wire(&self, parser: &mut Parser<'_>, row: &TypeRow) -> Option<Type> {
        let types = self.row(parser, row)?;
        if let [only] = types[..] {
            return Some(only);
        }
        let (found, wires) = (parser.spell(&row.span), count(types.len(), "wire"));
        let message = format!("expected the type of one wire, found `{found}`, which is {wires}");
        parser.fail(row.span.clone(), message)
    }

    fn resolve(&self, parser: &mut Parser<'_>, ty: TypeId, span: &Span) -> Option<Type> {
        let made = match parser.types[ty].clone() {
            TypeSyntax::Function(inputs, outputs) => {
                let (inputs, outputs) = (self.row(parser, &inputs), self.row(parser, &outputs));
                Type::function(&inputs?, &outputs?)
            }
            TypeSyntax::Named(at, arguments) => {
                let name = parser.name_at(at);
                if let Some(position) = self.parameters.iter().position(|known| *known == name) {
                    parser.check_arity(at..at + 1, name, 0, arguments.len())?;
                    let linear = self.linear_parameters.contains(&position);
                    return Some(Type::var(TypeVar::new(position), linear));
                }
                let declared = self.declaration(parser, at)?;
                parser.check_arity(at..at + 1, name, declared.arity, arguments.len())?;
                let arguments = arguments.iter().map(|row| self.wire(parser, row));
                declared.apply(&arguments.collect::<Option<Vec<_>>>()?)
            }
        };
        parser.accept(made, span)
    }

    /// The declaration of the type that is named at `at`.
    fn declaration(&self, parser: &mut Parser<'_>, at: Name) -> Option<TypeDeclaration> {
        let name = parser.name_at(at);
        let declaration = self.signature.find_type(name);
        if declaration.is_some() {
            parser.mention(at, Sort::Type);
        } else if !parser.has_given_up() {
            let declared = self.signature.types().iter().map(|ty| ty.name);
            let near = suggestion(name, declared.chain(self.parameters.iter().copied()));
            parser.report_at(at, format!("unknown type `{name}`{near}"));
        }
        declaration
    }
}
