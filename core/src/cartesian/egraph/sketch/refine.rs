//! Splitting classes by the goals that their terms meet.
//!
//! The result is an e-graph again, so the usual extraction runs on it. Each of its classes, a *piece*, holds terms of one
//! original class that all meet the same goals and have the same free variables. Under `?contains(g(_))`, a class that
//! holds `f(a)` and `g(a)` splits in two, and only the piece with `g(a)` becomes the root.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::demands::{Demands, Goals};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::extract::{Origin, Reachable, View, needed_retired};
use crate::cartesian::egraph::store::{Args, ClassId, NodeId, Store, Symbol, Var};
use crate::diagram::term::{VarSet, VarSets};
use crate::engine::{Halted, Metered};
use crate::id::IdVec;
use crate::rule::sketch::SketchPattern;
use crate::run::{Cause, Meter};

/// Which terms a refinement holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    /// All of them. An edge with `n` inputs can split into exponentially many in `n`.
    All,
    /// Enough to tell whether any fits: a term is left out if an equal one meets more goals with no more variables.
    Strongest,
}

/// An e-graph whose roots hold only terms that fit.
pub(crate) struct Refinement {
    classes: Classes,
    roots: Vec<ClassId>,
    /// The node of the whole e-graph that each node is a part of.
    origins: IdVec<NodeId, NodeId>,
}

impl Refinement {
    /// There is none if no term of the canonical `roots` fits.
    pub fn new(
        view: View<'_>,
        roots: &[ClassId],
        outline: &SketchPattern,
        keep: Keep,
        meter: &mut Meter,
    ) -> Metered<Option<Self>> {
        let retired = needed_retired(view, meter)?;
        let view = view.allowing_retired(&retired);
        let (whole, reach) = (view.store(), Reachable::new(view, roots));
        let demands = Demands::new(view, &reach, roots, outline, meter)?;
        let mut splitter = Splitter {
            whole,
            demands: &demands,
            keep,
            store: Store::with_symbols(whole.symbols().clone()),
            origins: IdVec::default(),
            pieces: IdVec::filled(1, Piece::default()),
            of_class: IdVec::filled(whole.class_ids().len(), SmallVec::new()),
            sets: VarSets::default(),
            queue: VecDeque::new(),
        };
        let is_used =
            |node| !reach.members(whole.class_of(node)).is_empty() && !view.excludes(node);
        for leaf in view.leaves().filter(|&leaf| is_used(leaf)) {
            splitter.offer(leaf, &[]);
        }
        while let Some(piece) = splitter.queue.pop_front() {
            splitter.pieces[piece].is_passed_on = true;
            for user in whole
                .users(splitter.pieces[piece].class)
                .filter(|&user| is_used(user))
            {
                splitter.offer_over(user, piece, meter)?;
            }
        }
        Ok(splitter.finish(roots, meter))
    }

    pub fn roots(&self) -> &[ClassId] {
        &self.roots
    }

    /// These classes as a root sees them. `whole` is how it sees the e-graph, whose facts a cost is shown.
    pub fn view<'a>(&'a self, whole: View<'a>) -> View<'a> {
        View {
            origin: Some(Origin {
                graph: whole.graph,
                nodes: &self.origins,
            }),
            ..View::of_edges(&self.classes, whole.inputs)
        }
    }
}

/// The terms of one class that meet the same goals and have the same free variables.
#[derive(Clone, Default)]
struct Piece {
    class: ClassId,
    met: Goals,
    free: VarSet,
    /// Whether the users of the class have been made over it.
    is_passed_on: bool,
}

struct Splitter<'a> {
    whole: &'a Store,
    demands: &'a Demands<'a>,
    keep: Keep,
    /// Its classes are the pieces. They are never merged.
    store: Store,
    origins: IdVec<NodeId, NodeId>,
    pieces: IdVec<ClassId, Piece>,
    /// The pieces that are kept of each class of the whole.
    of_class: IdVec<ClassId, Args>,
    sets: VarSets<Var>,
    queue: VecDeque<ClassId>,
}

impl Splitter<'_> {
    /// Offers `node` over each choice of pieces that have been passed on, and that has `new` among them.
    fn offer_over(&mut self, node: NodeId, new: ClassId, meter: &mut Meter) -> Metered {
        let args = self.whole.args(node);
        let ready = |&arg: &ClassId| -> Args {
            let pieces = self.of_class[arg].iter().copied();
            pieces
                .filter(|&piece| self.pieces[piece].is_passed_on)
                .collect()
        };
        let mut choices: SmallVec<[Args; 3]> = args.iter().map(ready).collect();
        // Each choice is made once, for the first position at which it has `new`.
        for first in 0..args.len() {
            if choices[first].contains(&new) {
                let all = std::mem::replace(&mut choices[first], Args::from_slice(&[new]));
                self.offer_each(node, &choices, meter)?;
                choices[first] = all.into_iter().filter(|&piece| piece != new).collect();
            }
        }
        meter.spend(args.len()).then_some(()).ok_or(Halted)
    }

    fn offer_each(&mut self, node: NodeId, choices: &[Args], meter: &mut Meter) -> Metered {
        if choices.iter().any(Args::is_empty) {
            return Ok(());
        }
        let mut dials: SmallVec<[usize; 16]> = choices.iter().map(|_| 0).collect();
        loop {
            let args: Args = choices
                .iter()
                .zip(&dials)
                .map(|(pieces, &dial)| pieces[dial])
                .collect();
            self.offer(node, &args);
            let edges = self.origins.len() / NODES_PER_EDGE;
            if !(meter.spend(args.len()) && meter.check_size(edges, self.bytes())) {
                return Err(Halted);
            }
            let Some(turned) = (0..dials.len()).find(|&at| dials[at] + 1 < choices[at].len())
            else {
                return Ok(());
            };
            dials[..turned].fill(0);
            dials[turned] += 1;
        }
    }

    fn bytes(&self) -> usize {
        let pieces = self.pieces.capacity() * size_of::<Piece>();
        self.demands.bytes() + self.store.bytes() + self.sets.bytes() + pieces
    }

    fn offer(&mut self, node: NodeId, args: &[ClassId]) {
        let (sym, class) = (self.whole.sym(node), self.whole.class_of(node));
        let (met, free) = (
            self.demands.met(node, |at| &self.pieces[args[at]].met),
            self.free(node, args),
        );
        let piece = Piece {
            class,
            met,
            free,
            is_passed_on: false,
        };
        let kept = &mut self.of_class[class];
        let same = kept
            .iter()
            .copied()
            .find(|&old| (&self.pieces[old].met, self.pieces[old].free) == (&piece.met, free));
        if same.is_none() && self.keep == Keep::Strongest {
            let outdoes = |a: &Piece, b: &Piece| {
                self.sets.is_subset(a.free, b.free) && b.met.iter().all(|goal| a.met.contains(goal))
            };
            if kept.iter().any(|&old| outdoes(&self.pieces[old], &piece)) {
                return;
            }
            kept.retain(|&mut old| !outdoes(&piece, &self.pieces[old]));
        }
        if self.store.lookup(sym, args).is_none() {
            self.store.insert(sym, args, same);
            self.origins.push(node);
            if same.is_none() {
                let new = self.pieces.add(piece);
                kept.push(new);
                self.queue.push_back(new);
            }
        }
    }

    fn free(&mut self, node: NodeId, args: &[ClassId]) -> VarSet {
        let (symbols, sym) = (self.whole.symbols(), self.whole.sym(node));
        if let Symbol::Var(..) = symbols[sym].symbol {
            return self.sets.intern(&symbols[sym].vars);
        }
        let below = args.iter().fold(VarSet::EMPTY, |all, &arg| {
            self.sets.union(all, self.pieces[arg].free)
        });
        self.sets.without(below, symbols.bound(sym))
    }

    fn finish(mut self, roots: &[ClassId], meter: &mut Meter) -> Option<Refinement> {
        let mut tops = Vec::new();
        for (&root, goal) in roots.iter().zip(&self.demands.tops) {
            let fits = |&piece: &ClassId| {
                self.pieces[piece].free.is_empty() && self.pieces[piece].met.contains(goal)
            };
            let fitting: Args = self.of_class[root].iter().copied().filter(fits).collect();
            tops.push(match fitting[..] {
                [] => return None,
                [only] => only,
                _ => {
                    if roots.len() > 1 && self.keep == Keep::All {
                        // The copy of an edge is not seen to be shared with another output.
                        meter.omit(Cause::Extraction);
                    }
                    self.copy_together(&fitting)
                }
            });
        }
        Some(Refinement {
            classes: Classes::from_parts(self.store, None, None),
            roots: tops,
            origins: self.origins,
        })
    }

    /// A new class, which nothing reads, with a copy of each node of `pieces`.
    fn copy_together(&mut self, pieces: &[ClassId]) -> ClassId {
        let mut class = None;
        for node in self.store.node_ids() {
            if pieces.contains(&self.store.class_of(node)) {
                let args = Args::from_slice(self.store.args(node));
                let copy = self.store.insert(self.store.sym(node), &args, class);
                let origin = self.origins[node];
                self.origins.push(origin);
                class = Some(self.store.class_of(copy));
            }
        }
        class.expect("a piece has a node")
    }
}

/// A refinement is short-lived, and may have this many nodes for each edge that the limits allow.
const NODES_PER_EDGE: usize = 8;
