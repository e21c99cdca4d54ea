//! The lengths at which variadic generators occur, and where in a long edge a left side could match.
//!
//! `prod(xs.., 0, ys..)` fits a length `n` in `n` ways, and each takes an equation of size `n`. But only
//! those can match whose `0` is at a port where some `prod` of that length has one. The `0` is a *rigid argument*.
//! [`Lengths`] may list ports at which none stands, but never leaves out one that a wanted match needs.

use std::collections::{BTreeMap, BTreeSet};

use crate::id::IdVec;
use crate::model::{Graph, Head, Op, WireId, hash_of};

/// The arguments of an edge up to this length are not looked at. Its instances are few and small, and
/// having them all spares a run from making new ones whenever an argument changes.
const SHORT: usize = 32;
/// A run keeps the instances for lengths up to this after they cease to occur, since they tend to come
/// back. Keeping all would make taking a list apart cost the cube of its length.
const KEPT: usize = 16;
/// It also keeps the instances for ports at which a rigid argument no longer stands, in lengths up to this that still occur.
const KEPT_PORTS: usize = 128;

/// A generator, and not a variable, that a left side has as an argument beside a rest, as `0` in `prod(xs.., 0, ys..)`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct RigidArgument {
    /// The variadic generator that reads it.
    pub reader: &'static str,
    pub op: Op,
    /// Whether the rule has the same result wherever in an edge the rigid argument stands.
    pub is_interchangeable: bool,
}

/// A hash of a [`RigidArgument`]. Two with one hash share their ports, which only adds instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RigidArgumentKey(u64);

impl RigidArgument {
    pub fn key(&self) -> RigidArgumentKey {
        RigidArgumentKey(hash_of(self))
    }

    fn may_match(&self, op: &Op) -> bool {
        let fits_value = self.op.known().is_none() || self.op.known() == op.known();
        op.head() == self.op.head() && fits_value && (!self.is_interchangeable || *op == self.op)
    }
}

/// Which matches the instances must find.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    EveryMatch,
    /// Of matches that are known to have one result, the first is enough.
    EveryResult,
}

/// The name of a variadic generator, and how many repeated inputs an edge of it has.
type Length = (&'static str, usize);

/// Each rigid argument with each port at which it stands, counted among the repeated inputs.
type Ports = BTreeSet<(RigidArgumentKey, usize)>;

/// Names of generators, each with a length, and with the ports of the rigid arguments if those were looked for.
/// Within one signature a name means one generator.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Lengths(BTreeMap<Length, Option<Ports>>);

impl Lengths {
    /// The lengths among these labels and inside them, with any argument at any port.
    pub fn of<'a>(ops: impl IntoIterator<Item = &'a Op>) -> Self {
        let mut lengths = Self::default();
        ops.into_iter().for_each(|op| lengths.note(op));
        lengths
    }

    fn note(&mut self, op: &Op) {
        self.0.extend(length_of(op).map(|length| (length, None)));
        for body in op.bodies() {
            body.ops().for_each(|inner| self.note(inner));
        }
    }

    /// Takes in what a run keeps of the lengths that it had before.
    pub(super) fn keep_from(&mut self, old: &Self) {
        for (&(name, length), ports) in &old.0 {
            match (self.0.get_mut(&(name, length)), ports) {
                (None, _) if length <= KEPT => _ = self.0.insert((name, length), None),
                (Some(Some(ours)), Some(ports)) if length <= KEPT_PORTS => ours.extend(ports),
                _ => {}
            }
        }
    }

    pub(super) fn keep_only(mut self, names: &[&str]) -> Self {
        self.0.retain(|(name, _), _| names.contains(name));
        self
    }

    /// Whether every length of `other` is here, whatever its ports.
    pub(super) fn has_lengths_of(&self, other: &Self) -> bool {
        other.0.keys().all(|length| self.0.contains_key(length))
    }

    pub(super) fn covers(&self, other: &Self) -> bool {
        let is_covered = |(length, ports): (_, &Option<Ports>)| match (self.0.get(length), ports) {
            (Some(Some(ours)), Some(ports)) => ours.is_superset(ports),
            (ours, _) => ours == Some(&None),
        };
        other.0.iter().all(is_covered)
    }

    pub(super) fn has_ports(&self) -> bool {
        self.0.values().any(Option::is_some)
    }

    /// The lengths of one generator from `least` up, in order.
    pub(super) fn from(&self, name: &'static str, least: usize) -> impl Iterator<Item = usize> {
        let range = self.0.range((name, least)..=(name, usize::MAX));
        range.map(|(&(_, length), _)| length)
    }

    /// Whether an edge of this name and length may have the rigid argument at that port.
    pub(super) fn may_have(&self, edge: Length, at: (RigidArgumentKey, usize)) -> bool {
        let ports = self.0[&edge].as_ref();
        ports.is_none_or(|ports| ports.contains(&at))
    }
}

fn length_of(op: &Op) -> Option<Length> {
    matches!(op.head(), Head::Generator(generator) if generator.is_variadic())
        .then(|| (op.name(), op.repeated_inputs().len()))
}

/// Collects the [`Lengths`] of a diagram or an e-graph.
pub(crate) struct LengthCollector<'a> {
    rigid: &'a [RigidArgument],
    wanted: Wanted,
    pub lengths: Lengths,
}

impl<'a> LengthCollector<'a> {
    pub(super) fn new(rigid: &'a [RigidArgument], wanted: Wanted) -> Self {
        Self {
            rigid,
            wanted,
            lengths: Lengths::default(),
        }
    }

    /// Whether the arguments of an edge with this label matter.
    pub fn reads_arguments(&self, op: &Op) -> bool {
        let is_read = |name| self.rigid.iter().any(|rigid| rigid.reader == name);
        op.inputs().len() > SHORT
            && length_of(op).is_some_and(|(name, length)| length > SHORT && is_read(name))
    }

    /// Takes in an edge, but not what it holds. `arguments` has each input port with each label that may
    /// make its wire, in the order of the ports.
    pub fn note_edge<'o>(&mut self, op: &Op, arguments: impl Iterator<Item = (usize, &'o Op)>) {
        let Some((name, length)) = length_of(op) else {
            return;
        };
        let blank = self.reads_arguments(op).then(Ports::new);
        let Some(ports) = self.lengths.0.entry((name, length)).or_insert(blank) else {
            return;
        };
        let fixed = op.inputs().len() - length;
        let mut sought = Vec::from_iter(self.rigid.iter().filter(|rigid| rigid.reader == name));
        for (port, argument) in arguments.filter(|&(port, _)| port >= fixed) {
            sought.retain(|rigid| {
                let is_here = rigid.may_match(argument);
                ports.extend(is_here.then(|| (rigid.key(), port - fixed)));
                !(is_here && rigid.is_interchangeable && self.wanted == Wanted::EveryResult)
            });
        }
    }

    /// Takes in every edge of a graph, at any depth.
    pub fn note_graph(&mut self, graph: &Graph) {
        self.note_scope(graph, Vec::new());
    }

    fn note_scope<'g>(&mut self, graph: &'g Graph, captured: Vec<Option<&'g Op>>) {
        let makers = makers(graph, captured);
        for edge in graph.edges() {
            let read = || edge.inputs().iter().map(|&wire| makers[wire]);
            let ports = read().enumerate();
            let known = ports.filter_map(|(port, op)| Some((port, op?)));
            self.note_edge(edge.op(), known);
            for body in edge.op().bodies() {
                self.note_scope(body, read().collect());
            }
        }
    }
}

/// For each wire, the generator whose only output it is. `captured` has those of the first inputs.
pub(super) fn makers<'g>(
    graph: &'g Graph,
    mut captured: Vec<Option<&'g Op>>,
) -> IdVec<WireId, Option<&'g Op>> {
    captured.resize(graph.input_types().len(), None);
    for op in graph.ops() {
        let is_maker = matches!(op.head(), Head::Generator(_)) && op.outputs().len() == 1;
        captured.extend(op.outputs().iter().map(|_| is_maker.then_some(op)));
    }
    captured.into()
}
