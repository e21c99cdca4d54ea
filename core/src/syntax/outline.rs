//! The parts of a signature that a macro needs in order to declare it in Rust.

use crate::id::Id;
use crate::model::{Declaration, Generator, Shape, Signature, Type};

/// The name of the enum of generators, in the module that a `mod` line asks for.
pub const ENUM: &str = "Gen";

/// The name of each type, and how many arguments it takes.
pub fn types(signature: &Signature) -> impl Iterator<Item = (&'static str, usize)> {
    signature.types().iter().map(|ty| (ty.name, ty.arity))
}

/// Whether the type of this name is declared `#[linear]`.
pub fn is_linear(signature: &Signature, name: &str) -> bool {
    signature.find_type(name).is_some_and(|ty| ty.linear)
}

/// The type parameters, value, inputs and outputs of a generator.
pub fn declaration(generator: Generator) -> &'static Declaration {
    generator.declaration()
}

/// The position of the type parameter that `ty` is, if it is one.
pub fn parameter(ty: Type) -> Option<usize> {
    match ty.shape() {
        Shape::Var(var) => Some(var.index()),
        _ => None,
    }
}

/// `name` in the letters that Rust allows. A string can declare `x²`, which becomes `x_ub2`.
pub fn identifier(name: &str) -> String {
    let mut spelled = String::new();
    for letter in name.chars() {
        let is_allowed = match spelled.is_empty() {
            true => letter == '_' || unicode_ident::is_xid_start(letter),
            false => unicode_ident::is_xid_continue(letter),
        };
        match is_allowed {
            true => spelled.push(letter),
            false => spelled += &format!("_u{:x}", u32::from(letter)),
        }
    }
    spelled
}
