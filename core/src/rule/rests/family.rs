//! The ordinary equations that one rule with rests stands for.
//!
//! The rule is kept with one wire for each rest, and those are its last inputs. An *instance* has some
//! other number of wires, a *width*, in place of each.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::Lengths;
use crate::bounds::MAX_REST_WORK;
use crate::diagram::term::normal_form;
use crate::id::{Id, IdVec};
use crate::model::{Bindings, Compute, Equation, Graph, Head, Kind, Op, Result, Type, WireId};

id! {
    struct RestId;
}

/// An edge of the left side that reads rests. Its length is `singles` and their widths together.
struct Reader {
    name: &'static str,
    singles: usize,
    rests: Vec<RestId>,
}

pub(crate) struct Family {
    rule: Arc<Equation>,
    readers: Vec<Reader>,
}

/// There were more instances than [`MAX_REST_WORK`] allows for.
pub(crate) struct Overflow;

impl Family {
    /// The family of `rule`, if it has rests.
    pub fn of(rule: &Arc<Equation>, kind: Kind) -> Option<Self> {
        (rule.rests > 0).then(|| {
            let singles = rule.lhs.inputs().len() - rule.rests;
            let rest = |input: usize| input.checked_sub(singles).map(RestId::new);
            let inputs: Vec<_> = (0..rule.lhs.inputs().len()).map(rest).collect();
            // Dead code is not matched, so its lengths need not occur.
            let live = (kind == Kind::Cartesian)
                .then(|| normal_form(rule.searched()).ok())
                .flatten();
            let mut readers = Vec::new();
            find_readers(
                live.as_ref().unwrap_or(rule.searched()),
                &inputs,
                &mut readers,
            );
            Self {
                rule: rule.clone(),
                readers,
            }
        })
    }

    /// The generators whose lengths decide which instances can match.
    pub(super) fn names(&self) -> impl Iterator<Item = &'static str> {
        self.readers.iter().map(|reader| reader.name)
    }

    /// Adds to `found` each instance whose rests give its left side only these `lengths`. They come in
    /// the order of the lengths, and then with earlier rests as narrow as can be.
    pub fn instances(&self, lengths: &Lengths, found: &mut Vec<Equation>) -> ControlFlow<Overflow> {
        let mut search = Search {
            family: self,
            lengths,
            widths: IdVec::filled(self.rule.rests, None),
            work: 0,
            found,
        };
        search.fit(&self.readers)
    }

    /// A rest that nothing reads has no width, and is given no wires.
    fn instance(&self, widths: &IdVec<RestId, Option<usize>>) -> Result<Equation> {
        let rule = &*self.rule;
        let singles = std::iter::repeat_n(1, rule.lhs.inputs().len() - rule.rests);
        let widths: Vec<_> = singles
            .chain(widths.iter().map(|width| width.unwrap_or(0)))
            .collect();
        let mut instance = Equation {
            lhs: widen(&rule.lhs, &widths)?,
            rhs: widen(&rule.rhs, &widths)?,
            rests: 0,
            ..rule.clone()
        };
        if let Some(premises) = &mut instance.premises {
            premises.searched = widen(&premises.searched, &widths)?;
            premises.tried = widen(&premises.tried, &widths)?;
        }
        if let Some(Compute(code)) = instance.compute.take() {
            instance.compute = Some(Compute(Arc::new(move |bindings| {
                code(&Bindings {
                    widths: &widths,
                    ..*bindings
                })
            })));
        }
        Ok(instance)
    }
}

/// `inputs` has the rest that each of the first inputs of `graph` stands for.
fn find_readers(graph: &Graph, inputs: &[Option<RestId>], readers: &mut Vec<Reader>) {
    for edge in graph.edges() {
        let rest = |wire: &WireId| inputs.get(wire.index()).copied().flatten();
        let (op, read): (_, Vec<_>) = (edge.op(), edge.inputs().iter().map(rest).collect());
        for body in op.bodies() {
            find_readers(body, &read, readers);
        }
        let rests: Vec<_> = read.into_iter().flatten().collect();
        if !op.is_box() && !rests.is_empty() {
            let singles = op.repeated_inputs().len() - rests.len();
            readers.push(Reader {
                name: op.name(),
                singles,
                rests,
            });
        }
    }
}

/// A search for the widths that give each reader a length that occurs.
struct Search<'a> {
    family: &'a Family,
    lengths: &'a Lengths,
    widths: IdVec<RestId, Option<usize>>,
    work: usize,
    found: &'a mut Vec<Equation>,
}

impl Search<'_> {
    fn spend(&mut self, work: usize) -> ControlFlow<Overflow> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_REST_WORK {
            return ControlFlow::Break(Overflow);
        }
        ControlFlow::Continue(())
    }

    fn fit(&mut self, readers: &[Reader]) -> ControlFlow<Overflow> {
        let Some((reader, later)) = readers.split_first() else {
            return self.keep();
        };
        for length in self.lengths.from(reader.name, reader.singles) {
            self.share(length - reader.singles, &reader.rests, later)?;
        }
        ControlFlow::Continue(())
    }

    /// Shares exactly `wires` among `rests` in every way, and goes on to the `later` readers.
    fn share(&mut self, wires: usize, rests: &[RestId], later: &[Reader]) -> ControlFlow<Overflow> {
        self.spend(rests.len())?;
        let taken = rests.iter().filter_map(|&rest| self.widths[rest]).sum();
        let Some(left) = wires.checked_sub(taken) else {
            return ControlFlow::Continue(());
        };
        let mut open = rests.iter().filter(|&&rest| self.widths[rest].is_none());
        let Some(&rest) = open.next() else {
            return if left == 0 {
                self.fit(later)
            } else {
                ControlFlow::Continue(())
            };
        };
        let most = left / rests.iter().filter(|&&other| other == rest).count();
        let least = if open.all(|&other| other == rest) {
            most
        } else {
            0
        };
        for width in least..=most {
            self.widths[rest] = Some(width);
            self.share(wires, rests, later)?;
        }
        self.widths[rest] = None;
        ControlFlow::Continue(())
    }

    fn keep(&mut self) -> ControlFlow<Overflow> {
        let instance = self.family.instance(&self.widths);
        let instance = instance.expect("wider rests make no type larger and no box deeper");
        self.spend(size(&instance))?;
        self.found.push(instance);
        ControlFlow::Continue(())
    }
}

/// About how much an equation takes to make and to keep: the edges and ports of its sides.
pub(super) fn size(equation: &Equation) -> usize {
    fn ports(graph: &Graph) -> usize {
        let of = |op: &Op| 1 + op.inputs().len() + op.bodies().iter().map(ports).sum::<usize>();
        graph.inputs().len() + graph.ops().map(of).sum::<usize>()
    }
    ports(equation.searched()) + ports(&equation.rhs) + equation.tried().map_or(0, ports)
}

/// `graph` with `widths[i]` wires for its input `i`. Inputs past the end of `widths` stay single.
fn widen(graph: &Graph, widths: &[usize]) -> Result<Graph> {
    let mut types: Vec<Type> = Vec::new();
    let mut images: IdVec<WireId, Range<usize>> = IdVec::default();
    for (input, &ty) in graph.input_types().iter().enumerate() {
        let first = types.len();
        types.resize(first + widths.get(input).unwrap_or(&1), ty);
        images.push(first..types.len());
    }
    let mut wide = Graph::new(&types);
    let image = |images: &IdVec<WireId, Range<usize>>, wires: &[WireId]| -> Vec<WireId> {
        let all = wires.iter().flat_map(|&wire| images[wire].clone());
        all.map(WireId::new).collect()
    };
    for edge in graph.edges() {
        let (op, arguments) = (edge.op(), image(&images, edge.inputs()));
        let op = match op.head() {
            Head::Generator(generator) if generator.is_variadic() => Op::with_arity(
                generator,
                op.type_arguments(),
                op.slot().clone(),
                arguments.len(),
            )?,
            Head::Gap => Op::plain(Head::Gap, &wide.types_of(&arguments), op.outputs()),
            _ if op.is_box() => {
                let widths: Vec<_> = edge
                    .inputs()
                    .iter()
                    .map(|&wire| images[wire].len())
                    .collect();
                let bodies = op.bodies().iter().map(|body| widen(body, &widths));
                op.with_bodies(bodies.collect::<Result<_>>()?)?
            }
            _ => op.clone(),
        };
        let outputs = wide.push(op, arguments);
        images.extend(outputs.iter().map(|wire| wire.index()..wire.index() + 1));
    }
    Ok(wide.with_outputs(image(&images, graph.outputs())))
}
