//! The ordinary equations that one rule with rests stands for.
//!
//! The rule is kept with one wire for each rest, and those are its last inputs. An *instance* has some
//! other number of wires, a *width*, in place of each. Only widths that give every edge of the left side a length
//! that occurs are tried. At length 3, `sum(xs.., 0, ys..)` has the widths (0, 2), (1, 1) and (2, 0).

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::Duration;

use super::lengths::{LengthCollector, Lengths, RigidArgument, RigidArgumentKey, Wanted, makers};
use crate::bounds::MAX_REST_WORK;
use crate::diagram::term::normal_form;
use crate::id::{Id, IdVec};
use crate::model::{Bindings, Compute, Equation, Graph, Head, Kind, Op, Result, Type, WireId};
use crate::run::{Meter, Stop};

/// About how long an engine takes to compile a port of an instance, during which it does not read the clock.
const COMPILING_NANOS: u64 = 200;
/// The clock is read after so much work.
const WORK_PER_CLOCK_CHECK: usize = 4_096;

id! {
    struct RestId;
}

/// An edge of the left side that reads rests. Its length is `singles` and their widths together.
struct Reader {
    name: &'static str,
    singles: usize,
    rests: Vec<RestId>,
    arguments: Vec<Argument>,
}

/// One of the repeated arguments of a [`Reader`].
enum Argument {
    Rest(RestId),
    Single(Option<RigidArgumentKey>),
}

pub(crate) struct Family {
    rule: Arc<Equation>,
    kind: Kind,
    readers: Vec<Reader>,
    pub(super) rigid: Vec<RigidArgument>,
}

/// There were more instances than [`MAX_REST_WORK`] allows for, or the meter halted.
struct Overflow;

impl Family {
    /// The family of `rule`, if it has rests.
    pub fn of(rule: &Arc<Equation>, kind: Kind) -> Option<Self> {
        if rule.rests == 0 {
            return None;
        }
        let singles = rule.lhs.inputs().len() - rule.rests;
        let rest = |input: usize| input.checked_sub(singles).map(RestId::new);
        let inputs: Vec<_> = (0..rule.lhs.inputs().len()).map(rest).collect();
        // Dead code is not matched, so its lengths need not occur.
        let live = (kind == Kind::Cartesian).then(|| normal_form(rule.searched()));
        let live = live.and_then(Result::ok);
        let searched = live.as_ref().unwrap_or(rule.searched());
        let mut family = Self {
            rule: rule.clone(),
            kind,
            readers: Vec::new(),
            rigid: Vec::new(),
        };
        let ignored = ignored_inputs(rule, searched);
        family.find_readers(searched, &inputs, Vec::new(), &ignored);
        Some(family)
    }

    /// Of the first inputs of `graph`, `inputs` has the rest that each stands for, `captured` the generator that
    /// makes it, and `ignored` whether the result is the same whatever it holds.
    fn find_readers<'g>(
        &mut self,
        graph: &'g Graph,
        inputs: &[Option<RestId>],
        captured: Vec<Option<&'g Op>>,
        ignored: &[bool],
    ) {
        let makers = makers(graph, captured);
        let rest = |wire: &WireId| inputs.get(wire.index()).copied().flatten();
        let is_ignored =
            |wire: &WireId| rest(wire).is_some() && ignored.get(wire.index()) == Some(&true);
        for edge in graph.edges() {
            let (op, read): (_, Vec<_>) = (edge.op(), edge.inputs().iter().map(rest).collect());
            for body in op.bodies() {
                let captured = edge.inputs().iter().map(|&wire| makers[wire]);
                self.find_readers(body, &read, captured.collect(), &[]);
            }
            let rests: Vec<_> = read.into_iter().flatten().collect();
            if op.is_box() || rests.is_empty() {
                continue;
            }
            let repeated = &edge.inputs()[op.inputs().len() - op.repeated_inputs().len()..];
            let is_anywhere =
                matches!(repeated, [before, _, after] if is_ignored(before) && is_ignored(after));
            let mut rigid = |maker: &Op| {
                let is_constant = maker.inputs().is_empty() && !maker.is_generic();
                let rigid = RigidArgument {
                    reader: op.name(),
                    op: maker.clone(),
                    is_interchangeable: is_anywhere && is_constant,
                };
                let key = rigid.key();
                self.rigid.push(rigid);
                key
            };
            let argument = |wire: &WireId| match rest(wire) {
                Some(rest) => Argument::Rest(rest),
                None => Argument::Single(makers[*wire].map(&mut rigid)),
            };
            let arguments = repeated.iter().map(argument).collect();
            self.readers.push(Reader {
                name: op.name(),
                singles: repeated.len() - rests.len(),
                rests,
                arguments,
            });
        }
    }

    /// The lengths in these graphs.
    pub fn lengths_in<'g>(&self, graphs: impl IntoIterator<Item = &'g Graph>) -> Lengths {
        let mut collector = LengthCollector::new(&self.rigid, Wanted::EveryMatch);
        graphs
            .into_iter()
            .for_each(|graph| collector.note_graph(graph));
        collector.lengths
    }

    /// The generators whose lengths decide which instances can match.
    pub(super) fn names(&self) -> impl Iterator<Item = &'static str> {
        self.readers.iter().map(|reader| reader.name)
    }

    /// Adds to `found` each instance whose rests give its left side only these `lengths`. They come in
    /// the order of the lengths, and then with earlier rests as narrow as can be. Their bytes are set aside on
    /// the meter. It spends no fuel on them, so that a run uses the same fuel whether or not they were cached.
    /// Says whether none was left out.
    pub fn instances(
        &self,
        lengths: &Lengths,
        found: &mut Vec<Equation>,
        meter: &mut Meter,
    ) -> bool {
        let mut search = WidthSearch {
            family: self,
            lengths,
            widths: IdVec::filled(self.rule.rests, None),
            work: 0,
            found,
            meter,
        };
        search.fit(&self.readers).is_continue()
    }

    /// About how much an instance of this [`size`] takes, with the plans that an engine compiles from it.
    fn bytes(&self, size: usize) -> usize {
        let per_port = match self.kind {
            Kind::Cartesian => 96,
            Kind::Monoidal => 32,
        };
        let edges = self.rule.searched().edge_count() + self.rule.rhs.edge_count();
        1024 + 512 * edges + per_port * size
    }

    /// `widths` has the number of wires for each input of the rule.
    fn instance(&self, widths: Vec<usize>) -> Result<Equation> {
        let rule = &*self.rule;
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
            instance.compute = Some(Compute(Arc::new(move |given| {
                let widths = &widths;
                code(&Bindings { widths, ..*given })
            })));
        }
        Ok(instance)
    }
}

/// For each input of a rule, whether it is read at one port of the left side and nowhere else.
fn ignored_inputs(rule: &Equation, searched: &Graph) -> Vec<bool> {
    let is_plain = rule.compute.is_none() && rule.premises.is_none();
    let (left, right) = (searched.use_counts(), rule.rhs.use_counts());
    let is_ignored = |wire| is_plain && left[wire] == 1 && right[wire] == 0;
    searched.inputs().map(is_ignored).collect()
}

/// A search for the widths that give each reader a length that occurs.
struct WidthSearch<'a> {
    family: &'a Family,
    lengths: &'a Lengths,
    widths: IdVec<RestId, Option<usize>>,
    work: usize,
    found: &'a mut Vec<Equation>,
    meter: &'a mut Meter,
}

impl WidthSearch<'_> {
    fn spend(&mut self, work: usize) -> ControlFlow<Overflow> {
        let clock_checks = self.work / WORK_PER_CLOCK_CHECK;
        self.work = self.work.saturating_add(work);
        if self.work > MAX_REST_WORK {
            return ControlFlow::Break(Overflow);
        }
        let compiling = Duration::from_nanos(self.work as u64 * COMPILING_NANOS);
        if self.work / WORK_PER_CLOCK_CHECK > clock_checks && self.meter.remaining() < compiling {
            self.meter.halt(Stop::TimeLimit);
            return ControlFlow::Break(Overflow);
        }
        ControlFlow::Continue(())
    }

    fn fit(&mut self, readers: &[Reader]) -> ControlFlow<Overflow> {
        let Some((reader, later)) = readers.split_first() else {
            return self.keep();
        };
        for length in self.lengths.from(reader.name, reader.singles) {
            self.divide(reader, length, later)?;
        }
        ControlFlow::Continue(())
    }

    /// Whether each rigid argument of `reader` can stand at its port, as far as the widths so far tell.
    fn rigid_arguments_fit(&self, reader: &Reader, length: usize) -> bool {
        let mut port = 0;
        for argument in &reader.arguments {
            port += match *argument {
                Argument::Rest(rest) => match self.widths[rest] {
                    Some(width) => width,
                    None => return true,
                },
                Argument::Single(Some(key))
                    if !self.lengths.may_have((reader.name, length), (key, port)) =>
                {
                    return false;
                }
                Argument::Single(_) => 1,
            };
        }
        true
    }

    /// Divides `length` among the rests of `reader` in every way that can match, and goes on to the `next` readers.
    fn divide(&mut self, reader: &Reader, length: usize, next: &[Reader]) -> ControlFlow<Overflow> {
        let (wires, rests) = (length - reader.singles, &reader.rests);
        self.spend(rests.len())?;
        if !self.rigid_arguments_fit(reader, length) {
            return ControlFlow::Continue(());
        }
        let taken = rests.iter().filter_map(|&rest| self.widths[rest]).sum();
        let Some(left) = wires.checked_sub(taken) else {
            return ControlFlow::Continue(());
        };
        let mut open = rests.iter().filter(|&&rest| self.widths[rest].is_none());
        let Some(&rest) = open.next() else {
            return match left {
                0 => self.fit(next),
                _ => ControlFlow::Continue(()),
            };
        };
        let most = left / rests.iter().filter(|&&other| other == rest).count();
        let is_last = open.all(|&other| other == rest);
        let least = if is_last { most } else { 0 };
        for width in least..=most {
            self.widths[rest] = Some(width);
            self.divide(reader, length, next)?;
        }
        self.widths[rest] = None;
        ControlFlow::Continue(())
    }

    fn keep(&mut self) -> ControlFlow<Overflow> {
        let rule = &*self.family.rule;
        let singles = std::iter::repeat_n(1, rule.lhs.inputs().len() - rule.rests);
        // A rest that nothing reads has no width, and is given no wires.
        let rests = self.widths.iter().map(|width| width.unwrap_or(0));
        let widths: Vec<_> = singles.chain(rests).collect();
        let sides = [rule.searched(), &rule.rhs].into_iter().chain(rule.tried());
        let size = sides.map(|side| size(side, &widths)).sum();
        self.spend(size)?;
        let bytes = self.family.bytes(size);
        if bytes > self.meter.limits.bytes {
            self.meter.halt(Stop::ByteLimit);
            return ControlFlow::Break(Overflow);
        }
        self.meter.set_aside(bytes);
        let instance = self.family.instance(widths);
        self.found
            .push(instance.expect("wider rests make no type larger and no box deeper"));
        ControlFlow::Continue(())
    }
}

/// The edges and ports of what [`widen`] would make.
fn size(graph: &Graph, widths: &[usize]) -> usize {
    let width = |wire: WireId| widths.get(wire.index()).copied().unwrap_or(1);
    let of = |edge: crate::model::Edge<'_>| {
        let read: Vec<_> = edge.inputs().iter().copied().map(width).collect();
        let inside = edge.op().bodies().iter().map(|body| size(body, &read));
        1 + read.iter().sum::<usize>() + inside.sum::<usize>()
    };
    graph.inputs().map(width).chain(graph.edges().map(of)).sum()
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
            Head::Generator(generator) if generator.is_variadic() => {
                let slot = op.slot().clone();
                Op::with_arity(generator, op.type_arguments(), slot, arguments.len())?
            }
            Head::Gap => Op::plain(Head::Gap, &wide.types_of(&arguments), op.outputs()),
            _ if op.is_box() => {
                let widths = Vec::from_iter(edge.inputs().iter().map(|&wire| images[wire].len()));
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
