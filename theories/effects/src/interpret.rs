//! Runs a program. A wire of type `Mem` carries only a reference to its one memory, which is updated in place. So a
//! program that forked a memory would not be given two copies, and would behave differently.

use cospan::{Diagram, Graph, Op, OpKind, WireId};

use crate::gens::{self, Gen};
use crate::{Memory, Output};

/// Calls nest no deeper than this, which fits a thread's default stack in a debug build.
const MAX_CALL_DEPTH: usize = 200;

/// An input or an output of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// A value of type `N`.
    Number(i64),
    /// A value of type `Mem`.
    Memory(Memory),
}

/// All that can be seen of a run. Equal programs have equal outcomes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The value of each output of the program.
    pub results: Vec<Value>,
    /// The output of each memory that was closed. They are sorted, since no wire orders one `close` before another.
    pub closed: Vec<Output>,
}

/// What a run did.
#[derive(Clone, Debug)]
pub struct Run {
    /// What it gave.
    pub outcome: Outcome,
    /// How many loads and stores it made.
    pub accesses: u64,
}

/// Why a program could not be run. A trap is no error, but a part of the [`Output`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The inputs are too many, too few, or of the wrong types.
    #[error("the inputs are not of the types that the program takes")]
    Inputs,
    /// The program holds a join, or a generator of another signature, of this name.
    #[error("`{0}` is not an operation of this language")]
    Unknown(&'static str),
    /// An output is a function.
    #[error("the program returns a function, which is not a value")]
    Function,
    /// Calls nest too deep.
    #[error("calls nest more than {MAX_CALL_DEPTH} deep")]
    Depth,
}

type Result<T> = std::result::Result<T, RunError>;

/// Runs `program` to its end, however many trips its loops ask for.
///
/// # Errors
/// If the inputs do not fit the program, or the program is one that [`RunError`] describes.
pub fn run(program: &Diagram, inputs: &[Value]) -> Result<Run> {
    use cospan::typed::WireType;
    let types = inputs.iter().map(|input| match input {
        Value::Number(_) => gens::N::ty().ok(),
        Value::Memory(_) => gens::Mem::ty().ok(),
    });
    if !types.eq(program.graph().input_types().iter().copied().map(Some)) {
        return Err(RunError::Inputs);
    }
    let mut machine = Machine::default();
    let inputs = inputs
        .iter()
        .map(|input| machine.datum(input.clone()))
        .collect();
    let outputs = machine.run(program.graph(), inputs)?;
    let results = outputs
        .into_iter()
        .map(|output| machine.value(output))
        .collect::<Result<_>>()?;
    let Machine {
        mut closed,
        accesses,
        ..
    } = machine;
    closed.sort();
    let outcome = Outcome { results, closed };
    Ok(Run { outcome, accesses })
}

/// What a wire carries. A memory or a function is an index into the machine's list of them.
#[derive(Clone, Copy)]
enum Datum {
    Number(i64),
    Memory(usize),
    Function(usize),
}

struct Closure<'a> {
    body: &'a Graph,
    captured: Vec<Datum>,
}

#[derive(Default)]
struct Machine<'a> {
    memories: Vec<Memory>,
    closures: Vec<Closure<'a>>,
    closed: Vec<Output>,
    accesses: u64,
    depth: usize,
}

impl<'a> Machine<'a> {
    fn datum(&mut self, value: Value) -> Datum {
        match value {
            Value::Number(number) => Datum::Number(number),
            Value::Memory(memory) => {
                self.memories.push(memory);
                Datum::Memory(self.memories.len() - 1)
            }
        }
    }

    fn value(&self, datum: Datum) -> Result<Value> {
        match datum {
            Datum::Number(number) => Ok(Value::Number(number)),
            Datum::Memory(index) => Ok(Value::Memory(self.memories[index].clone())),
            Datum::Function(_) => Err(RunError::Function),
        }
    }

    fn run(&mut self, graph: &'a Graph, mut wires: Vec<Datum>) -> Result<Vec<Datum>> {
        let read = |wires: &[Datum], ids: &[WireId]| -> Vec<_> {
            ids.iter().map(|id| wires[id.index()]).collect()
        };
        for edge in graph.edges() {
            let (op, inputs) = (edge.op(), read(&wires, edge.inputs()));
            match op.kind() {
                OpKind::Lam => {
                    wires.push(Datum::Function(self.closures.len()));
                    let (body, captured) = (&op.bodies()[0], inputs);
                    self.closures.push(Closure { body, captured });
                }
                OpKind::Ev => wires.extend(self.call(inputs[0], &inputs[1..])?),
                _ => wires.extend(self.operate(op, &inputs)?),
            }
        }
        Ok(read(&wires, graph.outputs()))
    }

    fn call(&mut self, function: Datum, arguments: &[Datum]) -> Result<Vec<Datum>> {
        let Datum::Function(index) = function else {
            unreachable!("a wire of a function type carries a function")
        };
        if self.depth == MAX_CALL_DEPTH {
            return Err(RunError::Depth);
        }
        let Closure { body, captured } = &self.closures[index];
        self.depth += 1;
        let results = self.run(body, [captured, arguments].concat());
        self.depth -= 1;
        results
    }

    fn operate(&mut self, op: &Op, inputs: &[Datum]) -> Result<Vec<Datum>> {
        use Datum::{Memory as Mem, Number as N};
        let generator = Gen::of(op).ok_or(RunError::Unknown(op.name()))?;
        self.accesses += u64::from(matches!(generator, Gen::Load | Gen::Store));
        Ok(match (generator, inputs) {
            (Gen::Num(number), []) => vec![N(number)],
            (Gen::Plus, &[N(a), N(b)]) => vec![N(a.wrapping_add(b))],
            (Gen::Mult, &[N(a), N(b)]) => vec![N(a.wrapping_mul(b))],
            (Gen::Less, &[N(a), N(b)]) => vec![N((a < b).into())],
            (Gen::Select, &[N(test), a, b]) => vec![if test != 0 { a } else { b }],
            (Gen::New, []) => vec![self.datum(Value::Memory(Memory::default()))],
            (Gen::Close, &[Mem(m)]) => {
                self.closed.push(self.memories[m].output().clone());
                Vec::new()
            }
            (Gen::Alloc(site), &[Mem(m)]) => vec![Mem(m), N(self.memories[m].alloc(site))],
            (Gen::Load, &[Mem(m), N(address)]) => vec![Mem(m), N(self.memories[m].load(address))],
            (Gen::Store, &[Mem(m), N(address), N(number)]) => {
                self.memories[m].store(address, number);
                vec![Mem(m)]
            }
            (Gen::Print, &[Mem(m), N(number)]) => {
                self.memories[m].print(number);
                vec![Mem(m)]
            }
            (Gen::Div, &[Mem(m), N(a), N(b)]) => vec![Mem(m), N(self.memories[m].divide(a, b))],
            (Gen::Cond, &[N(test), f, g, m]) => self.call(if test != 0 { f } else { g }, &[m])?,
            (Gen::Repeat, &[N(trips), f, m, x]) => {
                (0..trips).try_fold(vec![m, x], |state, _| self.call(f, &state))?
            }
            _ => unreachable!("the inputs of `{}` are of its types", op.name()),
        })
    }
}
