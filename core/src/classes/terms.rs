//! Finite terms over an e-graph's labels, and the way from them to nested graphs.
//!
//! A class can contain itself, so whatever must walk down to an end walks a term.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::store::NodeId;
use super::symbols::{Sym, Symbol, Symbols, Var};
use crate::error::{Error, Result};
use crate::id::IdVec;
use crate::model::{Graph, Op, Type};
use crate::term::{self, Dag, Label, Nodes};
use crate::varset::{VarSet, VarSets};

id! {
    pub(crate) struct TermId;
    /// One λ-box of the graph being made. The first is the top level.
    struct FrameId;
}

pub(crate) type TermArgs = SmallVec<[TermId; 2]>;

#[derive(Clone)]
pub(crate) struct Term {
    pub sym: Sym,
    pub args: TermArgs,
    pub free: VarSet,
    /// The size when written out as a tree.
    pub size: u32,
    /// The node at the top of the term.
    pub node: NodeId,
}

#[derive(Clone, Default)]
pub(crate) struct Terms {
    pub all: IdVec<TermId, Term>,
    pub sets: VarSets<Var>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    fn index(&self, term: TermId) -> &Term {
        &self.all[term]
    }
}

impl Terms {
    pub fn make(&mut self, symbols: &Symbols, sym: Sym, args: TermArgs, node: NodeId) -> Term {
        let below = args.iter().fold(VarSet::EMPTY, |all, &arg| {
            self.sets.union(all, self.all[arg].free)
        });
        let free = match symbols[sym].symbol {
            Symbol::Var(..) => self.sets.intern(&symbols[sym].vars),
            _ => self.sets.without(below, symbols.bound(sym)),
        };
        let size = args
            .iter()
            .fold(1, |size: u32, &arg| size.saturating_add(self[arg].size));
        Term {
            sym,
            args,
            free,
            size,
            node,
        }
    }

    pub fn add(&mut self, symbols: &Symbols, sym: Sym, args: TermArgs, node: NodeId) -> TermId {
        let term = self.make(symbols, sym, args, node);
        self.all.add(term)
    }

    pub fn free(&self, term: TermId) -> &[Var] {
        self.sets.get(self[term].free)
    }

    /// The graph of `roots`, and the term of each of its edges and ports. Their free variables are further inputs.
    pub fn graph(
        &self,
        symbols: &Symbols,
        inputs: &[Type],
        roots: &[TermId],
    ) -> Result<(Graph, Vec<TermId>)> {
        let mut dag = Dag::default();
        dag.inputs = inputs
            .iter()
            .map(|&ty| dag.add(Label::Input(ty), &[]))
            .collect();
        let free = roots
            .iter()
            .flat_map(|&root| self.free(root))
            .copied()
            .sorted_by_key(|&var| symbols.vars[var])
            .dedup();
        let input = |var: Var| {
            Some((
                var,
                dag.add(Label::Input(symbols[symbols.vars[var].1].symbol.ty()?), &[]),
            ))
        };
        let top = Frame {
            vars: free.filter_map(input).collect(),
            ..Frame::default()
        };
        dag.inputs.extend(top.vars.iter().map(|&(_, wire)| wire));
        let frames = IdVec::filled(1, top);
        let mut writer = Writer {
            terms: self,
            symbols,
            dag,
            frames,
            made: FxHashMap::default(),
            used: Vec::new(),
        };
        for &root in roots {
            let wire = writer.write(root)?;
            writer.dag.add_output(wire);
        }
        Ok((writer.dag.close()?, writer.used))
    }
}

#[derive(Clone, Default)]
struct Frame {
    parent: FrameId,
    depth: usize,
    vars: SmallVec<[(Var, term::NodeId); 2]>,
}

/// A term is written once for each λ-box that gives its variables their meaning.
struct Writer<'a> {
    terms: &'a Terms,
    symbols: &'a Symbols,
    dag: Dag,
    frames: IdVec<FrameId, Frame>,
    made: FxHashMap<(TermId, FrameId), term::NodeId>,
    used: Vec<TermId>,
}

enum Task {
    Enter(TermId, FrameId),
    /// The term, its own frame, and that of its arguments.
    Leave(TermId, FrameId, FrameId),
}

impl Writer<'_> {
    fn home(&self, term: TermId, mut frame: FrameId) -> FrameId {
        let free = self.terms.free(term);
        while frame != FrameId::default()
            && !self.frames[frame]
                .vars
                .iter()
                .any(|(var, _)| free.contains(var))
        {
            frame = self.frames[frame].parent;
        }
        frame
    }

    fn wire(&self, term: TermId, frame: FrameId) -> term::NodeId {
        self.made[&(term, self.home(term, frame))]
    }

    /// What must be written before `term`. An e-box keeps the top edge of each alternative inside it.
    fn needs(&self, term: TermId) -> TermArgs {
        let Term { sym, args, .. } = &self.terms[term];
        match self.symbols[*sym].symbol {
            Symbol::Choice(_) => args
                .iter()
                .flat_map(|&arg| {
                    self.as_edge(arg)
                        .map_or(TermArgs::from_slice(&[arg]), |(_, args)| args.clone())
                })
                .collect(),
            _ => args.clone(),
        }
    }

    fn as_edge(&self, term: TermId) -> Option<(&Op, &TermArgs)> {
        match &self.symbols[self.terms[term].sym].symbol {
            Symbol::Edge(op) => Some((op, &self.terms[term].args)),
            _ => None,
        }
    }

    fn write(&mut self, root: TermId) -> Result<term::NodeId> {
        let mut tasks = vec![Task::Enter(root, FrameId::default())];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(term, frame) => {
                    let home = self.home(term, frame);
                    if !self.made.contains_key(&(term, home)) {
                        let inner = self.open(term, home)?;
                        tasks.push(Task::Leave(term, home, inner));
                        tasks.extend(
                            self.needs(term)
                                .into_iter()
                                .rev()
                                .map(|arg| Task::Enter(arg, inner)),
                        );
                    }
                }
                Task::Leave(term, home, inner) => {
                    let wire = self.node(term, inner)?;
                    self.made.insert((term, home), wire);
                    self.used.push(term);
                }
            }
        }
        Ok(self.wire(root, FrameId::default()))
    }

    fn open(&mut self, term: TermId, parent: FrameId) -> Result<FrameId> {
        let info = &self.symbols[self.terms[term].sym];
        let Symbol::Lam(_, ty) = info.symbol else {
            return Ok(parent);
        };
        let (bound, _) = ty.as_function().expect("a λ-box makes a function");
        let vars = info
            .vars
            .iter()
            .zip(bound)
            .map(|(&var, &ty)| (var, self.dag.add(Label::Var(ty), &[])))
            .collect();
        let depth = self.frames[parent].depth + 1;
        Op::check_depth(depth)?;
        Ok(self.frames.add(Frame {
            parent,
            depth,
            vars,
        }))
    }

    fn node(&mut self, term: TermId, frame: FrameId) -> Result<term::NodeId> {
        let args: Nodes = self
            .needs(term)
            .iter()
            .map(|&arg| self.wire(arg, frame))
            .collect();
        let (info, vars) = (
            &self.symbols[self.terms[term].sym],
            &self.frames[frame].vars,
        );
        Ok(match &info.symbol {
            Symbol::Edge(op) => self.dag.add(Label::Edge(op.clone()), &args),
            Symbol::Port(port, ty) => self.dag.add(Label::Port(*port, *ty), &args),
            Symbol::Input(position, _) => self.dag.inputs[*position as usize],
            Symbol::Lam(_, ty) => self.dag.add(
                Label::Lam(*ty, vars.iter().map(|&(_, wire)| wire).collect()),
                &args,
            ),
            Symbol::Var(..) => {
                vars.iter()
                    .find(|(var, _)| *var == info.vars[0])
                    .ok_or_else(|| Error::invalid("a variable is out of scope"))?
                    .1
            }
            Symbol::Choice(_) => self.choice(term, &args)?,
        })
    }

    fn choice(&mut self, term: TermId, args: &[term::NodeId]) -> Result<term::NodeId> {
        let empty = Graph::new(
            &args
                .iter()
                .map(|&arg| self.dag.wire_type(arg))
                .collect_vec(),
        );
        let mut inputs = empty.inputs();
        let alternative = |&member: &TermId| {
            let mut graph = empty.clone();
            let outputs = match self.as_edge(member) {
                Some((op, args)) => graph.push(op.clone(), inputs.by_ref().take(args.len())),
                None => inputs.next().into_iter().collect(),
            };
            graph.with_outputs(outputs)
        };
        let join = Op::join(self.terms[term].args.iter().map(alternative).collect())?;
        Ok(self.dag.add(Label::Edge(join), args))
    }
}
