//! Random diagrams, grown one piece at a time on a pool of open wires.

use cospan::{Builder, Diagram, Error, Generator, Graph, OpKind, Type, Wire};
use itertools::Itertools;

use crate::matrices::width;
use crate::{Rng, Theory, miswire};

/// Past this many bits of open wires a matrix is slow to compute, so wires are closed off.
const MAX_WIDTH: usize = 5;
/// Evaluating a diagram visits each of its summands.
const MAX_SUMMANDS: usize = 12;
const MAX_DEPTH: usize = 3;

/// What kind of diagram to draw.
#[derive(Clone, Debug)]
pub struct Shape<'a> {
    theory: &'a Theory,
    size: usize,
    lams: bool,
    joins: bool,
    plants: Vec<Diagram>,
}

impl<'a> Shape<'a> {
    /// Up to `size` pieces at the top level, with boxes of both kinds.
    pub fn new(theory: &'a Theory, size: usize) -> Self {
        Self {
            theory,
            size,
            lams: true,
            joins: true,
            plants: Vec::new(),
        }
    }

    /// With no λ-box and no function type.
    pub fn first_order(self) -> Self {
        Self {
            lams: false,
            ..self
        }
    }

    /// With no e-box, but for those planted.
    pub fn join_free(self) -> Self {
        Self {
            joins: false,
            ..self
        }
    }

    /// Using these diagrams as pieces, often, so that a rule has something to match.
    pub fn planting(self, plants: impl IntoIterator<Item = Diagram>) -> Self {
        Self {
            plants: plants.into_iter().collect(),
            ..self
        }
    }

    /// A diagram of any type.
    pub fn draw(&self, rng: &mut Rng) -> Diagram {
        let inputs = self.types(rng);
        self.draw_typed(rng, &inputs, None)
    }

    /// A diagram of any type, often miswired afterwards so that some plants only nearly match.
    pub fn draw_host(&self, rng: &mut Rng) -> Diagram {
        let diagram = self.draw(rng);
        rng.one_in(2)
            .then(|| miswire(&diagram, rng))
            .flatten()
            .unwrap_or(diagram)
    }

    /// A diagram that can follow `before`.
    pub fn draw_after(&self, rng: &mut Rng, before: &Diagram) -> Diagram {
        self.draw_typed(rng, &before.graph().output_types(), None)
    }

    /// A diagram of the same type as `other`.
    pub fn draw_parallel(&self, rng: &mut Rng, other: &Diagram) -> Diagram {
        self.draw_typed(
            rng,
            other.graph().input_types(),
            Some(&other.graph().output_types()),
        )
    }

    /// The sides of a rule, which is unlikely to be true. A cartesian left side reads every input,
    /// and its outputs are distinct and used nowhere else in it.
    pub fn draw_rule(&self, rng: &mut Rng) -> (Diagram, Diagram) {
        let cartesian = self.theory.signature.is_cartesian();
        loop {
            let left = self.draw(rng);
            let graph = left.graph();
            let read = graph.edges().flat_map(|edge| edge.inputs()).collect_vec();
            let is_rooted = graph.inputs().all(|wire| read.contains(&&wire))
                && graph.outputs().iter().all_unique()
                && graph.outputs().iter().all(|wire| !read.contains(&wire));
            let is_empty = graph.wire_count() + graph.edge_count() == 0;
            if !is_empty && (is_rooted || !cartesian) {
                let right = self.draw_parallel(rng, &left);
                return (left, right);
            }
        }
    }

    fn draw_typed(&self, rng: &mut Rng, inputs: &[Type], outputs: Option<&[Type]>) -> Diagram {
        loop {
            let mut builder = Builder::new(&self.theory.signature);
            let mut pool = Pool {
                unused: inputs.iter().map(|&ty| builder.input(ty)).collect(),
                ..Pool::default()
            };
            let steps = 1 + rng.below(self.size);
            let diagram = Grower { shape: self, rng }
                .scope(&mut builder, &mut pool, steps, outputs)
                .and_then(|outputs| builder.finish(&outputs))
                .expect("a random diagram is well formed");
            if choices(diagram.graph()) <= MAX_SUMMANDS {
                return diagram;
            }
        }
    }

    fn ty(&self, rng: &mut Rng) -> Type {
        let allowed = |ty: &&Type| self.lams || ty.as_function().is_none();
        **rng.pick(&self.theory.types.iter().filter(allowed).collect_vec())
    }

    fn types(&self, rng: &mut Rng) -> Vec<Type> {
        let mut types = (0..rng.below(4)).map(|_| self.ty(rng)).collect_vec();
        while width(&types) > 3 {
            types.pop();
        }
        types
    }
}

/// How many ways there are to settle every e-box.
fn choices(graph: &Graph) -> usize {
    let boxes = graph
        .edges()
        .map(|edge| edge.op().bodies().iter().map(choices).sum::<usize>().max(1));
    boxes.fold(1, usize::saturating_mul)
}

#[derive(Clone, Default)]
struct Pool {
    unused: Vec<Wire>,
    /// Wires that a cartesian diagram may read again.
    used: Vec<Wire>,
    depth: usize,
}

fn types_of(wires: &[Wire]) -> Vec<Type> {
    wires.iter().map(|wire| wire.ty()).collect()
}

struct Grower<'a> {
    shape: &'a Shape<'a>,
    rng: &'a mut Rng,
}

type Wires = Result<Vec<Wire>, Error>;

impl Grower<'_> {
    fn scope(
        &mut self,
        builder: &mut Builder,
        pool: &mut Pool,
        steps: usize,
        outputs: Option<&[Type]>,
    ) -> Wires {
        for _ in 0..steps {
            let made = self.step(builder, pool)?;
            pool.unused.extend(made);
            while !self.is_cartesian() && width(&types_of(&pool.unused)) > MAX_WIDTH {
                builder.call_many(self.generator("sink"), &[pool.unused.remove(0)])?;
            }
        }
        let mut results = match outputs {
            Some(types) => self.take_all(builder, pool, types)?,
            None => {
                self.rng.shuffle(&mut pool.unused);
                let kept = if self.is_cartesian() {
                    1 + self.rng.below(3)
                } else {
                    usize::MAX
                };
                pool.unused.drain(..kept.min(pool.unused.len())).collect()
            }
        };
        for &wire in &pool.unused {
            if !self.is_cartesian() {
                builder.call_many(self.generator("sink"), &[wire])?;
            } else if !results.is_empty() && !self.rng.one_in(4) {
                results[0] = builder.call(self.generator("absorb"), &[results[0], wire])?;
            }
        }
        Ok(results)
    }

    fn step(&mut self, builder: &mut Builder, pool: &mut Pool) -> Wires {
        let (shape, nests) = (self.shape, pool.depth < MAX_DEPTH);
        let ty = shape.ty(self.rng);
        let piece = match (self.rng.below(12), ty.as_function()) {
            (0..=1, Some(_)) if nests => return Ok(vec![self.lam(builder, pool, ty)?]),
            (2..=4, Some((from, _))) => {
                let function = self.take(builder, pool, ty)?;
                let arguments = self.take_all(builder, pool, from)?;
                return builder.ev(function, &arguments);
            }
            (5, _) if nests && shape.joins => return self.join(builder, pool),
            (6..=9, _) if !shape.plants.is_empty() => self.rng.pick(&shape.plants),
            _ => {
                let allowed = |piece: &&Diagram| shape.lams || is_first_order(piece.graph());
                *self
                    .rng
                    .pick(&shape.theory.pieces.iter().filter(allowed).collect_vec())
            }
        };
        let inputs = self.take_all(builder, pool, piece.graph().input_types())?;
        builder.diagram(piece, &inputs)
    }

    fn lam(&mut self, builder: &mut Builder, pool: &mut Pool, ty: Type) -> Result<Wire, Error> {
        let (from, to) = ty.as_function().expect("a function type");
        let (mut inner, steps) = (self.capture(pool), self.rng.below(4));
        builder.lam(from, |builder, bound| {
            inner.unused.extend(bound);
            self.scope(builder, &mut inner, steps, Some(to))
        })
    }

    fn join(&mut self, builder: &mut Builder, pool: &mut Pool) -> Wires {
        let mut types = self.shape.types(self.rng);
        if types.is_empty() && self.is_cartesian() {
            types.push(self.shape.theory.types[0]);
        }
        let inner = self.capture(pool);
        builder.join(2 + usize::from(self.rng.one_in(4)), |builder, _| {
            let steps = self.rng.below(3);
            self.scope(builder, &mut inner.clone(), steps, Some(&types))
        })
    }

    /// Moves a few wires into the pool of a new box.
    fn capture(&mut self, pool: &mut Pool) -> Pool {
        self.rng.shuffle(&mut pool.unused);
        let mut count = self.rng.below(3).min(pool.unused.len());
        while width(&types_of(&pool.unused[..count])) > 3 {
            count -= 1;
        }
        let unused = pool.unused.drain(..count).collect_vec();
        pool.used.extend(&unused);
        Pool {
            unused,
            used: pool.used.clone(),
            depth: pool.depth + 1,
        }
    }

    fn take_all(&mut self, builder: &mut Builder, pool: &mut Pool, types: &[Type]) -> Wires {
        types
            .iter()
            .map(|&ty| self.take(builder, pool, ty))
            .collect()
    }

    /// A wire of type `ty`, made on the spot if need be.
    fn take(&mut self, builder: &mut Builder, pool: &mut Pool, ty: Type) -> Result<Wire, Error> {
        let unused = pool
            .unused
            .iter()
            .positions(|wire| wire.ty() == ty)
            .collect_vec();
        let used = pool
            .used
            .iter()
            .filter(|wire| wire.ty() == ty)
            .collect_vec();
        if self.is_cartesian() && !used.is_empty() && (unused.is_empty() || self.rng.one_in(4)) {
            return Ok(**self.rng.pick(&used));
        }
        let wire = if !unused.is_empty() {
            pool.unused.remove(*self.rng.pick(&unused))
        } else if ty.as_function().is_some() && pool.depth < MAX_DEPTH {
            self.lam(builder, pool, ty)?
        } else {
            builder.call(self.generator("source").at(&[ty]), &[])?
        };
        pool.used.push(wire);
        Ok(wire)
    }

    fn is_cartesian(&self) -> bool {
        self.shape.theory.signature.is_cartesian()
    }

    fn generator(&self, name: &str) -> Generator {
        let mut generators = self.shape.theory.signature.generators();
        generators
            .find(|generator| generator.name() == name)
            .expect("the theory declares it")
    }
}

fn is_first_order(graph: &Graph) -> bool {
    graph
        .input_types()
        .iter()
        .all(|ty| ty.as_function().is_none())
        && graph.edges().all(|edge| edge.op().kind() != OpKind::Lam)
}
