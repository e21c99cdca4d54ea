//! The matches of a rule, each written out as a small diagram.

use rustc_hash::FxHashMap;

use super::admit::admit;
use super::matcher::{Ematch, Ematcher, Sink};
use super::naming::{Named, namings};
use super::query::{Query, Register};
use super::snapshot::Snapshot;
use super::{LabelMap, Program};
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::extract::{GreedyTerms, View, reachable_members};
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{ClassId, NodeId, Vars};
use crate::diagram::term::Label;
use crate::engine::{Groups, Pieces};
use crate::id::Id;
use crate::model::{Graph, Result};

struct Collector<'a> {
    view: View<'a>,
    snapshot: &'a Snapshot,
    reach: &'a Groups<NodeId>,
    smallest: &'a mut GreedyTerms,
    query: &'a Query,
    pieces: &'a mut Pieces,
}

/// Offers `pieces` each match of `program` that the canonical `roots` can reach.
pub(crate) fn offer_pieces(
    graph: &mut Classes,
    inputs: &Interface,
    roots: &[ClassId],
    program: &Program,
    pieces: &mut Pieces,
) -> Result<()> {
    let (mut snapshot, labels) = (Snapshot::default(), &mut LabelMap::new(&program.vocabulary));
    graph.snapshot(program, &mut snapshot, labels, None);
    let snapshot = &snapshot;
    let view = View::of_edges(graph, inputs);
    let Ok(smallest) = &mut GreedyTerms::new(view, &mut pieces.meter) else {
        return Ok(());
    };
    let reach = &reachable_members(view, roots);
    for rule in program.candidates(snapshot) {
        let Some(query) = program.query(rule)? else {
            continue;
        };
        Ematcher::new(snapshot, query, None).run_all(&mut Collector {
            view,
            snapshot,
            reach,
            smallest,
            query,
            pieces,
        });
    }
    Ok(())
}

impl Collector<'_> {
    /// The left side with a smallest member at each of its inputs and holes, if the match is admitted.
    fn piece(&mut self, found: &Ematch, named: &mut Named) -> Option<Result<Graph>> {
        let (graph, query, pattern) = (self.view.graph, self.query, self.query.pattern());
        let (store, symbols) = (graph.store(), graph.symbols());
        admit(graph, query, found, named, &mut self.pieces.meter)?;
        let mut terms = FxHashMap::<Register, AppliedTerm>::default();
        for register in pattern.dag.reachable(&pattern.outputs) {
            let node = &pattern.dag[register];
            let mut own = named.variables(node.label.bound());
            let sym = match (named.label(query, register), &node.label) {
                (Some(sym), _) => sym,
                (None, Label::Port(port, _)) => {
                    let is_port = |&it: &NodeId| store.symbol(it).port() == Some(*port as usize);
                    let edge = found.classes[node.arguments[0]];
                    // A port that nothing reads is no output of the piece.
                    let Some(user) = store.users(edge).find(is_port) else {
                        continue;
                    };
                    store.sym(user)
                }
                (None, Label::Var(_)) => {
                    own = Vars::from_slice(&[named.variable(register)]);
                    own[0].sym
                }
                (None, _) => {
                    let (class, taken) = (&named.wires[register], named.vars.len() as u32);
                    terms.insert(register, self.smallest.any_term(store, class, taken)?);
                    continue;
                }
            };
            let args: AppliedTerms = node.arguments.iter().map(|it| terms[it].clone()).collect();
            let all = self.smallest.terms_mut();
            terms.insert(register, all.add_open(symbols, (sym, &own), &args));
        }
        let term = |output| terms.get(output).cloned();
        let outputs: Vec<_> = pattern.outputs.iter().filter_map(term).collect();
        let piece = self.view.write(self.smallest.terms(), &outputs);
        Some(piece.and_then(|piece| piece.raised()))
    }
}

impl Sink for Collector<'_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        let is_reached = |&root: &Register| !self.reach.get(found.classes[root].index()).is_empty();
        if !self.query.pattern().roots.iter().all(is_reached) {
            return true;
        }
        let within = (self.view.store(), self.snapshot);
        let mut all = namings(within, self.query, found, &mut self.pieces.meter);
        all.iter_mut().all(|named| {
            let piece = self.piece(found, named);
            piece.is_none_or(|piece| self.pieces.offer(piece))
        })
    }

    fn tick(&mut self) -> bool {
        self.pieces.meter.tick()
    }
}
