//! The signature of circuits with more gates and fences.
//!
//! It is kept apart so that a signature which extends the crate's own can still declare a `cz` or a `reset`.
//! A circuit that is read is in this signature only if it needs to be.

use cospan::{Builder, Diagram, Error, Signature, Wire, WireId};

cospan::signature! {
    use crate;
    pub mod gens;
    /// The square root of `x`.
    #[look(label = "SX")] sx: Q -> Q;
    /// Negates the state in which both qubits are set.
    #[look(control, control)] cz: Q * Q -> Q * Q;
    /// Exchanges the states of two qubits, and leaves each wire with its own qubit.
    #[look(cross, cross)] swap: Q * Q -> Q * Q;
    /// Puts a qubit in the state 0.
    #[look(box, grey, label = "Reset")] reset: Q -> Q;
    /// Holds a classical bit, as `barrier_hold` holds a qubit.
    #[look(dot, dot, grey)] barrier_hold_bit: Held * Bit -> Held;
    /// Lets a classical bit out.
    #[look(dot, dot, grey)] barrier_release_bit: Held -> Held * Bit;
    /// A statement that is kept as written, such as an `if`, a delay or an opaque gate. It stands between the holds
    /// and the releases of all that it touches, which are then not written as a `barrier`.
    #[look(box, grey, label = "{}")] kept[String]: Held -> Held;
}

/// The same diagram in a smaller signature, which must have all its generators.
pub(crate) fn narrowed(diagram: &Diagram, signature: &Signature) -> Result<Diagram, Error> {
    let (graph, mut builder) = (diagram.graph(), Builder::new(signature));
    let types = graph.input_types().iter();
    let mut wires: Vec<_> = types.map(|&ty| builder.input(ty)).collect();
    let known = |wires: &[Wire], ids: &[WireId]| -> Vec<_> {
        ids.iter().map(|id| wires[id.index()]).collect()
    };
    for edge in graph.edges() {
        let call = edge.op().as_call().expect("a circuit has no boxes");
        wires.extend(builder.call_many(call, &known(&wires, edge.inputs()))?);
    }
    builder.finish(&known(&wires, graph.outputs()))
}
