//! Substitution, which serves β, holes and renaming, and leaves no node of its own behind.
//!
//! It copies a class's witness, and stops wherever a class does not depend on the variables. The
//! other members are mostly made again by the rules that made them the first time. Those that are not
//! are what a thorough substitution is for: it copies every member.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{TermArgs, TermId};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::Snapshot;
use crate::cartesian::egraph::store::{Args, ClassId, NodeId, Sym, Symbol, Var};
use crate::engine::Going;
use crate::id::IdVec;
use crate::run::Meter;

id! {
    struct EnvId;
}

/// The class that replaces each of some variables.
pub(crate) type Env = SmallVec<[(Var, ClassId); 2]>;

/// What building may spend, and how far its substitutions go.
pub(crate) struct Effort<'a> {
    pub meter: &'a mut Meter,
    /// The members to copy, in a thorough round.
    pub members: Option<&'a Snapshot>,
    /// Whether β is at work, so that copying a β-redex would add nothing to copying its result.
    pub reduces: bool,
}

impl<'a> Effort<'a> {
    pub fn quick(meter: &'a mut Meter) -> Self {
        Self {
            meter,
            members: None,
            reduces: false,
        }
    }
}

/// One substitution in progress. Under each λ-box that it copies, it goes on with another `Env`.
struct Substitution<'a, 'e> {
    graph: &'a mut Classes,
    effort: &'a mut Effort<'e>,
    envs: IdVec<EnvId, Env>,
    inner_envs: FxHashMap<Env, EnvId>,
    images: FxHashMap<(ClassId, EnvId), ClassId>,
}

enum Task {
    Enter(TermId, EnvId),
    /// The arguments of this class's witness are copied, so it can be, under this label.
    Leave(ClassId, EnvId, Sym),
}

type Tasks = SmallVec<[Task; 32]>;

/// The classes that `roots` become under `env`.
pub(crate) fn substitute(
    graph: &mut Classes,
    roots: &[ClassId],
    mut env: Env,
    effort: &mut Effort<'_>,
) -> Going<Args> {
    let whole = graph.recorder().map(|_| env.clone());
    env.retain(|(var, class)| graph.var_class(*var) != graph.find(*class));
    if let Some((mut recorder, whole)) = graph.recorder().zip(whole.filter(|whole| *whole != env)) {
        recorder.narrowing(roots, &whole, &env);
    }
    let mut substitution = Substitution::new(graph, effort);
    let env = substitution.envs.add(env);
    let images = substitution.images(roots, env);
    substitution.copy_members(roots, env)?;
    images
}

/// Adds the α-variant of a λ-box that binds the lowest level it can.
pub(crate) fn rename(graph: &mut Classes, lam: NodeId, effort: &mut Effort<'_>) -> Going {
    let (node, results) = (
        graph.store().node(lam),
        Args::from_slice(graph.store().args(lam)),
    );
    let mut substitution = Substitution::new(graph, effort);
    let unchanged = substitution.envs.add(Env::new());
    let inner = substitution.copy_node(node.sym, &results, unchanged, node.class)?;
    substitution.copy_members(&results, inner)
}

/// Renames again each λ-box that could bind a lower level, so that its variant gets every member.
pub(crate) fn rename_all(graph: &mut Classes, effort: &mut Effort<'_>) -> Going {
    let is_misnamed = |&node: &NodeId| match *graph.store().symbol(node) {
        Symbol::Lam(level, _) => level != graph.symbols().level_above(&graph.free_at(node)),
        _ => false,
    };
    let boxes: Vec<_> = graph.store().live_nodes().filter(is_misnamed).collect();
    boxes
        .into_iter()
        .try_for_each(|lam| graph.recording(|graph| rename(graph, lam, effort)))
}

fn replacement(env: &Env, var: Var) -> Option<ClassId> {
    env.iter().find(|pair| pair.0 == var).map(|pair| pair.1)
}

impl<'a, 'e> Substitution<'a, 'e> {
    fn new(graph: &'a mut Classes, effort: &'a mut Effort<'e>) -> Self {
        Self {
            graph,
            effort,
            envs: IdVec::default(),
            inner_envs: FxHashMap::default(),
            images: FxHashMap::default(),
        }
    }

    fn affects(&self, env: EnvId, class: ClassId) -> bool {
        let free = self.graph.free(class);
        self.envs[env].iter().any(|(var, _)| free.contains(var))
    }

    fn images(&mut self, roots: &[ClassId], env: EnvId) -> Going<Args> {
        roots.iter().map(|&root| self.image(root, env)).collect()
    }

    /// The class of the copy of `root`'s witness.
    fn image(&mut self, root: ClassId, env: EnvId) -> Going<ClassId> {
        let Some(witnesses) = self.graph.witnesses() else {
            return Ok(root);
        };
        let mut tasks = Tasks::new();
        tasks.push(Task::Enter(witnesses.of(self.graph.find(root)), env));
        let mut done = SmallVec::<[ClassId; 32]>::new();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(term, env) => {
                    if let Some(image) = self.enter(term, env, &mut tasks) {
                        done.push(image);
                    }
                }
                Task::Leave(class, env, sym) => {
                    let first = done.len() - self.graph.symbols()[sym].arity;
                    let image = self.graph.add(sym, &done[first..]);
                    done.truncate(first);
                    done.push(image);
                    self.images.insert((class, env), image);
                    self.graph.check_limits(self.effort.meter)?;
                }
            }
        }
        Ok(done[0])
    }

    /// The image of `term` if it is known; otherwise its parts are queued.
    fn enter(&mut self, term: TermId, env: EnvId, tasks: &mut Tasks) -> Option<ClassId> {
        let witnesses = self.graph.witnesses().expect("a term is a witness");
        let (terms, vars) = (witnesses.terms(), &self.envs[env]);
        let (class, free) = (
            self.graph.store().class_of(terms[term].node),
            terms.free(term),
        );
        let reads = vars.iter().any(|(var, _)| free.contains(var));
        let (sym, symbol) = (
            terms[term].sym,
            &self.graph.symbols()[terms[term].sym].symbol,
        );
        let leaf = if !reads {
            Some((term, class))
        } else if !self.affects(env, class) {
            Some((witnesses.of(class), class))
        } else if symbol.is_var() {
            replacement(vars, free[0]).map(|image| (term, image))
        } else {
            None
        };
        if let Some((term, image)) = leaf {
            if let Some(mut recorder) = self.graph.recorder() {
                recorder.leaf(term, vars);
            }
            return Some(image);
        }
        if let Some(&known) = self.images.get(&(class, env)) {
            return Some(known);
        }
        let args = TermArgs::from_slice(&terms[term].args);
        let (copy, inner) = if symbol.is_lam() {
            self.pass_binder(sym, &SmallVec::<[Var; 8]>::from_slice(free), env)
        } else {
            (sym, env)
        };
        if let Some(mut recorder) = self.graph.recorder() {
            recorder.descent([sym, copy], &args, [&self.envs[env], &self.envs[inner]]);
        }
        tasks.push(Task::Leave(class, env, copy));
        args.iter()
            .rev()
            .for_each(|&arg| tasks.push(Task::Enter(arg, inner)));
        None
    }

    /// The label of the copy of a node that reads `free`, and the substitution for its arguments.
    /// They differ from the node's own only at a λ-box.
    fn pass_binder(&mut self, sym: Sym, free: &[Var], env: EnvId) -> (Sym, EnvId) {
        let symbols = self.graph.symbols();
        let Symbol::Lam(_, ty) = symbols[sym].symbol else {
            return (sym, env);
        };
        let mut inner: Env = self.envs[env]
            .iter()
            .copied()
            .filter(|(var, _)| free.contains(var))
            .collect();
        let level = |&var: &Var| match replacement(&inner, var) {
            Some(image) => symbols.level_above(self.graph.free(image)),
            None => symbols.level_above(&[var]),
        };
        let copy = self
            .graph
            .intern(Symbol::Lam(free.iter().map(level).max().unwrap_or(0), ty));
        if copy != sym {
            let images = self.graph.bound_classes(copy);
            inner.extend(self.graph.symbols()[sym].vars.iter().copied().zip(images));
        }
        (
            copy,
            *self
                .inner_envs
                .entry(inner)
                .or_insert_with_key(|inner| self.envs.add(inner.clone())),
        )
    }

    /// Adds the copy of one node to `image`, and gives the substitution that its arguments took.
    fn copy_node(
        &mut self,
        sym: Sym,
        args: &[ClassId],
        env: EnvId,
        image: ClassId,
    ) -> Going<EnvId> {
        let (copy, inner) = self.pass_binder(sym, &self.graph.free_under(sym, args), env);
        if let Some(mut recorder) = self.graph.recorder() {
            recorder.member([sym, copy], args, [&self.envs[env], &self.envs[inner]]);
        }
        let images = self.images(args, inner)?;
        self.graph.add_to(copy, &images, image);
        Ok(inner)
    }

    /// In a thorough round, copies every member of every class under `roots` that `env` affects.
    fn copy_members(&mut self, roots: &[ClassId], env: EnvId) -> Going {
        let Some(snapshot) = self.effort.members else {
            return Ok(());
        };
        let mut todo: Vec<_> = roots.iter().map(|&root| (root, env)).collect();
        let mut seen = FxHashSet::default();
        while let Some((class, env)) = todo.pop() {
            if !self.affects(env, class) || !seen.insert((class, env)) {
                continue;
            }
            let image = self.image(class, env)?;
            for row in snapshot.members(class) {
                let args = snapshot.args(row);
                if self.graph.symbols()[row.sym].symbol.is_var() {
                    self.copy_variable(row.sym, env, image);
                } else if !(self.effort.reduces && self.is_only_a_redex(snapshot, row.sym, args)) {
                    let inner = self.copy_node(row.sym, args, env, image)?;
                    todo.extend(args.iter().map(|&arg| (arg, inner)));
                }
                self.graph.check_limits(self.effort.meter)?;
            }
        }
        Ok(())
    }

    fn copy_variable(&mut self, sym: Sym, env: EnvId, image: ClassId) {
        if let Some(mut recorder) = self.graph.recorder() {
            recorder.variable(sym, &self.envs[env]);
        }
        if let Some(other) = replacement(&self.envs[env], self.graph.symbols()[sym].vars[0]) {
            self.graph.union(image, other);
        }
    }

    /// Whether a node applies a class of λ-boxes and applications, of which β makes all that there is to make.
    fn is_only_a_redex(&self, snapshot: &Snapshot, sym: Sym, args: &[ClassId]) -> bool {
        let symbols = self.graph.symbols();
        let functions = || {
            snapshot
                .members(args[0])
                .iter()
                .map(|row| &symbols[row.sym].symbol)
        };
        symbols[sym].symbol.is_ev()
            && functions().any(Symbol::is_lam)
            && functions().all(|symbol| symbol.is_lam() || symbol.is_ev())
    }
}
