//! The message for a local variable in rules that cannot capture one.

/// A closure that borrows one name mutably, if that name is no local variable.
#[diagnostic::on_unimplemented(
    message = "these rules are static, so they cannot use a local variable",
    label = "a local variable",
    note = "wrap the rules in `move {{ ... }}` to capture it, as in `rules! {{ move {{ ... }} }}` or `rule! {{ move {{ ... }} }}`"
)]
pub trait NotLocal {}

#[diagnostic::do_not_recommend]
impl<F: Clone> NotLocal for F {}

/// Compiles only if `closure` captures nothing.
pub const fn refuse_local(_closure: &impl NotLocal) {}
