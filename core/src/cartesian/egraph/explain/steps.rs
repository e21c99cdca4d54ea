//! From the log to single steps.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Forest, Why};
use super::log::{Abstract, Log};
use crate::cartesian::egraph::binders::{TermArgs, TermId, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{NodeId, Sym, Symbol, Symbols};
use crate::engine::{Halted, RootId};
use crate::id::IdVec;
use crate::model::{Error, Head, Op, Result, Type};
use crate::proof::{Chain, Proof, Raw, cut_short};

id! { struct PlaceId; }

/// A place among the arguments of a term, or among the outputs of the root.
struct Place {
    above: Option<(PlaceId, Sym)>,
    args: TermArgs,
    positions: Vec<usize>,
}

enum Task {
    Prove(TermId, TermId),
    Follow(TermId, TermId, Why),
}

struct Explainer<'a> {
    log: &'a Log,
    forest: &'a Forest,
    terms: Terms,
    symbols: Symbols,
    inputs: &'a Interface,
    /// Within the proof of a premise: the inputs of the step that it serves, which stand in place of `inputs`.
    leaves: Option<Vec<Sym>>,
    places: IdVec<PlaceId, Place>,
    tasks: Vec<(PlaceId, Task)>,
    /// A closed term of each type. A proof may pass through a term with a variable that is out of
    /// scope, as from `0` to `x - x`, and then any wire will do for it.
    fillers: FxHashMap<Type, TermId>,
}

/// Adds to `chain` the steps between two roots that are equal.
pub(crate) fn explain(
    graph: &Classes,
    roots: [RootId; 2],
    inputs: &Interface,
    chain: &mut Chain,
) -> Result<()> {
    let log = graph.log().expect("there is a log");
    let terms = graph.witnesses().expect("a log needs witnesses").terms();
    let forest = &Forest::new(terms, log, chain.meter()).map_err(|Halted| cut_short())?;
    let mut explainer = Explainer {
        log,
        forest,
        leaves: None,
        terms: terms.clone(),
        symbols: graph.symbols().clone(),
        inputs,
        places: IdVec::default(),
        tasks: Vec::new(),
        fillers: FxHashMap::default(),
    };
    explainer.find_fillers();
    explainer.prove(roots.map(|root| log.root(root)), chain)
}

impl Explainer<'_> {
    /// Adds to `chain` the steps from one row of terms to another.
    fn prove(&mut self, rows: [&[TermId]; 2], chain: &mut Chain) -> Result<()> {
        let (log, forest, waiting) = (self.log, self.forest, self.tasks.len());
        self.descend(None, rows);
        while self.tasks.len() > waiting
            && let Some((place, task)) = self.tasks.pop()
        {
            chain.spend(1)?;
            match task {
                Task::Prove(from, to) => {
                    let path = forest.path(from, to).ok_or_else(|| {
                        Error::invalid("the record does not account for this equality")
                    })?;
                    self.tasks.extend(
                        path.into_iter()
                            .rev()
                            .map(|(from, to, why)| (place, Task::Follow(from, to, why))),
                    );
                }
                Task::Follow(from, to, Why::Congruence) => {
                    let (sym, args) = (
                        self.terms[from].sym,
                        [from, to].map(|term| self.terms[term].args.clone()),
                    );
                    self.descend(Some((place, sym)), [&args[0], &args[1]]);
                }
                Task::Follow(
                    _,
                    _,
                    Why::Logged {
                        equation,
                        port,
                        backward,
                    },
                ) => {
                    let Some(step) = &log.equations()[equation as usize].step else {
                        continue;
                    };
                    let leaves = self.leaves_of(step);
                    if let Some(mut raw) = self.step(place, step, port as usize, &leaves)? {
                        raw.premises = self.premises(step, leaves, chain)?;
                        chain.push(if backward { raw.reversed() } else { raw })?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The inputs of a step. With premises it has all those in scope, since their proofs may pass through any.
    fn leaves_of(&mut self, step: &Abstract) -> Vec<Sym> {
        let mut leaves =
            self.leaves(&[&step.sides[0], &step.sides[1], step.premises.as_flattened()].concat());
        if !step.premises.is_empty() {
            let inputs = self
                .inputs
                .inputs()
                .iter()
                .map(|input| self.symbols.intern(input.clone()));
            leaves = inputs.chain(leaves).unique().collect();
        }
        leaves
    }

    fn premises(
        &mut self,
        step: &Abstract,
        leaves: Vec<Sym>,
        chain: &mut Chain,
    ) -> Result<Option<Arc<[Proof]>>> {
        let mut proofs = Vec::new();
        for &[from, to] in &step.premises {
            let end = |term| {
                self.terms.graph_over(
                    &self.symbols,
                    &Interface::default(),
                    &leaves,
                    &[term],
                    &|_| None,
                )
            };
            let (ends, outer) = ([end(from)?, end(to)?], self.leaves.replace(leaves.clone()));
            proofs.push(chain.lemma(ends, |chain| self.prove([&[from], &[to]], chain))?);
            self.leaves = outer;
        }
        Ok((!proofs.is_empty()).then(|| proofs.into()))
    }

    fn find_fillers(&mut self) {
        let mut usable: IdVec<TermId, bool> = IdVec::default();
        for id in self.terms.ids() {
            let term = &self.terms[id];
            let symbol = &self.symbols[term.sym].symbol;
            let foreign = match *symbol {
                Symbol::Input(..) => self.inputs.position(symbol).is_none(),
                _ => false,
            };
            // The first term is the witness of no class.
            let fit =
                id != TermId::default() && !foreign && term.args.iter().all(|&arg| usable[arg]);
            usable.push(fit);
            if let Some(ty) = symbol.ty().filter(|_| fit && term.free.is_empty()) {
                self.fillers.entry(ty).or_insert(id);
            }
        }
    }

    /// Queues the proofs that take one row of arguments to another. Equal arguments change together.
    fn descend(&mut self, above: Option<(PlaceId, Sym)>, [from, to]: [&[TermId]; 2]) {
        let forest = self.forest;
        let is_body = |position: usize| {
            position == 0
                && above.is_some_and(|(_, sym)| matches!(self.symbols[sym].symbol, Symbol::Let(_)))
        };
        let key = |position: usize| {
            (
                forest.firsts[from[position]],
                forest.firsts[to[position]],
                is_body(position),
            )
        };
        let (mut args, mut tasks) = (TermArgs::from_slice(from), Vec::new());
        for wanted @ (a, b, _) in (0..from.len()).map(key).unique().filter(|(a, b, _)| a != b) {
            let positions = (0..from.len())
                .filter(|&position| key(position) == wanted)
                .collect_vec();
            tasks.push((
                Place {
                    above,
                    args: args.clone(),
                    positions: positions.clone(),
                },
                Task::Prove(a, b),
            ));
            positions
                .into_iter()
                .for_each(|position| args[position] = b);
        }
        for (place, task) in tasks.into_iter().rev() {
            self.tasks.push((self.places.add(place), task));
        }
    }

    fn term(&mut self, sym: Sym, args: TermArgs) -> TermId {
        self.terms.add(&self.symbols, sym, args, NodeId::default())
    }

    /// The free variables and the inputs that some terms read.
    fn leaves(&self, roots: &[TermId]) -> Vec<Sym> {
        let mut leaves = roots
            .iter()
            .flat_map(|&root| self.terms.free(root))
            .map(|&var| self.symbols.var_sym(var))
            .collect_vec();
        let (mut todo, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(term) = todo.pop() {
            leaves.extend(
                Some(self.terms[term].sym)
                    .filter(|&sym| matches!(self.symbols[sym].symbol, Symbol::Input(..))),
            );
            todo.extend(
                self.terms[term]
                    .args
                    .iter()
                    .filter(|&&arg| seen.insert(arg)),
            );
        }
        leaves.into_iter().sorted().dedup().collect()
    }

    /// One output of a step, at a place. There is none if a substitution drops that place.
    fn step(
        &mut self,
        mut place: PlaceId,
        step: &Abstract,
        port: usize,
        leaves: &[Sym],
    ) -> Result<Option<Raw>> {
        let mark = self.terms.ids().len();
        let side = |side: usize| {
            self.terms.graph_over(
                &self.symbols,
                &Interface::default(),
                leaves,
                &step.sides[side],
                &|_| None,
            )
        };
        let sides = [side(0)?, side(1)?];
        let argument = |&leaf: &Sym| {
            step.inputs
                .iter()
                .find(|input| input.0 == leaf)
                .map_or_else(|| self.term(leaf, TermArgs::new()), |input| input.1)
        };
        let (arguments, outputs) = (
            leaves.iter().map(argument).collect(),
            sides[0].output_types(),
        );
        let gap = self.symbols.intern(Symbol::Edge(Op::plain(
            Head::Gap,
            sides[0].input_types(),
            &outputs,
        )));
        let mut term = self.term(gap, arguments);
        if outputs.len() != 1 {
            let port = self
                .symbols
                .intern(Symbol::Port(port as u32, outputs[port]));
            term = self.term(port, TermArgs::from_slice(&[term]));
        }
        let roots = loop {
            let mut args = self.places[place].args.clone();
            self.places[place]
                .positions
                .iter()
                .for_each(|&position| args[position] = term);
            let Some((above, sym)) = self.places[place].above else {
                break args;
            };
            (place, term) = (above, self.term(sym, args));
        };
        let none = Interface::default();
        let (inputs, leaves) = self
            .leaves
            .as_deref()
            .map_or((self.inputs, &[][..]), |leaves| (&none, leaves));
        let context = self
            .terms
            .graph_over(&self.symbols, inputs, leaves, &roots, &|ty| {
                self.fillers.get(&ty).copied()
            })?;
        self.terms.truncate(mark);
        Ok(context
            .contains(&|op| op.head() == Head::Gap)
            .then(|| Raw::new(context, sides, step.reason.clone())))
    }
}
