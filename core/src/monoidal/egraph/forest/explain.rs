//! The steps between two equal roots of a forest.
//!
//! The cartesian engine's proof forest gives a path of merges and congruences between two equal terms.
//! A merge is a law, which is applied in the context of the whole root. A congruence stands for a path
//! between each pair of arguments.

use super::Forest;
use super::root::ForestRoot;
use super::writer::Top;
use crate::cartesian::egraph::binders::TermId;
use crate::cartesian::egraph::explain::{Justification, Log, ProofForest};
use crate::cartesian::egraph::store::Applied;
use crate::engine::{Halted, RootId};
use crate::id::IdVec;
use crate::model::{Error, Graph, Head, Op, Result};
use crate::monoidal::egraph::history::directed;
use crate::proof::{ProofBuilder, cut_short};

id! { struct FrameId; }

/// An edge above the part that is rewritten. Its arguments before that part are already those of the second term.
struct Frame {
    terms: [TermId; 2],
    position: usize,
    above: Option<FrameId>,
}

/// A part of a context.
#[derive(Clone, Copy)]
enum Part {
    Term(TermId),
    /// The edge that stands so far above the gap, or the gap itself.
    Spine(usize),
}

/// A root as it is rewritten to another, one tree after the other.
struct RootRewriter<'a> {
    forest: &'a Forest,
    proofs: ProofForest,
    root: &'a ForestRoot,
    trees: Vec<TermId>,
    /// The position of the tree that is being rewritten.
    current: usize,
    frames: IdVec<FrameId, Frame>,
}

fn unrecorded() -> Error {
    Error::invalid("a step was not recorded")
}

impl Forest {
    /// Adds to `proof` the steps between two roots, and says whether they are equal here.
    pub fn explain(&self, from: RootId, to: RootId, proof: &mut ProofBuilder) -> Result<bool> {
        let Some((root, target)) = self.aligned(from, to) else {
            return Ok(false);
        };
        let (terms, mut log) = (self.store.terms(), Log::default());
        for merge in self.store.merges() {
            log.add(merge.terms.map(|term| [Applied::closed(term)].into()), None);
        }
        let proofs = ProofForest::new(terms, 0, self.classes().symbols(), &log, proof.meter());
        let mut rewriter = RootRewriter {
            forest: self,
            proofs: proofs.map_err(|Halted| cut_short())?,
            root,
            trees: root.trees(&self.store),
            current: 0,
            frames: IdVec::default(),
        };
        for tree in target.trees(&self.store) {
            rewriter.rewrite_to(tree, proof)?;
        }
        Ok(true)
    }
}

impl RootRewriter<'_> {
    /// Rewrites the current tree to `target`, and goes on to the next.
    fn rewrite_to(&mut self, target: TermId, proof: &mut ProofBuilder) -> Result<()> {
        let Forest { store, laws, .. } = self.forest;
        // Pairs of equal terms, each with the frame above it and, once that is known, why they are equal.
        let mut todo = vec![(None, [self.trees[self.current], target], None)];
        while let Some((above, terms @ [from, to], why)) = todo.pop() {
            proof.spend(1)?;
            match why {
                None => {
                    let path = self.proofs.path(from, to).ok_or_else(unrecorded)?;
                    let link = |(from, to, why)| (above, [from, to], Some(why));
                    todo.extend(path.into_iter().rev().map(link));
                }
                // The arguments of an opaque edge are trees of their own.
                Some(Justification::Congruence) if store.leaf(from).is_some() => {}
                Some(Justification::Congruence) => {
                    for position in (0..store.args(from).len()).rev() {
                        proof.hold(2 * size_of::<Frame>())?;
                        let frame = self.frames.add(Frame {
                            terms,
                            position,
                            above,
                        });
                        todo.push((Some(frame), terms.map(|it| store.args(it)[position]), None));
                    }
                }
                Some(Justification::Logged { equation, .. }) => {
                    let merge = &store.merges()[equation as usize];
                    let (law, leaves) = merge.law.as_ref().ok_or_else(unrecorded)?;
                    let context = self.context(above, &laws.all[*law].sides[0], leaves)?;
                    let is_backward = from != self.proofs.firsts[merge.terms[0]];
                    for step in directed(laws.all[*law].steps(), is_backward) {
                        proof.push(step.within(&context)?)?;
                    }
                }
            }
        }
        self.trees[self.current] = target;
        self.current += 1;
        Ok(())
    }

    /// The root as it now stands, with a gap for `side` over `leaves` below a frame.
    fn context(&self, frame: Option<FrameId>, side: &Graph, leaves: &[TermId]) -> Result<Graph> {
        let store = &self.forest.store;
        let gap = Op::plain(Head::Gap, side.input_types(), &side.output_types());
        let spine: Vec<_> = std::iter::successors(frame, |&it| self.frames[it].above).collect();
        let parts = |terms: &[TermId]| terms.iter().copied().map(Part::Term).collect::<Vec<_>>();
        let open = &mut |part| {
            Ok(match part {
                Part::Term(term) => store.top(term, parts(store.args(term))),
                Part::Spine(0) => Top::Edge(store.orientation.op(&gap), parts(leaves)),
                Part::Spine(height) => {
                    let frame = &self.frames[spine[height - 1]];
                    let ([old, new], at) = (frame.terms.map(|it| store.args(it)), frame.position);
                    let mut below = parts(&[&new[..at], &old[at..]].concat());
                    below[at] = Part::Spine(height - 1);
                    store.top(frame.terms[0], below)
                }
            })
        };
        let mut trees = parts(&self.trees);
        trees[self.current] = Part::Spine(spine.len());
        self.root.graph(store, trees, open)
    }
}
