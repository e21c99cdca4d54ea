//! What a cartesian e-graph records for proofs: equations between terms, whose congruence closure holds all that it knows.
//!
//! Each is written just before the change that it accounts for, over the witnesses of that moment. A
//! substitution is a term of its own, and moving it past one node is an equation that takes no step,
//! since both sides are one diagram. So whatever short cut substitution takes through a class,
//! congruence takes too.

use super::Classes;
use super::build::Filling;
use super::query::{Query, Register};
use super::schemas::Pair;
use super::search::Found;
use super::snapshot::Snapshot;
use super::store::{ClassId, NodeId};
use super::substitute::Env;
use super::symbols::{Level, Sym, Symbol, Var};
use super::terms::{TermArgs, TermId};
use crate::diagram::term::Label;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Type, WireId};
use crate::proof::{Assumption, Reason};
use crate::rule::{Entry, Schema};

/// Levels from here up are never in a class. They stand for the inputs of a step.
pub(super) const PLACEHOLDERS: Level = 1 << 30;
/// Nor are these. A λ-box takes them by its height, so that it can capture nothing.
pub(super) const FRESH: Level = 1 << 31;

#[derive(Clone, Default)]
pub(crate) struct Log {
    pub equations: Vec<Logged>,
    /// The terms of each root's outputs.
    pub roots: Vec<Vec<TermId>>,
}

#[derive(Clone)]
pub(crate) struct Logged {
    pub sides: [Vec<TermId>; 2],
    /// Absent if the sides are one diagram.
    pub step: Option<Box<Abstract>>,
}

/// A step, with variables in place of the terms at its inputs.
#[derive(Clone)]
pub(crate) struct Abstract {
    pub sides: [Vec<TermId>; 2],
    pub inputs: Vec<(Sym, TermId)>,
    pub reason: Reason,
}

impl Classes {
    pub fn start_log(&mut self) {
        self.enable_binders();
        self.log = Some(Log::default());
    }

    pub(super) fn witness(&self, class: ClassId) -> TermId {
        self.binders
            .as_ref()
            .expect("a log needs witnesses")
            .witnesses[self.find(class)]
    }

    fn witnesses(&self, classes: &[ClassId]) -> Vec<TermId> {
        classes.iter().map(|&class| self.witness(class)).collect()
    }

    fn node(&mut self, sym: Sym, args: &[TermId]) -> TermId {
        self.binders
            .as_mut()
            .expect("a log needs witnesses")
            .terms
            .add(
                &self.symbols,
                sym,
                TermArgs::from_slice(args),
                NodeId::default(),
            )
    }

    fn term(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let sym = self.symbols.intern(symbol);
        self.node(sym, args)
    }

    fn variables(&mut self, sym: Sym) -> Vec<TermId> {
        self.symbols[sym]
            .vars
            .clone()
            .into_iter()
            .map(|var| self.node(self.symbols.vars[var].1, &[]))
            .collect()
    }

    fn edge_terms(&mut self, op: Op, args: &[TermId]) -> Vec<TermId> {
        let edge = self.term(Symbol::Edge(op.clone()), args);
        match op.outputs() {
            [_] => vec![edge],
            types => (0..)
                .zip(types)
                .map(|(port, &ty)| self.term(Symbol::Port(port, ty), &[edge]))
                .collect(),
        }
    }

    fn substituted(&mut self, body: TermId, env: &[(Var, TermId)]) -> TermId {
        let args: Vec<_> = std::iter::once(body)
            .chain(env.iter().map(|&(_, term)| term))
            .collect();
        if env.is_empty() {
            body
        } else {
            self.term(
                Symbol::Let(env.iter().map(|&(var, _)| var).collect()),
                &args,
            )
        }
    }

    fn write(&mut self, sides: [Vec<TermId>; 2], step: Option<Abstract>) {
        self.log
            .as_mut()
            .expect("there is a log")
            .equations
            .push(Logged {
                sides,
                step: step.map(Box::new),
            });
    }

    /// A step whose `sides` are made from the terms at its inputs.
    fn write_step(
        &mut self,
        inputs: &[(Type, TermId)],
        reason: Reason,
        sides: impl Fn(&mut Self, &[TermId]) -> Option<[Vec<TermId>; 2]>,
    ) -> Option<()> {
        let mut inputs: Vec<_> = (PLACEHOLDERS..)
            .zip(inputs)
            .map(|(level, &(ty, term))| (self.symbols.intern(Symbol::Var(level, ty)), term))
            .collect();
        let placeholders: Vec<_> = inputs.iter().map(|&(sym, _)| self.node(sym, &[])).collect();
        let concrete = sides(
            self,
            &inputs.iter().map(|&(_, term)| term).collect::<Vec<_>>(),
        )?;
        // An input that a left side never reads has no term.
        inputs.retain(|&(_, term)| term != TermId::default());
        let step = Abstract {
            sides: sides(self, &placeholders)?,
            inputs,
            reason,
        };
        self.write(concrete, Some(step));
        Some(())
    }

    /// Runs `change`, and forgets what it recorded if the e-graph is as it was.
    #[inline]
    pub(super) fn recording<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        let marks = self
            .log
            .as_ref()
            .zip(self.binders.as_ref())
            .map(|(log, binders)| (log.equations.len(), binders.terms.all.len(), self.version()));
        let result = change(self);
        if let Some((equations, terms, _)) = marks.filter(|marks| marks.2 == self.version())
            && let Some((log, binders)) = self.log.as_mut().zip(self.binders.as_mut())
        {
            log.equations.truncate(equations);
            binders.terms.all.truncate(terms);
        }
        result
    }

    /// The terms at the outputs of `graph`, taking the first alternative of each join.
    fn graph_terms(
        &mut self,
        graph: &Graph,
        inputs: &[TermId],
        filling: &Filling,
    ) -> Option<Vec<TermId>> {
        let mut wires: IdVec<WireId, TermId> = inputs.to_vec().into();
        for edge in graph.edges() {
            let args: Vec<_> = edge.inputs().iter().map(|&wire| wires[wire]).collect();
            wires.extend(match edge.op().head() {
                Head::Lam => vec![self.lam_term(edge.op(), None, args, filling)?],
                Head::Join => self.graph_terms(&edge.op().bodies()[0], &args, filling)?,
                Head::Hole(hole) => {
                    let (body, vars) = &filling.holes[hole.index()];
                    vec![
                        self.substituted(
                            self.witness(*body),
                            &vars
                                .iter()
                                .zip(args)
                                .filter_map(|(var, arg)| Some(((*var)?, arg)))
                                .collect::<Vec<_>>(),
                        ),
                    ]
                }
                _ => self.edge_terms(filling.binding.label(edge.op()).ok()?, &args),
            });
        }
        Some(graph.outputs().iter().map(|&wire| wires[wire]).collect())
    }

    fn lam_term(
        &mut self,
        op: &Op,
        sym: Option<Sym>,
        mut args: Vec<TermId>,
        filling: &Filling,
    ) -> Option<TermId> {
        let (level, ty) = (
            FRESH + (op.depth() * crate::bounds::MAX_TYPE_SIZE) as Level,
            op.outputs()[0].substitute(&filling.binding.types).ok()?,
        );
        let sym = sym.unwrap_or_else(|| self.symbols.intern(Symbol::Lam(level, ty)));
        args.extend(self.variables(sym));
        let results = self.graph_terms(&op.bodies()[0], &args, filling)?;
        Some(self.node(sym, &results))
    }

    pub(super) fn log_root(&mut self, graph: &Graph) -> Option<()> {
        self.log.as_ref()?;
        let inputs: Vec<_> = (0..)
            .zip(graph.input_types())
            .map(|(position, &ty)| self.term(Symbol::Input(position, ty), &[]))
            .collect();
        let outputs = self.graph_terms(graph, &inputs, &Filling::default())?;
        self.log.as_mut()?.roots.push(outputs);
        Some(())
    }

    /// A λ-box is about to be added under the label `sym`.
    pub(super) fn log_lam(
        &mut self,
        op: &Op,
        sym: Sym,
        args: &[ClassId],
        filling: &Filling,
    ) -> Option<()> {
        self.log.as_ref()?;
        let [fresh, named] =
            [None, Some(sym)].map(|sym| self.lam_term(op, sym, self.witnesses(args), filling));
        self.write([vec![fresh?], vec![named?]], None);
        Some(())
    }

    pub(super) fn log_join(&mut self, op: &Op, args: &[ClassId], filling: &Filling) -> Option<()> {
        self.log.as_ref()?;
        for alternative in &op.bodies()[1..] {
            let sides = [&op.bodies()[0], alternative]
                .map(|body| self.graph_terms(body, &self.witnesses(args), filling));
            self.log_assumed([sides[0].clone()?, sides[1].clone()?], Assumption::Join);
        }
        Some(())
    }

    fn log_assumed(&mut self, sides: [Vec<TermId>; 2], assumption: Assumption) {
        self.write_step(&[], Reason::Assumed(assumption), |_, _| Some(sides.clone()));
    }

    pub fn log_union(&mut self, roots: [usize; 2]) -> Option<()> {
        let log = self.log.as_ref()?;
        self.log_assumed(roots.map(|root| log.roots[root].clone()), Assumption::Union);
        Some(())
    }

    pub(super) fn log_value(&mut self, class: ClassId, sym: Sym) {
        if self.log.is_some() {
            let value = self.node(sym, &[]);
            self.log_assumed([vec![self.witness(class)], vec![value]], Assumption::Value);
        }
    }

    pub(super) fn log_match(
        &mut self,
        query: &Query,
        found: &Found,
        filling: &Filling,
    ) -> Option<()> {
        self.log.as_ref()?;
        let (pattern, equation) = (&query.pattern, &query.pattern.equation);
        let rule = (&Entry::Equation(equation.clone())).into();
        let mut bound = filling.binding.clone();
        bound.values.truncate(equation.bound_values);
        let unaided = !self.has_analyses()
            || bound.complete(equation, None).as_ref() == Some(&filling.binding);
        let typed = |&input: &Register| {
            Some((
                pattern
                    .dag
                    .wire_type(input)
                    .substitute(&filling.binding.types)
                    .ok()?,
                self.witness(found.classes[input]),
            ))
        };
        let inputs = pattern
            .dag
            .inputs
            .iter()
            .map(typed)
            .collect::<Option<Vec<_>>>()?;
        let reason = if unaided {
            Reason::Rule(rule)
        } else {
            Reason::Assumed(Assumption::Facts(rule))
        };
        self.write_step(&inputs, reason, |graph, inputs| {
            Some([
                graph.left_terms(query, found, inputs, filling)?,
                graph.graph_terms(&query.right, inputs, filling)?,
            ])
        })
    }

    fn left_terms(
        &mut self,
        query: &Query,
        found: &Found,
        inputs: &[TermId],
        filling: &Filling,
    ) -> Option<Vec<TermId>> {
        let dag = &query.pattern.dag;
        let mut terms = IdVec::filled(dag.ids().len(), TermId::default());
        for register in dag.ids().filter(|&register| dag.uses(register) > 0) {
            let args: Vec<_> = dag[register]
                .arguments
                .iter()
                .map(|&argument| terms[argument])
                .collect();
            terms[register] = match &dag[register].label {
                Label::Input(_) => inputs[register.index()],
                label if label.is_wildcard() => self.witness(found.classes[register]),
                Label::Var(_) => self.node(query.variable(register, found, &self.symbols)?, &[]),
                Label::Port(port, ty) => self.term(
                    Symbol::Port(*port, ty.substitute(&filling.binding.types).ok()?),
                    &args,
                ),
                _ => self.node(
                    found.syms[query
                        .atoms
                        .iter()
                        .position(|atom| atom.register == register)?],
                    &args,
                ),
            };
        }
        Some(
            query
                .pattern
                .outputs
                .iter()
                .map(|&output| terms[output])
                .collect(),
        )
    }

    pub(super) fn log_schema(
        &mut self,
        snapshot: &Snapshot,
        schema: Schema,
        Pair { ev, lam }: Pair<'_>,
    ) -> Option<()> {
        self.log.as_ref()?;
        let op = self.symbols[ev.sym].symbol.op()?;
        let args: Vec<_> = op
            .inputs()
            .iter()
            .copied()
            .zip(self.witnesses(snapshot.args(&self.symbols, ev)))
            .collect();
        let (results, reason) = (
            self.witnesses(snapshot.args(&self.symbols, lam)),
            Reason::Rule((&Entry::Schema(schema)).into()),
        );
        if schema == Schema::Eta {
            return self.write_step(&args[..1], reason, |graph, function| {
                let bound = graph.variables(lam.sym);
                let results = graph.edge_terms(op.clone(), &[function, &bound].concat());
                Some([vec![graph.node(lam.sym, &results)], function.to_vec()])
            });
        }
        self.write_step(&args[1..], reason, |graph, arguments| {
            let (function, env) = (
                graph.node(lam.sym, &results),
                graph.symbols[lam.sym]
                    .vars
                    .iter()
                    .copied()
                    .zip(arguments.iter().copied())
                    .collect::<Vec<_>>(),
            );
            Some([
                graph.edge_terms(op.clone(), &[&[function], arguments].concat()),
                results
                    .iter()
                    .map(|&result| graph.substituted(result, &env))
                    .collect(),
            ])
        })
    }

    /// The terms of a substitution, with the variables themselves in place of those that `literal` lists.
    fn env_terms(&mut self, env: &Env, literal: &[(Var, Var)]) -> Vec<(Var, TermId)> {
        let term = |&(var, class): &(Var, ClassId)| match literal
            .iter()
            .find(|(replaced, _)| *replaced == var)
        {
            Some(&(_, image)) => (var, self.node(self.symbols.vars[image].1, &[])),
            None => (var, self.witness(class)),
        };
        env.iter().map(term).collect()
    }

    /// The variables of `whole` that `kept` lacks stand for themselves.
    pub(super) fn log_narrowing(&mut self, roots: &[ClassId], whole: &Env, kept: &Env) {
        let same: Vec<_> = whole
            .iter()
            .filter(|pair| !kept.contains(pair))
            .map(|&(var, _)| (var, var))
            .collect();
        let sides = [whole, kept].map(|env| {
            let env = self.env_terms(env, &same);
            roots
                .iter()
                .map(|&root| self.substituted(self.witness(root), &env))
                .collect()
        });
        self.write(sides, None);
    }

    /// `env` leaves `term` as it is, or `term` is one of its variables.
    pub(super) fn log_leaf(&mut self, term: TermId, env: &Env) -> Option<()> {
        self.log.as_ref()?;
        let env = self.env_terms(env, &[]);
        let free = self.binders.as_ref()?.terms.free(term);
        let image = env
            .iter()
            .find(|(var, _)| free.contains(var))
            .map_or(term, |&(_, image)| image);
        let substituted = self.substituted(term, &env);
        self.write([vec![substituted], vec![image]], None);
        Some(())
    }

    pub(super) fn log_variable(&mut self, sym: Sym, env: &Env) -> Option<()> {
        self.log.as_ref()?;
        let variable = self.node(sym, &[]);
        self.log_leaf(variable, env)
    }

    /// A node under the first substitution is its copy, with its arguments under the second.
    pub(super) fn log_descent(
        &mut self,
        [sym, copy]: [Sym; 2],
        args: &[TermId],
        [outer, inner]: [&Env; 2],
    ) {
        let renamed: Vec<_> = self
            .symbols
            .bound(sym)
            .iter()
            .copied()
            .zip(self.symbols.bound(copy).iter().copied())
            .collect();
        let (node, outer, inner) = (
            self.node(sym, args),
            self.env_terms(outer, &[]),
            self.env_terms(inner, &renamed),
        );
        let images: Vec<_> = args
            .iter()
            .map(|&arg| self.substituted(arg, &inner))
            .collect();
        let sides = [
            vec![self.substituted(node, &outer)],
            vec![self.node(copy, &images)],
        ];
        self.write(sides, None);
    }

    pub(super) fn log_member(&mut self, syms: [Sym; 2], args: &[ClassId], envs: [&Env; 2]) {
        if self.log.is_some() {
            self.log_descent(syms, &self.witnesses(args), envs);
        }
    }
}
