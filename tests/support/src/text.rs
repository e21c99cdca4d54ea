//! The dullest text of a diagram: one `let` for each edge.

use cospan::Diagram;
use itertools::Itertools;

use crate::plain::{Label, Node, Scope, Wire};

/// The diagram in named notation, written without the library's printer.
pub fn text(diagram: &Diagram) -> String {
    function(&Scope::of(diagram))
}

/// The rule `left => right`, for two diagrams of one type.
pub fn rule_text(left: &Diagram, right: &Diagram) -> String {
    let left = Scope::of(left);
    format!(
        "{} => {}",
        function(&left),
        body(&Scope::read(right.graph(), &left.bound))
    )
}

fn function(scope: &Scope) -> String {
    let bound = scope
        .bound
        .iter()
        .map(|wire| format!("w{}: {}", wire.id, wire.ty))
        .join(", ");
    format!("|{bound}| {}", body(scope))
}

fn body(scope: &Scope) -> String {
    let binding = |node: &Node| format!("let {} = {} in ", row(&node.outputs), term(node));
    scope.nodes.iter().map(binding).join("") + &row(&scope.outputs)
}

fn term(node: &Node) -> String {
    match &node.label {
        Label::Generator(op) => {
            let types = match op.type_arguments() {
                [] => String::new(),
                types => format!("<{}>", types.iter().join(", ")),
            };
            let value = op
                .value::<i64>()
                .map(|value| format!("[{value}]"))
                .unwrap_or_default();
            format!("{}{types}{value}({})", op.name(), names(&node.inputs))
        }
        Label::Ev => format!("{}({})", names(&node.inputs[..1]), names(&node.inputs[1..])),
        Label::Lam => format!("({})", function(&node.bodies[0])),
        Label::Join => format!("join({})", node.bodies.iter().map(body).join(", ")),
        Label::Group => format!("({})", body(&node.bodies[0])),
    }
}

fn row(wires: &[Wire]) -> String {
    match wires {
        [_] => names(wires),
        _ => format!("({})", names(wires)),
    }
}

fn names(wires: &[Wire]) -> String {
    wires.iter().map(|wire| format!("w{}", wire.id)).join(", ")
}
