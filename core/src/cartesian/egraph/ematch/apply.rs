//! Adding the right side of a match.

use super::admit::admit;
use super::matcher::{Ematch, Sink};
use super::query::{Atom, FlatRight, LabelSource, Query, Register, RightEdge};
use super::snapshot::Snapshot;
use super::vocabulary::{LabelMap, Vocabulary};
use crate::cartesian::egraph::binders::BuildContext;
use crate::cartesian::egraph::build::{Instance, Instantiator};
use crate::cartesian::egraph::classes::Classes;

use crate::cartesian::egraph::store::{Args, ClassId, Packed, Store, Sym, Symbol, Symbols};
use crate::diagram::term::Label;
use crate::engine::{Halted, Metered};
use crate::id::{Id, IdVec};
use crate::model::Result;
use crate::proof::{Assumption, Reason};
use crate::rule::{Binding, Entry};
use crate::run::RuleCounts;

/// Applies each match as it comes.
pub(crate) struct Applier<'a, 'e> {
    pub graph: &'a mut Classes,
    pub snapshot: &'a Snapshot,
    pub vocabulary: &'a Vocabulary,
    pub label_map: &'a mut LabelMap,
    pub query: &'a Query,
    pub context: &'a mut BuildContext<'e>,
    pub report: &'a mut RuleCounts,
}

/// A sink that applies what it is sent, at once or later.
pub(crate) trait Applying<'a, 'e>: Sink {
    #[cfg_attr(
        not(feature = "rayon"),
        allow(dead_code, reason = "only threads look behind a sink")
    )]
    fn applier(&mut self) -> &mut Applier<'a, 'e>;
}

impl<'a, 'e> Applying<'a, 'e> for Applier<'a, 'e> {
    fn applier(&mut self) -> &mut Self {
        self
    }
}

impl Sink for Applier<'_, '_> {
    fn take(&mut self, found: &mut Ematch) -> bool {
        let Some((instance, inputs)) = admit(
            self.graph,
            self.snapshot,
            self.query,
            found,
            self.context.meter,
        ) else {
            return self.tick();
        };
        self.report.matches += 1;
        let (query, context, version) =
            (self.query, &mut *self.context, self.graph.store().version());
        let words = (self.vocabulary, &mut *self.label_map);
        let applied = self.graph.recording(|graph| {
            apply(
                Instantiator {
                    graph,
                    instance: &instance,
                    context,
                },
                words,
                query,
                found,
                &inputs,
            )
        });
        self.count(version) && applied.is_ok()
    }

    #[inline]
    fn tick(&mut self) -> bool {
        self.context.meter.tick()
    }
}

impl Applier<'_, '_> {
    /// Counts an application if the graph has changed since `version`, and says whether the run may go on.
    #[inline(always)]
    fn count(&mut self, version: u64) -> bool {
        if self.graph.store().version() == version {
            return self.context.meter.tick();
        }
        self.report.applications += 1;
        self.context.check(self.graph).is_ok()
    }

    /// Applies a match that has no side condition, and says whether the run may go on.
    #[inline]
    pub fn add_plain(&mut self, flat: &FlatRight, row: &mut [ClassId]) -> bool {
        let version = self.graph.store().version();
        let added = self.graph.recording(|graph| {
            if graph.log().is_some() {
                let sym = |atom: &Atom| {
                    atom.exact
                        .and_then(|word| self.label_map.find(word))
                        .unwrap_or_default()
                };
                let found = Ematch {
                    classes: row.to_vec().into(),
                    syms: self.query.atoms.iter().map(sym).collect(),
                    cuts: IdVec::default(),
                };
                record(graph, self.query, &found, &Instance::default())?;
            }
            flat.add(graph, row, |source, symbols| match source {
                LabelSource::Fixed(word) => Ok(self.label_map.sym(*word, self.vocabulary, symbols)),
                _ => unreachable!("a plain rule has fixed labels"),
            })
        });
        added.expect("a plain rule makes no new type");
        self.count(version)
    }
}

fn apply(
    mut builder: Instantiator<'_, '_>,
    (vocabulary, label_map): (&Vocabulary, &mut LabelMap),
    query: &Query,
    found: &mut Ematch,
    inputs: &[ClassId],
) -> Metered {
    let binding = &builder.instance.binding;
    if let Some(tried) = query.equation.tried() {
        let (sides, graph) = (builder.add(tried, inputs)?, &*builder.graph);
        if sides
            .as_chunks()
            .0
            .iter()
            .any(|&[a, b]| graph.find(a) != graph.find(b))
        {
            return Ok(());
        }
    }
    if query.equation.retires {
        retire(builder.graph, query, found, binding);
    }
    let recorded = record(builder.graph, query, found, builder.instance);
    builder
        .context
        .meter
        .within_bounds(recorded)
        .ok_or(Halted)?;
    if let Some(flat) = &query.flat {
        flat.edges
            .iter()
            .for_each(|make| found.classes[make.result] = ClassId::NONE);
        let added = flat.add(
            builder.graph,
            &mut found.classes,
            |source, symbols| match source {
                LabelSource::Fixed(word) => Ok(label_map.sym(*word, vocabulary, symbols)),
                LabelSource::Matched(atom) => Ok(found.syms[*atom]),
                LabelSource::Generic(op) => symbols.instance(op, binding),
            },
        );
        return builder.context.meter.within_bounds(added).ok_or(Halted);
    }
    let rights = builder.add(binding.right(query.right()), inputs)?;
    let lefts = outputs(builder.graph, query, found, binding);
    let lefts = builder.context.meter.within_bounds(lefts).ok_or(Halted)?;
    for (left, right) in lefts.into_iter().zip(rights) {
        builder.graph.union(left, right);
    }
    Ok(())
}

/// Retires the member that stands at each output of the left side.
fn retire(graph: &mut Classes, query: &Query, found: &Ematch, binding: &Binding) {
    let pattern = query.pattern();
    for &output in &pattern.outputs {
        let node = &pattern.dag[output];
        let sym = match node.label {
            Label::Port(port, ty) => ty
                .substitute(&binding.types)
                .ok()
                .map(|ty| graph.intern(Symbol::Port(port, ty))),
            _ => query.matched(output, found),
        };
        if let Some(sym) = sym {
            graph.retire_later(
                sym,
                node.arguments
                    .iter()
                    .map(|&arg| found.classes[arg])
                    .collect(),
            );
        }
    }
}

/// Logs a match, if proofs are recorded. It is an assumption if its guard or values rest on facts.
fn record(graph: &mut Classes, query: &Query, found: &Ematch, instance: &Instance) -> Result<()> {
    let (equation, has_facts) = (
        &query.equation,
        query.has_holes || !graph.analyses().is_empty(),
    );
    let Some(mut recorder) = graph.recorder() else {
        return Ok(());
    };
    let entry = Entry::Equation(equation.clone());
    let reason = if has_facts && !equation.builds() && instance.binding.relies_on_facts(equation) {
        Reason::Assumed(Assumption::Facts((&entry).into()))
    } else {
        Reason::of(&entry)
    };
    recorder.rule(query, found, instance, reason)
}

impl FlatRight {
    /// Adds the edges that have no class in `row` yet, and merges the outputs with those of the left side.
    #[inline]
    fn add(
        &self,
        graph: &mut Classes,
        row: &mut [ClassId],
        mut label: impl FnMut(&LabelSource, &mut Symbols) -> Result<Sym>,
    ) -> Result<()> {
        for make in &self.edges {
            if row[make.result.index()] == ClassId::NONE {
                let sym = label(&make.source, graph.symbols_mut())?;
                row[make.result.index()] = make.add(graph, sym, row);
            }
        }
        for &(left, right) in &self.unions {
            let (left, right) = (row[left.index()], row[right.index()]);
            if left != right && graph.find(left) != graph.find(right) {
                graph.union(left, right);
            }
        }
        Ok(())
    }
}

impl RightEdge {
    #[inline]
    pub(super) fn arguments(&self, store: &Store, row: &[ClassId]) -> Args {
        self.args
            .iter()
            .map(|arg| store.find(row[arg.index()]))
            .collect()
    }

    /// The class of this edge, which is made if need be. An output goes straight into the class that it is to join.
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
        graph
            .store()
            .lookup(sym, &args)
            .unwrap_or_else(|| graph.insert(sym, &args, joins))
    }
}

/// The class at each output of the left side. A port that nothing has used yet is made now.
fn outputs(graph: &mut Classes, query: &Query, found: &Ematch, binding: &Binding) -> Result<Args> {
    let dag = &query.pattern().dag;
    let class = |&output: &Register| match dag[output].label {
        Label::Port(port, ty) => {
            let sym = graph.intern(Symbol::Port(port, ty.substitute(&binding.types)?));
            Ok(graph.add(sym, &[found.classes[dag[output].arguments[0]]]))
        }
        _ => Ok(found.classes[output]),
    };
    query.pattern().outputs.iter().map(class).collect()
}
