//! Reading a diagram as a tree, with `let` for what is shared.
//!
//! A diagram does not say when an edge runs, so a reader that binds each shared edge where it finds it can move a
//! division above the test that guards it. A [`Reader`] places each `let` safely. [`Term`](trait@crate::Term) uses
//! one, and so can a conversion that you write by hand.

mod place;

use std::fmt;
use std::ops::Range;

use crate::{Diagram, Error, Op, Type};
pub(crate) use place::{Step, Tree};

/// Reads a diagram as a tree, from the leaves up, without recursion.
///
/// A *scope* is the whole term, the body of a λ, or a [lazy](Self::lazy) input. An edge is computed in a scope only
/// if that scope needs it whichever of its inner scopes run. If it then has several uses, there or further in, a `let`
/// at the start of the scope binds it. An edge that only inner scopes need is written out in each of them, and an edge
/// without inputs is written out at each use.
///
/// ```
/// use cospan::tree::{Node, Reader};
///
/// cospan::signature! { cartesian; type N; plus, div, when: N * N -> N; }
///
/// let program = cospan::diagram! { |a, b| when(b, plus(div(a, b), div(a, b))) };
/// let reader = Reader::new(&program).lazy(|op, port| op.name() == "when" && port == 1);
/// let text = reader.read(|node: Node<String>| match node {
///     Node::Input { position, .. } => Ok(["a", "b"][position].to_owned()),
///     Node::Variable { variable, .. } => Ok(format!("v{variable}")),
///     Node::Edge { op, inputs, .. } => Ok(format!("{}({})", op.name(), inputs.join(", "))),
///     Node::Let { variable, value, body, .. } => Ok(format!("let v{variable} = {value} in {body}")),
///     _ => Err(cospan::Error::custom("this language has no λ")),
/// })?;
/// assert_eq!(text, "when(b, let v0 = div(a, b) in plus(v0, v0))");
/// # Ok::<(), cospan::Error>(())
/// ```
pub struct Reader<'a> {
    diagram: &'a Diagram,
    is_lazy: Box<IsLazy<'a>>,
    can_bind: Box<CanBind<'a>>,
}

type IsLazy<'a> = dyn Fn(&Op, usize) -> bool + 'a;
type CanBind<'a> = dyn Fn(Type, Type) -> bool + 'a;

/// One node of the tree, whose children have been read as `T`. Each λ and `let` has variables with numbers of its own.
#[derive(Debug)]
#[non_exhaustive]
pub enum Node<'a, T> {
    /// A use of an input of the diagram.
    #[non_exhaustive]
    Input {
        /// Which input it is.
        position: usize,
    },
    /// A use of a variable that a λ or a `let` binds.
    #[non_exhaustive]
    Variable {
        /// The variable's number.
        variable: usize,
        /// Its type.
        ty: Type,
    },
    /// A generator, or the application of a function.
    #[non_exhaustive]
    Edge {
        /// The edge's label.
        op: &'a Op,
        /// The term at each input.
        inputs: Vec<T>,
    },
    /// A λ.
    #[non_exhaustive]
    Lam {
        /// The numbers of its variables.
        variables: Range<usize>,
        /// Their types.
        types: &'a [Type],
        /// Its body.
        body: T,
    },
    /// `let variable = value in body`.
    #[non_exhaustive]
    Let {
        /// The variable's number.
        variable: usize,
        /// The shared term.
        value: T,
        /// The term that uses it.
        body: T,
    },
}

impl<'a> Reader<'a> {
    /// A reader for which no input is lazy, and a `let` can bind anything.
    pub fn new(diagram: &'a Diagram) -> Self {
        Self {
            diagram,
            is_lazy: Box::new(|_, _| false),
            can_bind: Box::new(|_, _| true),
        }
    }

    /// Says which inputs may not be evaluated, such as the branches of an `if`, given a label and a port.
    #[must_use]
    pub fn lazy(mut self, is_lazy: impl Fn(&Op, usize) -> bool + 'a) -> Self {
        self.is_lazy = Box::new(is_lazy);
        self
    }

    /// Says whether your language has a `let` for a value of the first type in a body of the second. What cannot be
    /// bound is written out at each use.
    #[must_use]
    pub fn can_bind(mut self, can_bind: impl Fn(Type, Type) -> bool + 'a) -> Self {
        self.can_bind = Box::new(can_bind);
        self
    }

    /// Calls `make` on each node, children first and from left to right, and returns what it makes of the root.
    ///
    /// # Errors
    /// If `make` fails. Before any call of it: if the diagram has an e-box, if it or one of its edges or λs does not
    /// have exactly one output, or if the copies pass [`MAX_UNFOLDED_EDGES`](crate::bounds::MAX_UNFOLDED_EDGES).
    pub fn read<T>(
        &self,
        mut make: impl FnMut(Node<'a, T>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let tree = self.tree()?;
        let mut stack = Vec::new();
        for step in tree.steps {
            let node = match step {
                Step::Input(position) => Node::Input { position },
                Step::Variable(variable) => Node::Variable {
                    variable,
                    ty: tree.types[variable],
                },
                Step::Edge(op) => Node::Edge {
                    op,
                    inputs: take(&mut stack, op.inputs().len()),
                },
                Step::Open(_) => continue,
                Step::Lam(op, variables) => Node::Lam {
                    variables,
                    types: op.bound(),
                    body: pop(&mut stack),
                },
                Step::Let(variable, _) => Node::Let {
                    variable,
                    body: pop(&mut stack),
                    value: pop(&mut stack),
                },
            };
            stack.push(make(node)?);
        }
        Ok(pop(&mut stack))
    }

    pub(crate) fn tree(&self) -> Result<Tree<'a>, Error> {
        place::place(self)
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").finish_non_exhaustive()
    }
}

/// The last result on the stack of a walk.
pub(crate) fn pop<T>(stack: &mut Vec<T>) -> T {
    stack.pop().expect("a child is made before its parent")
}

/// The last `count` results, in the order in which they were made.
pub(crate) fn take<T>(stack: &mut Vec<T>, count: usize) -> Vec<T> {
    stack.split_off(stack.len() - count)
}
