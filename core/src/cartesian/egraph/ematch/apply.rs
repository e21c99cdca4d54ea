//! Adding the right side of a match.
//!
//! A flat right side is added edge by edge, in the registers of the match. An edge at an output goes straight into the
//! class that it is to equal, so `f(x) => g(x)` makes no new class. Any other right side is instantiated as a graph, and
//! then united with the left. If proofs are wanted, the match is recorded before the e-graph changes.

use super::admit::admit;
use super::matcher::Ematch;
use super::naming::{Named, namings};
use super::query::{Atom, FlatRight, LabelSource, Query, Register, RightEdge};
use super::snapshot::Snapshot;
use super::vocabulary::LabelMap;
use crate::cartesian::egraph::binders::BuildContext;
use crate::cartesian::egraph::build::Instantiator;
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::explain::Example;
use crate::cartesian::egraph::instance::Instance;
use crate::cartesian::egraph::store::{
    Applied, AppliedList, Args, ClassId, Packed, Store, Sym, Symbol,
};
use crate::diagram::term::Label;
use crate::engine::{Halted, Metered};
use crate::id::Id;
use crate::model::Result;
use crate::proof::{Assumption, Reason};
use crate::rule::{Binding, Entry};
use crate::run::RuleCounts;

/// What one rule's turn changes and reads.
pub(crate) struct Applier<'a, 'e> {
    pub graph: &'a mut Classes,
    pub snapshot: &'a Snapshot,
    pub label_map: &'a mut LabelMap,
    pub context: &'a mut BuildContext<'e>,
    pub report: &'a mut RuleCounts,
    /// A match that has been recorded in this turn, whose step the others can copy.
    pub example: Option<Example>,
}

impl Applier<'_, '_> {
    /// Applies each naming of a match whose side conditions hold, and says whether the run may go on.
    pub fn apply(&mut self, query: &Query, found: &mut Ematch) -> bool {
        // A node that reads a class which has been merged in this round is looked at again in the next, unless it has
        // become a duplicate. Among edges with several outputs most have, and their right sides are dear to look up.
        let mut args = query.atoms.iter().flat_map(|atom| &atom.args);
        let is_merged = |class| self.graph.find(class) != class;
        if query.has_ports && args.any(|arg| is_merged(found.classes[arg.register])) {
            return self.context.meter.tick();
        }
        let within = (self.graph.store(), self.snapshot);
        let mut all = namings(within, query, found, self.context.meter);
        let apply = |named: &mut Named| self.apply_named(query, found, named);
        all.iter_mut().all(apply) && self.context.meter.tick()
    }

    fn apply_named(&mut self, query: &Query, found: &Ematch, named: &mut Named) -> bool {
        let admitted = match query.plain_right() {
            Some(_) => Some(Default::default()),
            None => admit(self.graph, query, found, named, self.context.meter),
        };
        let Some((mut instance, inputs)) = admitted else {
            return self.context.meter.running();
        };
        self.report.matches += 1;
        let version = self.graph.store().version();
        let applied = self.graph.recording(|graph| {
            for hole in instance.holes.iter_mut() {
                hole.add_abstraction(graph, &mut instance.first_unused, self.context)?;
            }
            let builder = Instantiator::new(graph, &instance, self.context);
            add_right(builder, self.label_map, query, named, &inputs)
        });
        self.count(version) && applied.is_ok()
    }

    /// Applies a closed match that has no side condition, and says whether the run may go on.
    #[inline(always)]
    pub fn apply_plain(&mut self, query: &Query, flat: &FlatRight, row: &mut [ClassId]) -> bool {
        let version = self.graph.store().version();
        match self.graph.log() {
            None => flat.add(self.graph, row, self.label_map),
            Some(_) => self.apply_recording(query, flat, row),
        }
        self.count(version)
    }

    #[inline(never)]
    fn apply_recording(&mut self, query: &Query, flat: &FlatRight, row: &mut [ClassId]) {
        let (version, inputs) = (self.graph.store().version(), &query.pattern().dag.inputs);
        let store = self.graph.store();
        let witnesses = self.graph.witnesses().expect("a log needs witnesses");
        let mut classes = inputs.iter().map(|input| store.find(row[input.index()]));
        let is_simple = !query.has_holes
            && !inputs.is_empty()
            && classes.all(|it| witnesses.terms()[witnesses.of(it)].slots().is_empty());
        let example = self.graph.recording(|graph| {
            let mut example = self.example.filter(|_| is_simple);
            if let Some((mut recorder, example)) = graph.recorder().zip(example) {
                recorder.rule_again(example, inputs.iter().map(|it| row[it.index()]));
            } else {
                let sym = |atom: &Atom| self.label_map.find(atom.exact?);
                let named = Named::closed(row, query.atoms.iter().map(sym));
                let recorded = record(graph, query, &named, &Instance::default());
                recorded.expect("a plain rule makes no new type");
                let recorder = graph.recorder().filter(|_| is_simple);
                example = recorder.and_then(|it| it.example());
            }
            flat.add(graph, row, self.label_map);
            example
        });
        if self.graph.store().version() != version {
            self.example = self.example.or(example);
        }
    }

    /// Counts an application if the graph has changed since `version`, and says whether the run may go on.
    #[inline(always)]
    fn count(&mut self, version: u64) -> bool {
        if self.graph.store().version() == version {
            return self.context.meter.tick();
        }
        self.report.applications += 1;
        self.context.check(self.graph).is_ok()
    }
}

/// Adds the right side of an admitted match, unless the sides of one of its `try`s differ.
fn add_right(
    mut builder: Instantiator<'_, '_>,
    label_map: &mut LabelMap,
    query: &Query,
    named: &mut Named,
    inputs: &[Applied],
) -> Metered {
    let binding = &builder.instance.binding;
    if let Some(tried) = query.equation.tried() {
        let (sides, store) = (builder.add(tried, inputs)?, builder.graph.store());
        let are_equal = |[a, b]: &[Applied; 2]| store.are_equal(a, b);
        if !sides.as_chunks().0.iter().all(are_equal) {
            return Ok(());
        }
    }
    if query.equation.retires {
        retire(builder.graph, query, named, binding);
    }
    let mut done = record(builder.graph, query, named, builder.instance);
    if let (Ok(()), Some(flat)) = (&done, &query.flat) {
        done = flat.add_named(builder.graph, named, label_map, binding);
    } else if done.is_ok() {
        let rights = builder.add(binding.right(query.right()), inputs)?;
        done = unite(builder.graph, query, named, binding, &rights);
    }
    builder.context.meter.within_bounds(done).ok_or(Halted)
}

/// Retires the member that stands at each output of the left side.
fn retire(graph: &mut Classes, query: &Query, named: &Named, binding: &Binding) {
    for &output in &query.pattern().outputs {
        let node = &query.pattern().dag[output];
        let port = port_label(graph, &node.label, binding).ok().flatten();
        if let Some(sym) = port.or_else(|| named.label(query, output)) {
            let args = node.arguments.iter().map(|&arg| named.wires[arg].clone());
            let bound = named.variables(node.label.bound());
            graph.retire_later(sym, &bound, &args.collect::<AppliedList>());
        }
    }
}

/// Unites each output of the left side with that of the right. A port that nothing has used yet is made now.
fn unite(
    graph: &mut Classes,
    query: &Query,
    named: &Named,
    binding: &Binding,
    rights: &[Applied],
) -> Result<()> {
    for (&output, right) in query.pattern().outputs.iter().zip(rights) {
        let node = &query.pattern().dag[output];
        match port_label(graph, &node.label, binding)? {
            Some(port) => {
                let edge = std::slice::from_ref(&named.wires[node.arguments[0]]);
                graph.add_open_to(port, &[], edge, right);
            }
            None => graph.union_open(&named.wires[output], right),
        }
    }
    Ok(())
}

/// The e-graph's label for a node of the pattern, if that is a port.
fn port_label(graph: &mut Classes, label: &Label, binding: &Binding) -> Result<Option<Sym>> {
    let &Label::Port(port, ty) = label else {
        return Ok(None);
    };
    let ty = ty.substitute(&binding.types)?;
    Ok(Some(graph.intern(Symbol::Port(port, ty))))
}

/// Logs a match, if proofs are recorded. It is an assumption if its guard or values rest on facts.
fn record(graph: &mut Classes, query: &Query, named: &Named, instance: &Instance) -> Result<()> {
    let has_facts = query.has_holes || !graph.analyses().is_empty();
    let Some(mut recorder) = graph.recorder() else {
        return Ok(());
    };
    let (equation, entry) = (&query.equation, Entry::Equation(query.equation.clone()));
    let reason = if has_facts && !equation.builds() && instance.binding.relies_on_facts(equation) {
        Reason::Assumed(Assumption::Facts((&entry).into()))
    } else {
        Reason::of(&entry)
    };
    recorder.rule(query, named, instance, reason)
}

impl FlatRight {
    /// Adds the edges that have no class in `row` yet, and merges the outputs with those of the left side.
    #[inline(always)]
    fn add(&self, graph: &mut Classes, row: &mut [ClassId], label_map: &mut LabelMap) {
        for edge in &self.edges {
            if row[edge.result.index()] == ClassId::NONE {
                let LabelSource::Fixed(id, op) = &edge.source else {
                    unreachable!("a plain rule has fixed labels")
                };
                let sym = label_map.intern(*id, op, graph.symbols_mut());
                row[edge.result.index()] = edge.add(graph, sym, row);
            }
        }
        for &(left, right) in &self.unions {
            let (left, right) = (row[left.index()], row[right.index()]);
            if left != right && graph.find(left) != graph.find(right) {
                graph.union(left, right);
            }
        }
    }

    /// The same for any match, of a rule that need not be plain.
    fn add_named(
        &self,
        graph: &mut Classes,
        Named { wires, syms, .. }: &mut Named,
        label_map: &mut LabelMap,
        binding: &Binding,
    ) -> Result<()> {
        for edge in &self.edges {
            let sym = match &edge.source {
                LabelSource::Fixed(id, op) => label_map.intern(*id, op, graph.symbols_mut()),
                LabelSource::Matched(atom) => syms[*atom],
                LabelSource::Generic(op) => graph.symbols_mut().instance(op, binding)?,
            };
            let args: AppliedList = edge.args.iter().map(|&it| wires[it].clone()).collect();
            wires[edge.result] = match edge.joins {
                Some(output) => {
                    graph.add_open_to(sym, &[], &args, &wires[output]);
                    wires[output].clone()
                }
                None => graph.add_open(sym, &[], &args),
            };
        }
        for &(left, right) in &self.unions {
            graph.union_open(&wires[left], &wires[right]);
        }
        Ok(())
    }
}

impl RightEdge {
    #[inline]
    pub(super) fn arguments(&self, store: &Store, row: &[ClassId]) -> Args {
        let class = |arg: &Register| store.find(row[arg.index()]);
        self.args.iter().map(class).collect()
    }

    /// The class of this edge, which is made if need be.
    #[inline(always)]
    fn add(&self, graph: &mut Classes, sym: Sym, row: &[ClassId]) -> ClassId {
        let class = |graph: &Classes, register: Register| graph.find(row[register.index()]);
        let (a, b) = match self.args[..] {
            [a, b] => (class(graph, a), class(graph, b)),
            [a] => (class(graph, a), ClassId::NONE),
            [] => (ClassId::NONE, ClassId::NONE),
            _ => return self.add_wide(graph, sym, row),
        };
        // The pair is put in memory only to insert it. A lookup that read it back whole would stall on the two writes.
        let known = graph.store().lookup_narrow(sym, Packed([a, b]));
        known.unwrap_or_else(|| {
            let joins = self.joins.map(|output| class(graph, output));
            graph.insert(sym, &[a, b][..self.args.len()], joins)
        })
    }

    fn add_wide(&self, graph: &mut Classes, sym: Sym, row: &[ClassId]) -> ClassId {
        let args = self.arguments(graph.store(), row);
        let joins = self.joins.map(|output| graph.find(row[output.index()]));
        let known = graph.store().lookup(sym, &args);
        known.unwrap_or_else(|| graph.insert(sym, &args, joins))
    }
}
