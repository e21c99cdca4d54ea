//! Writing each kind of change to the log, just before it is made.
//!
//! A change is written as an equation between terms, in which each class stands as its witness. For example, when
//! `add(x, 0) => x` matches with `x` in a class whose witness is `f(a)`, the equation is `add(f(a), 0) = f(a)`. Its
//! step holds the same two sides over a placeholder for `x`.
//!
//! A method that fails has met a type past its stated limit. The change that it was to account for
//! then fails in the same way, and ends the run.

use smallvec::smallvec;

use super::log::{Log, LoggedStep, Wires};
use crate::bounds::MAX_TYPE_SIZE;
use crate::cartesian::egraph::binders::{Env, Term, TermId, Witnesses};
use crate::cartesian::egraph::ematch::{Ematch, Query};
use crate::cartesian::egraph::instance::{Cut, Instance};
use crate::cartesian::egraph::store::{ClassId, NodeId, Store, Sym, Symbol, Var};
use crate::cartesian::egraph::store::{FRESH, Level, PLACEHOLDERS};
use crate::diagram::term::Label;
use crate::engine::RootId;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result, Type};
use crate::proof::{Assumption, Reason};
use crate::rule::{Entry, Schema};

/// The log, with the parts of the e-graph that its terms are made from.
pub(crate) struct Recorder<'a> {
    pub log: &'a mut Log,
    pub store: &'a mut Store,
    pub witnesses: &'a mut Witnesses,
}

/// Writes the two sides of an equation over the given inputs.
type Sides<'a, R> = &'a dyn Fn(&mut R, &[TermId]) -> Result<[Wires; 2]>;

impl Recorder<'_> {
    /// How many equations and terms there are.
    pub fn mark(&self) -> (usize, usize) {
        let terms = self.witnesses.terms().ids().len();
        (self.log.equations().len(), terms)
    }

    /// Forgets what was recorded since a [mark](Self::mark).
    pub fn rewind(&mut self, (equations, terms): (usize, usize)) {
        self.log.truncate(equations);
        self.witnesses.terms_mut().truncate(terms);
    }

    fn witness(&self, class: ClassId) -> TermId {
        self.witnesses.of(self.store.find(class))
    }

    pub fn witnesses(&self, classes: &[ClassId]) -> Wires {
        classes.iter().map(|&class| self.witness(class)).collect()
    }

    pub fn node(&mut self, sym: Sym, args: &[TermId]) -> TermId {
        let terms = self.witnesses.terms_mut();
        terms.add(self.store.symbols(), sym, args.into(), NodeId::default())
    }

    fn term(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let sym = self.store.symbols_mut().intern(symbol);
        self.node(sym, args)
    }

    fn var_term(&mut self, var: Var) -> TermId {
        self.node(self.store.symbols().var_sym(var), &[])
    }

    fn bound_terms(&mut self, lam: Sym) -> Wires {
        let vars = self.store.symbols()[lam].vars.clone();
        vars.into_iter().map(|var| self.var_term(var)).collect()
    }

    fn edge_terms(&mut self, op: &Op, args: &[TermId]) -> Wires {
        let edge = self.term(Symbol::Edge(op.clone()), args);
        if op.outputs().len() == 1 {
            return smallvec![edge];
        }
        let port = |(port, &ty)| self.term(Symbol::Port(port, ty), &[edge]);
        (0..).zip(op.outputs()).map(port).collect()
    }

    fn substituted(&mut self, body: TermId, env: &[(Var, TermId)]) -> TermId {
        if env.is_empty() {
            return body;
        }
        let (vars, mut args): (_, Wires) = env.iter().copied().unzip();
        args.insert(0, body);
        self.term(Symbol::Let(vars), &args)
    }

    fn all_substituted(&mut self, bodies: &[TermId], env: &[(Var, TermId)]) -> Wires {
        let substituted = |&body: &TermId| self.substituted(body, env);
        bodies.iter().map(substituted).collect()
    }

    fn cut_term(&mut self, cut: &Cut, inner: TermId) -> TermId {
        let input = |input: &Option<ClassId>| input.map_or(inner, |class| self.witness(class));
        let inputs: Wires = cut.inputs.iter().map(input).collect();
        let edge = self.node(cut.edge, &inputs);
        cut.port.map_or(edge, |port| self.node(port, &[edge]))
    }

    /// The terms at the outputs of `graph`, taking the first alternative of each join.
    fn outputs(&mut self, graph: &Graph, inputs: &[TermId], instance: &Instance) -> Result<Wires> {
        graph.fold(inputs, |op, args| match op.head() {
            Head::Lam => {
                let sym = self.fresh_lam(op, instance)?;
                self.lam_term(op, sym, args, instance)
            }
            Head::Join => self.outputs(&op.bodies()[0], &args, instance),
            Head::Hole(hole) => {
                let hole = &instance.holes[hole];
                if let Some(cut) = &hole.cut {
                    return Ok(smallvec![self.cut_term(cut, args[0])]);
                }
                let env: Vec<_> = hole.env(args).collect();
                Ok(smallvec![self.substituted(self.witness(hole.class), &env)])
            }
            _ => Ok(self.edge_terms(&instance.binding.label(op)?, &args)),
        })
    }

    /// A label for the λ-box `op` whose variables nothing around or inside it uses.
    fn fresh_lam(&mut self, op: &Op, instance: &Instance) -> Result<Sym> {
        let level = FRESH + (op.depth() * MAX_TYPE_SIZE) as Level;
        let ty = op.outputs()[0].substitute(&instance.binding.types)?;
        Ok(self.store.symbols_mut().intern(Symbol::Lam(level, ty)))
    }

    fn lam_term(&mut self, op: &Op, sym: Sym, args: Wires, instance: &Instance) -> Result<Wires> {
        let inputs = [args, self.bound_terms(sym)].concat();
        let results = self.outputs(&op.bodies()[0], &inputs, instance)?;
        Ok(smallvec![self.node(sym, &results)])
    }

    /// Logs a step whose `sides` are made from the terms at its inputs.
    fn step(
        &mut self,
        (types, terms): (&[Type], &[TermId]),
        reason: Reason,
        sides: Sides<'_, Self>,
    ) -> Result<()> {
        let (mut placeholders, mut inputs) = (Wires::new(), Vec::with_capacity(terms.len()));
        for (level, (&ty, &term)) in (PLACEHOLDERS..).zip(types.iter().zip(terms)) {
            let sym = self.store.symbols_mut().intern(Symbol::Var(level, ty));
            placeholders.push(self.node(sym, &[]));
            // An input that a left side never reads has no term.
            inputs.extend((term != TermId::default()).then_some((sym, term)));
        }
        let concrete = sides(self, terms)?;
        let step = LoggedStep {
            sides: sides(self, &placeholders)?,
            inputs,
            reason,
            premises: Vec::new(),
        };
        self.log.add(concrete, Some(step));
        Ok(())
    }

    /// Logs a step that holds of these very terms, and so has no inputs.
    fn ground_step(&mut self, sides: [Wires; 2], reason: Reason, premises: &[TermId]) {
        let step = LoggedStep {
            sides: sides.clone(),
            inputs: Vec::new(),
            reason,
            premises: premises.as_chunks().0.to_vec(),
        };
        self.log.add(sides, Some(step));
    }

    /// Logs two terms that are one diagram.
    fn same(&mut self, a: TermId, b: TermId) {
        self.log.add([smallvec![a], smallvec![b]], None);
    }

    pub fn root(&mut self, graph: &Graph, inputs: &[Symbol]) {
        let input = |input: &Symbol| self.term(input.clone(), &[]);
        let inputs: Wires = inputs.iter().map(input).collect();
        let outputs = self.outputs(graph, &inputs, &Instance::default());
        let outputs = outputs.expect("a diagram has nothing to instantiate");
        self.log.add_root(outputs);
    }

    /// A λ-box is about to be added under the label `sym`.
    pub fn lam(&mut self, op: &Op, sym: Sym, args: &[ClassId], instance: &Instance) -> Result<()> {
        let fresh = self.fresh_lam(op, instance)?;
        let fresh = self.lam_term(op, fresh, self.witnesses(args), instance)?;
        let named = self.lam_term(op, sym, self.witnesses(args), instance)?;
        self.log.add([fresh, named], None);
        Ok(())
    }

    pub fn join(&mut self, op: &Op, args: &[ClassId], instance: &Instance) -> Result<()> {
        let args = self.witnesses(args);
        for alternative in &op.bodies()[1..] {
            let first = self.outputs(&op.bodies()[0], &args, instance)?;
            let other = self.outputs(alternative, &args, instance)?;
            self.ground_step([first, other], Reason::Assumed(Assumption::Join), &[]);
        }
        Ok(())
    }

    pub fn union(&mut self, roots: [RootId; 2]) {
        let sides = roots.map(|root| self.log.root(root).into());
        self.ground_step(sides, Reason::Assumed(Assumption::Union), &[]);
    }

    pub fn unite(&mut self, classes: [ClassId; 2]) {
        let sides = classes.map(|class| self.witnesses(&[class]));
        self.ground_step(sides, Reason::Assumed(Assumption::Union), &[]);
    }

    pub fn value(&mut self, class: ClassId, sym: Sym) {
        let sides = [self.witnesses(&[class]), smallvec![self.node(sym, &[])]];
        self.ground_step(sides, Reason::Assumed(Assumption::Value), &[]);
    }

    pub fn rule(
        &mut self,
        query: &Query,
        found: &Ematch,
        instance: &Instance,
        reason: Reason,
    ) -> Result<()> {
        let (dag, mut types, mut inputs) = (&query.pattern().dag, Vec::new(), Wires::new());
        for &input in dag.inputs.iter() {
            types.push(dag.wire_type(input).substitute(&instance.binding.types)?);
            inputs.push(self.witness(found.classes[input]));
        }
        let sides = |this: &mut Self, inputs: &[TermId]| {
            let left = this.left_terms(query, found, inputs, instance)?;
            let right = instance.binding.right(query.right());
            Ok([left, this.outputs(right, inputs, instance)?])
        };
        if query.equation.premise_count() == 0 {
            return self.step((&types, &inputs), reason, &sides);
        }
        let [mut left, right] = sides(self, &inputs)?;
        let mut premises: Wires = left.drain(right.len()..).collect();
        if let Some(tried) = query.equation.tried() {
            premises.extend(self.outputs(tried, &inputs, instance)?);
        }
        self.ground_step([left, right], reason, &premises);
        Ok(())
    }

    /// The terms at the outputs of the left side, and then the pairs of its matched premises.
    fn left_terms(
        &mut self,
        query: &Query,
        found: &Ematch,
        inputs: &[TermId],
        instance: &Instance,
    ) -> Result<Wires> {
        let (pattern, dag) = (query.pattern(), &query.pattern().dag);
        let mut terms = IdVec::filled(dag.ids().len(), TermId::default());
        for register in dag.ids().filter(|&register| dag.uses(register) > 0) {
            let node = &dag[register];
            let args: Wires = node.arguments.iter().map(|&arg| terms[arg]).collect();
            // A rule with no side condition has an empty instance, though it may hold a `_`.
            let hole = node.label.hole();
            let cut = hole.and_then(|hole| instance.holes.get(hole.index())?.cut.as_ref());
            terms[register] = match (&node.label, cut) {
                (Label::Input(_), _) => inputs[register.index()],
                (_, Some(cut)) => self.cut_term(cut, args[0]),
                (label, _) if label.is_wildcard() => self.witness(found.classes[register]),
                (Label::Var(_), _) => {
                    self.var_term(found.variable(query, register, self.store.symbols()))
                }
                (Label::Port(port, ty), _) => {
                    let ty = ty.substitute(&instance.binding.types)?;
                    self.term(Symbol::Port(*port, ty), &args)
                }
                _ => {
                    let sym = found.label(query, register);
                    self.node(sym.expect("each edge is an atom"), &args)
                }
            };
        }
        let premises = pattern.premises.as_flattened();
        let wires = pattern.outputs.iter().chain(premises);
        Ok(wires.map(|&wire| terms[wire]).collect())
    }

    /// The λ-box `lam` only applies `function` to its variables, through the edge `ev`.
    pub fn eta(&mut self, ev: Sym, lam: Sym, function: ClassId) {
        let op = &self.store.symbols()[ev].symbol.op().expect("it is an edge");
        let reason = Reason::Rule((&Entry::Schema(Schema::Eta)).into());
        let inputs = (&op.inputs()[..1], &[self.witness(function)][..]);
        let written = self.step(inputs, reason, &|this, function| {
            let bound = this.bound_terms(lam);
            let results = this.edge_terms(op, &[function, &bound].concat());
            Ok([smallvec![this.node(lam, &results)], function.into()])
        });
        written.expect("η makes no new type");
    }

    /// The edge `ev` applies the λ-box `lam`, whose body gives `results`, to `arguments`.
    pub fn beta(&mut self, ev: Sym, lam: Sym, results: &[TermId], arguments: &[TermId]) {
        let op = &self.store.symbols()[ev].symbol.op().expect("it is an edge");
        let vars = self.store.symbols()[lam].vars.clone();
        let reason = Reason::Rule((&Entry::Schema(Schema::Beta)).into());
        let written = self.step((&op.inputs()[1..], arguments), reason, &|this, given| {
            let function = this.node(lam, results);
            let redex = this.edge_terms(op, &[&[function], given].concat());
            let env: Vec<_> = vars.iter().copied().zip(given.iter().copied()).collect();
            Ok([redex, this.all_substituted(results, &env)])
        });
        written.expect("β makes no new type");
    }

    /// A β-redex with one result, under the `outer` substitution, is the body of its box under the `inner` one.
    /// The last entries of `inner` are the images of the arguments.
    pub fn reduction(&mut self, redex: TermId, [outer, inner]: [&Env; 2]) {
        let Term { sym: ev, args, .. } = self.witnesses.terms()[redex].clone();
        let (lam, arguments) = (self.witnesses.terms()[args[0]].clone(), &args[1..]);
        self.beta(ev, lam.sym, &lam.args, arguments);
        let (outer, mut inner) = (self.env_terms(outer, &[]), self.env_terms(inner, &[]));
        let (captured, mut own) = (inner.len() - arguments.len(), Vec::new());
        for ((var, image), &argument) in inner[captured..].iter_mut().zip(arguments) {
            own.push((*var, argument));
            *image = self.substituted(argument, &outer);
        }
        let reduct = self.substituted(lam.args[0], &own);
        let in_two_stages = self.substituted(reduct, &outer);
        let at_once = self.substituted(lam.args[0], &inner);
        self.same(in_two_stages, at_once);
    }

    /// The terms of a substitution. A variable that `renamed` lists gets that variable, and not the witness of its class.
    fn env_terms(&mut self, env: &Env, renamed: &[(Var, Var)]) -> Vec<(Var, TermId)> {
        let term = |&(var, class): &(Var, _)| match renamed.iter().find(|pair| pair.0 == var) {
            Some(&(_, image)) => (var, self.var_term(image)),
            None => (var, self.witness(class)),
        };
        env.iter().map(term).collect()
    }

    /// The variables of `whole` that `kept` lacks stand for themselves, so both do the same to `roots`.
    pub fn narrowing(&mut self, roots: &[ClassId], whole: &Env, kept: &Env) {
        let dropped = whole.iter().filter(|pair| !kept.contains(pair));
        let same: Vec<_> = dropped.map(|&(var, _)| (var, var)).collect();
        let sides = [whole, kept].map(|env| {
            let env = self.env_terms(env, &same);
            self.all_substituted(&self.witnesses(roots), &env)
        });
        self.log.add(sides, None);
    }

    /// `env` leaves `term` as it is, or `term` is one of its variables.
    pub fn leaf(&mut self, term: TermId, env: &Env) {
        let env = self.env_terms(env, &[]);
        let free = self.witnesses.terms().free(term);
        let replaced = env.iter().find(|(var, _)| free.contains(var));
        let substituted = self.substituted(term, &env);
        self.same(substituted, replaced.map_or(term, |&(_, image)| image));
    }

    /// A node under the `outer` substitution is its copy, with its arguments under the `inner` one.
    pub fn descent(&mut self, [sym, copy]: [Sym; 2], args: &[TermId], [outer, inner]: [&Env; 2]) {
        let bound = |sym| self.store.symbols().bound(sym).iter().copied();
        let renamed: Vec<_> = bound(sym).zip(bound(copy)).collect();
        let node = self.node(sym, args);
        let (outer, inner) = (self.env_terms(outer, &[]), self.env_terms(inner, &renamed));
        let images = self.all_substituted(args, &inner);
        let (substituted, copy) = (self.substituted(node, &outer), self.node(copy, &images));
        self.same(substituted, copy);
    }
}
