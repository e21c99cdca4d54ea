//! The matches of a rule, each written out as a small diagram.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Classes;
use super::extract::{Fronts, View};
use super::query::{Query, Register};
use super::search::{Found, Search, Sink};
use super::store::{ClassId, NodeId};
use super::terms::TermId;
use crate::diagram::term::Label;
use crate::engine::Pieces;
use crate::model::{Graph, Result, Type};
use crate::rule::Rules;

struct Collector<'a> {
    graph: &'a Classes,
    view: &'a View<'a>,
    fronts: &'a mut Fronts,
    query: &'a Query,
    inputs: &'a [Type],
    pieces: &'a mut Pieces,
}

impl Classes {
    /// Offers `pieces` each match of an equation that `roots` can reach.
    pub fn search(
        &mut self,
        inputs: &[Type],
        roots: &[ClassId],
        rules: &Rules,
        pieces: &mut Pieces,
    ) -> Result<()> {
        let (queries, snapshot) = (self.compile(rules)?, self.snapshot());
        let view = View::new(
            self,
            inputs,
            &roots.iter().map(|&root| self.find(root)).collect_vec(),
            &|_, _| 1,
        );
        let mut fronts = Fronts::new(&view);
        for query in queries.iter().flatten() {
            let search = Search {
                snapshot: &snapshot,
                query,
                since: None,
            };
            search.run(
                0..search.anchors(),
                &mut Collector {
                    graph: self,
                    view: &view,
                    fronts: &mut fronts,
                    query,
                    inputs,
                    pieces,
                },
            );
        }
        Ok(())
    }
}

impl Collector<'_> {
    /// The left side with a smallest member at each of its inputs and holes.
    fn piece(&mut self, found: &Found) -> Option<Result<Graph>> {
        let (graph, pattern) = (self.graph, &self.query.pattern);
        pattern
            .roots
            .iter()
            .all(|&root| self.view.members(found.classes[root]).next().is_some())
            .then_some(())?;
        graph.admit(self.query, found)?;
        let mut terms: FxHashMap<Register, TermId> = FxHashMap::default();
        let mut outputs = Vec::new();
        for register in pattern.dag.post_order(&pattern.outputs, {
            let mut seen = rustc_hash::FxHashSet::default();
            move |node| seen.insert(node)
        }) {
            let (node, class) = (&pattern.dag[register], found.classes[register]);
            let matched = self
                .query
                .atoms
                .iter()
                .position(|atom| atom.register == register && atom.family.is_some());
            let term = match (matched.map(|atom| found.syms[atom]), &node.label) {
                (None, Label::Port(port, _)) => {
                    let edge = node.arguments[0];
                    let is_port = |&user: &NodeId| {
                        graph.symbols[graph.store.nodes[user].sym].symbol.port()
                            == Some(*port as usize)
                    };
                    // A port that nothing reads is no output of the piece.
                    let Some(user) = graph.store.users(found.classes[edge]).find(is_port) else {
                        continue;
                    };
                    self.fronts.terms.add(
                        &graph.symbols,
                        graph.store.nodes[user].sym,
                        [terms[&edge]].into_iter().collect(),
                        user,
                    )
                }
                (None, Label::Var(_)) => self.fronts.terms.add(
                    &graph.symbols,
                    self.query.variable(register, found, &graph.symbols)?,
                    Default::default(),
                    NodeId::default(),
                ),
                (None, _) => self.fronts.best_within(class, graph.free(class))?,
                (Some(sym), _) => self.fronts.terms.add(
                    &graph.symbols,
                    sym,
                    node.arguments
                        .iter()
                        .map(|argument| terms[argument])
                        .collect(),
                    NodeId::default(),
                ),
            };
            terms.insert(register, term);
        }
        outputs.extend(
            pattern
                .outputs
                .iter()
                .filter_map(|output| terms.get(output)),
        );
        Some(
            self.fronts
                .terms
                .graph(&graph.symbols, self.inputs, &outputs)
                .map(|(graph, _)| graph),
        )
    }
}

impl Sink for Collector<'_> {
    fn take(&mut self, found: &mut Found) -> bool {
        self.piece(found)
            .is_none_or(|piece| self.pieces.offer(piece))
    }

    fn tick(&mut self) -> bool {
        self.pieces.meter.tick()
    }
}
