//! From terms to nested graphs.
//!
//! A term is written once for each list of wires that its slots are given, and the term graph then puts each edge in the
//! innermost λ-box that it depends on. For example, in `|x| f(x, g(a))` the term `g(a)` is written once, at the top level.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::terms::{AppliedTerm, TermId, Terms};
use crate::cartesian::egraph::interface::Interface;
use crate::cartesian::egraph::store::{Sym, Symbol, Symbols, Var};
use crate::diagram::term::{self, Dag, Label, Nodes, VarSet, VarSets};
use crate::model::{Error, Graph, Op, Result, Type};
use crate::sort::Ordered;

/// What a graph of terms can take as an input, beside those of a root.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Leaf {
    Label(Sym),
    Var(Var),
}

impl Leaf {
    pub fn sym(self) -> Sym {
        match self {
            Self::Label(sym) | Self::Var(Var { sym, .. }) => sym,
        }
    }
}

impl Terms {
    /// The graph of `roots`. Their free variables are further inputs.
    pub fn graph(
        &self,
        symbols: &Symbols,
        inputs: &Interface,
        roots: &[AppliedTerm],
    ) -> Result<Graph> {
        let free = roots.iter().flat_map(|root| &root.vars).copied();
        let leaves = free.ordered().dedup().map(Leaf::Var).collect_vec();
        self.graph_over(symbols, inputs, &leaves, roots, &|_| None)
    }

    /// The same, with `leaves` as the further inputs. Any other stray leaf is the closed term that `filler` has for its type.
    pub fn graph_over(
        &self,
        symbols: &Symbols,
        inputs: &Interface,
        leaves: &[Leaf],
        roots: &[AppliedTerm],
        filler: &dyn Fn(Type) -> Option<TermId>,
    ) -> Result<Graph> {
        let mut dag = Dag::default();
        let further = leaves.iter().filter_map(|it| symbols[it.sym()].symbol.ty());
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
            lists: None,
            made: FxHashMap::default(),
            depths: FxHashMap::default(),
        };
        for root in roots {
            let wires = root.vars.iter().map(|&var| writer.leaf(Leaf::Var(var)));
            let wires: Nodes = wires.collect::<Result<_>>()?;
            let root = writer.instance(root.id, &wires);
            let wire = writer.write(root)?;
            writer.dag.add_output(wire);
        }
        writer.dag.close()
    }
}

/// A term, and the list of the wires in its slots.
type Instance = (TermId, VarSet);
type Instances = SmallVec<[Instance; 2]>;

struct GraphWriter<'a> {
    terms: &'a Terms,
    symbols: &'a Symbols,
    inputs: &'a Interface,
    leaves: FxHashMap<Leaf, term::NodeId>,
    filler: &'a dyn Fn(Type) -> Option<TermId>,
    dag: Dag,
    /// Absent until a term has a variable.
    lists: Option<VarSets<term::NodeId>>,
    made: FxHashMap<Instance, term::NodeId>,
    /// In how many λ-boxes each wire stands, if in any.
    depths: FxHashMap<term::NodeId, usize>,
}

enum WriteTask {
    Enter(Instance),
    /// The term is new. If it is a substitution, the terms for its variables are written.
    Open(Instance),
    /// The term, the wires that it binds, and what it needs, which is written.
    Leave(Instance, Nodes, Instances),
}

impl GraphWriter<'_> {
    fn instance(&mut self, term: TermId, wires: &[term::NodeId]) -> Instance {
        match wires {
            [] => (term, VarSet::EMPTY),
            _ => (term, self.lists.get_or_insert_default().intern(wires)),
        }
    }

    fn wires(&self, list: VarSet) -> &[term::NodeId] {
        self.lists.as_ref().map_or(&[], |lists| lists.get(list))
    }

    fn depth(&self, list: VarSet) -> usize {
        let depths = self.wires(list).iter().filter_map(|it| self.depths.get(it));
        depths.copied().max().unwrap_or(0)
    }

    /// Some arguments of a term that binds these wires.
    fn args(&mut self, whole: Instance, bound: &[term::NodeId], ports: Range<usize>) -> Instances {
        let term = &self.terms[whole.0];
        let arg = |port| {
            let (vars, free) = (term.vars_of(port).iter(), self.wires(whole.1));
            let wires: Nodes = vars.map(|var| var.under(free, bound)).collect();
            self.instance(term.args[port], &wires)
        };
        ports.map(arg).collect()
    }

    /// What must be written before a term. An e-box keeps the top edge of each alternative inside it.
    fn needs(&mut self, whole: Instance, bound: &[term::NodeId]) -> Instances {
        let term = &self.terms[whole.0];
        match self.symbols[term.sym].symbol {
            Symbol::Let(_) => self.args(whole, bound, 0..1),
            Symbol::Choice(_) => {
                let alternatives = self.args(whole, bound, 0..term.args.len()).into_iter();
                let outside = |member: Instance| match self.as_edge(member.0) {
                    Some(op) => self.args(member, &[], 0..op.inputs().len()),
                    None => Instances::from_slice(&[member]),
                };
                alternatives.flat_map(outside).collect()
            }
            _ => self.args(whole, bound, 0..term.args.len()),
        }
    }

    fn as_edge(&self, term: TermId) -> Option<&Op> {
        self.symbols[self.terms[term].sym].symbol.as_op()
    }

    /// The terms that a substitution gives to its variables. Any other term has none.
    fn values(&mut self, whole: Instance) -> Instances {
        let term = &self.terms[whole.0];
        match self.symbols[term.sym].symbol {
            Symbol::Let(_) => self.args(whole, &[], 1..term.args.len()),
            _ => Instances::new(),
        }
    }

    fn write(&mut self, root: Instance) -> Result<term::NodeId> {
        let mut tasks = vec![WriteTask::Enter(root)];
        while let Some(task) = tasks.pop() {
            match task {
                WriteTask::Enter(term) if self.made.contains_key(&term) => {}
                WriteTask::Enter(term) => {
                    tasks.push(WriteTask::Open(term));
                    tasks.extend(self.values(term).into_iter().map(WriteTask::Enter));
                }
                WriteTask::Open(term) => {
                    let bound = self.bind(term)?;
                    let needs = self.needs(term, &bound);
                    tasks.push(WriteTask::Leave(term, bound, needs.clone()));
                    tasks.extend(needs.into_iter().rev().map(WriteTask::Enter));
                }
                WriteTask::Leave(term, bound, needs) => {
                    let args: Nodes = needs.iter().map(|need| self.made[need]).collect();
                    let wire = self.node(term, bound, &args)?;
                    self.made.insert(term, wire);
                }
            }
        }
        Ok(self.made[&root])
    }

    /// The wires that a λ-box or a substitution binds.
    fn bind(&mut self, term: Instance) -> Result<Nodes> {
        let (info, depth) = (&self.symbols[self.terms[term.0].sym], self.depth(term.1));
        if !info.symbol.is_lam() {
            let values = self.values(term);
            for value in &values {
                let depth = self.depth(value.1);
                self.depths.entry(self.made[value]).or_insert(depth);
            }
            return Ok(values.iter().map(|value| self.made[value]).collect());
        }
        Op::check_depth(depth + 1)?;
        let wire = |&var: &Var| self.dag.add(Label::Var(self.symbols.type_of(var)), &[]);
        let wires: Nodes = info.bound.iter().map(wire).collect();
        self.depths.extend(wires.iter().map(|&it| (it, depth + 1)));
        Ok(wires)
    }

    fn node(&mut self, (term, list): Instance, bound: Nodes, args: &Nodes) -> Result<term::NodeId> {
        let sym = self.terms[term].sym;
        let label = match self.symbols[sym].symbol {
            Symbol::Edge(ref op) => Label::Edge(op.clone()),
            Symbol::Port(port, ty) => Label::Port(port, ty),
            Symbol::Lam(ty) => Label::Lam(ty, bound.iter().copied().collect()),
            Symbol::Choice(_) => Label::Edge(self.join(term, args)?),
            Symbol::Let(_) => return Ok(args[0]),
            Symbol::Var(_) => return Ok(self.wires(list)[0]),
            Symbol::Input(..) | Symbol::Placeholder(..) => return self.leaf(Leaf::Label(sym)),
        };
        Ok(self.dag.add(label, args))
    }

    /// The wire of an input or a free variable.
    fn leaf(&mut self, leaf: Leaf) -> Result<term::NodeId> {
        let symbol = &self.symbols[leaf.sym()].symbol;
        let input = self.inputs.position(symbol).map(|at| &self.dag.inputs[at]);
        if let Some(&wire) = input.or_else(|| self.leaves.get(&leaf)) {
            return Ok(wire);
        }
        let ty = symbol.ty().expect("a leaf is a wire");
        let missing = || format!("a wire of type `{ty}` is needed, and none is in scope");
        let filler = (self.filler)(ty).ok_or_else(|| Error::invalid(missing()))?;
        self.write((filler, VarSet::EMPTY))
    }

    /// The e-box of a choice, over the wires that it [needs](Self::needs).
    fn join(&self, term: TermId, args: &[term::NodeId]) -> Result<Op> {
        let types = args.iter().map(|&arg| self.dag.wire_type(arg));
        let empty = Graph::new(&types.collect_vec());
        let mut inputs = empty.inputs();
        let alternative = |&member: &TermId| {
            let mut graph = empty.clone();
            let outputs = match self.as_edge(member) {
                Some(op) => graph.push(op.clone(), inputs.by_ref().take(op.inputs().len())),
                None => inputs.next().into_iter().collect(),
            };
            graph.with_outputs(outputs)
        };
        Op::join(self.terms[term].args.iter().map(alternative).collect())
    }
}
