//! A cartesian e-graph to and from its records. Each part converts and checks its own.

use std::borrow::Cow;

use super::binders::Witnesses;
use super::classes::Classes;
use super::explain::Log;
use super::extract::classes_of;
use super::store::Store;
use super::{Cartesian, ClassId, Interface, SavedAnalyses, Symbol};
use crate::diagram::Diagram;
use crate::engine::RootId;
use crate::format::cartesian::{ClassNo, SavedClasses};
use crate::format::{Decoder, Encoder, SavedEngine, ensure, recast_all};
use crate::model::{Graph, Head, Result};
use crate::run::Meter;

impl Cartesian {
    pub fn save(&self, encoder: &mut Encoder) -> SavedEngine {
        let (log, witnesses) = (self.classes.log(), self.classes.witnesses());
        let mut binders = witnesses.map(|witnesses| witnesses.save(log.is_some()));
        if let Some((log, binders)) = log.zip(binders.as_mut()) {
            log.save(binders, encoder);
        }
        let outputs = self.roots.iter().map(|classes| recast_all(classes));
        let store = self.stamped_store(&mut encoder.extras.analyses);
        SavedEngine::Cartesian(store.save(binders, encoder).into(), outputs.collect())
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
        let store = Store::load(saved, decoder)?;
        let symbols = store.symbols();
        ensure(roots.len() == outputs.len(), "each root has its classes")?;
        for (root, classes) in roots.iter().zip(outputs) {
            let labels = classes.iter().map(|&class| store.saved_label(class, saved));
            let labels = labels.collect::<Result<Vec<_>>>()?;
            let typed = symbols.have_types(&labels, &root.graph().output_types());
            ensure(typed, "each root has classes of its types")?;
        }
        let classes = match &saved.binders {
            Some(binders) => {
                let (witnesses, terms) = Witnesses::load(binders, &store, recording)?;
                let logged_roots = if recording { roots } else { &[] };
                let log = Log::load(binders, logged_roots, symbols, &terms)?;
                Classes::from_parts(store, Some(witnesses), recording.then_some(log))
            }
            None => {
                let mut labels = store.node_ids().map(|node| store.symbol(node));
                let binds = labels.any(|label| label.is_var() || label.is_lam());

                ensure(!binds && !recording, "it has the witnesses that it needs")?;
                Classes::from_parts(store, None, None)
            }
        };
        let engine = Self {
            interfaces: interfaces(&classes, roots, names)?.into(),
            saved_analyses: SavedAnalyses {
                names: std::mem::take(&mut decoder.extras.analyses),
                size: SavedAnalyses::size_of(classes.store()),
            },
            classes,
            roots: outputs.iter().map(|classes| recast_all(classes)).collect(),
            ..Self::default()
        };
        let is_held = |(id, root): (_, &Diagram)| engine.holds(id, &root.graph().first_summand());
        let are_held = engine.roots().zip(roots).all(is_held);
        ensure(are_held, "the classes of each root hold its diagram")?;
        Ok(engine)
    }

    /// Whether a root's classes can be those of the join-free graph that it was `added` as.
    fn holds(&self, root: RootId, added: &Graph) -> bool {
        let outputs = self.outputs(root);
        let is_closed = |&class: &ClassId| self.classes.free(class).is_empty();
        if !outputs.iter().all(is_closed) {
            return false;
        }
        if !added.contains(&|op| op.head() == Head::Lam) {
            let inputs: Vec<_> = self.inputs(root).into_iter().map(Some).collect();
            let located = self.classes.locate(added, &inputs).into_iter();
            return located.eq(outputs.into_iter().map(Some));
        }
        if let Some(found) = classes_of(&self.classes, added, self.interface(root)) {
            return *found == outputs;
        }
        // Its λ-boxes may have been added under other variables than those that they would be given now.
        let is_in_scope = |symbol: &Symbol| !self.interface(root).excludes(symbol);
        let has_term = self.store().with_finite_terms(&is_in_scope);
        outputs.iter().all(|&class| has_term[class])
    }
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
