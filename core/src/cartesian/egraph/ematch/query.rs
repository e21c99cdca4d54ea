//! A rule, compiled for e-graphs.
//!
//! Each node of the left side has a register, and each that must be searched for has an atom, in the order of the plan
//! that matches diagrams. For `f(g(x), x) => h(x)` the atoms are `f`, which binds two registers, and `g`, which compares
//! its argument with that of `x`. The right side is one edge over that register. Searching compares only families and
//! classes; types, values, scopes and guards are checked as a match is applied, and only for rules that have them.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::vocabulary::{ChildFilter, Family, LabelFilter, LabelId, Vocabulary, family_key};
use crate::cartesian::in_place::{Access, Instruction, Pattern, Plan};
use crate::diagram::term::{self, Label};
use crate::id::{Id, IdVec};
use crate::model::{Equation, Graph, Head, Op, OpKind, Result, WireId};
use crate::run::Meter;
use crate::sort::Ordered;

/// Holds the class of one node of the pattern, or of one wire of the right side.
pub(crate) type Register = term::NodeId;

id! {
    pub(crate) struct CutId;
}

/// One node of the pattern to be found.
pub(crate) struct Atom {
    pub register: Register,
    pub access: Access,
    /// An earlier register whose class a premise wants it to have, which spares a scan.
    pub within: Option<Register>,
    /// Absent for a left side that is a bare wire.
    pub family: Option<Family>,
    /// The one label that fits, unless the pattern is generic here.
    pub exact: Option<LabelId>,
    /// The same, if the family can hold others.
    pub check: Option<LabelId>,
    /// What a class with a member that fits must have.
    filter: LabelFilter,
    pub args: Box<[Argument]>,
    pub bound: Vec<Register>,
    /// Its arguments, if there are two and they differ, and its family alone decides what fits.
    pub pair: Option<[Argument; 2]>,
    pub children: ChildFilter,
}

#[derive(Clone, Copy)]
pub(crate) struct Argument {
    pub register: Register,
    /// Whether its atom writes the register. Otherwise an earlier one has, and this one compares with it.
    pub binds: bool,
    /// What its class must have.
    pub filter: LabelFilter,
}

/// Where an edge of a right side gets its label.
pub(crate) enum LabelSource {
    Fixed(LabelId, Op),
    /// The label that this atom matched.
    Matched(usize),
    Generic(Op),
}

/// One edge of a right side that has no box, hole or port.
pub(crate) struct RightEdge {
    pub source: LabelSource,
    pub args: Box<[Register]>,
    pub result: Register,
    /// The output of the left side that it is to equal, if it is an output itself.
    pub joins: Option<Register>,
}

/// A flat right side: the edges to make, and the registers to merge at the end.
pub(crate) struct FlatRight {
    pub edges: Vec<RightEdge>,
    pub unions: Vec<(Register, Register)>,
}

pub(crate) struct Query {
    pub equation: Arc<Equation>,
    /// A plain rule needs it only for proofs, and it is most of a query's memory, so it is then made again on demand.
    pattern: OnceLock<Arc<Pattern>>,
    pub has_holes: bool,
    /// Whether the left side has an edge with several outputs.
    pub has_ports: bool,
    pub atoms: Vec<Atom>,
    pub cuts: IdVec<CutId, Register>,
    pub registers: usize,
    /// The wires of bare premises, which may not depend on a bound wire. Unrelated boxes share their
    /// open terms, so that the e-graph holds an open term says nothing about any one box.
    pub closed: Vec<Register>,
    /// The wires that the left side makes only for holes to list.
    pub only_listed: Vec<Register>,
    /// Whether every match that the search finds is to be applied as it stands.
    plain: bool,
    /// The right side in normal form, unless it is fit for use as it was written.
    right: Option<Box<Graph>>,
    pub flat: Option<FlatRight>,
    /// The parts of a disconnected pattern, each of which must occur.
    pub parts: Vec<Query>,
}

impl Query {
    pub fn new(plan: &Plan, vocabulary: &Vocabulary) -> Result<Self> {
        let (pattern, atoms) = (&plan.pattern, atoms(plan, vocabulary));
        let (equation, dag, written) = (&pattern.equation, &pattern.dag, &pattern.equation.rhs);
        let uses = written.use_counts();
        let has_dead_wire = uses.as_slice()[written.input_types().len()..].contains(&0);
        let is_tidy = !written.ops().any(Op::is_box) && !has_dead_wire;
        let normalize = || term::Dag::open(written)?.close();
        let normal = (!is_tidy).then(normalize).transpose()?;
        let right = normal.as_ref().unwrap_or(written);
        let plain = atoms.iter().all(|atom| atom.family.is_some())
            && equation.premises.is_none()
            && !equation.retires
            && equation.type_vars + equation.bound_values == 0
            && equation.compute.is_none()
            && pattern.vars.is_empty()
            && !equation.lhs.contains(&|op| op.head() == Head::Lam);
        let holes = pattern.holes.iter().copied();
        let parts = plan.parts.iter().map(|part| Self::new(part, vocabulary));
        let mut query = Self {
            equation: equation.clone(),
            pattern: pattern.clone().into(),
            has_holes: !pattern.holes.is_empty(),
            has_ports: dag.ids().any(|it| matches!(dag[it].label, Label::Port(..))),
            cuts: holes.filter(|&hole| dag.is_cut(hole)).collect(),
            only_listed: only_listed(pattern),
            closed: wires_of_bare_premises(pattern),
            registers: dag.ids().len() + right.wire_count() - right.input_types().len(),
            plain,
            flat: flatten(pattern, &atoms, right, vocabulary),
            atoms,
            right: normal.map(Box::new),
            parts: parts.collect::<Result<_>>()?,
        };
        if query.plain_right().is_some() {
            query.pattern.take();
        }
        Ok(query)
    }

    pub fn pattern(&self) -> &Pattern {
        let remake = || Pattern::new(&self.equation).expect("it was made once before");
        self.pattern.get_or_init(|| remake().into())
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

    pub fn cut_at(&self, register: Register) -> Option<CutId> {
        self.cuts.ids().find(|&cut| self.cuts[cut] == register)
    }

    /// The atoms of the λ-boxes that a register stands in, the outermost first.
    pub fn boxes_around(&self, register: Register) -> Vec<&Atom> {
        let dag = &self.pattern().dag;
        let holds = |lam: &&Atom| {
            let mut below = IdVec::filled(dag.ids().len(), false);
            dag.post_order(&[lam.register], |node| {
                !std::mem::replace(&mut below[node], true)
                    && (!dag[node].label.is_wildcard() || dag.is_cut(node))
            });
            below[register]
        };
        let lams = self.atoms.iter().filter(|atom| !atom.bound.is_empty());
        // A node's id is above those of the nodes under it.
        let lams = lams.filter(holds).ordered_by_key(|atom| atom.register);
        lams.rev().collect()
    }
}

/// The right side as a list of edges over registers, unless it has a box, a hole or a port.
fn flatten(left: &Pattern, atoms: &[Atom], right: &Graph, known: &Vocabulary) -> Option<FlatRight> {
    let dag = &left.dag;
    let is_simple =
        |op: &Op| matches!(op.head(), Head::Generator(_) | Head::Ev) && op.outputs().len() == 1;
    let is_port = |&output: &Register| matches!(dag[output].label, Label::Port(..));
    if !right.ops().all(is_simple) || left.outputs.iter().any(is_port) {
        return None;
    }
    let register = |wire: WireId| match dag.inputs.get(wire.index()) {
        Some(&input) => input,
        None => Register::new(dag.ids().len() + wire.index() - dag.inputs.len()),
    };
    let outputs = left.outputs.iter().zip(right.outputs());
    let unions = outputs.map(|(&a, &b)| (a, register(b))).collect_vec();
    let edge = |edge: crate::model::Edge<'_>| {
        let (op, result) = (edge.op(), register(edge.output(0)));
        let has_label = |atom: &Atom| dag[atom.register].label == Label::Edge(op.clone());
        let source = match atoms.iter().position(has_label) {
            _ if !op.is_generic() => LabelSource::Fixed(known.label(op).0, op.clone()),
            Some(atom) => LabelSource::Matched(atom),
            None => LabelSource::Generic(op.clone()),
        };
        RightEdge {
            source,
            args: edge.inputs().iter().map(|&wire| register(wire)).collect(),
            result,
            joins: unions.iter().find(|it| it.1 == result).map(|it| it.0),
        }
    };
    let edges = right.edges().map(edge).collect();
    Some(FlatRight { edges, unions })
}

fn atoms(plan: &Plan, vocabulary: &Vocabulary) -> Vec<Atom> {
    let (dag, mut atoms) = (&plan.pattern.dag, Vec::<Atom>::new());
    let mut filters = IdVec::filled(dag.ids().len(), LabelFilter::default());
    let mut is_met = IdVec::filled(dag.ids().len(), false);
    for instruction in &plan.instructions {
        let (register, node) = (instruction.node, &dag[instruction.node]);
        let is_known = matches!(instruction.reach, Access::Known);
        if is_known && node.label.is_wildcard() && !dag.is_cut(register) {
            continue;
        }
        let premises = plan.pattern.premises.iter();
        let mut pairs = premises.flat_map(|&[a, b]| [(a, b), (b, a)]);
        let within = pairs.find(|&(a, b)| a == register && b != register && is_met[b]);
        let mut atom = atom(instruction, dag, vocabulary);
        atom.within = within.map(|(_, other)| other);
        (filters[register], is_met[register]) = (atom.filter, true);
        atom.args.iter().for_each(|arg| is_met[arg.register] = true);
        atoms.push(atom);
    }
    for atom in &mut atoms {
        for (port, argument) in atom.args.iter_mut().enumerate() {
            argument.filter = filters[argument.register];
            atom.children.add(port, argument.filter);
        }
        if let ([a, b], None, []) = (&*atom.args, atom.check, &*atom.bound) {
            atom.pair = (a.register != b.register).then_some([*a, *b]);
        }
    }
    atoms.shrink_to_fit();
    atoms
}

/// The atom of one instruction, without the parts that depend on other atoms.
fn atom(instruction: &Instruction, dag: &term::Dag, vocabulary: &Vocabulary) -> Atom {
    let node = &dag[instruction.node];
    let op = node.label.op().filter(|_| !node.label.is_wildcard());
    let key = family_key(&node.label, node.arguments.len());
    let (family, filter) = key.map(|key| vocabulary.family(key)).unzip();
    let fixed = op.filter(|op| !op.is_generic());
    let (exact, own) = fixed.map(|op| vocabulary.label(op)).unzip();
    let mut filter = filter.unwrap_or_default();
    filter |= own.unwrap_or_default();
    let shares_family = |op: &Op| {
        op.kind() != OpKind::Generator || op.known().is_some() || !op.type_arguments().is_empty()
    };
    let argument = |(&register, &binds)| Argument {
        register,
        binds,
        filter: LabelFilter::default(),
    };
    let args = node.arguments.iter().zip(&instruction.meets);
    Atom {
        register: instruction.node,
        access: instruction.reach,
        within: None,
        family,
        exact,
        check: exact.filter(|_| op.is_some_and(shares_family)),
        filter,
        args: args.map(argument).collect(),
        bound: node.label.bound().to_vec(),
        pair: None,
        children: ChildFilter::default(),
    }
}

fn only_listed(pattern: &Pattern) -> Vec<Register> {
    let (dag, mut made) = (&pattern.dag, pattern.made_wires().collect_vec());
    if !made.is_empty() {
        let mut seen = IdVec::filled(dag.ids().len(), false);
        let rigid = dag.post_order(&pattern.outputs, |node| {
            !dag[node].label.is_wildcard() && !std::mem::replace(&mut seen[node], true)
        });
        made.retain(|wire| !rigid.contains(wire));
    }
    made
}

/// The bare premises that the left side does not hold itself, and the inputs that they read.
fn wires_of_bare_premises(pattern: &Pattern) -> Vec<Register> {
    if pattern.premises.is_empty() {
        return Vec::new();
    }
    let (dag, left) = (&pattern.dag, pattern.dag.reachable(&pattern.outputs));
    let is_bare = |[a, b]: &&[Register; 2]| a == b && !left.contains(a);
    let mut wires = Vec::from_iter(pattern.premises.iter().filter(is_bare).map(|it| it[0]));
    let read = dag.reachable(&wires);
    wires.extend(dag.inputs.iter().filter(|input| read.contains(input)));
    wires
}
