//! A rule, compiled for e-graphs.
//!
//! The walk is the one that matches diagrams. Searching compares only families and classes; types,
//! values, scopes and guards are checked as a match is applied, and only for rules that have them.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use smallvec::SmallVec;

use super::matcher::Ematch;

use super::vocabulary::{ChildFilter, Family, LabelFilter, LabelId, Vocabulary};
use crate::cartesian::egraph::store::{FamilyKey, Sym, Symbols, Var};
use crate::cartesian::in_place::{Access, Pattern, Plan};

use crate::diagram::term::{self, Label};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Graph, Head, Op, Result, WireId};
use crate::run::Meter;
use crate::sort::Ordered;

/// Holds the class of one node of the pattern, or of one wire of the right side.
pub(crate) type Register = term::NodeId;

id! {
    pub(crate) struct CutId;
}

/// Registers are copied in groups of this many, which needs no call.
pub(crate) const REGISTERS_AT_ONCE: usize = 4;

/// One node of the pattern to be found.
pub(crate) struct Atom {
    pub register: Register,
    pub reach: Access,
    /// An earlier register whose class a premise wants it to have, which spares a scan.
    pub within: Option<Register>,
    /// Absent for a left side that is a bare wire.
    pub family: Option<Family>,
    /// The one label that fits, unless the pattern is generic here.
    pub exact: Option<LabelId>,
    /// The same, if the family can hold others.
    pub check: Option<LabelId>,
    /// What a class with a member that fits must have.
    pub labels: LabelFilter,
    pub args: Box<[Argument]>,
    pub bound: Vec<Register>,
    /// Its arguments, if there are two and they differ, and its family alone decides what fits.
    pub pair: Option<[Argument; 2]>,
    pub below: ChildFilter,
}

#[derive(Clone, Copy)]
pub(crate) struct Argument {
    pub register: Register,
    /// Whether its atom is the first to meet it.
    pub meets: bool,
    /// What its class must have.
    pub labels: LabelFilter,
}

pub(crate) enum LabelSource {
    Fixed(LabelId),
    /// The label that this atom matched.
    Matched(usize),
    Generic(Op),
}

/// One edge of a right side that has no box, hole or port.
pub(crate) struct RightEdge {
    pub source: LabelSource,
    pub args: SmallVec<[Register; 2]>,
    pub result: Register,
    /// The output of the left side that it is to equal, if it is an output itself.
    pub joins: Option<Register>,
}

/// A flat right side: the edges to make, and the registers to merge at the end.
pub(crate) struct FlatRight {
    pub edges: Vec<RightEdge>,
    pub unions: Vec<(Register, Register)>,
}

/// A variable of the pattern: the atom of its λ-box, and which of that box's variables it is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Binder {
    pub atom: usize,
    pub index: usize,
}

/// An input or a hole.
pub(crate) struct Wildcard {
    pub register: Register,
    /// The variables bound above it, innermost first, each with its place among a hole's arguments.
    pub under: Vec<(Binder, Option<usize>)>,
}

pub(crate) struct Query {
    pub equation: Arc<Equation>,
    /// A plain rule needs it only for proofs, and it is most of a query's memory, so it is then made again on demand.
    pattern: OnceLock<Arc<Pattern>>,
    pub has_holes: bool,
    pub atoms: Vec<Atom>,
    pub cuts: IdVec<CutId, Register>,
    pub registers: usize,
    /// How many levels of nodes a connected pattern spans below its first.
    pub depth: Option<usize>,
    pub wildcards: Vec<Wildcard>,
    /// Variables that the pattern reads under the λ-box of an atom, which must not shadow them.
    pub unshadowed: Vec<(Binder, usize)>,
    /// The wires of bare premises, which may not depend on a bound wire. Unrelated boxes share their variables and
    /// their open terms, so that the e-graph holds an open term says nothing about any one box.
    pub closed: Vec<Register>,
    /// Whether every match that the search finds is to be applied as it stands.
    plain: bool,
    /// The right side in normal form, unless it is fit for use as it was written.
    right: Option<Box<Graph>>,
    pub flat: Option<FlatRight>,
    /// The parts of a disconnected pattern, each of which must occur.
    pub parts: Vec<Query>,
}

impl Query {
    pub fn new(walk: &Plan, vocabulary: &Vocabulary) -> Result<Self> {
        let equation = &walk.pattern.equation;
        let atoms = atoms(walk, vocabulary);
        let connected = atoms
            .iter()
            .skip(1)
            .all(|atom| matches!(atom.reach, Access::Known));
        let depth = connected.then(|| depth(&atoms));
        let (pattern, written) = (walk.pattern.clone(), &equation.rhs);
        let is_tidy = !written.ops().any(Op::is_box)
            && written
                .use_counts()
                .iter()
                .skip(written.input_types().len())
                .all(|&uses| uses > 0);
        let normal = (!is_tidy)
            .then(|| term::normal_form(written).map(Box::new))
            .transpose()?;
        let right = normal.as_deref().unwrap_or(written);
        let bare = atoms.iter().any(|atom| atom.family.is_none());
        let generic = equation.type_vars + equation.bound_values > 0 || equation.compute.is_some();
        let plain = !bare
            && equation.premises.is_none()
            && !equation.retires
            && !generic
            && pattern.vars.is_empty()
            && !equation.lhs.contains(&|op| op.head() == Head::Lam);
        let registers = pattern.dag.ids().len() + right.wire_count() - right.input_types().len();
        let registers = registers.next_multiple_of(REGISTERS_AT_ONCE);
        let mut query = Self {
            equation: equation.clone(),
            has_holes: !pattern.holes.is_empty(),
            cuts: pattern
                .holes
                .iter()
                .copied()
                .filter(|&hole| pattern.dag.is_cut(hole))
                .collect(),
            closed: wires_of_bare_premises(&pattern),
            pattern: pattern.into(),
            atoms,
            registers,
            depth,
            wildcards: Vec::new(),
            unshadowed: Vec::new(),
            plain,
            right: normal,
            flat: None,
            parts: walk
                .parts
                .iter()
                .map(|part| Self::new(part, vocabulary))
                .collect::<Result<_>>()?,
        };
        query.find_scopes();
        query.flat = query.flatten(vocabulary);
        if query.plain_right().is_some() {
            query.pattern.take();
            query.wildcards = Vec::new();
        }
        query.atoms.shrink_to_fit();
        Ok(query)
    }

    pub fn pattern(&self) -> &Pattern {
        self.pattern.get_or_init(|| {
            Pattern::new(&self.equation)
                .expect("it was made once before")
                .into()
        })
    }

    /// How many matches may be held at once: as many as fill a quarter of the limit on bytes.
    pub fn most_held(&self, meter: &Meter) -> usize {
        let ids = self.registers + self.atoms.len() + self.cuts.len();
        (meter.limits.bytes / 4 / size_of::<u32>() / ids.max(1)).max(1)
    }

    pub fn right(&self) -> &Graph {
        self.right.as_deref().unwrap_or(&self.equation.rhs)
    }

    /// The right side, if it is flat and the rule has no side condition.
    #[inline]
    pub fn plain_right(&self) -> Option<&FlatRight> {
        self.flat.as_ref().filter(|_| self.plain)
    }

    fn binder(&self, var: Register) -> Option<Binder> {
        self.atoms.iter().enumerate().find_map(|(atom, lam)| {
            Some(Binder {
                atom,
                index: lam.bound.iter().position(|&bound| bound == var)?,
            })
        })
    }

    /// The variable that a match gives to one of the pattern's.
    pub fn variable(&self, var: Register, found: &Ematch, symbols: &Symbols) -> Var {
        let Binder { atom, index } = self.binder(var).expect("a box of the pattern binds it");
        symbols[found.syms[atom]].vars[index]
    }

    /// The label that a match gives to a node of the pattern, if that node was searched for.
    pub fn matched(&self, register: Register, found: &Ematch) -> Option<Sym> {
        let searched = |atom: &Atom| atom.register == register && atom.family.is_some();
        self.atoms
            .iter()
            .position(searched)
            .map(|atom| found.syms[atom])
    }

    fn find_scopes(&mut self) {
        let dag = &self.pattern().dag;
        let mut wildcards = dag
            .inputs
            .iter()
            .chain(&self.pattern().holes)
            .map(|&register| Wildcard {
                register,
                under: Vec::new(),
            })
            .collect_vec();
        let mut unshadowed = Vec::new();
        // A node's id is above those of the nodes under it, so inner boxes come first.
        for (atom, lam) in self
            .atoms
            .iter()
            .enumerate()
            .filter(|(_, atom)| !atom.bound.is_empty())
            .ordered_by_key(|(_, atom)| atom.register)
        {
            let mut below = IdVec::filled(dag.ids().len(), false);
            dag.post_order(&[lam.register], |node| {
                !std::mem::replace(&mut below[node], true)
                    && (!dag[node].label.is_wildcard() || dag.is_cut(node))
            });
            for wildcard in wildcards
                .iter_mut()
                .filter(|wildcard| below[wildcard.register])
            {
                let listed = |var: &Register| {
                    dag[wildcard.register]
                        .arguments
                        .iter()
                        .position(|argument| argument == var)
                };
                wildcard.under.extend(
                    lam.bound
                        .iter()
                        .enumerate()
                        .map(|(index, var)| (Binder { atom, index }, listed(var))),
                );
            }
            let read = dag
                .sets
                .get(dag[lam.register].free)
                .iter()
                .filter(|&&var| below[var]);
            unshadowed.extend(read.filter_map(|&var| Some((self.binder(var)?, atom))));
        }
        (self.wildcards, self.unshadowed) = (wildcards, unshadowed);
    }

    fn flatten(&self, vocabulary: &Vocabulary) -> Option<FlatRight> {
        let dag = &self.pattern().dag;
        let simple =
            |op: &Op| matches!(op.head(), Head::Generator(_) | Head::Ev) && op.outputs().len() == 1;
        if !self.right().ops().all(simple)
            || self
                .pattern()
                .outputs
                .iter()
                .any(|&output| matches!(dag[output].label, Label::Port(..)))
        {
            return None;
        }
        let register = |wire: WireId| {
            dag.inputs
                .get(wire.index())
                .copied()
                .unwrap_or_else(|| Register::new(dag.ids().len() + wire.index() - dag.inputs.len()))
        };
        let make = |edge: crate::model::Edge<'_>| {
            let op = edge.op();
            let source = match self
                .atoms
                .iter()
                .position(|atom| dag[atom.register].label == Label::Edge(op.clone()))
            {
                _ if !op.is_generic() => LabelSource::Fixed(vocabulary.word(op).0),
                Some(atom) => LabelSource::Matched(atom),
                None => LabelSource::Generic(op.clone()),
            };
            RightEdge {
                source,
                args: edge.inputs().iter().map(|&wire| register(wire)).collect(),
                result: register(edge.output(0)),
                joins: self
                    .right()
                    .outputs()
                    .iter()
                    .position(|&output| output == edge.output(0))
                    .map(|port| self.pattern().outputs[port]),
            }
        };
        let unions = self
            .pattern()
            .outputs
            .iter()
            .zip(self.right().outputs())
            .map(|(&left, &right)| (left, register(right)));
        Some(FlatRight {
            edges: self.right().edges().map(make).collect(),
            unions: unions.collect(),
        })
    }
}

fn atoms(walk: &Plan, vocabulary: &Vocabulary) -> Vec<Atom> {
    let dag = &walk.pattern.dag;
    let steps = walk.instructions.iter().filter(|step| {
        dag.is_cut(step.node)
            || !(dag[step.node].label.is_wildcard() && matches!(step.reach, Access::Known))
    });
    let atom = |step: &crate::cartesian::in_place::Instruction| {
        let node = &dag[step.node];
        let (key, exact) = match &node.label {
            label if label.is_wildcard() => (None, None),
            Label::Edge(op) => {
                let exact = (!op.is_generic()).then(|| vocabulary.word(op));
                (Some(FamilyKey::Edge(op.head(), op.inputs().len())), exact)
            }
            Label::Port(port, _) => (Some(FamilyKey::Port(*port)), None),
            _ => (Some(FamilyKey::Lam(node.arguments.len())), None),
        };
        let (family, labels) = key.map(|key| vocabulary.family(key)).unzip();
        let has_rivals = matches!(&node.label, Label::Edge(op) if op.head() == Head::Ev || op.known().is_some() || !op.type_arguments().is_empty());
        let (exact, own) = exact.unzip();
        let argument = |(&register, &meets)| Argument {
            register,
            meets,
            labels: LabelFilter::default(),
        };
        Atom {
            register: step.node,
            reach: step.reach,
            within: None,
            family,
            exact,
            check: exact.filter(|_| has_rivals),
            labels: labels.unwrap_or_default() | own.unwrap_or_default(),
            args: node
                .arguments
                .iter()
                .zip(&step.meets)
                .map(argument)
                .collect(),
            bound: node.label.bound().to_vec(),
            pair: None,
            below: ChildFilter::default(),
        }
    };
    let mut atoms: Vec<_> = steps.map(atom).collect();
    let mut labels = IdVec::filled(dag.ids().len(), LabelFilter::default());
    atoms
        .iter()
        .for_each(|atom| labels[atom.register] = atom.labels);
    for argument in atoms.iter_mut().flat_map(|atom| &mut atom.args) {
        argument.labels = labels[argument.register];
    }
    for index in 0..atoms.len() {
        let (earlier, own) = (&atoms[..index], atoms[index].register);
        let is_met = |register| {
            earlier.iter().any(|atom| {
                atom.register == register || atom.args.iter().any(|arg| arg.register == register)
            })
        };
        let mut pairs = walk
            .pattern
            .premises
            .iter()
            .flat_map(|&[a, b]| [(a, b), (b, a)]);
        atoms[index].within = pairs
            .find(|&(a, b)| a == own && b != own && is_met(b))
            .map(|(_, other)| other);
    }
    for atom in &mut atoms {
        let labels = |port: usize| {
            atom.args
                .get(port)
                .map_or_else(LabelFilter::default, |arg| arg.labels)
        };
        atom.below = ChildFilter::of(labels(0), labels(1));
        atom.pair = <[Argument; 2]>::try_from(&*atom.args)
            .ok()
            .filter(|[a, b]| {
                a.register != b.register && atom.check.is_none() && atom.bound.is_empty()
            });
    }
    atoms
}

/// The bare premises that the left side does not hold itself, and the inputs that they read.
fn wires_of_bare_premises(pattern: &Pattern) -> Vec<Register> {
    let dag = &pattern.dag;
    let below = |roots: &[Register]| {
        let mut below = IdVec::filled(dag.ids().len(), false);
        dag.post_order(roots, |node| !std::mem::replace(&mut below[node], true));
        below
    };
    if pattern.premises.is_empty() {
        return Vec::new();
    }
    let left = below(&pattern.outputs);
    let bare = pattern.premises.iter().filter(|[a, b]| a == b && !left[*a]);
    let mut wires = bare.map(|&[premise, _]| premise).collect_vec();
    let read = below(&wires);
    wires.extend(dag.inputs.iter().filter(|&&input| read[input]));
    wires
}

fn depth(atoms: &[Atom]) -> usize {
    let mut depths = vec![0; atoms.len()];
    for (index, atom) in atoms.iter().enumerate() {
        let parent = atoms[..index].iter().position(|parent| {
            parent
                .args
                .iter()
                .any(|arg| arg.meets && arg.register == atom.register)
        });
        depths[index] = parent.map_or(0, |parent| depths[parent] + 1);
    }
    depths.into_iter().max().unwrap_or(0)
}
