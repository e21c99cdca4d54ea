//! Writing the work of a substitution to the log.
//!
//! Each equation here is between two ways to write one diagram, so it takes no step in a proof. For example,
//! `let x = a in f(x, y)` is `f(let x = a in x, y)`. A substitution in a term lists the slots of that term in order, so
//! the equations for a term and for its arguments meet.

use smallvec::smallvec;

use super::recorder::Recorder;
use crate::cartesian::egraph::binders::{AppliedTerm, AppliedTerms, TermId, Value};
use crate::cartesian::egraph::store::{Applied, ClassId, SPARE, Sym, Var, Vars, numbered};

/// The term in `values` that the index of each variable picks.
fn picked(vars: &[Var], values: &[AppliedTerm]) -> AppliedTerms {
    vars.iter().map(|var| var.under(values, &[])).collect()
}

impl Recorder<'_> {
    fn same(&mut self, a: AppliedTerm, b: AppliedTerm) {
        if a != b {
            self.log.add([smallvec![a], smallvec![b]], None);
        }
    }

    fn value_terms(&mut self, values: &[Value]) -> AppliedTerms {
        let term = |value: &Value| match value {
            Value::Var(var) => self.var_term(*var),
            Value::Class(class) => self.witness(class),
        };
        values.iter().map(term).collect()
    }

    /// A term, with these in its slots.
    fn filled(&mut self, term: TermId, values: AppliedTerms) -> AppliedTerm {
        let term = self.witnesses.terms().applied(term);
        self.substituted(term.clone(), &term.vars, values)
    }

    /// The witness of a class, with the term in `values` that the index of each of its variables picks.
    fn filled_class(&mut self, class: &Applied, values: &[AppliedTerm]) -> AppliedTerm {
        let values = picked(&class.vars, values);
        self.substituted(self.witness(class), &class.vars, values)
    }

    /// The arguments of a term, with terms for its `free` and `bound` variables.
    fn filled_args(
        &mut self,
        term: TermId,
        free: &[AppliedTerm],
        bound: &[AppliedTerm],
    ) -> AppliedTerms {
        let term = self.witnesses.terms()[term].clone();
        let arg = |(port, &arg)| {
            let values = term.vars_of(port).iter().map(|var| var.under(free, bound));
            self.filled(arg, values.collect())
        };
        term.args.iter().enumerate().map(arg).collect()
    }

    /// A class with these values in its slots is about to be copied, by way of its witness.
    pub fn start(&mut self, class: ClassId, values: &[Value]) {
        let (class, values) = (self.store.applied(class, 0), self.value_terms(values));
        let witness = self.witness(&class);
        let value = |&var: &Var| match values.get(var.index as usize) {
            Some(value) => value.clone(),
            None => self.var_term(var),
        };
        let own = witness.vars.iter().map(value).collect();
        let as_class = self.filled_class(&class, &values);
        let as_witness = self.filled(witness.id, own);
        self.same(as_class, as_witness);
    }

    /// A term is given only variables, or is itself one.
    pub fn leaf(&mut self, term: TermId, values: &[Value]) {
        let values = self.value_terms(values);
        let result = match &values[..] {
            [] => return,
            [value] if self.witnesses.terms()[term].args.is_empty() => value.clone(),
            _ => Applied::new(term, values.iter().map(|it| it.vars[0]).collect()),
        };
        let filled = self.filled(term, values);
        self.same(filled, result);
    }

    /// A term with values in its slots is its copy, which binds `bound`, over its arguments with theirs.
    pub fn descent(&mut self, term: TermId, values: &[Value], bound: &[Var]) {
        let (values, sym) = (self.value_terms(values), self.witnesses.terms()[term].sym);
        let inner = self.var_terms(bound);
        let args = self.filled_args(term, &values, &inner);
        let sides = (self.filled(term, values), self.node(sym, bound, &args));
        self.same(sides.0, sides.1);
    }

    /// A β-redex with one result and with values in its slots is the body of its box, given those and its arguments.
    pub fn reduction(&mut self, redex: TermId, values: &[Value]) {
        let terms = self.witnesses.terms();
        let slots = Vars::from_slice(terms[redex].slots());
        let args = terms[redex].args_under(&slots, &[]);
        let (lam, syms) = (args[0].id, [redex, args[0].id].map(|it| terms[it].sym));
        let bound = numbered(&self.store.symbols()[syms[1]].bound, SPARE / 2);
        let body = terms[lam].args_under(&args[0].vars, &bound).remove(0);
        self.beta_of_terms(syms, &bound, &[(body.clone(), &body.vars)], &args[1..]);

        let values = self.value_terms(values);
        let reduct = self.replaced((body.clone(), &body.vars), &bound, &args[1..]);
        let in_two_stages = self.substituted(reduct, &slots, values.clone());
        let arguments = self.filled_args(redex, &values, &[]);
        let captured = picked(&args[0].vars, &values);
        let at_once = self.filled_args(lam, &captured, &arguments[1..]).remove(0);
        self.same(in_two_stages, at_once);
    }

    /// A member of `class`, with a label and arguments, is about to be copied too. It has the `free` variables, and its copy
    /// binds `bound`. All its variables are numbered from zero, those of the class first, and `values` has one for each.
    pub fn member(
        &mut self,
        class: ClassId,
        (sym, own): (Sym, &[Var]),
        args: &[Applied],
        [free, bound]: [&[Var]; 2],
        values: &[Value],
    ) {
        let (class, values) = (self.store.applied(class, 0), self.value_terms(values));
        let member = self.node(sym, own, &self.witnesses(args));
        let [as_member, as_witness] = [member, self.witness(&class)]
            .map(|body| self.substituted(body, free, picked(free, &values)));
        let image = |arg| self.filled_class(arg, &values);
        let images: AppliedTerms = args.iter().map(image).collect();
        let copy = match args {
            [] => own[0].under(&values, &[]),
            _ => self.node(sym, bound, &images),
        };
        self.same(as_member, copy);
        let whole = self.filled_class(&class, &values);
        self.same(as_witness, whole);
    }
}
