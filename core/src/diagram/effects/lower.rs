//! Giving sinks their tokens. It also splits each hole with several outputs into one hole for each.

use rustc_hash::FxHashMap;

use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, HoleId, Op, Result, Role, TokenOp, Type, WireId, Wires, hash_of};
use crate::sort::Order;

/// Where a wire comes from: the first linear input of its scope that leads to it, and a hash of its term. Tokens are
/// put in this order, which equal diagrams agree on and rewriting seldom changes.
type Origin = (usize, u64);

/// A lowered scope, whose tokens are yet to be led anywhere.
pub(crate) struct Lowered {
    pub graph: Graph,
    pub outputs: Wires,
    /// The token of each sink, in the order of the edges.
    pub tokens: Vec<(Origin, WireId)>,
}

/// The state that all the graphs of one rule are lowered with.
#[derive(Default)]
pub(crate) struct Lowering {
    /// The number of the first hole that the rule does not have.
    first_new_hole: usize,
    /// The hole for each output past the first.
    new_holes: FxHashMap<(HoleId, usize), HoleId>,
}

impl Lowered {
    pub fn sorted(mut self) -> Self {
        self.tokens.order_by_key(|token| token.0);
        self
    }

    fn push(&mut self, op: TokenOp, inputs: &[WireId], output: Type) -> WireId {
        let op = Op::plain(Head::Token(op), &self.graph.types_of(inputs), &[output]);
        self.graph.push(op, inputs.iter().copied())[0]
    }

    /// Takes all the tokens, and gives one that stands for them together.
    fn one_token(&mut self) -> WireId {
        let tokens = std::mem::take(&mut self.tokens).into_iter().map(|it| it.1);
        let all = tokens.reduce(|a, b| self.push(TokenOp::Both, &[a, b], Type::effect()));
        all.unwrap_or_else(|| self.push(TokenOp::Nothing, &[], Type::effect()))
    }

    /// The graph with `count` further outputs, of which the first has all the tokens. If there is to be none, the
    /// tokens go to an output that it has, and by preference to a linear one, which cannot be dropped.
    pub fn with_tokens(mut self, count: usize) -> Graph {
        for _ in 0..count {
            let token = self.one_token();
            self.outputs.push(token);
        }
        if !self.tokens.is_empty() && !self.outputs.is_empty() {
            let types = self.graph.types_of(&self.outputs);
            let port = types.iter().position(|ty| ty.is_linear()).unwrap_or(0);
            let inputs = [self.one_token(), self.outputs[port]];
            self.outputs[port] = self.push(TokenOp::After, &inputs, types[port]);
        }
        self.graph.with_outputs(self.outputs)
    }

    /// The graph with each of the first `count` tokens as an output of its own, from position `at` on.
    pub fn with_each_token(mut self, at: usize, count: usize) -> Graph {
        let tokens = self.tokens.iter().take(count).map(|token| token.1);
        self.outputs.insert_many(at, tokens);
        self.graph.with_outputs(self.outputs)
    }
}

/// The function type that has a token as one more result.
fn with_token(function: Type) -> Result<Type> {
    let (inputs, outputs) = function.as_function().expect("it is a function");
    Type::function(inputs, &[outputs, &[Type::effect()]].concat())
}

impl Lowering {
    /// For a rule with this many holes.
    pub fn after_holes(count: usize) -> Self {
        Self {
            first_new_hole: count,
            ..Self::default()
        }
    }

    /// How many holes the rule now has.
    pub fn hole_count(&self) -> usize {
        self.first_new_hole + self.new_holes.len()
    }

    pub fn scope(&mut self, graph: &Graph) -> Result<Lowered> {
        let mut scope = Lowered {
            graph: Graph::new(graph.input_types()),
            outputs: Wires::new(),
            tokens: Vec::new(),
        };
        // The bound wires of a box come last, so inputs are numbered from the end.
        let input = |wire: WireId| {
            let position = graph.inputs().len() - wire.index();
            let is_linear = graph.wire_type(wire).is_linear();
            let first = usize::MAX - usize::from(is_linear) * position;
            (wire, (first, position as u64))
        };
        let mut wires: IdVec<WireId, (WireId, Origin)> = graph.inputs().map(input).collect();
        for edge in graph.edges() {
            let (op, given) = (edge.op(), edge.inputs().iter().map(|&wire| wires[wire]));
            let is_linear = |it: &(WireId, Origin)| scope.graph.wire_type(it.0).is_linear();
            let firsts = given.clone().filter(is_linear).map(|(_, origin)| origin.0);
            let first = firsts.min().unwrap_or(usize::MAX);
            let hashes = given.clone().map(|(_, origin)| origin.1);
            let hash = match op.is_box() {
                true => hashes.fold(op.size() as u64, u64::wrapping_add),
                false => hashes.fold(op.digest(), |hash, input| hash_of((hash, input))),
            };
            let mut made = self.edge(&mut scope, op, given.map(|it| it.0).collect())?;
            if op.role() == Role::Sink {
                let token = made.pop().expect("a sink has a token");
                scope.tokens.push(((first, hash), token));
            }
            let output = |(port, wire)| (wire, (first, hash_of((hash, port))));
            wires.extend(made.into_iter().enumerate().map(output));
        }
        scope.outputs = graph.outputs().iter().map(|&wire| wires[wire].0).collect();
        Ok(scope)
    }

    /// Adds an edge, and gives its outputs and then its token, if it is a sink.
    fn edge(&mut self, scope: &mut Lowered, op: &Op, mut inputs: Wires) -> Result<Wires> {
        let is_sink = op.role() == Role::Sink;
        let lowered = match op.head() {
            Head::Lam if op.needs_lowering() => return self.lam(scope, op, &inputs),
            Head::Join if op.needs_lowering() => self.join(op)?,
            Head::Hole(hole) => return Ok(self.hole(scope, hole, op, &inputs)),
            Head::Ev if is_sink => {
                let function = with_token(op.inputs()[0])?;
                inputs[0] = scope.push(TokenOp::Unseal, &inputs[..1], function);
                Op::ev(function)
            }
            _ if is_sink => op.with_token(),
            _ => op.clone(),
        };
        Ok(scope.graph.push(lowered, inputs))
    }

    #[inline(never)]
    fn lam(&mut self, scope: &mut Lowered, op: &Op, inputs: &[WireId]) -> Result<Wires> {
        let body = self.scope(&op.bodies()[0])?.sorted();
        let is_sealed = Op::ev(op.outputs()[0]).role() == Role::Sink
            || body.outputs.is_empty() && !body.tokens.is_empty();
        let lam = Op::lam(body.with_tokens(is_sealed.into()), op.bound().len())?;
        let mut made = scope.graph.push(lam, inputs.iter().copied());
        if is_sealed {
            made[0] = scope.push(TokenOp::Seal, &made, op.outputs()[0]);
        }
        Ok(made)
    }

    #[inline(never)]
    fn join(&mut self, op: &Op) -> Result<Op> {
        let (tokens, mut bodies) = (usize::from(op.role() == Role::Sink), Vec::new());
        for body in op.bodies() {
            bodies.push(self.scope(body)?.sorted().with_tokens(tokens));
        }
        Op::join(bodies)
    }

    #[inline(never)]
    fn hole(&mut self, scope: &mut Lowered, hole: HoleId, op: &Op, inputs: &[WireId]) -> Wires {
        let token = (op.role() == Role::Sink).then(Type::effect);
        let output = |(port, ty)| {
            let next = HoleId::new(self.hole_count());
            let hole = match port {
                0 => hole,
                _ => *self.new_holes.entry((hole, port)).or_insert(next),
            };
            let op = Op::plain(Head::Hole(hole), op.inputs(), &[ty]);
            scope.graph.push(op, inputs.iter().copied())[0]
        };
        let types = op.outputs().iter().copied().chain(token);
        types.enumerate().map(output).collect()
    }
}
