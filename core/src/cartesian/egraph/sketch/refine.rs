//! Splitting classes by the goals that their terms meet.
//!
//! The result is an e-graph again, so the usual extraction runs on it. Each of its classes, a *piece*, holds terms of one
//! original class that all meet the same goals and have the same free variables. Under `?contains(g(_))`, a class that
//! holds `f(a)` and `g(a)` splits in two, and only the piece with `g(a)` becomes the root.

use std::collections::VecDeque;

use itertools::Itertools;
use smallvec::SmallVec;

use super::demands::{Demands, Goals};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::extract::{MemberId, Origin, Scopes, StateId, View, needed_retired};
use crate::cartesian::egraph::store::{Applied, AppliedList, Args, ClassId, NodeId, Store};
use crate::cartesian::egraph::store::{Vars, renamed};
use crate::engine::{Groups, Halted, Metered};
use crate::id::{Id, IdVec};
use crate::rule::sketch::SketchPattern;
use crate::run::{Cause, Meter};
use crate::sort::Ordered;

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
        let (whole, scopes) = (view.store(), &Scopes::new(view, roots, meter)?);
        let demands = Demands::new(view, scopes, outline, meter)?;
        let mut splitter = Splitter {
            whole,
            scopes,
            demands: &demands,
            keep,
            store: Store::with_symbols(whole.symbols().clone()),
            origins: IdVec::default(),
            pieces: IdVec::filled(1, Piece::default()),
            of_state: IdVec::filled(scopes.states.len(), SmallVec::new()),
            queue: VecDeque::new(),
        };
        let mut uses = Vec::new();
        for member in scopes.members.ids() {
            let args = scopes.members[member].args.iter().map(|arg| arg.id);
            uses.extend(args.ordered().dedup().map(|arg| (arg.index(), member)));
            if scopes.members[member].args.is_empty() {
                splitter.offer(member, &[]);
            }
        }
        let users = Groups::new(scopes.states.len(), uses.iter().copied());
        while let Some(piece) = splitter.queue.pop_front() {
            splitter.pieces[piece].is_passed_on = true;
            for &user in users.get(splitter.pieces[piece].state.index()) {
                splitter.offer_over(user, piece, meter)?;
            }
        }
        Ok(splitter.finish(meter))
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

/// The terms of one state that meet the same goals and have the same free variables.
#[derive(Clone, Default)]
struct Piece {
    state: StateId,
    met: Goals,
    /// The variable of the state that is in each slot of the piece.
    free: Vars,
    /// Whether the users of the state have been made over it.
    is_passed_on: bool,
}

struct Splitter<'a> {
    whole: &'a Store,
    scopes: &'a Scopes,
    demands: &'a Demands<'a>,
    keep: Keep,
    /// Its classes are the pieces. They are never merged.
    store: Store,
    origins: IdVec<NodeId, NodeId>,
    pieces: IdVec<ClassId, Piece>,
    /// The pieces that are kept of each state.
    of_state: IdVec<StateId, Args>,
    queue: VecDeque<ClassId>,
}

impl Splitter<'_> {
    /// Offers a member over each choice of pieces that have been passed on, and that has `new` among them.
    fn offer_over(&mut self, member: MemberId, new: ClassId, meter: &mut Meter) -> Metered {
        let args = &self.scopes.members[member].args;
        let is_ready = |&piece: &ClassId| self.pieces[piece].is_passed_on;
        let ready = |arg: &Applied<StateId>| -> Args {
            let pieces = self.of_state[arg.id].iter().copied();
            pieces.filter(is_ready).collect()
        };
        let mut choices: SmallVec<[Args; 3]> = args.iter().map(ready).collect();
        // Each choice is made once, for the first position at which it has `new`.
        for first in 0..args.len() {
            if choices[first].contains(&new) {
                let all = std::mem::replace(&mut choices[first], Args::from_slice(&[new]));
                self.offer_each(member, &choices, meter)?;
                choices[first] = all.into_iter().filter(|&piece| piece != new).collect();
            }
        }
        meter.spend(args.len()).then_some(()).ok_or(Halted)
    }

    fn offer_each(&mut self, member: MemberId, choices: &[Args], meter: &mut Meter) -> Metered {
        if choices.iter().any(Args::is_empty) {
            return Ok(());
        }
        let mut dials: SmallVec<[usize; 16]> = choices.iter().map(|_| 0).collect();
        loop {
            let chosen = choices.iter().zip(&dials);
            let args: Args = chosen.map(|(pieces, &dial)| pieces[dial]).collect();
            self.offer(member, &args);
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
        self.demands.bytes() + self.store.bytes() + pieces
    }

    fn offer(&mut self, id: MemberId, pieces: &[ClassId]) {
        let member = &self.scopes.members[id];
        let sym = self.whole.sym(member.node);
        let arg = |(&piece, arg): (&ClassId, &Applied<StateId>)| {
            Applied::new(piece, renamed(&self.pieces[piece].free, &arg.vars, &[]))
        };
        let args: AppliedList = pieces.iter().zip(&member.args).map(arg).collect();
        let own = member.variable.iter().chain(self.whole.bound(member.node));
        let own: Vars = own.copied().collect();
        let shape = self.store.shape(sym, &own, &args);
        let piece = Piece {
            state: member.state,
            met: self.demands.met(id, |at| &self.pieces[pieces[at]].met),
            free: shape.names.met.clone(),
            is_passed_on: false,
        };
        let outdoes = |a: &Piece, b: &Piece| {
            a.free.iter().all(|var| b.free.contains(var))
                && b.met.iter().all(|goal| a.met.contains(goal))
        };
        let kept = &mut self.of_state[member.state];
        let is_same = |&old: &ClassId| {
            outdoes(&self.pieces[old], &piece) && outdoes(&piece, &self.pieces[old])
        };
        let same = kept.iter().copied().find(is_same);
        if same.is_none() && self.keep == Keep::Strongest {
            if kept.iter().any(|&old| outdoes(&self.pieces[old], &piece)) {
                return;
            }
            kept.retain(|&mut old| !outdoes(&piece, &self.pieces[old]));
        }
        let class = same.map(|old| Applied::new(old, self.pieces[old].free.clone()));
        self.store.insert_shape(sym, shape, class.as_ref());
        self.origins.push(member.node);
        if same.is_none() {
            let new = self.pieces.add(piece);
            kept.push(new);
            self.queue.push_back(new);
        }
    }

    fn finish(mut self, meter: &mut Meter) -> Option<Refinement> {
        let (roots, mut tops) = (&self.scopes.roots, Vec::new());
        for (&root, goal) in roots.iter().zip(&self.demands.tops) {
            let fits = |&piece: &ClassId| self.pieces[piece].met.contains(goal);
            let fitting: Args = self.of_state[root].iter().copied().filter(fits).collect();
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
        let (store, mut class) = (&mut self.store, None);
        for node in store.node_ids() {
            if pieces.contains(&store.class_of(node)) {
                let (sym, bound) = (store.sym(node), store.bound(node));
                let shape = store.shape(sym, bound, &store.args_at(node, &[], bound));
                let copy = store.insert_shape(sym, shape, class.map(Applied::closed).as_ref());
                let origin = self.origins[node];
                self.origins.push(origin);
                class = Some(store.class_of(copy));
            }
        }
        class.expect("a piece has a node")
    }
}

/// A refinement is short-lived, and may have this many nodes for each edge that the limits allow.
const NODES_PER_EDGE: usize = 8;
