//! What the engines compile from a rule set, kept with the set though its types are unknown here.

use std::any::Any;
use std::sync::OnceLock;

/// At most one value of each type. It is a list that only grows, so a value can be lent out while
/// another is added.
#[derive(Default)]
pub(super) struct Cache(OnceLock<(Box<dyn Any + Send + Sync>, Box<Cache>)>);

impl Cache {
    pub fn get_or_init<T: Send + Sync + 'static>(&self, make: impl FnOnce() -> T) -> &T {
        let mut link = self;
        loop {
            // The cell goes in empty, so that `make` may itself ask the cache for another type.
            let empty = || (Box::new(OnceLock::<T>::new()) as _, Box::default());
            let (cell, next) = link.0.get_or_init(empty);
            match cell.downcast_ref::<OnceLock<T>>() {
                Some(cell) => return cell.get_or_init(make),
                None => link = next,
            }
        }
    }
}
