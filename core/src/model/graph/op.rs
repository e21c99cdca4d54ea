//! The label of an edge. A box's label holds the box's contents.
//!
//! An [`Op`] is a shared pointer to an immutable label. Its hash, size and depth are worked out once,
//! when it is made, so asking for them never walks a box. For example, the label of `num[3]` has the
//! head `Generator(num)`, the slot `Known(3)`, no inputs and one output. That of `|x| plus(x, y)` has the
//! head `Lam`, one input for the captured `y`, and one body with the inputs `y` and `x`.

use std::any::Any;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;

use super::role::{Role, TokenOp};
use super::{Bound, Graph};
use crate::bounds::MAX_BOX_DEPTH;
use crate::id::Id;
use crate::model::{Error, Generator, Result, Type, Value, hash_of, joined};

id! {
    /// One of a rule's values: those its left side binds, then those it computes.
    pub(crate) struct SlotId;
    /// One of a rule's holes, such as `?body`.
    pub(crate) struct HoleId;
}

/// What kind of edge an [`Op`] labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OpKind {
    /// A generator of the signature.
    Generator,
    /// Application: a function wire, then its arguments.
    Ev,
    /// A λ-box. Its one body takes the captured wires, then the bound ones.
    Lam,
    /// An e-box. Each of its bodies is an alternative with the inputs and outputs of the box.
    Join,
    /// Explicit copying, found only in the monogamous form of a cartesian diagram.
    Copy,
    /// Explicit dropping, found only in the monogamous form of a cartesian diagram.
    Discard,
    /// A place to be filled: a hole of a rule, or where a context's redex was.
    Hole,
    /// An edge that keeps track of the edges at which linear wires end. It is found only inside an e-graph, and in
    /// the contexts and premises of its proofs.
    Token,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Generator(Generator),
    Ev,
    Lam,
    Join,
    Copy,
    Discard,
    /// `?body(x, y)` in a rule: its inputs are the listed terms. Once the rule is lowered it has one output.
    Hole(HoleId),
    /// Where the redex of a context was.
    Gap,
    /// Makes the bound wires of a dissolved λ-box, and one more that ties it to its `Close`. It carries
    /// the depth of the box where the wiring leaves that open, and otherwise zero.
    Bind(u16),
    /// Takes the results of a dissolved λ-box and the tie, and makes the function.
    Close,
    Token(TokenOp),
}

/// The value of an edge. Only rules hold variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Empty,
    Known(Value),
    Var(SlotId),
}

/// A hash of part of a label. Labels that match have a key in common; the converse is only likely.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Key(pub u64);

/// The keys under which a label is found: its head alone, and its head with its value. The length
/// of a variadic generator counts as part of its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Keys {
    pub head: Key,
    pub valued: Option<Key>,
}

impl Keys {
    fn of(head: impl Hash, slot: &Slot) -> Self {
        Self {
            head: Key(hash_of(&head)),
            valued: matches!(slot, Slot::Known(_)).then(|| Key(hash_of((&head, slot)))),
        }
    }

    /// The key that a pattern with this label asks for.
    pub fn finest(self) -> Key {
        self.valued.unwrap_or(self.head)
    }

    pub fn has(self, key: Key) -> bool {
        self.head == key || self.valued == Some(key)
    }
}

/// The label of an *edge*, which is egg's node without its children. It has an operator, the types of the inputs
/// and outputs, and perhaps a value, such as the `7` of `num[7]`. The label of a *box*, such as a λ, also holds the
/// graphs inside it. Cheap to clone.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let sig = Signature::parse("cartesian; type N; num[i64]: I -> N;")?;
/// let seven = sig.diagram("num[7]")?;
/// let op = seven.graph().edges().next().unwrap().op();
/// assert_eq!((op.name(), op.value::<i64>()), ("num", Some(&7)));
/// assert_eq!(op.outputs(), [sig.ty("N")?]);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Op(Arc<Label>);

struct Label {
    hash: u64,
    keys: Keys,
    head: Head,
    slot: Slot,
    type_arguments: Box<[Type]>,
    inputs: Box<[Type]>,
    outputs: Box<[Type]>,
    bodies: Box<[Graph]>,
    depth: usize,
    size: usize,
    bytes: usize,
    generic: bool,
    role: Role,
    /// Whether it is or holds a source or a sink, and whether a hole with another number of outputs than one.
    has_ends: bool,
    has_wide_hole: bool,
}

impl Op {
    /// An estimate of the bytes that an edge takes during a run, apart from the engine's own tables: a label,
    /// and an entry in each of the few graphs that exist at once while a result is built.
    pub(crate) const EDGE_BYTES: usize = 192;
    const PORT_BYTES: usize = 24;

    /// `types` holds the type arguments, the inputs and the outputs.
    fn new(head: Head, slot: Slot, types: [Box<[Type]>; 3], bodies: Box<[Graph]>) -> Self {
        let has_generic_type = types.iter().flatten().any(|ty| ty.is_generic());
        let [type_arguments, inputs, outputs] = types;
        let ports = inputs.len() + outputs.len();
        let role = Role::of(head, &inputs, &outputs);
        let mut label = Label {
            hash: hash_of((head, &slot, &type_arguments, &inputs, &outputs, &bodies)),
            keys: match head {
                Head::Generator(it) if it.is_variadic() => Keys::of((head, inputs.len()), &slot),
                _ => Keys::of(head, &slot),
            },
            depth: usize::from(!bodies.is_empty()),
            size: 1,
            bytes: Self::EDGE_BYTES * (1 + bodies.len()) + Self::PORT_BYTES * ports,
            generic: has_generic_type || matches!(slot, Slot::Var(_)),
            role,
            has_ends: matches!(role, Role::Source | Role::Sink),
            has_wide_hole: matches!(head, Head::Hole(_)) && outputs.len() != 1,
            head,
            slot,
            type_arguments,
            inputs,
            outputs,
            bodies,
        };
        for inner in label.bodies.iter().flat_map(Graph::ops) {
            label.has_ends |= inner.0.has_ends;
            label.has_wide_hole |= inner.0.has_wide_hole;
            label.depth = label.depth.max(inner.depth() + 1);
            label.size = label.size.saturating_add(inner.size());
            label.bytes = label.bytes.saturating_add(inner.bytes());
            label.generic |= inner.is_generic();
        }
        Self(Arc::new(label))
    }

    /// An instance of a generator. The caller has checked the number of types and the value.
    pub(crate) fn generator(generator: Generator, types: &[Type], slot: Slot) -> Result<Self> {
        Self::with_arity(generator, types, slot, 0)
    }

    /// As [`Self::generator`], with as near to `arity` inputs as the generator can have.
    pub(crate) fn with_arity(
        generator: Generator,
        types: &[Type],
        slot: Slot,
        arity: usize,
    ) -> Result<Self> {
        let declared = generator.declaration();
        let bound: Vec<_> = types.iter().copied().map(Some).collect();
        let inputs: SmallVec<[Type; 4]> = declared.inputs_for(arity).collect();
        let inputs = Type::substitute_all(&inputs, &bound)?;
        let outputs = Type::substitute_all(&declared.outputs, &bound)?;
        let (head, types) = (Head::Generator(generator), [types.into(), inputs, outputs]);
        Ok(Self::new(head, slot, types, Box::default()))
    }

    /// An edge with no value and no contents.
    pub(crate) fn plain(head: Head, inputs: &[Type], outputs: &[Type]) -> Self {
        let types = [Box::default(), inputs.into(), outputs.into()];
        Self::new(head, Slot::Empty, types, Box::default())
    }

    /// This label with its inputs and outputs exchanged. It must be mirrored back before anything reads it as an edge.
    pub(crate) fn mirrored(&self) -> Self {
        let types = [self.type_arguments(), self.outputs(), self.inputs()].map(Box::from);
        let bodies = self.bodies().into();
        Self::new(self.head(), self.slot().clone(), types, bodies)
    }

    /// This label, which is no box, with other inputs and outputs.
    pub(crate) fn with_ports(&self, inputs: &[Type], outputs: &[Type]) -> Self {
        let types = [self.type_arguments(), inputs, outputs].map(Box::from);
        Self::new(self.head(), self.slot().clone(), types, Box::default())
    }

    /// The label of a sink, with its token as one more output.
    pub(crate) fn with_token(&self) -> Self {
        self.with_ports(self.inputs(), &[self.outputs(), &[Type::effect()]].concat())
    }

    /// Application of a wire of type `function`, which must be a function type.
    pub(crate) fn ev(function: Type) -> Self {
        let (arguments, results) = function.as_function().expect("only functions are applied");
        Self::plain(Head::Ev, &[&[function], arguments].concat(), results)
    }

    /// The λ-box that binds the last `bound` inputs of `body`.
    pub(crate) fn lam(body: Graph, bound: usize) -> Result<Self> {
        let inputs = body.input_types();
        let (captured, bound) = inputs.split_at(inputs.len() - bound);
        let function = Type::function(bound, &body.output_types())?;
        Self::boxed(Head::Lam, [captured.to_vec(), vec![function]], vec![body])
    }

    /// The e-box of two or more alternatives of one type.
    pub(crate) fn join(alternatives: Vec<Graph>) -> Result<Self> {
        let inputs = alternatives[0].input_types().to_vec();
        let outputs = alternatives[0].output_types();
        Self::boxed(Head::Join, [inputs, outputs], alternatives)
    }

    fn boxed(head: Head, [inputs, outputs]: [Vec<Type>; 2], bodies: Vec<Graph>) -> Result<Self> {
        let types = [Box::default(), inputs.into(), outputs.into()];
        let op = Self::new(head, Slot::Empty, types, bodies.into());
        Self::check_depth(op.depth())?;
        Ok(op)
    }

    /// Fails if boxes may not nest this deep.
    pub(crate) fn check_depth(depth: usize) -> Result<()> {
        Error::check_size("the nesting of boxes", depth, MAX_BOX_DEPTH)
    }

    /// A box of the same kind, and binding as many wires, around other contents.
    pub(crate) fn with_bodies(&self, mut bodies: Vec<Graph>) -> Result<Self> {
        match self.head() {
            Head::Lam => Self::lam(bodies.remove(0), self.bound().len()),
            _ => Self::join(bodies),
        }
    }

    /// Fills in a rule's generic types and values, inside boxes too.
    pub(crate) fn instantiate(&self, types: &Bound<Type>, values: &Bound<Value>) -> Result<Self> {
        if !self.is_generic() {
            return Ok(self.clone());
        }
        let slot = match self.slot() {
            Slot::Var(slot) => values.get(slot.index()).cloned().flatten(),
            _ => None,
        };
        let slot = slot.map_or_else(|| self.slot().clone(), Slot::Known);
        let mut bodies = Vec::new();
        for body in self.bodies() {
            bodies.push(body.instantiate(types, values)?);
        }
        let all = |row| Type::substitute_all(row, types);
        let (inputs, outputs) = (all(self.inputs())?, all(self.outputs())?);
        let types = [all(self.type_arguments())?, inputs, outputs];
        Ok(Self::new(self.head(), slot, types, bodies.into()))
    }

    /// What kind of edge this labels.
    pub fn kind(&self) -> OpKind {
        match self.head() {
            Head::Generator(_) => OpKind::Generator,
            Head::Ev => OpKind::Ev,
            Head::Lam | Head::Bind(_) | Head::Close => OpKind::Lam,
            Head::Join => OpKind::Join,
            Head::Copy => OpKind::Copy,
            Head::Discard => OpKind::Discard,
            Head::Hole(_) | Head::Gap => OpKind::Hole,
            Head::Token(_) => OpKind::Token,
        }
    }

    /// The generator's name, or one of `ev`, `lam`, `join`, `copy`, `discard` and `?`.
    pub fn name(&self) -> &'static str {
        match self.head() {
            Head::Generator(generator) => generator.name(),
            Head::Ev => "ev",
            Head::Lam | Head::Bind(_) | Head::Close => "lam",
            Head::Join => "join",
            Head::Copy => "copy",
            Head::Discard => "discard",
            Head::Hole(_) | Head::Gap => "?",
            Head::Token(op) => op.name(),
        }
    }

    /// The value, if the edge carries one of type `T`.
    pub fn value<T: Any>(&self) -> Option<&T> {
        self.known()?.get()
    }

    /// The types that a generic generator is instantiated at.
    pub fn type_arguments(&self) -> &[Type] {
        &self.0.type_arguments
    }

    /// The types of the input ports.
    pub fn inputs(&self) -> &[Type] {
        &self.0.inputs
    }

    /// The types of the output ports.
    pub fn outputs(&self) -> &[Type] {
        &self.0.outputs
    }

    /// The body of a λ-box, or the alternatives of an e-box. Other edges have none.
    pub fn bodies(&self) -> &[Graph] {
        &self.0.bodies
    }

    /// The types of the wires that a λ-box binds. Other edges bind none.
    pub fn bound(&self) -> &[Type] {
        let function = self.outputs().first().and_then(|ty| ty.as_function());
        match (self.head(), function) {
            (Head::Lam, Some((bound, _))) => bound,
            _ => &[],
        }
    }

    /// The inputs past those that every use of the generator has. Only a variadic one has any.
    pub(crate) fn repeated_inputs(&self) -> &[Type] {
        match self.head() {
            Head::Generator(generator) => &self.inputs()[generator.declaration().inputs.len()..],
            _ => &[],
        }
    }

    pub(crate) fn head(&self) -> Head {
        self.0.head
    }

    pub(crate) fn slot(&self) -> &Slot {
        &self.0.slot
    }

    pub(crate) fn known(&self) -> Option<&Value> {
        match self.slot() {
            Slot::Known(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_box(&self) -> bool {
        !self.bodies().is_empty()
    }

    pub(crate) fn role(&self) -> Role {
        self.0.role
    }

    /// Whether it is a source or a sink, or holds one.
    pub(crate) fn has_ends(&self) -> bool {
        self.0.has_ends
    }

    pub(crate) fn is_associative(&self) -> bool {
        matches!(self.head(), Head::Generator(generator) if generator.is_associative())
    }

    pub(crate) fn is_commutative(&self) -> bool {
        matches!(self.head(), Head::Generator(generator) if generator.is_commutative())
    }

    /// Whether lowering may change it.
    pub(crate) fn needs_lowering(&self) -> bool {
        self.0.has_ends || self.0.has_wide_hole
    }

    /// Whether it is a lowered sink, or carries tokens.
    pub(crate) fn has_token(&self) -> bool {
        matches!(self.head(), Head::Token(_))
            || self.role() != Role::Pure && self.outputs().last() == Some(&Type::effect())
    }

    /// Whether a type variable or value variable occurs here or inside.
    pub(crate) fn is_generic(&self) -> bool {
        self.0.generic
    }

    /// The number of edges that this one counts as: itself, and every edge inside it.
    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    /// An estimate of the bytes that the edge and its contents take. See [`Self::EDGE_BYTES`].
    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes
    }

    /// How many boxes deep the contents go.
    pub(crate) fn depth(&self) -> usize {
        self.0.depth
    }

    pub(crate) fn keys(&self) -> Keys {
        self.0.keys
    }

    pub(crate) fn digest(&self) -> u64 {
        self.0.hash
    }
}

impl PartialEq for Label {
    /// The other fields follow from these, and the types of a generator from its arity and type arguments.
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head
            && self.slot == other.slot
            && self.inputs.len() == other.inputs.len()
            && self.outputs.len() == other.outputs.len()
            && self.type_arguments.iter().eq(&other.type_arguments)
            && (matches!(self.head, Head::Generator(_))
                || (&self.inputs, &self.outputs, &self.bodies)
                    == (&other.inputs, &other.outputs, &other.bodies))
    }
}

/// Boxes compare by the exact layout of their contents. Compare `Diagram`s for isomorphism.
impl PartialEq for Op {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && *self.0 == *other.0)
    }
}

impl Eq for Op {}

impl Hash for Op {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// A short label for people, such as `plus`, `2` or `rz[1/4]`.
impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_literal = |generator: Generator| generator.declaration().literal.is_some();
        match (self.head(), self.slot()) {
            (Head::Hole(hole), _) => write!(f, "?{}", hole.index()),
            (Head::Generator(it), Slot::Known(value)) if is_literal(it) => value.fmt(f),
            (_, Slot::Known(value)) => write!(f, "{}[{value}]", self.name()),
            (_, Slot::Var(slot)) => write!(f, "{}[v{}]", self.name(), slot.index()),
            (_, Slot::Empty) => f.write_str(self.name()),
        }
    }
}

impl fmt::Debug for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")?;
        if !self.type_arguments().is_empty() {
            write!(f, "<{}>", joined(self.type_arguments(), ", "))?;
        }
        Ok(())
    }
}
