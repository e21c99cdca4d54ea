//! The monoidal model: exact matrices over a prime field, with λ as compact closure.
//!
//! A wire of base type has two dimensions, and one of type `A -o B` is `A` and `B` side by side. So
//! an index is a string of bits, and currying leaves a row-major matrix as it is.

use cospan::{Op, Type};
use itertools::Itertools;

use crate::Theory;
use crate::plain::{Label, Node, Scope, Wire, types_of};
use crate::random::{PRIME, residue, scramble};

/// How many bits index these wires.
pub(crate) fn width(types: &[Type]) -> usize {
    let one = |ty: &Type| {
        ty.as_function()
            .map_or(1, |(from, to)| width(from) + width(to))
    };
    types.iter().map(one).sum()
}

/// How many bits index the largest matrix that [`matrix`] makes.
pub(crate) fn peak_width(scope: &Scope, outer: &[Wire]) -> usize {
    let bits = |wires: &[Wire]| width(&types_of(wires));
    let mut open = 2 * (bits(outer) + bits(&scope.bound));
    let mut peak = open;
    for node in &scope.nodes {
        let inputs = node.reads();
        let inner = node.bodies.iter().map(|body| peak_width(body, &inputs));
        open = open + bits(&node.outputs) - bits(&inputs);
        peak = inner.fold(
            peak.max(open).max(bits(&inputs) + bits(&node.outputs)),
            usize::max,
        );
    }
    peak
}

/// The entries of a join-free scope, indexed by the bits of `outer`, its bound wires and its outputs.
pub(crate) fn matrix(scope: &Scope, outer: &[Wire]) -> Vec<u64> {
    let inputs = [outer, &scope.bound].concat();
    let size = 1 << width(&types_of(&inputs));
    let entries = table(size, size, |row, column| u64::from(row == column));
    let mut state = State {
        entries,
        open: inputs,
    };
    for node in &scope.nodes {
        let inputs = node.reads();
        state.apply(&inputs, &node_matrix(node, &inputs), &node.outputs);
    }
    state.bring_last(&scope.outputs);
    assert_eq!(state.open, scope.outputs, "every wire is used");
    state.entries
}

/// The matrix from the inputs to the wires that are still open.
struct State {
    entries: Vec<u64>,
    open: Vec<Wire>,
}

impl State {
    fn bring_last(&mut self, wires: &[Wire]) {
        for wire in wires {
            let at = self
                .open
                .iter()
                .position(|open| open == wire)
                .expect("no wire is used twice");
            self.open.remove(at);
            let (moved, after) = (width(&[wire.ty]), width(&types_of(&self.open[at..])));
            self.open.push(*wire);
            let block = |block: &[u64]| {
                table(1 << after, 1 << moved, |row, column| {
                    block[column << after | row]
                })
            };
            if after > 0 {
                self.entries = self
                    .entries
                    .chunks(1 << (moved + after))
                    .flat_map(block)
                    .collect();
            }
        }
    }

    fn apply(&mut self, inputs: &[Wire], matrix: &[u64], outputs: &[Wire]) {
        self.bring_last(inputs);
        self.open.truncate(self.open.len() - inputs.len());
        self.open.extend(outputs);
        let (inner, columns) = (
            1 << width(&types_of(inputs)),
            1 << width(&types_of(outputs)),
        );
        self.entries = table(self.entries.len() / inner, columns, |row, column| {
            let mut sum = 0;
            for k in 0..inner {
                sum += self.entries[row * inner + k] * matrix[k * columns + column] % PRIME;
            }
            sum % PRIME
        });
    }
}

fn table(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> u64) -> Vec<u64> {
    (0..rows * columns)
        .map(|at| entry(at / columns, at % columns))
        .collect()
}

fn node_matrix(node: &Node, inputs: &[Wire]) -> Vec<u64> {
    match &node.label {
        Label::Generator(op) => generator(op),
        Label::Ev => {
            let size = 1 << width(&[inputs[0].ty]);
            table(size, size, |function, ports| u64::from(function == ports))
        }
        Label::Lam | Label::Group => matrix(&node.bodies[0], inputs),
        Label::Join => unreachable!("e-boxes are settled first"),
    }
}

fn generator(op: &Op) -> Vec<u64> {
    let (rows, columns) = (1 << width(op.inputs()), 1 << width(op.outputs()));
    let exactly = |entries: &[i64]| entries.iter().copied().map(residue).collect_vec();
    let value = op.value::<i64>().copied().unwrap_or(0);
    match op.name() {
        "h" => exactly(&[3, -8, 1, -3]),
        "h_transposed" => exactly(&[3, 1, -8, -3]),
        "encode" => exactly(&[2, 3, 1, 2]),
        "decode" => exactly(&[2, -3, -1, 2]),
        "shear" => exactly(&[1, value, 0, 1]),
        "unshear" => exactly(&[1, -value, 0, 1]),
        "cup" | "cap" => exactly(&[1, 0, 0, 1]),
        "s" => exactly(&[5]),
        "cx" => table(4, 4, |row, column| u64::from(column == row ^ (row >> 1))),
        "flip" => table(rows, columns, |row, column| {
            u64::from(row + column + 1 == rows)
        }),
        "mark" => table(rows, columns, |row, column| 5 * u64::from(row == column)),
        name => match Theory::monoidal().definition(name) {
            Some(definition) => matrix(&Scope::of(definition), &[]),
            None => table(rows, columns, |row, column| {
                scramble((name, rows, columns, row, column))
            }),
        },
    }
}
