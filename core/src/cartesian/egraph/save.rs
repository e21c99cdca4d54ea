//! A cartesian e-graph to and from its records. Each part converts and checks its own.

use super::binders::Witnesses;
use super::classes::Classes;
use super::explain::Log;
use super::store::Store;
use super::{Cartesian, Interface};
use crate::diagram::Diagram;
use crate::format::cartesian::{ClassNo, SavedClasses};
use crate::format::{Decoder, Encoder, SavedEngine, ensure, recast_all};
use crate::model::Result;

impl Cartesian {
    pub fn save(&self, encoder: &mut Encoder) -> SavedEngine {
        let log = self.classes.log();
        let mut binders = self
            .classes
            .witnesses()
            .map(|witnesses| witnesses.save(log.is_some()));
        if let Some((log, binders)) = log.zip(binders.as_mut()) {
            log.save(binders, encoder);
        }
        let outputs = self.roots.iter().map(|classes| recast_all(classes));
        SavedEngine::Cartesian(
            self.store().save(binders, encoder).into(),
            outputs.collect(),
        )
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
        ensure(roots.len() == outputs.len(), "each root has its classes")?;
        for (root, classes) in roots.iter().zip(outputs) {
            let labels = classes.iter().map(|&class| store.saved_label(class, saved));
            let typed = store.symbols().have_types(
                &labels.collect::<Result<Vec<_>>>()?,
                &root.graph().output_types(),
            );
            ensure(typed, "each root has classes of its types")?;
        }
        let classes = match &saved.binders {
            Some(binders) => {
                let (witnesses, terms) = Witnesses::load(binders, &store, recording)?;
                let log = Log::load(
                    binders,
                    if recording { roots } else { &[] },
                    store.symbols(),
                    &terms,
                )?;
                Classes::from_parts(store, Some(witnesses), recording.then_some(log))
            }
            None => {
                let binds = store
                    .node_ids()
                    .any(|node| store.symbol(node).is_var() || store.symbol(node).is_lam());
                ensure(!binds && !recording, "it has the witnesses that it needs")?;
                Classes::from_parts(store, None, None)
            }
        };
        Ok(Self {
            interfaces: interfaces(&classes, roots, names)?.into(),
            classes,
            roots: outputs.iter().map(|classes| recast_all(classes)).collect(),
            runner: None,
            survey: Default::default(),
        })
    }
}

fn interfaces(
    classes: &Classes,
    roots: &[Diagram],
    names: &[Vec<String>],
) -> Result<Vec<Interface>> {
    ensure(
        names.is_empty() || names.len() == roots.len(),
        "each root has its names",
    )?;
    let interface = |(number, root): (usize, &Diagram)| {
        let types = root.graph().input_types();
        let names = names.get(number).filter(|names| !names.is_empty());
        let interface = names.map_or_else(
            || Interface::positional(types),
            |names| Interface::named(names, types),
        );
        let inputs = interface.inputs();
        let is_whole = inputs.len() == types.len()
            && names.is_none_or(|names| names.len() == types.len())
            && inputs
                .iter()
                .all(|input| classes.locate_leaf(input).is_some());
        ensure(is_whole, "each root has its inputs").map(|()| interface)
    };
    roots.iter().enumerate().map(interface).collect()
}
