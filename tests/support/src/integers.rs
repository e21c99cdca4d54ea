//! The cartesian model: integers modulo a prime, and closures.
//!
//! Functions are compared by applying them to scrambled arguments, so the model is extensional.

use std::collections::HashMap;
use std::rc::Rc;

use cospan::{Op, Type};
use itertools::Itertools;

use crate::plain::{Label, Scope, Wire, types_of};
use crate::random::{PRIME, residue, scramble};

type Function = dyn Fn(&[Datum]) -> Vec<Datum>;

#[derive(Clone)]
enum Datum {
    Number(u64),
    Function(Rc<Function>),
}

impl Datum {
    /// A datum of type `ty` that obeys no law.
    fn arbitrary(ty: Type, seed: u64) -> Self {
        let Some((from, to)) = ty.as_function() else {
            return Self::Number(seed);
        };
        Self::Function(Rc::new(move |arguments| {
            row(to, scramble((seed, observe(arguments, from))))
        }))
    }

    fn number(&self) -> u64 {
        match self {
            Self::Number(number) => *number,
            Self::Function(_) => panic!("a function stands where a number should"),
        }
    }

    fn call(&self, arguments: &[Self]) -> Vec<Self> {
        match self {
            Self::Number(_) => panic!("a number is applied"),
            Self::Function(function) => function(arguments),
        }
    }
}

fn row(types: &[Type], seed: u64) -> Vec<Datum> {
    let datum = |(port, &ty)| Datum::arbitrary(ty, scramble((seed, port)));
    types.iter().enumerate().map(datum).collect()
}

fn observe(data: &[Datum], types: &[Type]) -> Vec<u64> {
    let one = |(datum, ty): (&Datum, &Type)| match ty.as_function() {
        // Each type has its own probe, or `|x| |y| x` would look like `|x| |y| y`.
        Some((from, to)) => scramble(observe(
            &datum.call(&row(from, scramble(ty.to_string()))),
            to,
        )),
        None => datum.number(),
    };
    data.iter().zip_eq(types).map(one).collect()
}

/// What a join-free scope gives on scrambled inputs.
pub(crate) fn outputs(scope: &Scope) -> Vec<u64> {
    let inputs = row(&types_of(&scope.bound), 0);
    observe(
        &run(scope, HashMap::new(), &inputs),
        &types_of(&scope.outputs),
    )
}

fn run(scope: &Scope, mut known: HashMap<Wire, Datum>, arguments: &[Datum]) -> Vec<Datum> {
    known.extend(
        scope
            .bound
            .iter()
            .copied()
            .zip_eq(arguments.iter().cloned()),
    );
    for node in &scope.nodes {
        let inputs = node
            .inputs
            .iter()
            .map(|wire| known[wire].clone())
            .collect_vec();
        let outputs = match &node.label {
            Label::Generator(op) => generator(op, &inputs),
            Label::Ev => inputs[0].call(&inputs[1..]),
            Label::Lam => {
                let (body, captured) = (node.bodies[0].clone(), known.clone());
                vec![Datum::Function(Rc::new(move |arguments| {
                    run(&body, captured.clone(), arguments)
                }))]
            }
            Label::Group => run(&node.bodies[0], known.clone(), &[]),
            Label::Join => unreachable!("e-boxes are settled first"),
        };
        known.extend(node.outputs.iter().copied().zip_eq(outputs));
    }
    scope
        .outputs
        .iter()
        .map(|wire| known[wire].clone())
        .collect()
}

fn generator(op: &Op, inputs: &[Datum]) -> Vec<Datum> {
    let at = |port: usize| inputs[port].number();
    let value = || residue(*op.value().expect("an indexed generator has a value"));
    let apply = |number| inputs[0].call(&[Datum::Number(number)])[0].number();
    let numbers = match op.name() {
        "first" => return vec![inputs[0].clone()],
        "twice" => return inputs[0].call(&inputs[0].call(&inputs[1..])),
        "copy" => return vec![inputs[0].clone(); op.outputs().len()],
        "discard" => vec![],
        "num" => vec![value()],
        "scale" => vec![value() * at(0)],
        "plus" => vec![at(0) + at(1)],
        "total" => vec![(0..inputs.len()).map(at).sum()],
        "minus" => vec![at(0) + PRIME - at(1)],
        "mult" => vec![at(0) * at(1)],
        "neg" => vec![PRIME - at(0)],
        "hash" => vec![scramble(at(0))],
        "split" => vec![scramble(at(0)), at(0) + PRIME - scramble(at(0))],
        "butterfly" => vec![at(0) + at(1), at(0) + PRIME - at(1)],
        "both" => vec![PRIME - at(0), scramble(at(1))],
        "sum" => vec![apply(at(1)) + apply(scramble(at(1)))],
        name => return row(op.outputs(), scramble((name, observe(inputs, op.inputs())))),
    };
    numbers
        .into_iter()
        .map(|number| Datum::Number(number % PRIME))
        .collect()
}
