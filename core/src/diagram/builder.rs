//! Building a diagram edge by edge, with no text.
//!
//! Each call checks its own types, and that its wires are of this builder and in scope, so the draft is always
//! well typed. Only the use of each monoidal or linear wire exactly once waits for `finish`. For `|x| neg(x)`, call
//! `input` for `x`, then `call(neg, &[x])`, and pass the result to `finish`.

use std::sync::atomic::{AtomicU64, Ordering};

use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Diagram;
use super::validate::{check_concrete, check_linear, validate};
use crate::id::Id;
use crate::model::{
    ByBits, Carried, Draft, DraftWire, Error, Generator, Graph, Head, Op, Payload, Result, ScopeId,
    Signature, Slot, Type, TypeVar, Value,
};

/// Builds a [`Diagram`] from Rust code, much as `RecExpr::add` builds a term in egg. Each call adds an *edge*
/// (egg's node), and returns a [`Wire`] for each value that the edge makes.
///
/// Each call checks its types, and [`Self::finish`] checks the diagram as a whole.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Builder, Signature};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; #[literal] num[i64]: I -> N;")?;
/// let mut builder = Builder::new(&sig);
/// let x = builder.input(sig.ty("N")?);
/// let one = builder.call(sig.generator("num")?.with(1_i64), &[])?;
/// let sum = builder.call(sig.generator("add")?, &[x, one])?;
/// assert_eq!(builder.finish(&[sum])?, sig.diagram("|x| add(x, 1)")?);
/// # Ok::<(), cospan::Error>(())
/// ```
pub struct Builder {
    signature: Signature,
    draft: Draft,
    /// The top level, then each box now being built.
    scopes: Vec<ScopeId>,
    serial: u64,
    /// Edges with one label share it, which keeps a long diagram small and its labels in the cache.
    labels: FxHashSet<Op>,
}

/// A wire of a [`Builder`]. One made inside a box can be used only there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Wire {
    wire: DraftWire,
    ty: Type,
    builder: u64,
}

impl Wire {
    /// The wire's type.
    pub fn ty(self) -> Type {
        self.ty
    }
}

/// A generator with the value and the types that one use of it needs.
///
/// A plain [`Generator`] converts to one; [`Generator::with`] and [`Generator::at`] add a value and types.
#[derive(Clone, Debug)]
pub struct Call {
    generator: Generator,
    value: Option<Value>,
    types: Option<Vec<Type>>,
}

impl From<Generator> for Call {
    fn from(generator: Generator) -> Self {
        Self::new(generator, None)
    }
}

impl Generator {
    /// This generator with a value, as in `num[2]`.
    pub fn with<T: Payload>(self, value: T) -> Call {
        Call::new(self, Some(Value::new(value)))
    }

    /// This generator with an `f64` or an `f32`, as in `num[0.5]`.
    pub fn with_float(self, value: impl Carried<ByBits>) -> Call {
        self.with(value.hold())
    }

    /// This generator at given types, as in `nil<N>`. Needed only where its inputs leave one open.
    pub fn at(self, types: &[Type]) -> Call {
        Call::from(self).at(types)
    }
}

impl Call {
    pub(crate) fn new(generator: Generator, value: Option<Value>) -> Self {
        Self {
            generator,
            value,
            types: None,
        }
    }

    /// This call at given types; see [`Generator::at`].
    #[must_use]
    pub fn at(mut self, types: &[Type]) -> Self {
        self.types = Some(types.to_vec());
        self
    }

    /// The label of this call on inputs of these types.
    pub(crate) fn label(self, signature: &Signature, inputs: &[Type]) -> Result<Op> {
        signature.check_generator(self.generator)?;
        let (declared, name) = (self.generator.declaration(), self.generator.name());
        let bad_value = |reason| Err(Error::bad_value(self.generator, reason));
        let slot = match (declared.value, self.value) {
            (None, None) => Slot::Empty,
            (Some(ty), Some(value)) if ty.admits(&value) => Slot::Known(value),
            (Some(ty), _) => {
                return bad_value(format!("it needs one of Rust type `{}`", ty.name()));
            }
            (None, Some(_)) => return bad_value("it takes none".to_owned()),
        };
        let mut inferred = vec![None; declared.type_parameters];
        let expected: SmallVec<[Type; 4]> = declared.inputs_for(inputs.len()).collect();
        if !Type::bind_all(&expected, inputs, &mut inferred) {
            // If only a linear type stands in the way, that is the better thing to report.
            let vars = (0..inferred.len()).map(|at| Type::var(TypeVar::new(at), true));
            let mut found = inferred.clone();
            let any = Type::substitute_all(&expected, &vars.map(Some).collect_vec())?;
            if Type::bind_all(&any, inputs, &mut found) {
                let found = found.into_iter().enumerate();
                let found = found.map(|(at, ty)| ty.unwrap_or(Type::var(TypeVar::new(at), false)));
                self.generator.check_type_arguments(&found.collect_vec())?;
            }
            let expected = Type::substitute_all(&expected, &inferred)?;
            Error::check_types(format_args!("`{name}`"), &expected, inputs)?;
        }
        let count = declared.type_parameters;
        let types = self.types.or_else(|| inferred.into_iter().collect());
        let types = types.filter(|types| types.len() == count).ok_or_else(|| {
            Error::invalid(format!("`{name}` needs its {count} types given with `at`"))
        })?;
        for &ty in &types {
            check_concrete(ty, signature)?;
        }
        self.generator.check_type_arguments(&types)?;
        let op = Op::with_arity(self.generator, &types, slot, inputs.len())?;
        Error::check_types(format_args!("`{name}`"), op.inputs(), inputs)?;
        Ok(op)
    }
}

impl Op {
    /// The generator, if this edge is one.
    pub fn as_generator(&self) -> Option<Generator> {
        match self.head() {
            Head::Generator(generator) => Some(generator),
            _ => None,
        }
    }

    /// The generator with its value and types, if this edge is one, ready for a [`Builder`].
    pub fn as_call(&self) -> Option<Call> {
        Some(Call::new(self.as_generator()?, self.known().cloned()).at(self.type_arguments()))
    }
}

pub(super) fn ev_label(signature: &Signature, function: Type) -> Result<Op> {
    check_concrete(function, signature)?;
    function.as_function().ok_or_else(|| {
        Error::invalid(format!("`ev` needs a function, but was given `{function}`"))
    })?;
    Ok(Op::ev(function))
}

/// Only the first so many distinct labels are shared. One that first occurs later is seldom common.
const MOST_SHARED_LABELS: usize = 4_096;

fn types_of(wires: &[Wire]) -> Vec<Type> {
    wires.iter().map(|wire| wire.ty).collect()
}

impl Builder {
    /// A builder with no inputs and no edges.
    pub fn new(signature: &Signature) -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        Self {
            signature: signature.clone(),
            draft: Draft::new(),
            scopes: vec![ScopeId::default()],
            labels: FxHashSet::default(),
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
        }
    }

    /// Adds an input of the whole diagram, after those it has.
    pub fn input(&mut self, ty: Type) -> Wire {
        let wire = self.draft.input(ScopeId::default(), ty);
        self.wrap(wire)
    }

    /// Adds a generator that has one output, and returns that.
    ///
    /// # Errors
    /// As for [`Self::call_many`], and if the generator has another number of outputs.
    pub fn call(&mut self, call: impl Into<Call>, inputs: &[Wire]) -> Result<Wire> {
        let call = call.into();
        match call.generator.declaration().outputs.len() {
            1 => Ok(self.call_many(call, inputs)?[0]),
            count => Err(Error::invalid(format!(
                "`{}` has {count} outputs: use `call_many`",
                call.generator.name()
            ))),
        }
    }

    /// Adds a generator and returns its outputs.
    ///
    /// # Errors
    /// If the inputs, value or types do not suit the generator, or a wire is out of scope.
    pub fn call_many(&mut self, call: impl Into<Call>, inputs: &[Wire]) -> Result<Vec<Wire>> {
        let mut op = call.into().label(&self.signature, &types_of(inputs))?;
        match self.labels.get(&op) {
            Some(known) => op = known.clone(),
            None if self.labels.len() < MOST_SHARED_LABELS => _ = self.labels.insert(op.clone()),
            None => {}
        }
        self.edge(op, inputs)
    }

    /// Applies a function wire and returns the results.
    ///
    /// # Errors
    /// If `function` does not take these arguments, or a wire is out of scope.
    pub fn ev(&mut self, function: Wire, arguments: &[Wire]) -> Result<Vec<Wire>> {
        let op = ev_label(&self.signature, function.ty)?;
        Error::check_types("the function", &op.inputs()[1..], &types_of(arguments))?;
        self.edge(op, &[&[function], arguments].concat())
    }

    /// Adds a λ-box. `body` is given the bound wires and returns the results; any other wire that it
    /// uses is captured.
    ///
    /// # Errors
    /// If `body` fails, a result is out of scope, or boxes nest too deep.
    pub fn lam(
        &mut self,
        bound: &[Type],
        body: impl FnOnce(&mut Self, &[Wire]) -> Result<Vec<Wire>>,
    ) -> Result<Wire> {
        let (scope, results) = self.inside(bound, body)?;
        let wire = self.draft.lam(self.scope(), scope, &results)?;
        Ok(self.wrap(wire))
    }

    /// Adds an e-box of `count` alternatives. `alternative` builds the one whose number it is given.
    ///
    /// # Errors
    /// If there are fewer than two, one fails, their types differ, or boxes nest too deep.
    pub fn join(
        &mut self,
        count: usize,
        mut alternative: impl FnMut(&mut Self, usize) -> Result<Vec<Wire>>,
    ) -> Result<Vec<Wire>> {
        if count < 2 {
            return Err(Error::invalid("an e-box needs two alternatives or more"));
        }
        let bodies: Vec<_> = (0..count)
            .map(|number| self.inside(&[], |builder, _| alternative(builder, number)))
            .try_collect()?;
        let types = |results: &[DraftWire]| types_of(&self.wrap_all(results));
        for (_, results) in &bodies {
            Error::check_types("an e-box", &types(&bodies[0].1), &types(results))?;
        }
        let outputs = self.draft.join(self.scope(), &bodies)?;
        Ok(self.wrap_all(&outputs))
    }

    /// Adds a whole diagram and returns its outputs.
    ///
    /// # Errors
    /// If the signatures do not fit, the inputs do not suit it, or a wire is out of scope.
    pub fn diagram(&mut self, diagram: &Diagram, inputs: &[Wire]) -> Result<Vec<Wire>> {
        let graph: &Graph = diagram.graph();
        Error::check_types("the diagram", graph.input_types(), &types_of(inputs))?;
        self.signature = self.signature.fit(diagram.signature())?;
        let outputs = graph.fold(&self.unwrap(inputs)?, |op, arguments| -> Result<_> {
            Ok(self.draft.edge(self.scope(), op.clone(), &arguments))
        })?;
        Ok(self.wrap_all(&outputs))
    }

    /// The diagram with these outputs.
    ///
    /// # Errors
    /// If an output is out of scope, a type is not of this signature, a wire that is monoidal or of
    /// a linear type is not used exactly once, or a λ-box captures one of a linear type.
    pub fn finish(self, outputs: &[Wire]) -> Result<Diagram> {
        let outputs = self.unwrap(outputs)?;
        let graph = self.draft.finish(&outputs);
        validate(&graph, &self.signature)?;
        check_linear(&graph, &self.signature)?;
        Diagram::from_graph(self.signature, graph)
    }

    fn scope(&self) -> ScopeId {
        *self.scopes.last().expect("the top level stays open")
    }

    fn wrap(&self, wire: DraftWire) -> Wire {
        Wire {
            wire,
            ty: self.draft.ty(wire),
            builder: self.serial,
        }
    }

    fn wrap_all(&self, wires: &[DraftWire]) -> Vec<Wire> {
        wires.iter().map(|&wire| self.wrap(wire)).collect()
    }

    fn unwrap(&self, wires: &[Wire]) -> Result<Vec<DraftWire>> {
        let check = |&Wire { wire, builder, .. }: &Wire| {
            if builder != self.serial {
                let (what, owner) = ("wire", "builder");
                return Err(Error::Foreign { what, owner });
            }
            let open = self.scopes.binary_search(&self.draft.scope_of(wire));
            open.map(|_| wire)
                .map_err(|_| Error::invalid("a wire made inside a box is used outside it"))
        };
        wires.iter().map(check).collect()
    }

    fn edge(&mut self, op: Op, inputs: &[Wire]) -> Result<Vec<Wire>> {
        let outputs = self.draft.edge(self.scope(), op, &self.unwrap(inputs)?);
        Ok(self.wrap_all(&outputs))
    }

    fn inside(
        &mut self,
        bound: &[Type],
        body: impl FnOnce(&mut Self, &[Wire]) -> Result<Vec<Wire>>,
    ) -> Result<(ScopeId, Vec<DraftWire>)> {
        Op::check_depth(self.scopes.len())?;
        let scope = self.draft.open();
        let bound = Vec::from_iter(bound.iter().map(|&ty| self.draft.input(scope, ty)));
        self.scopes.push(scope);
        let bound = self.wrap_all(&bound);
        let results = body(self, &bound).and_then(|results| self.unwrap(&results));
        self.scopes.pop();
        Ok((scope, results?))
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Builder").finish_non_exhaustive()
    }
}
