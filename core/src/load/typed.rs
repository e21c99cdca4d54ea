//! What the enum and the functions of a signature's `mod` line call.

use crate::diagram::typed::Typed;
use crate::diagram::{Call, Wire};
use crate::model::{Op, Result, Signature, Type, Value};

/// A declared type with its arguments. `linear` is whether it is marked `#[linear]`.
pub fn named_type(name: &str, linear: bool, arguments: &[Type]) -> Result<Type> {
    Type::named(name, linear, arguments)
}

/// Whether `op` is the generator at `position` in `signature`.
pub fn is_generator(signature: &Signature, position: usize, op: &Op) -> bool {
    signature.generators().nth(position) == op.as_generator()
}

/// The generator at `position` in `signature`, with its value.
pub fn generator_call(signature: &Signature, position: usize, value: Option<Value>) -> Call {
    let generator = signature.generators().nth(position);
    Call::new(generator.expect("each variant has a generator"), value)
}

/// An output of a generator, whose declaration gives it the type `T`.
pub fn output<T>(wire: Wire) -> Typed<T> {
    Typed::assume(wire)
}

/// The inputs of a variadic generator.
pub fn with_rest<T>(fixed: &[Wire], rest: &[Typed<T>]) -> Vec<Wire> {
    let rest = rest.iter().map(|typed| typed.wire());
    fixed.iter().copied().chain(rest).collect()
}
