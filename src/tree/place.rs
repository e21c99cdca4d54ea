//! Choosing the scope of each edge.
//!
//! The diagram is first flattened into one acyclic graph of vertices. Scopes are then filled from the outside in. A
//! scope makes an instance of each vertex that it reaches without entering an inner scope, unless a scope around it
//! already has one. So an instance is always needed by its own scope, and binding it there never adds work or a trap.

use std::ops::Range;

use super::Reader;
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::{Error, Graph, Op, OpKind, Type};

/// A tree in postfix order.
pub(crate) struct Tree<'a> {
    pub steps: Vec<Step<'a>>,
    /// The type of each variable.
    pub types: Vec<Type>,
}

pub(crate) enum Step<'a> {
    Input(usize),
    Variable(usize),
    Edge(&'a Op),
    /// The body of a λ or a `let` with these variables starts here. The value of a `let` comes just before.
    Open(Range<usize>),
    Lam(&'a Op, Range<usize>),
    /// The end of a `let`, with the type of its body.
    Let(usize, Type),
}

pub(super) fn place<'a>(reader: &Reader<'a>) -> Result<Tree<'a>, Error> {
    let (graph, mut vertices) = (reader.diagram.graph(), Vertices::default());
    let types = graph.input_types().iter().enumerate();
    let inputs = types.map(|(position, &ty)| vertices.add(Kind::Input(position), ty, Vec::new()));
    let inputs = inputs.collect();
    let root = vertices.flatten(graph, inputs)?;
    let vertices = vertices.0;
    let ports: usize = vertices.iter().map(|vertex| vertex.inputs.len()).sum();
    let mut placer = Placer {
        reader,
        vertices: &vertices,
        visible: vec![None; vertices.len()],
        instances: Vec::new(),
        scopes: Vec::new(),
        tasks: Vec::new(),
        uses_left: ports + MAX_UNFOLDED_EDGES,
    };
    let top = placer.open(root, 0..0);
    placer.fill_scopes()?;
    Ok(placer.write(top))
}

/// An edge or a variable. The inputs of a vertex have lower numbers than it has.
struct Vertex<'a> {
    kind: Kind<'a>,
    ty: Type,
    inputs: Vec<usize>,
}

enum Kind<'a> {
    Input(usize),
    Bound,
    Edge(&'a Op),
    /// A λ with the vertices of its variables. Its one input is its body.
    Lam(&'a Op, Range<usize>),
}

#[derive(Default)]
struct Vertices<'a>(Vec<Vertex<'a>>);

impl<'a> Vertices<'a> {
    fn add(&mut self, kind: Kind<'a>, ty: Type, inputs: Vec<usize>) -> usize {
        self.0.push(Vertex { kind, ty, inputs });
        self.0.len() - 1
    }

    /// Adds the edges of `graph`, given the vertices at its inputs, and returns the vertex at its output.
    fn flatten(&mut self, graph: &'a Graph, mut wires: Vec<usize>) -> Result<usize, Error> {
        let refuse = |reason: &str| Error::custom(format!("cannot read a tree: {reason}"));
        for edge in graph.edges() {
            let op = edge.op();
            let &[ty] = op.outputs() else {
                let (name, count) = (op.name(), op.outputs().len());
                return Err(refuse(&format!("`{name}` has {count} outputs")));
            };
            let inputs = edge.inputs().iter().map(|wire| wires[wire.index()]);
            let mut inputs: Vec<_> = inputs.collect();
            wires.push(match op.kind() {
                OpKind::Generator | OpKind::Ev => self.add(Kind::Edge(op), ty, inputs),
                OpKind::Lam => {
                    let bound = self.0.len()..self.0.len() + op.bound().len();
                    for &ty in op.bound() {
                        inputs.push(self.add(Kind::Bound, ty, Vec::new()));
                    }
                    let body = self.flatten(&op.bodies()[0], inputs)?;
                    self.add(Kind::Lam(op, bound), ty, vec![body])
                }
                _ => return Err(refuse(&format!("the diagram has a `{}`", op.name()))),
            });
        }
        match graph.outputs() {
            [output] => Ok(wires[output.index()]),
            all => Err(refuse(&format!("a term has {} outputs", all.len()))),
        }
    }
}

#[derive(Clone, Copy)]
enum Child {
    Instance(usize),
    Scope(usize),
}

/// One copy of a vertex.
struct Instance {
    vertex: usize,
    children: Vec<Child>,
    uses: usize,
    /// Its number as a variable, once it has been bound.
    variable: Option<usize>,
}

struct Scope {
    /// The vertex that gives its result.
    result: usize,
    /// The vertices of its variables, if it is the body of a λ.
    bound: Range<usize>,
    /// The instance of `result`, once the scope is filled.
    root: usize,
    /// The instances that it can name, ordered by vertex. Each therefore follows those that it uses.
    owned: Vec<usize>,
}

enum Task {
    Enter(usize),
    Leave(usize),
}

struct Placer<'p, 'a> {
    reader: &'p Reader<'a>,
    vertices: &'p [Vertex<'a>],
    /// The instance of each vertex that the current scope, or one around it, owns.
    visible: Vec<Option<usize>>,
    instances: Vec<Instance>,
    scopes: Vec<Scope>,
    tasks: Vec<Task>,
    uses_left: usize,
}

impl<'a> Placer<'_, 'a> {
    fn open(&mut self, result: usize, bound: Range<usize>) -> Child {
        let scope = self.scopes.len();
        self.scopes.push(Scope {
            result,
            bound,
            root: 0,
            owned: Vec::new(),
        });
        self.tasks.push(Task::Enter(scope));
        Child::Scope(scope)
    }

    fn fill_scopes(&mut self) -> Result<(), Error> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Enter(scope) => {
                    self.tasks.push(Task::Leave(scope));
                    self.fill(scope)?;
                }
                Task::Leave(scope) => {
                    for &instance in &self.scopes[scope].owned {
                        self.visible[self.instances[instance].vertex] = None;
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes every instance that the scope itself needs. Its inner scopes wait until that is done.
    fn fill(&mut self, scope: usize) -> Result<(), Error> {
        let (first, result) = (self.instances.len(), self.scopes[scope].result);
        for vertex in self.scopes[scope].bound.clone() {
            self.instance(vertex, scope);
        }
        self.scopes[scope].root = self.instance(result, scope);
        let mut next = first;
        while let Some(instance) = self.instances.get(next) {
            self.instances[next].children = self.children(instance.vertex, scope)?;
            next += 1;
        }
        let (owned, instances) = (&mut self.scopes[scope].owned, &self.instances);
        owned.sort_unstable_by_key(|&instance| instances[instance].vertex);
        Ok(())
    }

    fn children(&mut self, vertex: usize, scope: usize) -> Result<Vec<Child>, Error> {
        let (vertices, reader) = (self.vertices, self.reader);
        let Vertex { kind, inputs, .. } = &vertices[vertex];
        let left = self.uses_left.checked_sub(inputs.len());
        self.uses_left = left.ok_or_else(crate::term::too_large)?;
        let around = vertices[self.scopes[scope].result].ty;
        // An expression inside a statement has its own scope if only expressions have a `let`.
        let needs_scope = |ty| !(reader.can_bind)(ty, around) && (reader.can_bind)(ty, ty);
        let child = |(port, &input): (usize, &usize)| match kind {
            Kind::Lam(_, bound) => self.open(input, bound.clone()),
            Kind::Edge(op) if (reader.is_lazy)(op, port) || needs_scope(vertices[input].ty) => {
                self.open(input, 0..0)
            }
            _ => Child::Instance(self.instance(input, scope)),
        };
        Ok(inputs.iter().enumerate().map(child).collect())
    }

    /// The instance for one more use of `vertex` in `scope`.
    fn instance(&mut self, vertex: usize, scope: usize) -> usize {
        if let Some(instance) = self.visible[vertex] {
            self.instances[instance].uses += 1;
            return instance;
        }
        let instance = self.instances.len();
        self.instances.push(Instance {
            vertex,
            children: Vec::new(),
            uses: 1,
            variable: None,
        });
        let Vertex { kind, ty, inputs } = &self.vertices[vertex];
        let around = self.vertices[self.scopes[scope].result].ty;
        let is_variable = matches!(kind, Kind::Bound);
        if is_variable || (!inputs.is_empty() && (self.reader.can_bind)(*ty, around)) {
            self.visible[vertex] = Some(instance);
            self.scopes[scope].owned.push(instance);
        }
        instance
    }

    fn write(mut self, top: Child) -> Tree<'a> {
        let (mut steps, mut types) = (Vec::new(), Vec::new());
        let mut work = vec![Work::Use(top)];
        while let Some(next) = work.pop() {
            let start = work.len();
            match next {
                Work::Emit(step) => steps.push(step),
                Work::Use(Child::Scope(scope)) => self.write_scope(scope, &mut types, &mut work),
                Work::Use(Child::Instance(instance)) => match self.instances[instance].variable {
                    Some(variable) => steps.push(Step::Variable(variable)),
                    None => work.push(Work::Define(instance)),
                },
                Work::Define(instance) => self.write_instance(instance, types.len(), &mut work),
            }
            work[start..].reverse();
        }
        Tree { steps, types }
    }

    fn write_instance(&self, instance: usize, next_variable: usize, work: &mut Vec<Work<'a>>) {
        let instance = &self.instances[instance];
        let children = instance.children.iter().map(|&child| Work::Use(child));
        let last = match &self.vertices[instance.vertex].kind {
            Kind::Input(position) => Step::Input(*position),
            Kind::Bound => unreachable!("a λ numbers its variables before their uses"),
            Kind::Edge(op) => Step::Edge(op),
            Kind::Lam(op, bound) => {
                // The body is written next, and gives these numbers to its variables.
                let variables = next_variable..next_variable + bound.len();
                work.push(Work::Emit(Step::Open(variables.clone())));
                Step::Lam(op, variables)
            }
        };
        work.extend(children.chain([Work::Emit(last)]));
    }

    fn write_scope(&mut self, scope: usize, types: &mut Vec<Type>, work: &mut Vec<Work<'a>>) {
        let scope = &self.scopes[scope];
        let is_bound = |&&owned: &&usize| scope.bound.contains(&self.instances[owned].vertex);
        let (bound, mut shared): (Vec<usize>, Vec<usize>) = scope.owned.iter().partition(is_bound);
        shared.retain(|&owned| self.instances[owned].uses > 1);
        for &owned in bound.iter().chain(&shared) {
            self.instances[owned].variable = Some(types.len());
            types.push(self.vertices[self.instances[owned].vertex].ty);
        }
        let variables = types.len() - shared.len()..types.len();
        for (&owned, variable) in shared.iter().zip(variables.clone()) {
            let open = Step::Open(variable..variable + 1);
            work.extend([Work::Define(owned), Work::Emit(open)]);
        }
        work.push(Work::Use(Child::Instance(scope.root)));
        let ty = self.vertices[scope.result].ty;
        let ends = variables.rev().map(|variable| Step::Let(variable, ty));
        work.extend(ends.map(Work::Emit));
    }
}

enum Work<'a> {
    Use(Child),
    Define(usize),
    Emit(Step<'a>),
}
