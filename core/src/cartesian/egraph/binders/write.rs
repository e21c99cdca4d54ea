//! From terms to nested graphs.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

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
        let free = roots
            .iter()
            .flat_map(|&root| self.free(root))
            .map(|&var| (symbols.level(var), symbols.var_sym(var)))
            .ordered()
            .dedup();
        self.graph_over(
            symbols,
            inputs,
            &free.map(|(_, sym)| sym).collect_vec(),
            roots,
            &|_| None,
        )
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
        let types = inputs
            .types()
            .chain(leaves.iter().filter_map(|&leaf| symbols[leaf].symbol.ty()));
        dag.inputs = types.map(|ty| dag.add(Label::Input(ty), &[])).collect();
        let leaves = leaves
            .iter()
            .copied()
            .zip(dag.inputs[inputs.inputs().len()..].iter().copied())
            .collect();
        let frames = IdVec::filled(1, Frame::default());
        let mut writer = Writer {
            terms: self,
            symbols,
            inputs,
            leaves,
            filler,
            dag,
            frames,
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
    vars: SmallVec<[(Var, term::NodeId); 2]>,
}

/// A term is written once for each λ-box that gives its variables their meaning.
struct Writer<'a> {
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
    /// The term, its own frame, and that of its arguments.
    Leave(TermId, FrameId, FrameId),
    /// The terms of a substitution are written, so its body can be.
    Bind(TermId, FrameId),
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
                    let home = self.home(term, frame);
                    if self.made.contains_key(&(term, home)) {
                        continue;
                    }
                    if let Symbol::Let(_) = self.symbols[self.terms[term].sym].symbol {
                        tasks.push(WriteTask::Bind(term, home));
                        tasks.extend(
                            self.terms[term].args[1..]
                                .iter()
                                .map(|&arg| WriteTask::Enter(arg, home)),
                        );
                    } else {
                        let inner = self.open(term, home)?;
                        tasks.push(WriteTask::Leave(term, home, inner));
                        tasks.extend(
                            self.needs(term)
                                .into_iter()
                                .rev()
                                .map(|arg| WriteTask::Enter(arg, inner)),
                        );
                    }
                }
                WriteTask::Bind(term, parent) => {
                    let Term { sym, args, .. } = &self.terms[term];
                    let vars = self.symbols[*sym]
                        .vars
                        .iter()
                        .copied()
                        .zip(args[1..].iter().map(|&arg| self.wire(arg, parent)))
                        .collect();
                    let inner = self.frames.add(Frame {
                        parent,
                        depth: self.frames[parent].depth,
                        vars,
                    });
                    tasks.extend([
                        WriteTask::Leave(term, parent, inner),
                        WriteTask::Enter(args[0], inner),
                    ]);
                }
                WriteTask::Leave(term, home, inner) => {
                    let wire = self.node(term, inner)?;
                    self.made.insert((term, home), wire);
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
            Symbol::Let(_) => args[0],
            Symbol::Lam(_, ty) => self.dag.add(
                Label::Lam(*ty, vars.iter().map(|&(_, wire)| wire).collect()),
                &args,
            ),
            &Symbol::Input(_, ty) | &Symbol::Var(_, ty) => {
                let bound = vars
                    .iter()
                    .find(|(var, _)| info.vars.contains(var))
                    .map(|(_, wire)| wire);
                let input = self
                    .inputs
                    .position(&info.symbol)
                    .map(|position| &self.dag.inputs[position]);
                match input.or(bound).or(self.leaves.get(&self.terms[term].sym)) {
                    Some(&wire) => wire,
                    None => self.write((self.filler)(ty).ok_or_else(|| {
                        Error::invalid(format!(
                            "a wire of type `{ty}` is needed, and none is in scope"
                        ))
                    })?)?,
                }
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
