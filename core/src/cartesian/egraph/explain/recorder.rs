//! Writing each kind of change to the log.
//!
//! A method that fails has met a type past its stated limit. The change that it was to account for
//! then fails in the same way, and ends the run.

use smallvec::{SmallVec, smallvec};

use super::log::{FRESH, Log, LoggedStep, PLACEHOLDERS};
use crate::bounds::MAX_TYPE_SIZE;
use crate::cartesian::egraph::binders::{Env, Redex, TermArgs, TermId, Witnesses};
use crate::cartesian::egraph::build::{Cut, Instance};
use crate::cartesian::egraph::ematch::{Ematch, Query, Snapshot};
use crate::cartesian::egraph::store::{ClassId, Level, NodeId, Store, Sym, Symbol, Var};
use crate::diagram::term::Label;
use crate::engine::RootId;
use crate::id::{Id, IdVec};
use crate::model::{Graph, Head, Op, Result, Type};
use crate::proof::{Assumption, Reason};
use crate::rule::{Entry, Schema};

/// The log, with the parts of the e-graph that its terms are made from.
pub(crate) struct Recorder<'a> {
    log: &'a mut Log,
    store: &'a mut Store,
    witnesses: &'a mut Witnesses,
}

/// How far the log and the e-graph had got at some moment.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    equations: usize,
    terms: usize,
    version: u64,
}

type Wires = SmallVec<[TermId; 4]>;

/// Writes the two sides of an equation over the given inputs.
type Sides<'a, R> = &'a dyn Fn(&mut R, &[TermId]) -> Result<[Wires; 2]>;

impl<'a> Recorder<'a> {
    pub fn new(log: &'a mut Log, store: &'a mut Store, witnesses: &'a mut Witnesses) -> Self {
        Self {
            log,
            store,
            witnesses,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            equations: self.log.equations().len(),
            terms: self.witnesses.terms().ids().len(),
            version: self.store.version(),
        }
    }

    /// Forgets what was recorded since `mark`, if the e-graph has not changed since.
    pub fn forget_if_idle(&mut self, mark: Mark) {
        if self.store.version() == mark.version {
            self.log.truncate(mark.equations);
            self.witnesses.terms_mut().truncate(mark.terms);
        }
    }

    fn witness(&self, class: ClassId) -> TermId {
        self.witnesses.of(self.store.find(class))
    }

    fn witnesses(&self, classes: &[ClassId]) -> Wires {
        classes.iter().map(|&class| self.witness(class)).collect()
    }

    fn node(&mut self, sym: Sym, args: &[TermId]) -> TermId {
        self.witnesses.terms_mut().add(
            self.store.symbols(),
            sym,
            TermArgs::from_slice(args),
            NodeId::default(),
        )
    }

    fn term(&mut self, symbol: Symbol, args: &[TermId]) -> TermId {
        let sym = self.store.symbols_mut().intern(symbol);
        self.node(sym, args)
    }

    fn var_term(&mut self, var: Var) -> TermId {
        self.node(self.store.symbols().var_sym(var), &[])
    }

    fn bound_terms(&mut self, lam: Sym) -> Vec<TermId> {
        let vars = self.store.symbols()[lam].vars.clone();
        vars.into_iter().map(|var| self.var_term(var)).collect()
    }

    fn edge_terms(&mut self, op: Op, args: &[TermId]) -> Wires {
        let edge = self.term(Symbol::Edge(op.clone()), args);
        match op.outputs() {
            [_] => smallvec![edge],
            types => (0..)
                .zip(types)
                .map(|(port, &ty)| self.term(Symbol::Port(port, ty), &[edge]))
                .collect(),
        }
    }

    fn substituted(&mut self, body: TermId, env: &[(Var, TermId)]) -> TermId {
        if env.is_empty() {
            return body;
        }
        let args: Vec<_> = std::iter::once(body)
            .chain(env.iter().map(|&(_, term)| term))
            .collect();
        self.term(
            Symbol::Let(env.iter().map(|&(var, _)| var).collect()),
            &args,
        )
    }

    fn cut_term(&mut self, cut: &Cut, inner: TermId) -> TermId {
        let inputs: Wires = cut
            .inputs
            .iter()
            .map(|input| input.map_or(inner, |class| self.witness(class)))
            .collect();
        let edge = self.node(cut.edge, &inputs);
        cut.port.map_or(edge, |port| self.node(port, &[edge]))
    }

    /// The terms at the outputs of `graph`, taking the first alternative of each join.
    fn graph_terms(
        &mut self,
        graph: &Graph,
        inputs: &[TermId],
        instance: &Instance,
    ) -> Result<Wires> {
        graph.fold(inputs, |op, args| {
            Ok(match op.head() {
                Head::Lam => {
                    let sym = self.fresh_lam(op, instance)?;
                    smallvec![self.lam_term(op, sym, args, instance)?]
                }
                Head::Join => self.graph_terms(&op.bodies()[0], &args, instance)?,
                Head::Hole(hole) => {
                    let hole = &instance.holes[hole];
                    if let Some(cut) = &hole.cut {
                        return Ok(smallvec![self.cut_term(cut, args[0])]);
                    }
                    let env: Vec<_> = hole.env(args).collect();
                    smallvec![self.substituted(self.witness(hole.class), &env)]
                }
                _ => self.edge_terms(instance.binding.label(op)?, &args),
            })
        })
    }

    /// A label for the λ-box `op` whose variables nothing around or inside it uses.
    fn fresh_lam(&mut self, op: &Op, instance: &Instance) -> Result<Sym> {
        let level = FRESH + (op.depth() * MAX_TYPE_SIZE) as Level;
        let ty = op.outputs()[0].substitute(&instance.binding.types)?;
        Ok(self.store.symbols_mut().intern(Symbol::Lam(level, ty)))
    }

    fn lam_term(
        &mut self,
        op: &Op,
        sym: Sym,
        mut args: Wires,
        instance: &Instance,
    ) -> Result<TermId> {
        args.extend(self.bound_terms(sym));
        let results = self.graph_terms(&op.bodies()[0], &args, instance)?;
        Ok(self.node(sym, &results))
    }

    /// A step whose `sides` are made from the terms at its inputs.
    fn step(
        &mut self,
        inputs: &[(Type, TermId)],
        reason: Reason,
        sides: Sides<'_, Self>,
    ) -> Result<()> {
        let symbols = self.store.symbols_mut();
        let mut inputs: Vec<_> = (PLACEHOLDERS..)
            .zip(inputs)
            .map(|(level, &(ty, term))| (symbols.intern(Symbol::Var(level, ty)), term))
            .collect();
        let placeholders: Vec<_> = inputs.iter().map(|&(sym, _)| self.node(sym, &[])).collect();
        let concrete = sides(
            self,
            &inputs.iter().map(|&(_, term)| term).collect::<Vec<_>>(),
        )?;
        // An input that a left side never reads has no term.
        inputs.retain(|&(_, term)| term != TermId::default());
        let sides = sides(self, &placeholders)?.map(Wires::into_vec);
        self.log.add(
            concrete.map(Wires::into_vec),
            Some(LoggedStep {
                sides,
                inputs,
                reason,
                premises: Vec::new(),
            }),
        );
        Ok(())
    }

    fn assumed(&mut self, sides: [Vec<TermId>; 2], assumption: Assumption) {
        let step = LoggedStep {
            sides: sides.clone(),
            inputs: Vec::new(),
            reason: Reason::Assumed(assumption),
            premises: Vec::new(),
        };
        self.log.add(sides, Some(step));
    }

    pub fn root(&mut self, graph: &Graph, inputs: &[Symbol]) {
        let input = |input: &Symbol| self.term(input.clone(), &[]);
        let inputs: Vec<_> = inputs.iter().map(input).collect();
        let outputs = self.graph_terms(graph, &inputs, &Instance::default());
        self.log.add_root(
            outputs
                .expect("a diagram has nothing to instantiate")
                .into_vec(),
        );
    }

    /// A λ-box is about to be added under the label `sym`.
    pub fn lam(&mut self, op: &Op, sym: Sym, args: &[ClassId], instance: &Instance) -> Result<()> {
        let [fresh, named] = [self.fresh_lam(op, instance)?, sym]
            .map(|sym| self.lam_term(op, sym, self.witnesses(args), instance));
        self.log.add([vec![fresh?], vec![named?]], None);
        Ok(())
    }

    pub fn join(&mut self, op: &Op, args: &[ClassId], instance: &Instance) -> Result<()> {
        for alternative in &op.bodies()[1..] {
            let [first, other] = [&op.bodies()[0], alternative]
                .map(|body| self.graph_terms(body, &self.witnesses(args), instance));
            self.assumed([first?.into_vec(), other?.into_vec()], Assumption::Join);
        }
        Ok(())
    }

    pub fn union(&mut self, roots: [RootId; 2]) {
        self.assumed(
            roots.map(|root| self.log.root(root).to_vec()),
            Assumption::Union,
        );
    }

    pub fn unite(&mut self, classes: [ClassId; 2]) {
        self.assumed(
            classes.map(|class| vec![self.witness(class)]),
            Assumption::Union,
        );
    }

    pub fn value(&mut self, class: ClassId, sym: Sym) {
        let value = self.node(sym, &[]);
        self.assumed([vec![self.witness(class)], vec![value]], Assumption::Value);
    }

    pub fn rule(
        &mut self,
        query: &Query,
        found: &Ematch,
        instance: &Instance,
        reason: Reason,
    ) -> Result<()> {
        let (dag, mut inputs) = (&query.pattern().dag, Vec::new());
        for &input in dag.inputs.iter() {
            let ty = dag.wire_type(input).substitute(&instance.binding.types)?;
            inputs.push((ty, self.witness(found.classes[input])));
        }
        let sides = |this: &mut Self, inputs: &[TermId]| {
            Ok([
                this.left_terms(query, found, inputs, instance)?,
                this.graph_terms(instance.binding.right(query.right()), inputs, instance)?,
            ])
        };
        if query.equation.premise_count() == 0 {
            return self.step(&inputs, reason, &sides);
        }
        let inputs: Wires = inputs.iter().map(|&(_, term)| term).collect();
        let [mut left, right] = sides(self, &inputs)?.map(Wires::into_vec);
        let mut premises = left.split_off(right.len());
        if let Some(tried) = query.equation.tried() {
            premises.extend(self.graph_terms(tried, &inputs, instance)?);
        }
        let step = LoggedStep {
            sides: [left, right],
            inputs: Vec::new(),
            reason,
            premises: premises.as_chunks().0.to_vec(),
        };
        self.log.add(step.sides.clone(), Some(step));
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
        let dag = &query.pattern().dag;
        let mut terms = IdVec::filled(dag.ids().len(), TermId::default());
        for register in dag.ids().filter(|&register| dag.uses(register) > 0) {
            let args: Vec<_> = dag[register]
                .arguments
                .iter()
                .map(|&argument| terms[argument])
                .collect();
            terms[register] = match &dag[register].label {
                Label::Input(_) => inputs[register.index()],
                // A rule with no side condition has an empty instance, though it may hold a `_`.
                label if label.is_wildcard() => match label
                    .hole()
                    .and_then(|hole| instance.holes.get(hole.index())?.cut.as_ref())
                {
                    Some(cut) => self.cut_term(cut, args[0]),
                    None => self.witness(found.classes[register]),
                },
                Label::Var(_) => {
                    self.var_term(query.variable(register, found, self.store.symbols()))
                }
                Label::Port(port, ty) => self.term(
                    Symbol::Port(*port, ty.substitute(&instance.binding.types)?),
                    &args,
                ),
                _ => self.node(
                    query
                        .matched(register, found)
                        .expect("each edge is an atom"),
                    &args,
                ),
            };
        }
        Ok(query
            .pattern()
            .outputs
            .iter()
            .chain(query.pattern().premises.as_flattened())
            .map(|&output| terms[output])
            .collect())
    }

    pub fn schema(&mut self, snapshot: &Snapshot, schema: Schema, Redex { ev, lam }: Redex<'_>) {
        let symbols = self.store.symbols();
        let op = symbols[ev.sym].symbol.op().expect("`ev` is an edge");
        let args: Vec<_> = op
            .inputs()
            .iter()
            .copied()
            .zip(self.witnesses(snapshot.args(ev)))
            .collect();
        let results = self.witnesses(snapshot.args(lam));
        let reason = Reason::Rule((&Entry::Schema(schema)).into());
        let written = if schema == Schema::Eta {
            self.step(&args[..1], reason, &|this, function| {
                let bound = this.bound_terms(lam.sym);
                let results = this.edge_terms(op.clone(), &[function, &bound].concat());
                Ok([smallvec![this.node(lam.sym, &results)], function.into()])
            })
        } else {
            self.beta(&op, lam.sym, &results, &args[1..])
        };
        written.expect("β and η make no new type");
    }

    fn beta(
        &mut self,
        ev: &Op,
        lam: Sym,
        results: &[TermId],
        arguments: &[(Type, TermId)],
    ) -> Result<()> {
        let (vars, reason) = (
            self.store.symbols()[lam].vars.clone(),
            Reason::Rule((&Entry::Schema(Schema::Beta)).into()),
        );
        self.step(arguments, reason, &|this, arguments| {
            let function = this.node(lam, results);
            let env: Vec<_> = vars
                .iter()
                .copied()
                .zip(arguments.iter().copied())
                .collect();
            Ok([
                this.edge_terms(ev.clone(), &[&[function], arguments].concat()),
                results
                    .iter()
                    .map(|&result| this.substituted(result, &env))
                    .collect(),
            ])
        })
    }

    /// A β-redex with one result, under the first substitution, is the body of its box under the second. That
    /// ends with the image of each argument.
    pub fn reduction(&mut self, redex: TermId, [outer, inner]: [&Env; 2]) {
        let terms = self.witnesses.terms();
        let (ev, lam) = (terms[redex].clone(), terms[terms[redex].args[0]].clone());
        let op = self.store.symbols()[ev.sym]
            .symbol
            .op()
            .expect("`ev` is an edge");
        let typed: Vec<_> = op
            .inputs()
            .iter()
            .copied()
            .zip(ev.args.iter().copied())
            .skip(1)
            .collect();
        self.beta(&op, lam.sym, &lam.args, &typed)
            .expect("β makes no new type");
        let (outer, mut inner) = (self.env_terms(outer, &[]), self.env_terms(inner, &[]));
        let (captured, mut own) = (inner.len() - typed.len(), Vec::new());
        for ((var, image), &argument) in inner[captured..].iter_mut().zip(&ev.args[1..]) {
            own.push((*var, argument));
            *image = self.substituted(argument, &outer);
        }
        let reduct = self.substituted(lam.args[0], &own);
        let sides = [
            self.substituted(reduct, &outer),
            self.substituted(lam.args[0], &inner),
        ];
        self.log.add(sides.map(|side| vec![side]), None);
    }

    /// The terms of a substitution. A variable that `renamed` lists gets that variable, and not the witness of its class.
    fn env_terms(&mut self, env: &Env, renamed: &[(Var, Var)]) -> Vec<(Var, TermId)> {
        let term = |&(var, class): &(Var, ClassId)| match renamed.iter().find(|pair| pair.0 == var)
        {
            Some(&(_, image)) => (var, self.var_term(image)),
            None => (var, self.witness(class)),
        };
        env.iter().map(term).collect()
    }

    /// The variables of `whole` that `kept` lacks stand for themselves.
    pub fn narrowing(&mut self, roots: &[ClassId], whole: &Env, kept: &Env) {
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
        self.log.add(sides, None);
    }

    /// `env` leaves `term` as it is, or `term` is one of its variables.
    pub fn leaf(&mut self, term: TermId, env: &Env) {
        let env = self.env_terms(env, &[]);
        let free = self.witnesses.terms().free(term);
        let image = env
            .iter()
            .find(|(var, _)| free.contains(var))
            .map_or(term, |&(_, image)| image);
        let substituted = self.substituted(term, &env);
        self.log.add([vec![substituted], vec![image]], None);
    }

    pub fn variable(&mut self, sym: Sym, env: &Env) {
        let variable = self.node(sym, &[]);
        self.leaf(variable, env);
    }

    /// A node under the first substitution is its copy, with its arguments under the second.
    pub fn descent(&mut self, [sym, copy]: [Sym; 2], args: &[TermId], [outer, inner]: [&Env; 2]) {
        let bound = |sym| self.store.symbols().bound(sym).iter().copied();
        let renamed: Vec<_> = bound(sym).zip(bound(copy)).collect();
        let node = self.node(sym, args);
        let (outer, inner) = (self.env_terms(outer, &[]), self.env_terms(inner, &renamed));
        let images: Vec<_> = args
            .iter()
            .map(|&arg| self.substituted(arg, &inner))
            .collect();
        let sides = [
            vec![self.substituted(node, &outer)],
            vec![self.node(copy, &images)],
        ];
        self.log.add(sides, None);
    }

    /// As [`Self::descent`], for a node over classes.
    pub fn member(&mut self, syms: [Sym; 2], args: &[ClassId], envs: [&Env; 2]) {
        self.descent(syms, &self.witnesses(args), envs);
    }
}
