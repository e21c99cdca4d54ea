//! A cartesian e-graph to and from its records. Each part converts and checks its own.

use super::Cartesian;
use super::binders::Witnesses;
use super::classes::Classes;
use super::explain::Log;
use super::store::Store;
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

    pub fn load(
        saved: &SavedClasses,
        outputs: &[Vec<ClassNo>],
        decoder: &mut Decoder,
        roots: &[Diagram],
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
            classes,
            roots: outputs.iter().map(|classes| recast_all(classes)).collect(),
            runner: None,
            survey: Default::default(),
        })
    }
}
