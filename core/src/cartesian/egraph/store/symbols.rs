//! The labels of an e-graph's nodes, interned.
//!
//! A node holds a [`Sym`], which is the number of a [`Symbol`]. Equal symbols have one number, so labels are compared
//! as integers. For example, `|x| f(x, a)` uses four: the λ-box, the variable of its type, the edge `f` and the input `a`.
//! Interning a λ-box also interns the variables that it binds.

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::names::{BOUND, Sym, Var};
use crate::id::IdVec;
use crate::model::{Head, Op, Result, Slot, Type, hash_of};
use crate::rule::Binding;

type TypeArguments = SmallVec<[Option<Type>; 2]>;

/// The position or the name of an input. Roots that agree on it, and on the type, share the input.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum InputKey {
    At(u32),
    Named(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    /// With exactly one output the node is that wire; otherwise `Port`s pick the wires out.
    Edge(Op),
    Port(u32, Type),
    Input(InputKey, Type),
    /// A wire that a λ-box binds. Its node says which.
    Var(Type),
    /// A λ-box of this type. Its arguments are the results of its body.
    Lam(Type),
    /// The input at this position of a step. It stands in proofs only.
    Placeholder(u32, Type),
    /// An e-box of this many alternatives. It stands in terms only, never in a class.
    Choice(u32),
    /// A substitution for variables with these labels. It stands in proofs only. Its arguments are a body, in which
    /// it binds them, and then a term for each.
    Let(SmallVec<[Sym; 2]>),
}

/// What the labels that one edge of a generic pattern could match have in common: a head and a number of arguments, or a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FamilyKey {
    Edge(Head, usize),
    Port(u32),
    Lam(usize),
    Other,
}

impl Symbol {
    /// Its hash, which for an edge is that of the edge's own label.
    #[inline]
    fn key(&self) -> u64 {
        match self {
            Self::Edge(op) => hash_of(op),
            other => hash_of(other),
        }
    }

    fn arity(&self) -> usize {
        match self {
            Self::Edge(op) => op.inputs().len(),
            Self::Port(..) => 1,
            Self::Lam(ty) => ty.as_function().map_or(0, |(_, results)| results.len()),
            Self::Choice(count) => *count as usize,
            Self::Let(vars) => 1 + vars.len(),
            Self::Input(..) | Self::Var(..) | Self::Placeholder(..) => 0,
        }
    }

    pub fn family_key(&self) -> FamilyKey {
        match self {
            Self::Edge(op) => FamilyKey::Edge(op.head(), self.arity()),
            Self::Port(port, _) => FamilyKey::Port(*port),
            Self::Lam(..) => FamilyKey::Lam(self.arity()),
            _ => FamilyKey::Other,
        }
    }

    /// The type, if a node with this label is one wire.
    pub fn ty(&self) -> Option<Type> {
        match self {
            Self::Edge(op) => (op.outputs().len() == 1).then(|| op.outputs()[0]),
            Self::Port(_, ty) | Self::Input(_, ty) | Self::Placeholder(_, ty) => Some(*ty),
            Self::Var(ty) | Self::Lam(ty) => Some(*ty),
            Self::Choice(_) | Self::Let(_) => None,
        }
    }

    /// The label as users see it. Ports, inputs and variables are wires, and have none.
    pub fn op(&self) -> Option<Op> {
        match self {
            Self::Edge(op) => Some(op.clone()),
            Self::Lam(ty) => Some(Op::plain(Head::Lam, &[], &[*ty])),
            _ => None,
        }
    }

    /// The operator, if this is an edge other than a λ-box.
    pub fn as_op(&self) -> Option<&Op> {
        match self {
            Self::Edge(op) => Some(op),
            _ => None,
        }
    }

    /// Which output of an edge this is, if it is one.
    pub fn port(&self) -> Option<usize> {
        match *self {
            Self::Port(port, _) => Some(port as usize),
            _ => None,
        }
    }

    /// The name, if this is a named input.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Input(InputKey::Named(name), _) => Some(name),
            _ => None,
        }
    }

    pub fn is_lam(&self) -> bool {
        matches!(self, Self::Lam(..))
    }

    pub fn is_var(&self) -> bool {
        matches!(self, Self::Var(..))
    }

    /// Whether a diagram has an edge for it. One that only carries tokens does not count.
    pub fn is_edge(&self) -> bool {
        match self {
            Self::Edge(op) => !matches!(op.head(), Head::Token(_)),
            other => other.is_lam(),
        }
    }

    pub fn is_ev(&self) -> bool {
        matches!(self, Self::Edge(op) if op.head() == Head::Ev)
    }

    /// The label as pictures and exports write it.
    #[cfg(any(feature = "draw", feature = "serde"))]
    pub fn text(&self) -> String {
        match self {
            Self::Edge(op) => format!("{op:?}"),
            Self::Port(port, _) => format!("port {port}"),
            Self::Input(InputKey::Named(name), ty) => format!("input {name:?}: {ty}"),
            Self::Input(InputKey::At(position), ty) => format!("input {position}: {ty}"),
            Self::Var(ty) => format!("var 0: {ty}"),
            Self::Lam(ty) => format!("lam 0: {ty}"),
            _ => unreachable!("the others stand in terms only"),
        }
    }
}

#[derive(Clone)]
pub(crate) struct SymbolInfo {
    pub symbol: Symbol,
    pub arity: usize,
    /// Whether it has a [type](Symbol::ty), and whether it [is an edge](Symbol::is_edge).
    pub is_wire: bool,
    pub is_edge: bool,
    /// What a λ-box or a substitution binds, numbered as in a stored node.
    pub bound: Box<[Var]>,
}

#[derive(Clone)]
pub(crate) struct Symbols {
    infos: IdVec<Sym, SymbolInfo>,
    ids: HashTable<Sym>,
    /// The arities of all the labels together.
    ports: usize,
    /// The generic labels of right sides that carry no value, at the types they have been used at.
    instances: FxHashMap<(Op, TypeArguments), Sym>,
    /// The type of each named input.
    names: FxHashMap<Arc<str>, Type>,
}

impl Default for Symbols {
    fn default() -> Self {
        const FIRST_CAPACITY: usize = 12;
        Self {
            infos: Vec::with_capacity(FIRST_CAPACITY).into(),
            ids: HashTable::with_capacity(FIRST_CAPACITY),
            ports: 0,
            instances: FxHashMap::default(),
            names: FxHashMap::default(),
        }
    }
}

impl std::ops::Index<Sym> for Symbols {
    type Output = SymbolInfo;
    #[inline]
    fn index(&self, sym: Sym) -> &SymbolInfo {
        &self.infos[sym]
    }
}

impl Symbols {
    pub fn ids(&self) -> impl ExactSizeIterator<Item = Sym> + Clone + use<> {
        self.infos.ids()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Symbol> {
        self.infos.iter().map(|info| &info.symbol)
    }

    pub fn intern(&mut self, symbol: Symbol) -> Sym {
        self.find(&symbol).unwrap_or_else(|| self.add(symbol))
    }

    fn add(&mut self, symbol: Symbol) -> Sym {
        let variable = |(index, sym)| Var { index, sym };
        let bound = match symbol {
            Symbol::Lam(ty) => {
                let bound = ty.as_function().map_or(&[][..], |(bound, _)| bound);
                let syms = bound.iter().map(|&ty| self.intern(Symbol::Var(ty)));
                (BOUND..).zip(syms).map(variable).collect()
            }
            Symbol::Let(ref syms) => (BOUND..).zip(syms.clone()).map(variable).collect(),
            Symbol::Input(InputKey::Named(ref name), ty) => {
                self.names.insert(name.clone(), ty);
                Box::default()
            }
            _ => Box::default(),
        };
        self.ports += symbol.arity();
        let sym = self.infos.add(SymbolInfo {
            arity: symbol.arity(),
            is_wire: symbol.ty().is_some(),
            is_edge: symbol.is_edge(),
            symbol,
            bound,
        });
        let hash = |&sym: &Sym| self.infos[sym].symbol.key();
        self.ids.insert_unique(hash(&sym), sym, hash);
        sym
    }

    /// As [`Self::intern`], without a copy of a label that is known.
    #[inline]
    pub fn intern_edge(&mut self, op: &Op) -> Sym {
        let is_same = |&sym: &Sym| matches!(&self[sym].symbol, Symbol::Edge(known) if known == op);
        let known = self.ids.find(hash_of(op), is_same).copied();
        known.unwrap_or_else(|| self.add(Symbol::Edge(op.clone())))
    }

    /// The type of the input with this name, if there is one.
    pub fn type_named(&self, name: &str) -> Option<Type> {
        self.names.get(name).copied()
    }

    /// The label, if it is interned.
    pub fn find(&self, symbol: &Symbol) -> Option<Sym> {
        let same = |&sym: &Sym| self[sym].symbol == *symbol;
        self.ids.find(symbol.key(), same).copied()
    }

    /// The label of a rule's edge under `binding`.
    pub fn instance(&mut self, op: &Op, binding: &Binding) -> Result<Sym> {
        if !op.is_generic() {
            return Ok(self.intern_edge(op));
        }
        let key = (!matches!(op.slot(), Slot::Var(_))).then(|| (op.clone(), binding.types.clone()));
        if let Some(&known) = key.as_ref().and_then(|key| self.instances.get(key)) {
            return Ok(known);
        }
        let sym = self.intern(Symbol::Edge(binding.label(op)?));
        self.instances.extend(key.map(|key| (key, sym)));
        Ok(sym)
    }

    /// The label of the port for each output of an edge, unless it has exactly one output.
    pub fn ports(&mut self, edge: Sym) -> Option<SmallVec<[Sym; 4]>> {
        let op = match &self[edge].symbol {
            Symbol::Edge(op) if op.outputs().len() != 1 => op.clone(),
            _ => return None,
        };
        let port = |(port, &ty)| self.intern(Symbol::Port(port, ty));
        Some((0..).zip(op.outputs()).map(port).collect())
    }

    /// The type of a variable.
    pub fn type_of(&self, var: Var) -> Type {
        self[var.sym].symbol.ty().expect("a variable is a wire")
    }

    pub fn bytes(&self) -> usize {
        /// An edge's label is allocated apart from these tables.
        const LABEL: usize = 200;
        self.infos.len() * LABEL
            + self.ports * size_of::<Type>()
            + self.infos.capacity() * size_of::<SymbolInfo>()
            + self.ids.allocation_size()
    }
}
