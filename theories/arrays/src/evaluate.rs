//! Runs a program, and counts what it does.

use std::rc::Rc;

use cospan::{Diagram, Graph, Op, OpKind};

use crate::Value;
use crate::cache::{Address, Cache};
use crate::gens::Gen;

/// Calls nest no deeper than this, which fits a thread's default stack in a debug build.
const MAX_CALL_DEPTH: usize = 200;

/// Why a program has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EvaluationError {
    /// There are too many inputs, or too few.
    #[error("the program takes {expected} inputs, but {found} were given")]
    InputCount {
        /// How many the program takes.
        expected: usize,
        /// How many were given.
        found: usize,
    },
    /// The input at this position is of the wrong type, or holds an empty array.
    #[error("input {0} is not of the type that the program takes, or holds an empty array")]
    InputType(usize),
    /// The arrays of a `zip`, or the rows of a `transpose`, have these two lengths.
    #[error("arrays of lengths {0} and {1} cannot be zipped, or be rows of a transpose")]
    UnequalLengths(usize, usize),
    /// A `slide` or a `split` has size zero, or a window is longer than its array.
    #[error("an array of length {length} has no windows or blocks of size {size}")]
    Size {
        /// The size of a window or block.
        size: usize,
        /// The length of the array.
        length: usize,
    },
    /// The program holds a join, or a generator of another signature, of this name.
    #[error("`{0}` is not an array operation")]
    Unknown(&'static str),
    /// An output is a function, or holds one.
    #[error("the program returns a function, which is not a value")]
    Function,
    /// Calls nest too deep.
    #[error("calls nest more than {MAX_CALL_DEPTH} deep")]
    Depth,
}

type Result<T> = std::result::Result<T, EvaluationError>;

/// Runs programs in wrapping arithmetic. An edge runs once for each call of the box that it stands in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evaluator {
    cache: usize,
}

/// The outputs of a run, and its counts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evaluation {
    outputs: Vec<Value>,
    operations: u64,
    loads: u64,
}

impl Evaluation {
    /// The value of each output.
    pub fn outputs(&self) -> &[Value] {
        &self.outputs
    }

    /// How many sums and products were worked out.
    pub fn operations(&self) -> u64 {
        self.operations
    }

    /// How often one of those read a number of the inputs that was not in the [cache](Evaluator::cache).
    pub fn loads(&self) -> u64 {
        self.loads
    }
}

impl Evaluator {
    /// Keeps this many numbers of the inputs at hand: those that were read last. The default is none.
    pub fn cache(self, numbers: usize) -> Self {
        Self { cache: numbers }
    }

    /// Runs `program` to its end.
    ///
    /// # Errors
    /// If the inputs do not fit the program, or it has no value at them.
    pub fn run(self, program: &Diagram, inputs: &[Value]) -> Result<Evaluation> {
        check_inputs(program.graph(), inputs)?;
        let mut machine = Machine {
            closures: Vec::new(),
            cache: Cache::new(self.cache),
            operations: 0,
            depth: 0,
        };
        let inputs = inputs.iter().map(|input| machine.store(input)).collect();
        let outputs = machine.run(program.graph(), inputs)?;
        Ok(Evaluation {
            outputs: outputs.iter().map(Datum::value).collect::<Result<_>>()?,
            operations: machine.operations,
            loads: machine.cache.misses(),
        })
    }
}

fn check_inputs(program: &Graph, inputs: &[Value]) -> Result<()> {
    let (expected, found) = (program.input_types().len(), inputs.len());
    if expected != found {
        return Err(EvaluationError::InputCount { expected, found });
    }
    let mut typed = inputs.iter().zip(program.input_types());
    let wrong = typed.position(|(input, &ty)| !input.has_type(ty));
    wrong.map_or(Ok(()), |at| Err(EvaluationError::InputType(at)))
}

/// What a wire carries.
#[derive(Clone)]
enum Datum {
    /// Only the numbers of the inputs have an address.
    Number(i64, Option<Address>),
    Array(Rc<[Datum]>),
    /// An index into the machine's closures. Were they nested, dropping a long chain would fill the stack.
    Function(usize),
}

impl Datum {
    fn array(elements: &[Self]) -> Self {
        Self::Array(elements.into())
    }

    fn elements(&self) -> &[Self] {
        match self {
            Self::Array(elements) => elements,
            _ => unreachable!("a wire of type `Arr` carries an array"),
        }
    }

    fn value(&self) -> Result<Value> {
        match self {
            Self::Number(number, _) => Ok(Value::Number(*number)),
            Self::Array(elements) => elements.iter().map(Self::value).collect(),
            Self::Function(_) => Err(EvaluationError::Function),
        }
    }
}

struct Closure<'a> {
    body: &'a Graph,
    captured: Vec<Datum>,
}

struct Machine<'a> {
    closures: Vec<Closure<'a>>,
    cache: Cache,
    operations: u64,
    depth: usize,
}

impl<'a> Machine<'a> {
    fn store(&mut self, value: &Value) -> Datum {
        match value {
            Value::Number(number) => Datum::Number(*number, Some(self.cache.allocate())),
            Value::Array(all) => Datum::Array(all.iter().map(|each| self.store(each)).collect()),
        }
    }

    fn run(&mut self, graph: &'a Graph, mut wires: Vec<Datum>) -> Result<Vec<Datum>> {
        let read = |wires: &[Datum], ids: &[cospan::WireId]| -> Vec<_> {
            ids.iter().map(|id| wires[id.index()].clone()).collect()
        };
        for edge in graph.edges() {
            let (op, inputs) = (edge.op(), read(&wires, edge.inputs()));
            match op.kind() {
                OpKind::Lam => wires.push(self.close(&op.bodies()[0], inputs)),
                OpKind::Ev => wires.extend(self.call(&inputs[0], &inputs[1..])?),
                _ => wires.push(self.operate(op, &inputs)?),
            }
        }
        Ok(read(&wires, graph.outputs()))
    }

    fn close(&mut self, body: &'a Graph, captured: Vec<Datum>) -> Datum {
        self.closures.push(Closure { body, captured });
        Datum::Function(self.closures.len() - 1)
    }

    fn call(&mut self, function: &Datum, arguments: &[Datum]) -> Result<Vec<Datum>> {
        let Datum::Function(index) = *function else {
            unreachable!("a wire of a function type carries a function")
        };
        if self.depth == MAX_CALL_DEPTH {
            return Err(EvaluationError::Depth);
        }
        let Closure { body, captured } = &self.closures[index];
        self.depth += 1;
        let results = self.run(body, [captured, arguments].concat());
        self.depth -= 1;
        results
    }

    fn operate(&mut self, op: &Op, inputs: &[Datum]) -> Result<Datum> {
        let mut body = |arguments: &[&Datum]| {
            let arguments: Vec<_> = arguments.iter().copied().cloned().collect();
            Ok(self.call(&inputs[0], &arguments)?.swap_remove(0))
        };
        let array = |port: usize| inputs[port].elements();
        let elements: Result<_> = match Gen::of(op).ok_or(EvaluationError::Unknown(op.name()))? {
            Gen::Num(number) => return Ok(Datum::Number(number, None)),
            Gen::Plus => return Ok(self.compute(i64::wrapping_add, inputs)),
            Gen::Mult => return Ok(self.compute(i64::wrapping_mul, inputs)),
            Gen::Reduce => {
                let start = inputs[1].clone();
                return (array(2).iter()).try_fold(start, |total, x| body(&[&total, x]));
            }
            Gen::Array => Ok(inputs.into()),
            Gen::Map => array(1).iter().map(|x| body(&[x])).collect(),
            Gen::Zip => {
                check_lengths(array(1), array(2))?;
                let pairs = array(1).iter().zip(array(2));
                pairs.map(|(x, y)| body(&[x, y])).collect()
            }
            Gen::Slide(size) if (1..=array(0).len()).contains(&size) => {
                Ok(array(0).windows(size).map(Datum::array).collect())
            }
            Gen::Split(size @ 1..) => Ok(array(0).chunks(size).map(Datum::array).collect()),
            Gen::Slide(size) | Gen::Split(size) => {
                let length = array(0).len();
                Err(EvaluationError::Size { size, length })
            }
            Gen::Flatten => Ok(array(0).iter().flat_map(Datum::elements).cloned().collect()),
            Gen::Transpose => transpose(array(0)),
        };
        elements.map(Datum::Array)
    }

    fn compute(&mut self, operation: fn(i64, i64) -> i64, inputs: &[Datum]) -> Datum {
        let [Datum::Number(a, first), Datum::Number(b, second)] = *inputs else {
            unreachable!("a wire of type `N` carries a number")
        };
        for address in first.into_iter().chain(second) {
            self.cache.read(address);
        }
        self.operations += 1;
        Datum::Number(operation(a, b), None)
    }
}

fn check_lengths(a: &[Datum], b: &[Datum]) -> Result<()> {
    match a.len() == b.len() {
        true => Ok(()),
        false => Err(EvaluationError::UnequalLengths(a.len(), b.len())),
    }
}

fn transpose(rows: &[Datum]) -> Result<Rc<[Datum]>> {
    let first = rows[0].elements();
    for row in rows {
        check_lengths(first, row.elements())?;
    }
    let column = |at: usize| rows.iter().map(|row| row.elements()[at].clone()).collect();
    Ok((0..first.len()).map(column).map(Datum::Array).collect())
}
