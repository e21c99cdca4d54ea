//! The syntax tree. Terms and types live in flat tables, so dropping a deep one does not recurse.

use super::Span;

id! {
    pub(super) struct TermId;
    pub(super) struct TypeId;
}

/// The position of a name among the tokens.
pub(super) type Name = usize;

/// The types of some wires side by side.
#[derive(Clone)]
pub(super) struct TypeRow {
    pub types: Vec<TypeId>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum TypeSyntax {
    Named(Name, Vec<TypeRow>),
    Function(TypeRow, TypeRow),
}

pub(super) struct Binder {
    pub name: Name,
    pub ty: Option<TypeRow>,
}

/// A generator, a variable or a built-in word, with what follows it in `<>` and `[]`.
pub(super) struct Word {
    pub name: Name,
    pub types: Option<Vec<TypeRow>>,
    pub value: Option<Span>,
    pub dots: Option<Dots>,
}

/// What `..` after a word says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dots {
    /// `xs..`: all the wires of a rest.
    Rest,
    /// `list..3`: how many inputs a variadic generator has past its fixed ones.
    Length(usize),
}

pub(super) struct Let {
    pub binders: Vec<Binder>,
    pub value: TermId,
}

pub(super) enum TermKind {
    Word(Box<Word>),
    Literal,
    Sequence(Vec<TermId>),
    Tensor(Vec<TermId>),
    Sum(Vec<TermId>),
    /// `lam(f)`, with the types that it binds if they are given.
    Curry(Option<Box<TypeRow>>, TermId),
    Tuple(Vec<TermId>),
    Join(Vec<TermId>),
    /// A head, and each bracketed list of arguments after it.
    Apply(TermId, Vec<TermId>),
    Lambda(Vec<Binder>, TermId),
    Lets(Vec<Let>, TermId),
    Hole(Name, Vec<TermId>),
    /// A right side that is Rust code.
    Code(Span),
}

pub(super) struct Term {
    pub kind: TermKind,
    pub span: Span,
}

pub(super) struct Rule {
    pub start: usize,
    pub name: Option<Name>,
    /// Absent in combinator notation.
    pub inputs: Option<Vec<Binder>>,
    pub sides: [TermId; 2],
    /// The arrow, if it is `<=>`.
    pub both_ways: Option<Span>,
    pub guard: Option<Span>,
    pub premises: Vec<Premise>,
    /// What follows each `via`.
    pub waypoints: Vec<TermId>,
    pub attributes: RuleAttributes,
}

#[derive(Default)]
pub(super) struct RuleAttributes {
    /// The attribute `#[retire]`, if it is given.
    pub retire: Option<Span>,
    /// The attribute `#[lemma]`, if it is given.
    pub lemma: Option<Span>,
    /// What `#[allow(...)]` lists.
    pub allowed: Vec<Lint>,
}

/// A kind of warning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lint {
    BuiltIn,
    Narrowing,
}

impl Lint {
    pub const ALL: [Self; 2] = [Self::BuiltIn, Self::Narrowing];

    pub fn name(self) -> &'static str {
        match self {
            Self::BuiltIn => "built_in",
            Self::Narrowing => "narrowing",
        }
    }

    pub fn advice(self) -> String {
        let name = self.name();
        format!("If it is meant as it is, write `#[allow({name})]` before the rule")
    }
}

/// A relation between two terms. `where t`, which asks only that `t` be present, is read as `where t = t`.
pub(super) type Premise = (Relation, [TermId; 2]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// `t = u`
    Equal,
    /// `x != y`
    Distinct,
    /// `try t = u`
    Tried,
}

/// One item of a list of rules.
pub(super) enum ListItem {
    Rule(Box<Rule>),
    Included(Span),
}
