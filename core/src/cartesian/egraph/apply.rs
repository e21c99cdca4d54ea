//! Checking a match's side conditions, and adding its right side.

use smallvec::SmallVec;

use super::Classes;
use super::build::{Filling, Hole};
use super::facts::Known;
use super::query::{Binder, Flat, Make, Query, Source, Wildcard};
use super::search::{Found, Sink};
use super::store::{Args, ClassId, Packed};
use super::substitute::Effort;
use super::symbols::{Sym, Symbol, Var};
use crate::diagram::term::Label;
use crate::rule::Binding;
use crate::run::RuleReport;

/// Applies each match as it comes.
pub(super) struct Applier<'a, 'e> {
    pub graph: &'a mut Classes,
    pub query: &'a Query,
    pub effort: &'a mut Effort<'e>,
    pub report: &'a mut RuleReport,
}

/// A sink that applies what it is sent, at once or later.
pub(super) trait Applying<'a, 'e>: Sink {
    #[cfg_attr(
        not(feature = "rayon"),
        allow(dead_code, reason = "only threads look behind a sink")
    )]
    fn applier(&mut self) -> &mut Applier<'a, 'e>;
}

impl<'a, 'e> Applying<'a, 'e> for Applier<'a, 'e> {
    fn applier(&mut self) -> &mut Self {
        self
    }
}

impl Sink for Applier<'_, '_> {
    fn take(&mut self, found: &mut Found) -> bool {
        let version = self.graph.version();
        self.graph.recording(|graph| {
            Applier {
                graph,
                query: self.query,
                effort: self.effort,
                report: self.report,
            }
            .apply(found)
        });
        self.count(version)
    }

    #[inline]
    fn tick(&mut self) -> bool {
        self.effort.meter.tick()
    }
}

impl Applier<'_, '_> {
    /// Counts an application if the graph has changed since `version`, and says whether the run may go on.
    #[inline]
    fn count(&mut self, version: u64) -> bool {
        if self.graph.version() == version {
            return self.effort.meter.tick();
        }
        self.report.applications += 1;
        self.graph.may_go_on(self.effort.meter)
    }

    /// Applies a match that has no side condition, and says whether the run may go on.
    pub fn add_plain(&mut self, flat: &Flat, found: &mut Found) -> bool {
        let version = self.graph.version();
        self.graph.recording(|graph| {
            if graph.log.is_some() {
                graph.log_match(self.query, found, &Filling::default());
            }
            graph.add_flat(flat, found, |_, make, syms| make.known_sym(syms))
        });
        self.count(version)
    }

    fn apply(&mut self, found: &mut Found) -> Option<()> {
        let (graph, query) = (&mut *self.graph, self.query);
        let (filling, inputs) = graph.admit(query, found)?;
        self.report.matches += 1;
        graph.log_match(query, found, &filling);
        if let Some(flat) = &query.flat {
            return graph.add_flat(flat, found, |graph, make, syms| match &make.source {
                Source::Generic(op) => self
                    .effort
                    .meter
                    .within_bounds(graph.symbols.instance(op, &filling.binding)),
                _ => make.known_sym(syms),
            });
        }
        let rights = graph.build(&query.right, &inputs, &filling, self.effort)?;
        for (left, right) in graph
            .outputs(query, found, &filling.binding)?
            .into_iter()
            .zip(rights)
        {
            graph.union(left, right);
        }
        Some(())
    }
}

impl Make {
    #[inline]
    pub fn known_sym(&self, matched: &[Sym]) -> Option<Sym> {
        match self.source {
            Source::Fixed(sym) => Some(sym),
            Source::Matched(atom) => Some(matched[atom]),
            Source::Generic(_) => None,
        }
    }
}

impl Classes {
    /// The class of one edge of a flat right side, if it is there already.
    #[inline]
    fn find_made(&self, make: &Make, sym: Sym, found: &Found) -> Option<ClassId> {
        let arg = |register| self.find(found.classes[register]);
        match make.args[..] {
            [a, b] => self.store.lookup_narrow(sym, Packed([arg(a), arg(b)])),
            _ => self.store.lookup(
                sym,
                &make
                    .args
                    .iter()
                    .map(|&register| arg(register))
                    .collect::<Args>(),
            ),
        }
    }

    #[inline]
    fn add_flat(
        &mut self,
        flat: &Flat,
        found: &mut Found,
        mut sym_of: impl FnMut(&mut Self, &Make, &[Sym]) -> Option<Sym>,
    ) -> Option<()> {
        for make in &flat.makes {
            let sym = sym_of(self, make, &found.syms)?;
            found.classes[make.result] = self
                .find_made(make, sym, found)
                .unwrap_or_else(|| self.make(make, sym, found));
        }
        for &(left, right) in &flat.unions {
            let (left, right) = (found.classes[left], found.classes[right]);
            if left != right && self.find(left) != self.find(right) {
                self.union(left, right);
            }
        }
        Some(())
    }

    /// Makes a new edge. An output goes straight into the class that it is to join.
    #[inline(never)]
    fn make(&mut self, make: &Make, sym: Sym, found: &Found) -> ClassId {
        let arg = |register| self.find(found.classes[register]);
        let class = make.joins.map(arg);
        match make.args[..] {
            [a, b] => self.insert(sym, &[arg(a), arg(b)], class),
            _ => self.insert(
                sym,
                &make.args.iter().copied().map(arg).collect::<Args>(),
                class,
            ),
        }
    }

    /// What the right side is to be filled with, and its inputs, if every side condition holds.
    pub(super) fn admit(&self, query: &Query, found: &Found) -> Option<(Filling, Args)> {
        let (dag, equation) = (&query.pattern.dag, &query.pattern.equation);
        let binding = self.bind(query, found)?;
        let var = |binder: Binder| self.symbols[found.syms[binder.atom]].vars[binder.index];
        if query
            .unshadowed
            .iter()
            .any(|&(outer, lam)| self.symbols[found.syms[lam]].vars.contains(&var(outer)))
        {
            return None;
        }
        let mut holes = Vec::new();
        for wildcard in &query.wildcards {
            let hole = self.in_scope(
                wildcard,
                found.classes[wildcard.register],
                dag[wildcard.register].arguments.len(),
                var,
            )?;
            holes.extend(dag[wildcard.register].label.hole().map(|_| hole));
        }
        let inputs: Args = dag
            .inputs
            .iter()
            .map(|&input| found.classes[input])
            .collect();
        let binding = binding.complete(
            equation,
            Some(&Known {
                graph: self,
                wires: &inputs,
            }),
        )?;
        Some((Filling { binding, holes }, inputs))
    }

    fn bind(&self, query: &Query, found: &Found) -> Option<Binding> {
        let dag = &query.pattern.dag;
        let mut binding = Binding::new(&query.pattern.equation);
        let fits = query
            .atoms
            .iter()
            .zip(&found.syms)
            .filter(|(atom, _)| atom.exact.is_none())
            .all(|(atom, &sym)| {
                let sym = if atom.family.is_some() {
                    sym
                } else {
                    self.store.nodes[self.store.classes[found.classes[atom.register]].origin].sym
                };
                match (&dag[atom.register].label, &self.symbols[sym].symbol) {
                    (Label::Edge(ours), Symbol::Edge(theirs)) if atom.family.is_some() => {
                        binding.bind_label(ours, theirs)
                    }
                    (ours, theirs) => ours
                        .ty()
                        .zip(theirs.ty())
                        .is_some_and(|(ours, theirs)| binding.bind_type(ours, theirs)),
                }
            });
        fits.then_some(binding)
    }

    /// The wildcard as a hole, unless its class depends on a variable that it may not see.
    fn in_scope(
        &self,
        wildcard: &Wildcard,
        class: ClassId,
        arity: usize,
        var: impl Fn(Binder) -> Var,
    ) -> Option<Hole> {
        let mut replaced = smallvec::smallvec![None; arity];
        let mut inner = SmallVec::<[Var; 4]>::new();
        for &(binder, listed) in &wildcard.under {
            let var = var(binder);
            match listed {
                _ if inner.contains(&var) => {}
                Some(position) => replaced[position] = Some(var),
                None if self.free(class).contains(&var) => return None,
                None => {}
            }
            inner.push(var);
        }
        Some((class, replaced))
    }

    /// The class at each output of the left side. A port that nothing has used yet is made now.
    fn outputs(&mut self, query: &Query, found: &Found, binding: &Binding) -> Option<Args> {
        let dag = &query.pattern.dag;
        let class = |&output: &super::query::Register| match dag[output].label {
            Label::Port(port, ty) => {
                let sym = self
                    .symbols
                    .intern(Symbol::Port(port, ty.substitute(&binding.types).ok()?));
                Some(self.add(sym, &[found.classes[dag[output].arguments[0]]]))
            }
            _ => Some(found.classes[output]),
        };
        query.pattern.outputs.iter().map(class).collect()
    }
}
