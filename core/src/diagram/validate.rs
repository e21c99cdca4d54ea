//! The paper's conditions on a cospan, checked from scratch.

use crate::model::{Error, Graph, Head, Op, Result, Signature, Slot, Type};

pub(crate) fn validate(graph: &Graph, signature: &Signature) -> Result<()> {
    for &ty in graph.input_types() {
        check_concrete(ty, signature)?;
    }
    for edge in graph.edges() {
        let (name, given) = (edge.op().name(), graph.types_of(edge.inputs()));
        if edge.inputs().iter().any(|&wire| wire >= edge.output(0)) {
            return Err(Error::invalid(format!("`{name}` lies on a cycle")));
        }
        Error::check_types(format_args!("`{name}`"), edge.op().inputs(), &given)?;
        check_label(edge.op(), signature)?;
    }
    if signature.is_cartesian() {
        return Ok(());
    }
    let uses = graph.use_counts();
    let Some(wire) = graph.wires().find(|&wire| uses[wire] != 1) else {
        return Ok(());
    };
    let source = graph.describe(wire);
    let fault = match uses[wire] {
        0 => "never used",
        _ => "used more than once",
    };
    Err(Error::invalid(format!(
        "{source} is {fault}, but in a monoidal signature every wire is used exactly once"
    )))
}

/// Fails if a wire of a linear type is not used exactly once, which [`validate`] does not ask.
pub(crate) fn check_linear(graph: &Graph, signature: &Signature) -> Result<()> {
    match signature.has_linear_types() {
        true => graph.check_linear(),
        false => Ok(()),
    }
}

pub(crate) fn check_concrete(ty: Type, signature: &Signature) -> Result<()> {
    if ty.is_generic() {
        let reason = format!("the type `{ty}` is generic, which only a rule's types may be");
        return Err(Error::invalid(reason));
    }
    signature.check_type(ty)
}

fn check_label(op: &Op, signature: &Signature) -> Result<()> {
    op.type_arguments()
        .iter()
        .try_for_each(|&ty| check_concrete(ty, signature))?;
    op.bodies()
        .iter()
        .try_for_each(|body| validate(body, signature))?;
    match op.head() {
        Head::Generator(generator) => {
            signature.check_generator(generator)?;
            generator.check_type_arguments(op.type_arguments())?;
            let reason = || format!("it is declared as `{generator}`");
            match (generator.declaration().value, op.slot()) {
                (None, Slot::Empty) => Ok(()),
                (Some(ty), Slot::Known(value)) if ty.admits(value) => Ok(()),
                _ => Err(Error::bad_value(generator, reason())),
            }
        }
        Head::Ev => match op.inputs() {
            [ty, arguments @ ..] if ty.as_function() == Some((arguments, op.outputs())) => Ok(()),
            _ => Err(Error::invalid(
                "`ev` does not have the type of the function that it applies",
            )),
        },
        Head::Lam => {
            let (body, inputs) = (&op.bodies()[0], [op.inputs(), op.bound()].concat());
            Error::check_types("the body of a λ-box", &inputs, body.input_types())?;
            let function = Type::function(op.bound(), &body.output_types())?;
            Error::check_types("a λ-box", op.outputs(), &[function])
        }
        Head::Join if op.bodies().len() < 2 => {
            Err(Error::invalid("an e-box needs two alternatives or more"))
        }
        Head::Join => op.bodies().iter().try_for_each(|body| {
            Error::check_types("an alternative", op.inputs(), body.input_types())?;
            Error::check_types("an e-box", op.outputs(), &body.output_types())
        }),
        _ => Err(Error::invalid(format!(
            "`{}` cannot stand in a diagram",
            op.name()
        ))),
    }
}
