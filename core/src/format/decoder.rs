//! From records to types, labels, graphs and proofs, checking each on the way.
//!
//! A file is not trusted. Each entry of a table is rebuilt from earlier entries only, so there is no cycle
//! and no recursion, and whatever comes out is well typed. For example, the edge `[2, [0, 1]]` is refused
//! unless label 2 exists, and wires 0 and 1 have been made already and have the types of its inputs.

use itertools::Itertools;

use super::extras::Extras;
use super::graphs::{Boundary, SavedEdge, SavedOp, SavedType, SavedWireId, declarations};
use super::{OpId, SavedGraph, SavedProof, SavedStep, Tables, TypeId};
use super::{damaged, ensure, lookup, recast};
use crate::diagram::{Diagram, check_linear, validate};
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Head, Op, Result, Role, Signature, Slot, Type, WireId};
use crate::proof::{Proof, RawStep, Segment, check_premise_depth};

/// The tables of a file, rebuilt over the caller's signature.
pub(crate) struct Decoder {
    pub signature: Signature,
    pub extras: Extras,
    types: IdVec<TypeId, Type>,
    /// A box is taken out at its one use.
    ops: IdVec<OpId, Option<Op>>,
}

impl Decoder {
    pub fn new(signature: &Signature, tables: Tables, extras: Extras) -> Result<Self> {
        let known: rustc_hash::FxHashSet<_> = declarations(signature).into_iter().collect();
        if tables.cartesian != signature.is_cartesian() {
            let reason = "one is cartesian and the other monoidal".to_owned();
            return Err(Error::SignatureMismatch { reason });
        }
        if let Some(missing) = tables.declarations.iter().find(|it| !known.contains(*it)) {
            let reason = format!("only the saved one declares `{missing}`");
            return Err(Error::SignatureMismatch { reason });
        }
        let mut decoder = Self {
            signature: signature.clone(),
            extras,
            types: IdVec::default(),
            ops: IdVec::default(),
        };
        for saved in &tables.types {
            let ty = match saved {
                SavedType::Named(name, arguments) => {
                    let is_declared = signature.type_arity(name) == Some(arguments.len());
                    ensure(is_declared, "its types are declared")?;
                    let linear = signature.find_type(name).is_some_and(|ty| ty.linear);
                    Type::named(name, linear, &decoder.row(arguments)?)
                }
                SavedType::Token => Ok(Type::effect()),
                SavedType::Function(Boundary { inputs, outputs }) => {
                    Type::function(&decoder.row(inputs)?, &decoder.row(outputs)?)
                }
            };
            decoder.types.push(ty?);
        }
        for saved in &tables.ops {
            let op = decoder.build(saved)?;
            decoder.ops.push(Some(op));
        }
        Ok(decoder)
    }

    pub fn ty(&self, id: TypeId) -> Result<Type> {
        lookup(&self.types, id).copied()
    }

    fn row(&self, ids: &[TypeId]) -> Result<Vec<Type>> {
        ids.iter().map(|&id| self.ty(id)).collect()
    }

    /// A function type, with its inputs and its outputs.
    pub fn function(&self, id: TypeId) -> Result<(Type, &'static [Type], &'static [Type])> {
        let ty = self.ty(id)?;
        let misused = || damaged(format!("`{ty}` stands for a function type"));
        let (inputs, outputs) = ty.as_function().ok_or_else(misused)?;
        Ok((ty, inputs, outputs))
    }

    fn plain(&self, head: Head, Boundary { inputs, outputs }: &Boundary) -> Result<Op> {
        Ok(Op::plain(head, &self.row(inputs)?, &self.row(outputs)?))
    }

    fn build(&mut self, saved: &SavedOp) -> Result<Op> {
        match saved {
            SavedOp::Generator {
                name,
                types,
                value,
                repeated,
            } => {
                const AS_DECLARED: &str = "its generators are used as declared";
                let generator = self.signature.generator(name)?;
                let declared = generator.declaration();
                ensure(declared.type_parameters == types.len(), AS_DECLARED)?;
                ensure(declared.value.is_some() == value.is_some(), AS_DECLARED)?;
                let mut slot = Slot::Empty;
                if let Some((ty, text)) = declared.value.zip(value.as_ref()) {
                    let reason = || format!("its type cannot read the saved {text:?}");
                    let unreadable = || Error::bad_value(generator, reason());
                    slot = Slot::Known(ty.parse(text).ok_or_else(unreadable)?);
                }
                let arity = declared.inputs.len() + repeated.len();
                let types = self.row(types)?;
                let op = Op::with_arity(generator, &types, slot, arity)?;
                generator.check_type_arguments(&types).map_err(damaged)?;
                ensure(op.repeated_inputs() == self.row(repeated)?, AS_DECLARED)?;
                Ok(op)
            }
            SavedOp::Ev(function) => Ok(Op::ev(self.function(*function)?.0)),
            SavedOp::Lam { bound, body } => {
                let has_wires = *bound <= body.inputs.len();
                ensure(has_wires, "a λ-box has the wires that it binds")?;
                Op::lam(self.any_graph(body)?, *bound)
            }
            SavedOp::Join(bodies) => {
                let bodies: Vec<_> = bodies.iter().map(|it| self.any_graph(it)).try_collect()?;
                let is_parallel = |body| bodies[0].check_parallel("", body).is_ok();
                let is_choice = bodies.len() > 1 && bodies.iter().all(is_parallel);
                ensure(is_choice, "an e-box has alternatives of one type")?;
                Op::join(bodies)
            }
            SavedOp::Token(token, boundary) => {
                let op = self.plain(Head::Token(*token), boundary)?;
                let is_well_typed = token.has_type(op.inputs(), op.outputs());
                ensure(is_well_typed, "its tokens are well typed").map(|()| op)
            }
            SavedOp::Sink(written) => {
                let op = self.op(*written)?;
                let is_sink = op.role() == Role::Sink && op.as_generator().is_some();
                ensure(is_sink, "only a sink has a token").map(|()| op.with_token())
            }
            SavedOp::Gap(boundary) => self.plain(Head::Gap, boundary),
            SavedOp::Region(region, boundary) => self.plain(Head::Hole(recast(*region)), boundary),
            SavedOp::Bind { depth, function } => {
                let (ty, bound, _) = self.function(*function)?;
                Ok(Op::plain(Head::Bind(*depth), &[], &[bound, &[ty]].concat()))
            }
            SavedOp::Close(function) => {
                let (ty, _, results) = self.function(*function)?;
                Ok(Op::plain(Head::Close, &[results, &[ty]].concat(), &[ty]))
            }
        }
    }

    pub fn op(&mut self, id: OpId) -> Result<Op> {
        let op = lookup(&self.ops, id)?.clone();
        self.ops[id].take_if(|op| op.is_box());
        op.ok_or_else(|| damaged("it uses one box twice"))
    }

    fn any_graph(&mut self, saved: &SavedGraph) -> Result<Graph> {
        let mut graph = Graph::new(&self.row(&saved.inputs)?);
        let exist = |graph: &Graph, wires: &[SavedWireId]| {
            wires.iter().all(|wire| wire.index() < graph.wire_count())
        };
        for SavedEdge { op, inputs } in &saved.edges {
            let op = self.op(*op)?;
            let wires = inputs.iter().map(|&wire| recast::<WireId>(wire));
            let types = wires.clone().map(|wire| graph.wire_type(wire));
            let fits = exist(&graph, inputs) && types.eq(op.inputs().iter().copied());
            ensure(fits, "each edge reads earlier wires of the right types")?;
            graph.push(op, wires);
            let is_sane = graph.wire_count() <= 20 * crate::bounds::MAX_PROOF_EDGES;
            ensure(is_sane, "it is of a sane size")?;
        }
        ensure(exist(&graph, &saved.outputs), "its outputs are wires")?;
        let graph = graph.with_outputs(saved.outputs.iter().map(|&wire| recast(wire)));
        if !self.signature.is_cartesian() {
            let is_linear = graph.use_counts().iter().all(|&uses| uses == 1);
            ensure(is_linear, "each linear wire is used once")?;
        }
        Ok(graph)
    }

    /// A well-typed graph, whose every head passes `allowed`.
    pub fn graph(&mut self, saved: &SavedGraph, allowed: fn(Head) -> bool) -> Result<Graph> {
        let graph = self.any_graph(saved)?;
        let fits = !graph.contains(&|op| !allowed(op.head()));
        ensure(fits, "each edge is of a kind that can stand where it does")?;
        Ok(graph)
    }

    /// A graph that a diagram could have.
    pub fn valid(&mut self, saved: &SavedGraph) -> Result<Graph> {
        let graph = self.any_graph(saved)?;
        validate(&graph, &self.signature).map_err(damaged)?;
        Ok(graph)
    }

    /// A diagram whose linear wires are each used once.
    pub fn linear_diagram(&mut self, saved: &SavedGraph) -> Result<Diagram> {
        let graph = self.valid(saved)?;
        check_linear(&graph, &self.signature).map_err(damaged)?;
        Diagram::from_graph(self.signature.clone(), graph)
    }

    pub fn proof(&mut self, saved: &SavedProof) -> Result<Proof> {
        // Each proof that is yet to be taken as a premise, with how deep its own premises nest.
        let mut stack: Vec<(Proof, usize)> = Vec::new();
        for saved in saved.lemmas.iter().chain([saved]) {
            let counts = saved.steps.iter().map(|step| step.premises);
            let count = counts.fold(0, usize::saturating_add);
            ensure(count <= stack.len(), "it holds the proofs of its premises")?;
            let (taken, mut links) = (stack.split_off(stack.len() - count), Vec::new());
            let depth = taken.iter().map(|(_, depth)| depth + 1).max().unwrap_or(0);
            check_premise_depth(depth)?;
            let mut taken = taken.into_iter().map(|(proof, _)| proof);
            for step in &saved.steps {
                let (mut raw, count) = (self.step(step)?, step.premises);
                raw.premises = (count > 0).then(|| taken.by_ref().take(count).collect());
                links.push(Segment::Step(raw));
            }
            let signature = self.signature.clone();
            let mut end = |graph| match saved.lowered {
                true => Diagram::from_lowered(signature.clone(), &self.graph(graph, is_in_term)?),
                false => Diagram::from_graph(signature.clone(), self.valid(graph)?),
            };
            let (start, end) = (end(&saved.start)?, end(&saved.end)?);
            stack.push((Proof::from_segments(&start, links, &end), depth));
        }
        ensure(!saved.lowered, "only the ends of a premise are lowered")?;
        let unused = saved.lemmas.iter().any(|lemma| !lemma.lemmas.is_empty()) || stack.len() > 1;
        ensure(!unused, "each of its lemmas is a premise")?;
        Ok(stack.remove(0).0)
    }

    pub fn step(&mut self, saved: &SavedStep) -> Result<RawStep> {
        use Head::{Ev, Gap, Generator, Join, Lam};
        let allowed: fn(Head) -> bool = match saved.lowered {
            true => |head| is_in_term(head) || head == Gap,
            false => |head| matches!(head, Generator(_) | Ev | Lam | Join | Gap),
        };
        let context = self.graph(&saved.context, allowed)?;
        let mut side = |graph| match saved.lowered {
            true => self.graph(graph, is_in_term),
            false => self.valid(graph),
        };
        let sides = [side(&saved.sides[0])?, side(&saved.sides[1])?];
        for side in &sides {
            let whole = context.plug(side).map_err(damaged)?;
            let has_second_gap = whole.contains(&|op| op.head() == Head::Gap);
            ensure(!has_second_gap, "a context has one gap")?;
        }
        let mut step = RawStep::new(context, sides, (&saved.reason).into());
        step.is_lowered = saved.lowered;
        Ok(step)
    }
}

/// Whether an edge can stand in a term of an e-graph.
fn is_in_term(head: Head) -> bool {
    use Head::{Ev, Generator, Lam, Token};
    matches!(head, Generator(_) | Ev | Lam | Token(_))
}
