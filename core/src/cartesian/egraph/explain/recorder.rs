//! Writing each kind of change to the log, just before it is made.
//!
//! A change is written as an equation between terms, in which each class stands as its witness. For example, when
//! `add(x, 0) => x` matches with `x` in a class whose witness is `f(a)`, the equation is `add(f(a), 0) = f(a)`. Its
//! step holds the same two sides over a placeholder for `x`.
//!
//! A method that fails has met a type past its stated limit. The change that it was to account for
//! then fails in the same way, and ends the run.

use smallvec::{SmallVec, smallvec};

use super::log::{Log, LoggedStep, Wires};
use crate::bounds::MAX_TYPE_SIZE;
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, TermArgs, TermId, Witnesses};
use crate::cartesian::egraph::ematch::{Named, Query};
use crate::cartesian::egraph::instance::{Hole, Instance};
use crate::cartesian::egraph::store::{Applied, ClassId, NodeId, SPARE, Store, Sym, Symbol, Var};
use crate::cartesian::egraph::store::{fold_open, numbered};
use crate::cartesian::egraph::tokens::nothing;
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

/// The position of a logged equation, and the first placeholder of its step.
pub(crate) type Example = (usize, TermId);

/// Writes the two sides of an equation over the given inputs.
type Sides<'a, R> = &'a dyn Fn(&mut R, &[AppliedTerm]) -> Result<[AppliedTerms; 2]>;

/// The term at each output of a graph or an edge, unless a type is past its stated limit.
type Outputs = Result<AppliedTerms>;

/// The terms of two roots. If only one has a token, the other gets that of no sink.
pub(super) fn rows(
    log: &Log,
    store: &Store,
    witnesses: &Witnesses,
    roots: [RootId; 2],
) -> [AppliedTerms; 2] {
    let count = log.roots[roots[0]].len().max(log.roots[roots[1]].len());
    let none = || {
        let class = store.lookup(store.symbols().find(&nothing())?, &[])?;
        Some(Applied::closed(witnesses.of(class)))
    };
    roots.map(|root| {
        let terms = log.roots[root].iter().cloned();
        terms.chain(std::iter::from_fn(none)).take(count).collect()
    })
}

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

    pub(super) fn witness(&self, class: &Applied) -> AppliedTerm {
        (self.witnesses).applied(self.store, &self.store.resolve(class))
    }

    pub(super) fn witnesses(&self, classes: &[Applied]) -> AppliedTerms {
        classes.iter().map(|class| self.witness(class)).collect()
    }

    /// A term that binds `own`, or that is the variable `own`.
    pub(super) fn node(&mut self, sym: Sym, own: &[Var], args: &[AppliedTerm]) -> AppliedTerm {
        let terms = self.witnesses.terms_mut();
        terms.add_open(self.store.symbols(), (sym, own), args)
    }

    fn term(&mut self, symbol: Symbol, args: &[AppliedTerm]) -> AppliedTerm {
        let sym = self.store.symbols_mut().intern(symbol);
        self.node(sym, &[], args)
    }

    pub(super) fn var_term(&mut self, var: Var) -> AppliedTerm {
        self.node(var.sym, &[var], &[])
    }

    pub(super) fn var_terms(&mut self, vars: &[Var]) -> AppliedTerms {
        vars.iter().map(|&var| self.var_term(var)).collect()
    }

    fn edge_terms(&mut self, op: &Op, args: &[AppliedTerm]) -> AppliedTerms {
        let edge = [self.term(Symbol::Edge(op.clone()), args)];
        if op.outputs().len() == 1 {
            return edge.into_iter().collect();
        }
        let port = |(port, &ty)| self.term(Symbol::Port(port, ty), &edge);
        (0..).zip(op.outputs()).map(port).collect()
    }

    /// `body` with a term for each of `vars`.
    pub(super) fn substituted(
        &mut self,
        body: AppliedTerm,
        vars: &[Var],
        mut terms: AppliedTerms,
    ) -> AppliedTerm {
        if vars.is_empty() {
            return body;
        }
        let symbol = Symbol::Let(vars.iter().map(|var| var.sym).collect());
        let sym = self.store.symbols_mut().intern(symbol);
        terms.insert(0, body);
        self.node(sym, vars, &terms)
    }

    /// The same, where only the `replaced` among `vars` get other terms than themselves.
    pub(super) fn replaced(
        &mut self,
        (body, vars): (AppliedTerm, &[Var]),
        replaced: &[Var],
        terms: &[AppliedTerm],
    ) -> AppliedTerm {
        let term = |var: &Var| match replaced.iter().position(|it| it == var) {
            Some(position) => terms[position].clone(),
            None => self.var_term(*var),
        };
        let terms = vars.iter().map(term).collect();
        self.substituted(body, vars, terms)
    }

    fn hole_term(&mut self, hole: &Hole, args: &[AppliedTerm]) -> AppliedTerm {
        let Some(cut) = &hole.cut else {
            let body = (self.witness(&hole.class), &hole.class.vars[..]);
            return self.replaced(body, &hole.replaced, args);
        };
        let input = |input: &Option<Applied>| match input {
            Some(class) => self.witness(class),
            None => args[0].clone(),
        };
        let inputs: AppliedTerms = cut.inputs.iter().map(input).collect();
        let edge = self.node(cut.edge, &[], &inputs);
        match cut.port {
            Some(port) => self.node(port, &[], &[edge]),
            None => edge,
        }
    }

    /// The terms at the outputs of `graph`, taking the first alternative of each join.
    fn outputs(&mut self, graph: &Graph, inputs: &[AppliedTerm], instance: &Instance) -> Outputs {
        fold_open(graph, inputs, &mut |op, args| match op.head() {
            Head::Lam => self.lam_term(op, args, instance),
            Head::Join => self.outputs(&op.bodies()[0], &args, instance),
            _ => self.unboxed(op, &args, instance),
        })
    }

    /// It is not inlined, since its caller recurses once for each box.
    #[inline(never)]
    fn unboxed(&mut self, op: &Op, args: &[AppliedTerm], instance: &Instance) -> Outputs {
        let Head::Hole(hole) = op.head() else {
            return Ok(self.edge_terms(&instance.binding.label(op)?, args));
        };
        Ok(smallvec![self.hole_term(&instance.holes[hole], args)])
    }

    fn lam_term(&mut self, op: &Op, mut args: AppliedTerms, instance: &Instance) -> Outputs {
        let ty = op.outputs()[0].substitute(&instance.binding.types)?;
        let sym = self.store.symbols_mut().intern(Symbol::Lam(ty));
        // Its variables are chosen by its depth, so that nothing around or inside it has them.
        let first = SPARE / 2 + (op.depth() * MAX_TYPE_SIZE) as u32;
        let bound = numbered(&self.store.symbols()[sym].bound, first);
        args.extend(self.var_terms(&bound));
        let results = self.outputs(&op.bodies()[0], &args, instance)?;
        Ok(smallvec![self.node(sym, &bound, &results)])
    }

    /// Logs a step whose `sides` are made from the terms at its inputs.
    fn step(
        &mut self,
        (types, terms): (&[Type], &[AppliedTerm]),
        reason: Reason,
        sides: Sides<'_, Self>,
    ) -> Result<()> {
        let concrete = sides(self, terms)?.map(Wires::from_iter);
        let (mut placeholders, mut inputs) = (AppliedTerms::new(), Vec::with_capacity(terms.len()));
        for (position, (&ty, term)) in (0..).zip(types.iter().zip(terms)) {
            let placeholder = Symbol::Placeholder(position, ty);
            let sym = self.store.symbols_mut().intern(placeholder);
            placeholders.push(self.node(sym, &[], &[]));
            // An input that a left side never reads has no term.
            inputs.extend((term.id != Default::default()).then(|| (sym, term.clone())));
        }
        let step = LoggedStep {
            sides: sides(self, &placeholders)?.map(Wires::from_iter),
            inputs,
            reason,
            premises: Vec::new(),
        };
        self.log.add(concrete, Some(step));
        Ok(())
    }

    /// Logs a step that holds of these very terms, and so has no inputs.
    fn ground_step(&mut self, sides: [AppliedTerms; 2], reason: Reason, premises: &[AppliedTerm]) {
        let sides = sides.map(Wires::from_iter);
        let step = LoggedStep {
            sides: sides.clone(),
            inputs: Vec::new(),
            reason,
            premises: premises.as_chunks().0.to_vec(),
        };
        self.log.add(sides, Some(step));
    }

    pub fn root(&mut self, graph: &Graph, inputs: &[Symbol]) {
        let input = |input: &Symbol| self.term(input.clone(), &[]);
        let inputs: AppliedTerms = inputs.iter().map(input).collect();
        let outputs = self.outputs(graph, &inputs, &Instance::default());
        let outputs = outputs.expect("a diagram has nothing to instantiate");
        self.log.roots.push(outputs.into_iter().collect());
    }

    pub fn join(&mut self, op: &Op, args: &[Applied], instance: &Instance) -> Result<()> {
        let args = self.witnesses(args);
        for alternative in &op.bodies()[1..] {
            let first = self.outputs(&op.bodies()[0], &args, instance)?;
            let other = self.outputs(alternative, &args, instance)?;
            self.ground_step([first, other], Reason::Assumed(Assumption::Join), &[]);
        }
        Ok(())
    }

    pub fn union(&mut self, roots: [RootId; 2]) {
        let sides = rows(self.log, self.store, self.witnesses, roots);
        self.ground_step(sides, Reason::Assumed(Assumption::Union), &[]);
    }

    pub fn unite(&mut self, classes: [Applied; 2]) {
        let sides = classes.map(|class| self.witnesses(&[class]));
        self.ground_step(sides, Reason::Assumed(Assumption::Union), &[]);
    }

    pub fn value(&mut self, class: &Applied, sym: Sym) {
        let terms = [self.witness(class), self.node(sym, &[], &[])];
        let sides = terms.map(|term| smallvec![term]);
        self.ground_step(sides, Reason::Assumed(Assumption::Value), &[]);
    }

    pub fn rule(
        &mut self,
        query: &Query,
        named: &Named,
        instance: &Instance,
        reason: Reason,
    ) -> Result<()> {
        let (dag, mut types, mut inputs) = (&query.pattern().dag, Vec::new(), AppliedTerms::new());
        for &input in dag.inputs.iter() {
            types.push(dag.wire_type(input).substitute(&instance.binding.types)?);
            inputs.push(self.witness(&named.wires[input]));
        }
        let sides = |this: &mut Self, inputs: &[AppliedTerm]| {
            let left = this.left_terms(query, named, inputs, instance)?;
            let right = instance.binding.right(query.right());
            Ok([left, this.outputs(right, inputs, instance)?])
        };
        if query.equation.premise_count() == 0 {
            return self.step((&types, &inputs), reason, &sides);
        }
        let [mut left, right] = sides(self, &inputs)?;
        let mut premises: AppliedTerms = left.drain(right.len()..).collect();
        if let Some(tried) = query.equation.tried() {
            premises.extend(self.outputs(tried, &inputs, instance)?);
        }
        self.ground_step([left, right], reason, &premises);
        Ok(())
    }

    /// Logs a closed match of the rule that the `earlier` equation was of. That rule is plain and has no `_`, so its sides
    /// are the same over the placeholders. The match has these classes at its `inputs`.
    pub fn rule_again(&mut self, (earlier, first): Example, inputs: impl Iterator<Item = ClassId>) {
        let old = self.log.equations()[earlier].step.as_deref();
        let old = old.expect("it is of a rule");
        let witness = |class| self.witnesses.of(self.store.find(class));
        let mut made: SmallVec<[TermId; 16]> = inputs.map(witness).collect();
        let given = made.iter().filter(|&&term| term != TermId::default());
        let inputs = old.inputs.iter().zip(given);
        let inputs = inputs.map(|(old, &term)| (old.0, Applied::closed(term)));
        let step = LoggedStep {
            sides: old.sides.clone(),
            inputs: inputs.collect(),
            reason: old.reason.clone(),
            premises: Vec::new(),
        };
        // The placeholders, and then the terms over them, were made one after another.
        let last = step.sides.iter().flatten().map(|it| it.id).max();
        let (terms, first) = (self.witnesses.terms_mut(), first.index());
        for term in (first + made.len()..=last.unwrap_or_default().index()).map(TermId::new) {
            let copy = |arg: &TermId| made[arg.index() - first];
            let args = match &terms[term].args[..] {
                [a, b] => TermArgs::from_buf([copy(a), copy(b)]),
                args => args.iter().map(copy).collect(),
            };
            made.push(terms.add(terms[term].sym, args, NodeId::default()));
        }
        let copy = |term: &AppliedTerm| Applied::closed(made[term.id.index() - first]);
        let sides = step.sides.each_ref().map(|side| match &side[..] {
            [only] => Wires::from_buf([copy(only)]),
            side => side.iter().map(copy).collect(),
        });
        self.log.add(sides, Some(step));
    }

    /// The equation that was just logged, which is of a rule with inputs.
    pub fn example(&self) -> Option<Example> {
        let (terms, symbols) = (self.witnesses.terms(), self.store.symbols());
        let is_first =
            |&term: &TermId| matches!(symbols[terms[term].sym].symbol, Symbol::Placeholder(0, _));
        Some((self.log.equations().len() - 1, terms.ids().rfind(is_first)?))
    }

    /// The terms at the outputs of the left side, and then the pairs of its matched premises.
    fn left_terms(
        &mut self,
        query: &Query,
        named: &Named,
        inputs: &[AppliedTerm],
        instance: &Instance,
    ) -> Outputs {
        let (pattern, dag) = (query.pattern(), &query.pattern().dag);
        let mut terms = IdVec::filled(dag.ids().len(), AppliedTerm::default());
        for register in dag.ids().filter(|&register| dag.uses(register) > 0) {
            let node = &dag[register];
            let args: AppliedTerms = node.arguments.iter().map(|&it| terms[it].clone()).collect();
            // A rule with no side condition has an empty instance, though it may hold a `_`.
            let hole = node.label.hole();
            let hole = hole.and_then(|hole| instance.holes.get(hole.index()));
            let filled = hole.filter(|hole| hole.cut.is_some() || hole.abstraction.is_some());
            terms[register] = match (&node.label, filled) {
                (Label::Input(_), _) => inputs[register.index()].clone(),
                (_, Some(hole)) => self.hole_term(hole, &args),
                (label, _) if label.is_wildcard() => self.witness(&named.wires[register]),
                (Label::Var(_), _) => self.var_term(named.variable(register)),
                (Label::Port(port, ty), _) => {
                    let ty = ty.substitute(&instance.binding.types)?;
                    self.term(Symbol::Port(*port, ty), &args)
                }
                (label, _) => {
                    let sym = named.label(query, register).expect("each edge is an atom");
                    self.node(sym, &named.variables(label.bound()), &args)
                }
            };
        }
        let premises = pattern.premises.as_flattened();
        let wires = pattern.outputs.iter().chain(premises);
        Ok(wires.map(|&wire| terms[wire].clone()).collect())
    }

    /// Two graphs over these `inputs` are equal modulo the declared laws.
    pub fn rearrange(&mut self, sides: [&Graph; 2], inputs: &[Applied]) {
        let reason = Reason::Rule((&Entry::Schema(Schema::Rearrange)).into());
        let inputs = (sides[0].input_types(), &self.witnesses(inputs)[..]);
        let written = self.step(inputs, reason, &|this, inputs| {
            let [a, b] = sides.map(|side| this.outputs(side, inputs, &Instance::default()));
            Ok([a?, b?])
        });
        written.expect("a diagram has nothing to instantiate");
    }

    /// A λ-box with the label `lam` only applies `function` to its variables.
    pub fn eta(&mut self, lam: Sym, function: &Applied) {
        let info = &self.store.symbols()[lam];
        let bound = numbered(&info.bound, SPARE / 2);
        let ty = info.symbol.ty().expect("it is a function");
        let reason = Reason::Rule((&Entry::Schema(Schema::Eta)).into());
        let function = [self.witness(function)];
        let written = self.step((&[ty], &function), reason, &|this, function| {
            let args = [function, &this.var_terms(&bound)].concat();
            let results = this.edge_terms(&Op::ev(ty), &args);
            Ok([smallvec![this.node(lam, &bound, &results)], function.into()])
        });
        written.expect("η makes no new type");
    }

    /// An edge applies a λ-box, which binds `bound` in `body`, to `arguments`. Those two have the labels `syms`.
    pub fn beta(&mut self, syms: [Sym; 2], bound: &[Var], body: &[Applied], arguments: &[Applied]) {
        let results = Vec::from_iter(body.iter().map(|it| (self.witness(it), &it.vars[..])));
        self.beta_of_terms(syms, bound, &results, &self.witnesses(arguments));
    }

    /// The same for terms. Each result comes with the variables that its substitution is to list.
    pub(super) fn beta_of_terms(
        &mut self,
        [ev, lam]: [Sym; 2],
        bound: &[Var],
        results: &[(AppliedTerm, &[Var])],
        arguments: &[AppliedTerm],
    ) {
        let op = &self.store.symbols()[ev].symbol.op().expect("it is an edge");
        let reason = Reason::Rule((&Entry::Schema(Schema::Beta)).into());
        let body: AppliedTerms = results.iter().map(|it| it.0.clone()).collect();
        let written = self.step((&op.inputs()[1..], arguments), reason, &|this, given| {
            let function = this.node(lam, bound, &body);
            let redex = this.edge_terms(op, &[&[function], given].concat());
            let reduct = |result| this.replaced(result, bound, given);
            Ok([redex, results.iter().cloned().map(reduct).collect()])
        });
        written.expect("β makes no new type");
    }
}
