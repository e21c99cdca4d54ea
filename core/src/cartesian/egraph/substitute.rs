//! Substitution, which serves β, holes and renaming, and leaves no node of its own behind.
//!
//! It copies a class's witness, and stops wherever a class does not depend on the variables. The
//! other members are mostly made again by the rules that made them the first time. Those that are not
//! are what a thorough substitution is for: it copies every member.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Classes;
use super::snapshot::Snapshot;
use super::store::{Args, ClassId, NodeId};
use super::symbols::{Sym, Symbol, Var};
use super::terms::{TermArgs, TermId};
use crate::id::IdVec;
use crate::run::Meter;

id! {
    struct EnvId;
}

pub(super) type Env = SmallVec<[(Var, ClassId); 2]>;

/// What building may spend, and how far its substitutions go.
pub(super) struct Effort<'a> {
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

#[derive(Default)]
struct Memo {
    envs: IdVec<EnvId, Env>,
    images: FxHashMap<(ClassId, EnvId), ClassId>,
    inner: FxHashMap<Env, EnvId>,
}

enum Task {
    Enter(TermId, EnvId),
    Leave(ClassId, EnvId, Sym),
}

type Tasks = SmallVec<[Task; 32]>;

impl Classes {
    /// The classes that `roots` become under `env`; none if a limit was reached.
    pub(super) fn substitute(
        &mut self,
        roots: &[ClassId],
        mut env: Env,
        effort: &mut Effort<'_>,
    ) -> Option<Args> {
        let whole = self.log.is_some().then(|| env.clone());
        env.retain(|(var, class)| self.var_class(*var) != self.find(*class));
        if let Some(whole) = whole.filter(|whole| *whole != env) {
            self.log_narrowing(roots, &whole, &env);
        }
        let mut memo = Memo::default();
        let env = memo.envs.add(env);
        let images = roots
            .iter()
            .map(|&root| self.image(root, env, &mut memo, effort.meter))
            .collect();
        if let Some(snapshot) = effort.members {
            self.copy_members(snapshot, roots, env, &mut memo, effort)?;
        }
        images
    }

    fn affects(&self, env: &Env, class: ClassId) -> bool {
        let free = self.free(class);
        env.iter().any(|(var, _)| free.contains(var))
    }

    fn image(
        &mut self,
        root: ClassId,
        env: EnvId,
        memo: &mut Memo,
        meter: &mut Meter,
    ) -> Option<ClassId> {
        let Some(binders) = &self.binders else {
            return Some(root);
        };
        let mut tasks = Tasks::new();
        tasks.push(Task::Enter(binders.witnesses[self.find(root)], env));
        let mut done = SmallVec::<[ClassId; 32]>::new();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(term, env) => {
                    if let Some(image) = self.enter(term, env, memo, &mut tasks) {
                        done.push(image);
                    }
                }
                Task::Leave(class, env, sym) => {
                    let first = done.len() - self.symbols[sym].arity;
                    let image = self.add(sym, &done[first..]);
                    done.truncate(first);
                    done.push(image);
                    memo.images.insert((class, env), image);
                    self.may_go_on(meter).then_some(())?;
                }
            }
        }
        done.pop()
    }

    /// The image of `term` if it is known; otherwise its parts are queued.
    fn enter(
        &mut self,
        term: TermId,
        env: EnvId,
        memo: &mut Memo,
        tasks: &mut Tasks,
    ) -> Option<ClassId> {
        let terms = &self.binders.as_ref()?.terms;
        let (class, free, vars) = (
            self.store.class_of(terms[term].node),
            terms.free(term),
            &memo.envs[env],
        );
        let reads = vars.iter().any(|(var, _)| free.contains(var));
        if !reads || !self.affects(vars, class) {
            self.log_leaf(if reads { self.witness(class) } else { term }, vars);
            return Some(class);
        }
        let (mut sym, args, mut inner) = (
            terms[term].sym,
            TermArgs::from_slice(&terms[term].args),
            env,
        );
        if let Symbol::Var(..) = self.symbols[sym].symbol {
            let image = vars
                .iter()
                .find(|(var, _)| *var == free[0])
                .map(|&(_, image)| image);
            self.log_leaf(term, vars);
            return image;
        }
        let original = sym;
        if let known @ Some(_) = memo.images.get(&(class, env)) {
            return known.copied();
        }
        if let Symbol::Lam(..) = self.symbols[sym].symbol {
            (sym, inner) =
                self.pass_binder(sym, &SmallVec::<[Var; 8]>::from_slice(free), env, memo);
        }
        if self.log.is_some() {
            self.log_descent([original, sym], &args, [&memo.envs[env], &memo.envs[inner]]);
        }
        tasks.push(Task::Leave(class, env, sym));
        args.iter()
            .rev()
            .for_each(|&arg| tasks.push(Task::Enter(arg, inner)));
        None
    }

    /// The label of a copied λ-box that reads `free`, and the substitution for its body.
    fn pass_binder(&mut self, lam: Sym, free: &[Var], env: EnvId, memo: &mut Memo) -> (Sym, EnvId) {
        let Symbol::Lam(_, ty) = self.symbols[lam].symbol else {
            return (lam, env);
        };
        let mut inner: Env = memo.envs[env]
            .iter()
            .copied()
            .filter(|(var, _)| free.contains(var))
            .collect();
        let level = |var: &Var| match inner.iter().find(|(replaced, _)| replaced == var) {
            Some(&(_, image)) => self.symbols.level_above(self.free(image)),
            None => self.symbols.level_above(&[*var]),
        };
        let copy = self
            .symbols
            .intern(Symbol::Lam(free.iter().map(level).max().unwrap_or(0), ty));
        if copy != lam {
            let images = self.bound_classes(copy);
            inner.extend(self.symbols[lam].vars.iter().copied().zip(images));
        }
        (
            copy,
            *memo
                .inner
                .entry(inner)
                .or_insert_with_key(|inner| memo.envs.add(inner.clone())),
        )
    }

    fn copy_members(
        &mut self,
        snapshot: &Snapshot,
        roots: &[ClassId],
        env: EnvId,
        memo: &mut Memo,
        effort: &mut Effort<'_>,
    ) -> Option<()> {
        let mut todo: Vec<_> = roots.iter().map(|&root| (root, env)).collect();
        let mut seen = FxHashSet::default();
        while let Some((class, env)) = todo.pop() {
            if !self.affects(&memo.envs[env], class) || !seen.insert((class, env)) {
                continue;
            }
            let image = self.image(class, env, memo, effort.meter)?;
            for row in snapshot.members(class) {
                let args = snapshot.args(&self.symbols, row);
                if let Symbol::Var(..) = self.symbols[row.sym].symbol {
                    self.log_variable(row.sym, &memo.envs[env]);
                    let replaced = memo.envs[env]
                        .iter()
                        .find(|(var, _)| *var == self.symbols[row.sym].vars[0]);
                    replaced
                        .into_iter()
                        .for_each(|&(_, other)| self.union(image, other));
                } else if !(effort.reduces && self.is_only_a_redex(snapshot, row.sym, args)) {
                    let (sym, inner) =
                        self.pass_binder(row.sym, &self.free_under(row.sym, args), env, memo);
                    self.log_member([row.sym, sym], args, [&memo.envs[env], &memo.envs[inner]]);
                    let images: Option<Args> = args
                        .iter()
                        .map(|&arg| self.image(arg, inner, memo, effort.meter))
                        .collect();
                    self.add_to(sym, &images?, image);
                    todo.extend(args.iter().map(|&arg| (arg, inner)));
                }
                self.may_go_on(effort.meter).then_some(())?;
            }
        }
        Some(())
    }

    fn is_only_a_redex(&self, snapshot: &Snapshot, sym: Sym, args: &[ClassId]) -> bool {
        let functions = || {
            snapshot
                .members(args[0])
                .iter()
                .map(|row| &self.symbols[row.sym].symbol)
        };
        self.symbols[sym].symbol.is_ev()
            && functions().any(|symbol| matches!(symbol, Symbol::Lam(..)))
            && functions().all(|symbol| matches!(symbol, Symbol::Lam(..)) || symbol.is_ev())
    }

    /// Adds the α-variant of a λ-box that binds the lowest level it can.
    pub(super) fn rename(&mut self, lam: NodeId, effort: &mut Effort<'_>) -> Option<()> {
        let mut memo = Memo::default();
        let outer = memo.envs.add(Env::new());
        let (sym, env) = self.pass_binder(
            self.store.nodes[lam].sym,
            &self.free_at(lam),
            outer,
            &mut memo,
        );
        let results = Args::from_slice(self.store.args(&self.symbols, lam));
        self.log_member(
            [self.store.nodes[lam].sym, sym],
            &results,
            [&memo.envs[outer], &memo.envs[env]],
        );
        let images: Option<Args> = results
            .iter()
            .map(|&result| self.image(result, env, &mut memo, effort.meter))
            .collect();
        self.add_to(sym, &images?, self.store.nodes[lam].class);
        match effort.members {
            Some(snapshot) => self.copy_members(snapshot, &results, env, &mut memo, effort),
            None => Some(()),
        }
    }

    /// Renames again each λ-box that could bind a lower level, so that its variant gets every member.
    pub(super) fn rename_all(&mut self, effort: &mut Effort<'_>) -> Option<()> {
        let is_misnamed = |&node: &NodeId| match self.symbols[self.store.nodes[node].sym].symbol {
            Symbol::Lam(level, _) => level != self.symbols.level_above(&self.free_at(node)),
            _ => false,
        };
        let boxes: Vec<_> = self.store.live_nodes().filter(is_misnamed).collect();
        boxes
            .into_iter()
            .try_for_each(|lam| self.recording(|graph| graph.rename(lam, effort)))
    }
}
