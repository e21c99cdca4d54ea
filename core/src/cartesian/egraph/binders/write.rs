//! From terms to nested graphs.
//!
//! A term names its variables by level, and a graph has a wire for each. So the writer keeps a *frame* for each λ-box and
//! substitution that it is inside, which gives each variable its wire. A term is written once in the innermost frame that
//! binds one of its variables. For example, in `|x| f(x, g(a))` the term `g(a)` is written once, at the top level.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::terms::{Term, TermArgs, TermId, Terms};
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{Sym, Symbol, Symbols, Var};
use crate::diagram::term::{self, Dag, Label, Nodes};
use crate::id::IdVec;
use crate::model::{Error, Graph, Op, Result, Type};
use crate::sort::Ordered;

id! {
    /// One λ-box of the graph being made, or one substitution. The first is the top level.
    struct FrameId;
}

impl Terms {
    /// The graph of `roots`. Their free variables are further inputs.
    pub fn graph(&self, symbols: &Symbols, inputs: &Interface, roots: &[TermId]) -> Result<Graph> {
        let free = roots.iter().flat_map(|&root| self.free(root));
        let free = free.map(|&var| (symbols.level(var), symbols.var_sym(var)));
        let leaves = free.ordered().dedup().map(|(_, sym)| sym).collect_vec();
        self.graph_over(symbols, inputs, &leaves, roots, &|_| None)
    }

    /// The same, with `leaves` as the further inputs. Any other stray leaf is the closed term that `filler` has for its type.
    pub fn graph_over(
        &self,
        symbols: &Symbols,
        inputs: &Interface,
        leaves: &[Sym],
        roots: &[TermId],
        filler: &dyn Fn(Type) -> Option<TermId>,
    ) -> Result<Graph> {
        let mut dag = Dag::default();
        let further = leaves.iter().filter_map(|&leaf| symbols[leaf].symbol.ty());
        let types = inputs.types().chain(further);
        dag.inputs = types.map(|ty| dag.add(Label::Input(ty), &[])).collect();
        let wires = dag.inputs[inputs.inputs().len()..].iter().copied();
        let mut writer = GraphWriter {
            terms: self,
            symbols,
            inputs,
            leaves: leaves.iter().copied().zip(wires).collect(),
            filler,
            dag,
            frames: IdVec::filled(1, Frame::default()),
            made: FxHashMap::default(),
        };
        for &root in roots {
            let wire = writer.write(root)?;
            writer.dag.add_output(wire);
        }
        writer.dag.close()
    }
}

#[derive(Clone, Default)]
struct Frame {
    parent: FrameId,
    depth: usize,
    vars: Vec<(Var, term::NodeId)>,
}

struct GraphWriter<'a> {
    terms: &'a Terms,
    symbols: &'a Symbols,
    inputs: &'a Interface,
    leaves: FxHashMap<Sym, term::NodeId>,
    filler: &'a dyn Fn(Type) -> Option<TermId>,
    dag: Dag,
    frames: IdVec<FrameId, Frame>,
    made: FxHashMap<(TermId, FrameId), term::NodeId>,
}

enum WriteTask {
    Enter(TermId, FrameId),
    /// The term is new in its own frame. If it is a substitution, the terms for its variables are written.
    Open(TermId, FrameId),
    /// The term, its own frame, and that of its arguments, which are written.
    Leave(TermId, FrameId, FrameId),
}

impl GraphWriter<'_> {
    /// The innermost frame, from `frame` outwards, that binds a variable of `term`.
    fn home(&self, term: TermId, mut frame: FrameId) -> FrameId {
        let is_read = |(var, _): &(Var, _)| self.terms.free(term).contains(var);
        while frame != FrameId::default() && !self.frames[frame].vars.iter().any(is_read) {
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
        let outside = |&alternative: &TermId| match self.as_edge(alternative) {
            Some((_, args)) => args.clone(),
            None => TermArgs::from_slice(&[alternative]),
        };
        match self.symbols[*sym].symbol {
            Symbol::Choice(_) => args.iter().flat_map(outside).collect(),
            Symbol::Let(_) => TermArgs::from_slice(&args[..1]),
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
        let mut tasks = vec![WriteTask::Enter(root, FrameId::default())];
        while let Some(task) = tasks.pop() {
            match task {
                WriteTask::Enter(term, frame) => {
                    let (home, Term { sym, args, .. }) =
                        (self.home(term, frame), &self.terms[term]);
                    if self.made.contains_key(&(term, home)) {
                        continue;
                    }
                    tasks.push(WriteTask::Open(term, home));
                    if let Symbol::Let(_) = self.symbols[*sym].symbol {
                        tasks.extend(args[1..].iter().map(|&arg| WriteTask::Enter(arg, home)));
                    }
                }
                WriteTask::Open(term, home) => {
                    let (inner, needs) = (self.open(term, home)?, self.needs(term));
                    tasks.push(WriteTask::Leave(term, home, inner));
                    tasks.extend(needs.iter().rev().map(|&arg| WriteTask::Enter(arg, inner)));
                }
                WriteTask::Leave(term, home, inner) => {
                    let wire = self.node(term, inner)?;
                    self.made.insert((term, home), wire);
                }
            }
        }
        Ok(self.wire(root, FrameId::default()))
    }

    /// The frame of a term's arguments, which is a new one under a λ-box or a substitution.
    fn open(&mut self, term: TermId, parent: FrameId) -> Result<FrameId> {
        let Term { sym, args, .. } = &self.terms[term];
        let (info, mut depth) = (&self.symbols[*sym], self.frames[parent].depth);
        let wires: Nodes = match info.symbol {
            Symbol::Let(_) => args[1..].iter().map(|&it| self.wire(it, parent)).collect(),
            Symbol::Lam(_, ty) => {
                depth += 1;
                Op::check_depth(depth)?;
                let (bound, _) = ty.as_function().expect("a λ-box makes a function");
                let var = |&ty: &Type| self.dag.add(Label::Var(ty), &[]);
                bound.iter().map(var).collect()
            }
            _ => return Ok(parent),
        };
        let vars = info.vars.iter().copied().zip(wires).collect();
        Ok(self.frames.add(Frame {
            parent,
            depth,
            vars,
        }))
    }

    fn node(&mut self, term: TermId, frame: FrameId) -> Result<term::NodeId> {
        let (sym, needs) = (self.terms[term].sym, self.needs(term));
        let args: Nodes = needs.iter().map(|&arg| self.wire(arg, frame)).collect();
        let bound = self.frames[frame].vars.iter().map(|&(_, wire)| wire);
        let label = match self.symbols[sym].symbol {
            Symbol::Edge(ref op) => Label::Edge(op.clone()),
            Symbol::Port(port, ty) => Label::Port(port, ty),
            Symbol::Lam(_, ty) => Label::Lam(ty, bound.collect()),
            Symbol::Choice(_) => Label::Edge(self.join(term, &args)?),
            Symbol::Let(_) => return Ok(args[0]),
            Symbol::Input(_, ty) | Symbol::Var(_, ty) => return self.leaf(sym, ty, frame),
        };
        Ok(self.dag.add(label, &args))
    }

    /// The wire of an input or a variable.
    fn leaf(&mut self, sym: Sym, ty: Type, frame: FrameId) -> Result<term::NodeId> {
        let (info, vars) = (&self.symbols[sym], &self.frames[frame].vars);
        let input = self.inputs.position(&info.symbol);
        let input = input.map(|position| &self.dag.inputs[position]);
        let bound = vars.iter().find(|(var, _)| info.vars.contains(var));
        if let Some(&wire) = input.or(bound.map(|it| &it.1)).or(self.leaves.get(&sym)) {
            return Ok(wire);
        }
        let missing = || format!("a wire of type `{ty}` is needed, and none is in scope");
        self.write((self.filler)(ty).ok_or_else(|| Error::invalid(missing()))?)
    }

    /// The e-box of a choice, over the wires that it [needs](Self::needs).
    fn join(&self, term: TermId, args: &[term::NodeId]) -> Result<Op> {
        let types = args.iter().map(|&arg| self.dag.wire_type(arg));
        let empty = Graph::new(&types.collect_vec());
        let mut inputs = empty.inputs();
        let alternative = |&member: &TermId| {
            let mut graph = empty.clone();
            let outputs = match self.as_edge(member) {
                Some((op, args)) => graph.push(op.clone(), inputs.by_ref().take(args.len())),
                None => inputs.next().into_iter().collect(),
            };
            graph.with_outputs(outputs)
        };
        Op::join(self.terms[term].args.iter().map(alternative).collect())
    }
}
