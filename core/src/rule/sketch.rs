//! Sketches: the shapes of programs, with blanks.
//!
//! A sketch is compiled to a table of forms, each of which refers only to earlier ones. So `add(_, contains(x))`
//! is an `Edge` over an `Any` and a `Contains` of an `Input`. Matching forms against classes is the e-graph's job.

use std::convert::Infallible;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::id::{Id, IdVec};
use crate::model::{self, Blank, Error, Graph, Head, Op, Result, Role, Signature, Slot, Type};
use crate::run::debug_summary;
use crate::sort::Order;

id! {
    pub(crate) struct FormId;
}

pub(crate) type Forms = SmallVec<[FormId; 4]>;

/// What a term must be like.
pub(crate) enum Form {
    Any,
    /// A term, or an edge with several outputs, that has a part of this form. Its own type is free.
    Contains(FormId),
    Or(Forms),
    /// The root's input at this position.
    Input(usize),
    /// The variable of the box that lists this form as bound.
    Bound,
    Edge(Op, Forms),
    Port(u32, FormId),
    Lam {
        bound: Forms,
        results: Forms,
    },
}

struct FormInfo {
    form: Form,
    /// An edge with several outputs has none, nor has [`Form::Contains`].
    ty: Option<Type>,
    /// The bound forms that it reads from boxes around it, in order.
    reads: Forms,
}

/// The shape of a program, with blanks for the parts that do not matter. It says what a run should reach, or what
/// extraction should pick. It comes from `sketch!` or [`Signature::sketch`], and is cheap to clone.
///
/// `_` is any term or value, `?contains(s)` is any term with a part that fits `s`, and `?or(s, t)` is a term that
/// fits either.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::Signature;
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; neg: N -> N;")?;
/// let sketch = sig.sketch("|a, b| add(?contains(b), _)")?;
/// assert!(sketch.fits(&sig.diagram("|a, b| add(neg(b), a)")?)?);
/// assert!(!sketch.fits(&sig.diagram("|a, b| add(neg(a), b)")?)?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone)]
pub struct Sketch(Arc<SketchPattern>);

pub(crate) struct SketchPattern {
    signature: Signature,
    parts: IdVec<FormId, FormInfo>,
    inputs: Forms,
    outputs: Forms,
    /// What the token of a root fits.
    any_token: FormId,
    /// How many generic types it has.
    generics: usize,
}

impl Sketch {
    /// `graph` is as the checker made it, with a hole for each blank.
    pub(crate) fn new(signature: Signature, graph: &Graph) -> Self {
        let mut pattern = SketchPattern {
            signature,
            parts: IdVec::default(),
            inputs: Forms::new(),
            outputs: Forms::new(),
            any_token: FormId::default(),
            generics: 0,
        };
        pattern.any_token = pattern.add(Form::Any, Some(Type::effect()));
        let input = |(at, &ty)| pattern.add(Form::Input(at), Some(ty));
        pattern.inputs = graph.input_types().iter().enumerate().map(input).collect();
        pattern.outputs = pattern.scope(graph, &pattern.inputs.clone());
        Self(pattern.into())
    }

    /// The signature that it was written in.
    pub fn signature(&self) -> &Signature {
        &self.0.signature
    }

    pub(crate) fn outline(&self) -> &SketchPattern {
        &self.0
    }
}

impl SketchPattern {
    fn scope(&mut self, graph: &Graph, inputs: &[FormId]) -> Forms {
        let Ok(outputs) = graph.fold(inputs, |op, args| Ok::<_, Infallible>(self.edge(op, args)));
        outputs
    }

    fn edge(&mut self, op: &Op, mut args: Forms) -> Forms {
        for &ty in op.type_arguments() {
            self.note_generics(ty);
        }
        let form = match op.head() {
            Head::Hole(hole) => match Blank::of(hole) {
                Blank::Any => Form::Any,
                // A choice of one, which has the type that the whole term must have.
                Blank::Contains => Form::Or(smallvec![self.add(Form::Contains(args[0]), None)]),
                Blank::Or => Form::Or(args),
            },
            Head::Lam => {
                let variable = |&ty| self.add(Form::Bound, Some(ty));
                let bound: Forms = op.bound().iter().map(variable).collect();
                args.extend_from_slice(&bound);
                let results = self.scope(&op.bodies()[0], &args);
                Form::Lam { bound, results }
            }
            _ => Form::Edge(op.clone(), args),
        };
        if let &[ty] = op.outputs() {
            return smallvec![self.add(form, Some(ty))];
        }
        let edge = self.add(form, None);
        let port = |(port, &ty)| self.add(Form::Port(port, edge), Some(ty));
        (0..).zip(op.outputs()).map(port).collect()
    }

    fn add(&mut self, form: Form, ty: Option<Type>) -> FormId {
        ty.into_iter().for_each(|ty| self.note_generics(ty));
        let (below, bound): (&[FormId], &[FormId]) = match &form {
            Form::Any | Form::Input(_) | Form::Bound => (&[], &[]),
            Form::Contains(inner) | Form::Port(_, inner) => (std::slice::from_ref(inner), &[]),
            Form::Or(parts) | Form::Edge(_, parts) => (parts, &[]),
            Form::Lam { bound, results } => (results, bound),
        };
        let reads = below.iter().flat_map(|&part| &self.parts[part].reads);
        let mut reads: Forms = reads.copied().collect();
        reads.retain(|read| !bound.contains(read));
        reads.extend(matches!(form, Form::Bound).then(|| self.parts.next_id()));
        reads.order();
        reads.dedup();
        self.parts.add(FormInfo { form, ty, reads })
    }

    fn note_generics(&mut self, ty: Type) {
        match ty.shape() {
            model::Shape::Var(var) => self.generics = self.generics.max(var.index() + 1),
            shape if ty.is_generic() => shape.parts().for_each(|part| self.note_generics(part)),
            _ => {}
        }
    }

    pub fn outputs(&self) -> &[FormId] {
        &self.outputs
    }

    pub fn any_token(&self) -> FormId {
        self.any_token
    }

    pub fn form(&self, form: FormId) -> &Form {
        &self.parts[form].form
    }

    pub fn reads(&self, form: FormId, bound: FormId) -> bool {
        self.parts[form].reads.binary_search(&bound).is_ok()
    }

    fn are_instances(&self, general: &[Type], found: &[Type]) -> bool {
        let mut bound: SmallVec<[_; 16]> = smallvec![None; self.generics];
        Type::bind_all(general, found, &mut bound)
    }

    /// Whether a wire of this type, or an edge with several outputs, can have the form.
    pub fn admits(&self, form: FormId, ty: Option<Type>) -> bool {
        match (self.parts[form].ty, ty) {
            (Some(general), Some(found)) => self.are_instances(&[general], &[found.raised()]),
            (Some(_), None) => {
                matches!(self.form(form), Form::Edge(op, _) if op.role() == Role::Sink)
            }
            (general, found) => general == found || matches!(self.form(form), Form::Contains(_)),
        }
    }

    /// Whether `found` is an instance of a label of the sketch.
    pub fn covers(&self, label: &Op, found: &Op) -> bool {
        label.head() == found.head()
            && label.inputs().len() == found.inputs().len()
            && (matches!(label.slot(), Slot::Var(_)) || label.slot() == found.slot())
            && self.are_instances(label.type_arguments(), found.type_arguments())
    }

    /// Fails unless the sketch has the outputs of `root`, and its first inputs.
    pub fn check_suits(&self, root: &Graph) -> Result<()> {
        let types =
            |forms: &Forms| Vec::from_iter(forms.iter().filter_map(|&form| self.parts[form].ty));
        let (inputs, outputs) = (types(&self.inputs), types(&self.outputs));
        let given = &root.input_types()[..inputs.len().min(root.input_types().len())];
        let found = [given, &root.output_types()].concat();
        if given.len() == inputs.len()
            && self.are_instances(&[&inputs[..], &outputs].concat(), &found)
        {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "the sketch is of type `{} -> {}`, and cannot fit a diagram of type `{} -> {}`",
            model::Types(&inputs),
            model::Types(&outputs),
            model::Types(root.input_types()),
            model::Types(&root.output_types()),
        )))
    }
}

debug_summary!(Sketch, it => { inputs: it.0.inputs.len(), outputs: it.0.outputs.len() });
