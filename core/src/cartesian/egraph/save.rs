//! A cartesian e-graph to and from its records. Each part converts and checks its own.

use std::borrow::Cow;

use super::binders::{AppliedTerm, Witnesses};
use super::build::deepest_scope;
use super::classes::Classes;
use super::explain::LogReader;
use super::migrate::{has_levels, migrate};
use super::store::{SPARE, Store, VarReader};
use super::tokens::nothing;
use super::{Applied, Cartesian, Interface, SavedAnalyses};
use crate::diagram::Diagram;
use crate::engine::RootId;
use crate::format::cartesian::{ClassNo, SavedClasses};
use crate::format::{Decoder, Encoder, SavedEngine, ensure, lookup, recast, recast_all};
use crate::id::Id;
use crate::model::{Graph, Result};
use crate::run::Meter;

impl Cartesian {
    pub fn save(&self, encoder: &mut Encoder) -> SavedEngine {
        let (log, witnesses) = (self.classes.log(), self.classes.witnesses());
        let (mut of_terms, mut of_log) = (Vec::new(), Vec::new());
        let mut binders = witnesses.map(|it| it.save(log.is_some(), &mut of_terms));
        if let Some((log, binders)) = log.zip(binders.as_mut()) {
            log.save(binders, &mut of_log, encoder);
        }
        let outputs = self.roots.iter().map(|classes| recast_all(classes));
        let store = self.stamped_store(&mut encoder.extras.analyses);
        let mut saved = store.save(binders, encoder);
        if let Some(variables) = &mut saved.variables {
            (variables.terms, variables.log) = (of_terms, of_log);
        }
        SavedEngine::Cartesian(saved.into(), outputs.collect())
    }

    /// The store, with a stamp on each class whose facts the rules have yet to see, and the `names` of the analyses for which that is so.
    fn stamped_store(&self, names: &mut Vec<String>) -> Cow<'_, Store> {
        names.extend_from_slice(self.saved_analyses.names(self.store()));
        let mut store = Cow::Borrowed(self.store());
        if !self.classes.analyses().is_empty() {
            // A limit may have left facts unsettled.
            let (mut analyses, meter) = (self.classes.analyses().clone(), &mut Meter::unlimited());
            let witnesses = self.classes.witnesses();
            if analyses.settle(store.to_mut(), witnesses, meter).is_ok() {
                names.extend(analyses.names());
            }
        }
        store
    }

    /// The names of each root's inputs, unless no root has any.
    pub fn save_names(&self) -> Vec<Vec<String>> {
        if !self.interfaces.iter().any(Interface::has_names) {
            return Vec::new();
        }
        let names = |inputs: &Interface| inputs.names().map(str::to_owned).collect();
        self.interfaces.iter().map(names).collect()
    }

    pub fn load(
        saved: &SavedClasses,
        outputs: &[Vec<ClassNo>],
        decoder: &mut Decoder,
        roots: &[Diagram],
        names: &[Vec<String>],
        recording: bool,
    ) -> Result<Self> {
        let mut outputs = outputs.to_vec();
        let classes = if has_levels(saved) {
            let (mut graph, classes) = migrate(saved, decoder, recording.then_some(roots))?;
            let imported = decoder.extras.source.iter_mut();
            let imported = imported.flat_map(|it| &mut it.classes);
            let imported = imported.flat_map(|it| &mut it.class);
            for class in outputs.iter_mut().flatten().chain(imported) {
                *class = recast(lookup(&classes, *class)?.id);
            }
            for root in roots {
                graph.widen(deepest_scope(root.graph()));
            }
            decoder.extras.analyses.clear();
            graph
        } else {
            let logged_roots = if recording { roots } else { &[] };
            load_classes(saved, decoder, logged_roots, recording)?
        };
        let is_own =
            |class: &ClassNo| (1..classes.store().class_ids().len()).contains(&class.index());
        let has_classes = roots.len() == outputs.len() && outputs.iter().flatten().all(is_own);
        ensure(has_classes, "each root has its classes")?;
        let engine = Self {
            interfaces: interfaces(&classes, roots, names)?.into(),
            saved_analyses: SavedAnalyses {
                names: std::mem::take(&mut decoder.extras.analyses),
                size: SavedAnalyses::size_of(classes.store()),
            },
            classes,
            roots: outputs.iter().map(|it| recast_all(it).into()).collect(),
            ..Self::default()
        };
        let is_held = |(id, root): (_, &Diagram)| engine.holds(id, &root.graph().first_summand());
        let are_held = engine.roots().zip(roots).all(is_held);
        ensure(are_held, "the classes of each root hold its diagram")?;
        Ok(engine)
    }

    /// Whether a root's classes are those of the join-free graph that it was `added` as.
    fn holds(&self, root: RootId, added: &Graph) -> bool {
        let closed = |class| Some(Applied::closed(class));
        let inputs: Vec<_> = self.inputs(root).into_iter().map(closed).collect();
        let outputs = self.outputs(root).into_iter().map(closed);
        let are_located = |added: &Graph| outputs.eq(self.classes.locate(added, &inputs));
        let has_nothing = !self.has_token(root) || self.classes.locate_leaf(&nothing()).is_some();
        has_nothing && added.lowered().is_ok_and(|added| are_located(&added))
    }
}

/// The parts of an e-graph that was saved as it is held. If it is `recording`, its log has the terms of `roots`.
fn load_classes(
    saved: &SavedClasses,
    decoder: &mut Decoder,
    roots: &[Diagram],
    recording: bool,
) -> Result<Classes> {
    let store = Store::load(saved, decoder)?;
    let Some(binders) = &saved.binders else {
        let binds = store.symbols().iter().any(|it| it.is_var() || it.is_lam());
        ensure(!binds && !recording, "it has the witnesses that it needs")?;
        return Ok(Classes::from_parts(store, None, None));
    };
    let variables = saved.variables.as_ref();
    let of_terms = variables.map_or(&[][..], |it| &it.terms);
    let witnesses = Witnesses::load(binders, of_terms, &store, recording)?;
    let may_have_log = recording || binders.equations.is_empty();
    ensure(may_have_log, "it has a log only if it records")?;
    let terms = witnesses.terms();
    let mut vars = VarReader::new(variables.map_or(&[], |it| &it.log));
    let mut reader = LogReader {
        symbols: store.symbols(),
        terms,
        symbol: &|symbol| store.symbols().checked(symbol),
        term: &mut |term| {
            let is_own = (1..terms.ids().len()).contains(&term.index());
            ensure(is_own, "its terms are its own")?;
            let vars = vars.vars(terms[recast(term)].slots())?;
            let are_low = vars.iter().all(|var| var.index < SPARE + SPARE / 16);
            ensure(are_low, "its variables are in range")
                .map(|()| AppliedTerm::new(recast(term), vars))
        },
    };
    let log = recording.then_some(reader.read(binders, roots)?);
    vars.finish()?;
    Ok(Classes::from_parts(store, Some(witnesses), log))
}

fn interfaces(graph: &Classes, roots: &[Diagram], names: &[Vec<String>]) -> Result<Vec<Interface>> {
    let has_names = names.is_empty() || names.len() == roots.len();
    ensure(has_names, "each root has its names")?;
    let interface = |(number, root): (usize, &Diagram)| {
        let types = root.graph().input_types();
        let (interface, count) = match names.get(number) {
            Some(names) if !names.is_empty() => (Interface::named(names, types), names.len()),
            _ => (Interface::positional(types), types.len()),
        };
        let (inputs, is_held) = (interface.inputs(), |it| graph.locate_leaf(it).is_some());
        let is_whole = inputs.len() == count && count == types.len() && inputs.iter().all(is_held);
        ensure(is_whole, "each root has its inputs").map(|()| interface)
    };
    roots.iter().enumerate().map(interface).collect()
}
