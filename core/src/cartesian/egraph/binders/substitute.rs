//! Substitution, which serves β, holes and renaming, and leaves no node of its own behind.
//!
//! It copies a class's witness, and stops wherever a class does not depend on the variables: under `x := a`, the
//! witness `f(x, g(y))` gives `f(a, g(y))`, and `g(y)` is not visited. The other members are mostly made again by the
//! rules that made them the first time. Those that are not are what a thorough substitution is for: it copies every member.
//!
//! Where β is at work, a `let` that is written as a β-redex is reduced as it is copied. Each copy would
//! otherwise be a new redex for all the others to copy.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::members::MemberFilter;
use super::terms::{Env, TermArgs, TermId, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::ematch::Row;

use crate::cartesian::egraph::store::{Args, ClassId, NodeId, Sym, Symbol, Var};
use crate::engine::Metered;
use crate::id::IdVec;
use crate::run::{Cause, Meter, Stop};

id! {
    struct EnvId;
}

/// What β does with each redex that it reduces, if it is among the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Beta {
    Absent,
    Keeping,
    Retiring,
}

/// The limits and settings under which nodes are added.
pub(crate) struct BuildContext<'a> {
    pub meter: &'a mut Meter,
    /// The members to copy, in a thorough round.
    pub members: Option<&'a MemberFilter<'a>>,
    pub beta: Beta,
    /// The redexes that were reduced as they were copied.
    pub reduced: FxHashSet<ClassId>,
    /// The work ends once the classes in each of these pairs are one.
    pub goal: Option<&'a [(ClassId, ClassId)]>,
}

impl<'a> BuildContext<'a> {
    pub fn quick(meter: &'a mut Meter) -> Self {
        Self {
            meter,
            members: None,
            beta: Beta::Absent,
            reduced: FxHashSet::default(),
            goal: None,
        }
    }

    /// Checks the goal and the limits, once a match has been applied in full.
    #[inline]
    pub fn check(&mut self, graph: &Classes) -> Metered {
        let is_met = |&(a, b): &(ClassId, ClassId)| graph.find(a) == graph.find(b);
        if self.goal.is_some_and(|pairs| pairs.iter().all(is_met)) {
            self.meter.halt(Stop::Goal);
        }
        graph.check_limits(self.meter)
    }
}

/// One substitution in progress. Under each λ-box that it copies, it goes on with another `Env`.
struct Substitution<'a, 'e> {
    graph: &'a mut Classes,
    context: &'a mut BuildContext<'e>,
    envs: IdVec<EnvId, Env>,
    inner_envs: FxHashMap<Env, EnvId>,
    images: FxHashMap<(ClassId, EnvId), ClassId>,
    /// The sizes of all the inner substitutions together.
    replacements: usize,
}

enum CopyTask {
    Enter(TermId, EnvId),
    /// The arguments of this class's witness are copied, so it can be, under this label.
    Leave(ClassId, EnvId, Sym),
    /// The arguments of this β-redex are copied, so the body of its box can be.
    Reduce(TermId, EnvId),
    /// The last image is also that of this class.
    Remember(ClassId, EnvId),
}

type Tasks = SmallVec<[CopyTask; 32]>;

/// The classes that `roots` become under `env`. A `member` of the first root, given by its label and arguments, is copied too.
pub(crate) fn substitute(
    graph: &mut Classes,
    roots: &[ClassId],
    member: Option<(Sym, &[ClassId])>,
    mut env: Env,
    context: &mut BuildContext<'_>,
) -> Metered<Args> {
    let whole = graph.recorder().map(|_| env.clone());
    env.retain(|(var, class)| graph.var_class(*var) != graph.find(*class));
    if let Some((mut recorder, whole)) = graph.recorder().zip(whole.filter(|whole| *whole != env)) {
        recorder.narrowing(roots, &whole, &env);
    }
    let mut substitution = Substitution::new(graph, context);
    let env = substitution.envs.add(env);
    let images = substitution.images(roots, env)?;
    if let Some((sym, args)) = member.filter(|_| substitution.affects(env, roots[0])) {
        substitution.copy_node(sym, args, &[], env, images[0])?;
    }
    substitution.copy_members(roots, env)?;
    Ok(images)
}

/// Adds the α-variant of a λ-box that binds the lowest level it can.
pub(crate) fn rename(graph: &mut Classes, lam: NodeId, context: &mut BuildContext<'_>) -> Metered {
    let node = graph.store().node(lam);
    let results = Args::from_slice(graph.store().args(lam));
    let mut substitution = Substitution::new(graph, context);
    let unchanged = substitution.envs.add(Env::new());
    let inner = substitution.copy_node(node.sym, &results, &[], unchanged, node.class)?;
    substitution.copy_members(&results, inner)
}

/// Renames again each λ-box that could bind a lower level, so that its variant gets every member.
pub(crate) fn rename_all(graph: &mut Classes, context: &mut BuildContext<'_>) -> Metered {
    let is_misnamed = |&node: &NodeId| match *graph.store().symbol(node) {
        Symbol::Lam(level, _) => level != graph.symbols().level_above(&graph.free_at(node)),
        _ => false,
    };
    let boxes: Vec<_> = graph.store().live_nodes().filter(is_misnamed).collect();
    let rename = |lam| graph.recording(|graph| rename(graph, lam, context));
    boxes.into_iter().try_for_each(rename)
}

fn replacement(env: &Env, var: Var) -> Option<ClassId> {
    env.iter().find(|pair| pair.0 == var).map(|pair| pair.1)
}

/// The part of `env` that replaces one of `vars`.
fn restricted(env: &Env, vars: &[Var]) -> Env {
    let pairs = env.iter().copied();
    pairs.filter(|(var, _)| vars.contains(var)).collect()
}

impl<'a, 'e> Substitution<'a, 'e> {
    fn new(graph: &'a mut Classes, context: &'a mut BuildContext<'e>) -> Self {
        Self {
            graph,
            context,
            envs: IdVec::default(),
            inner_envs: FxHashMap::default(),
            images: FxHashMap::default(),
            replacements: 0,
        }
    }

    /// Checks the limits, with `waiting` copies yet to make. The tables can far outgrow what they add to the e-graph.
    #[inline]
    fn check_limits(&mut self, waiting: usize) -> Metered {
        let bytes = (self.images.capacity() + waiting) * size_of::<((ClassId, EnvId), ClassId)>()
            + (self.envs.capacity() + self.inner_envs.capacity()) * size_of::<(Env, EnvId)>()
            + 2 * self.replacements * size_of::<(Var, ClassId)>();
        self.graph.check_limits_beside(bytes, self.context.meter)
    }

    fn affects(&self, env: EnvId, class: ClassId) -> bool {
        let free = self.graph.free(class);
        self.envs[env].iter().any(|(var, _)| free.contains(var))
    }

    fn images(&mut self, roots: &[ClassId], env: EnvId) -> Metered<Args> {
        roots.iter().map(|&root| self.image(root, env)).collect()
    }

    /// The class of the copy of `root`'s witness.
    fn image(&mut self, root: ClassId, env: EnvId) -> Metered<ClassId> {
        let Some(witnesses) = self.graph.witnesses() else {
            return Ok(root);
        };
        let mut tasks = Tasks::new();
        tasks.push(CopyTask::Enter(witnesses.of(self.graph.find(root)), env));
        let mut done = SmallVec::<[ClassId; 32]>::new();
        while let Some(task) = tasks.pop() {
            match task {
                CopyTask::Enter(term, env) => done.extend(self.enter(term, env, &mut tasks)),
                CopyTask::Reduce(redex, env) => {
                    let first = done.len() + 1 - self.terms()[redex].args.len();
                    let (body, inner) = self.reduce(redex, env, &done[first..]);
                    done.truncate(first);
                    tasks.push(CopyTask::Enter(body, inner));
                    self.check_limits(tasks.capacity())?;
                }
                CopyTask::Remember(class, env) => {
                    _ = self.images.insert((class, env), done[done.len() - 1])
                }
                CopyTask::Leave(class, env, sym) => {
                    let first = done.len() - self.graph.symbols()[sym].arity;
                    let image = self.graph.add(sym, &done[first..]);
                    done.truncate(first);
                    done.push(image);
                    self.images.insert((class, env), image);
                    self.check_limits(tasks.capacity())?;
                }
            }
        }
        Ok(done[0])
    }

    /// The image of `term` if it is known; otherwise its parts are queued.
    fn enter(&mut self, term: TermId, env: EnvId, tasks: &mut Tasks) -> Option<ClassId> {
        let witnesses = self.graph.witnesses().expect("a term is a witness");
        let (terms, vars) = (witnesses.terms(), &self.envs[env]);
        let class = self.graph.store().class_of(terms[term].node);
        let (sym, free) = (terms[term].sym, terms.free(term));
        let symbol = &self.graph.symbols()[sym].symbol;
        let leaf = if !vars.iter().any(|(var, _)| free.contains(var)) {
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
        if symbol.is_ev() && self.is_reduced_at_once(term) {
            self.context.reduced.insert(class);
            tasks.extend([CopyTask::Remember(class, env), CopyTask::Reduce(term, env)]);
            tasks.extend(args[1..].iter().rev().map(|&arg| CopyTask::Enter(arg, env)));
            return None;
        }
        let (copy, inner) = if symbol.is_lam() {
            self.pass_binder(sym, &SmallVec::<[Var; 8]>::from_slice(free), env)
        } else {
            (sym, env)
        };
        if let Some(mut recorder) = self.graph.recorder() {
            recorder.descent([sym, copy], &args, [&self.envs[env], &self.envs[inner]]);
        }
        tasks.push(CopyTask::Leave(class, env, copy));
        tasks.extend(args.iter().rev().map(|&arg| CopyTask::Enter(arg, inner)));
        None
    }

    fn terms(&self) -> &Terms {
        self.graph.witnesses().expect("a term is a witness").terms()
    }

    /// Whether an application is a β-redex with one result that is reduced as it is copied. If redexes are kept, nothing
    /// else may use its λ-box.
    fn is_reduced_at_once(&self, ev: TermId) -> bool {
        let (lam, store) = (&self.terms()[self.terms()[ev].args[0]], self.graph.store());
        let is_redex = store.symbols()[lam.sym].symbol.is_lam() && lam.args.len() == 1;
        is_redex
            && match self.context.beta {
                Beta::Absent => false,
                Beta::Keeping => store.users(store.class_of(lam.node)).nth(1).is_none(),
                Beta::Retiring => true,
            }
    }

    /// The body of a β-redex under `env`, and the substitution for it, given the images of the arguments.
    fn reduce(&mut self, redex: TermId, env: EnvId, arguments: &[ClassId]) -> (TermId, EnvId) {
        let terms = self.terms();
        let lam = terms[redex].args[0];
        let (body, bound) = (
            terms[lam].args[0],
            self.graph.symbols().bound(terms[lam].sym),
        );
        let mut inner = restricted(&self.envs[env], terms.free(lam));
        inner.extend(bound.iter().copied().zip(arguments.iter().copied()));
        if let Some(mut recorder) = self.graph.recorder() {
            recorder.reduction(redex, [&self.envs[env], &inner]);
        }
        (body, self.intern(inner))
    }

    fn intern(&mut self, env: Env) -> EnvId {
        *self.inner_envs.entry(env).or_insert_with_key(|env| {
            self.replacements += env.len();
            self.envs.add(env.clone())
        })
    }

    /// The label of the copy of a node that reads `free`, and the substitution for its arguments.
    /// They differ from the node's own only at a λ-box.
    fn pass_binder(&mut self, sym: Sym, free: &[Var], env: EnvId) -> (Sym, EnvId) {
        let symbols = self.graph.symbols();
        let Symbol::Lam(_, ty) = symbols[sym].symbol else {
            return (sym, env);
        };
        let mut inner = restricted(&self.envs[env], free);
        let level = |&var: &Var| match replacement(&inner, var) {
            Some(image) => self.graph.level_above(image),
            None => symbols.level_above(&[var]),
        };
        let level = free.iter().map(level).max().unwrap_or(0);
        let copy = self.graph.intern(Symbol::Lam(level, ty));
        if copy != sym {
            let images = self.graph.bound_classes(copy);
            inner.extend(self.graph.symbols()[sym].vars.iter().copied().zip(images));
        }
        (copy, self.intern(inner))
    }

    /// Adds the copy of one node to `image`, and gives the substitution that its arguments took. That
    /// keeps the `mentioned` variables, whether the node depends on them or not.
    fn copy_node(
        &mut self,
        sym: Sym,
        args: &[ClassId],
        mentioned: &[(Var, ClassId)],
        env: EnvId,
        image: ClassId,
    ) -> Metered<EnvId> {
        let mut free = self.graph.free_under(sym, args);
        free.extend(mentioned.iter().map(|pair| pair.0));
        let (copy, inner) = self.pass_binder(sym, &free, env);
        if let Some(mut recorder) = self.graph.recorder() {
            let args = recorder.witnesses(args);
            recorder.descent([sym, copy], &args, [&self.envs[env], &self.envs[inner]]);
        }
        let images = self.images(args, inner)?;
        self.graph.add_to(copy, &images, image);
        Ok(inner)
    }

    /// In a thorough round, copies every member under `roots` that mentions a variable of `env`.
    fn copy_members(&mut self, roots: &[ClassId], env: EnvId) -> Metered {
        let Some(members) = self.context.members else {
            return Ok(());
        };
        let mut todo: Vec<_> = roots.iter().map(|&root| (root, env)).collect();
        let mut seen = FxHashSet::default();
        while let Some((class, env)) = todo.pop() {
            let is_affected = self.affects(env, class);
            let is_mentioned = is_affected || members.reaches(class, &self.envs[env]);
            if !is_mentioned || !seen.insert((class, env)) {
                continue;
            }
            let image = self.image(class, env)?;
            for row in members.snapshot.members(class) {
                if let Some(inner) = self.copy_member(members, row, env, image, is_affected)? {
                    todo.extend(members.snapshot.args(row).iter().map(|&arg| (arg, inner)));
                }
                self.check_limits(todo.capacity() + seen.capacity())?;
            }
        }
        Ok(())
    }

    /// Adds the copy of a member to `image` if it is wanted, and gives the substitution that its arguments took.
    fn copy_member(
        &mut self,
        members: &MemberFilter<'_>,
        row: &Row,
        env: EnvId,
        image: ClassId,
        is_affected: bool,
    ) -> Metered<Option<EnvId>> {
        let symbols = self.graph.symbols();
        let mentioned = members.touching(symbols, row, &self.envs[env]);
        if symbols[row.sym].symbol.is_var() {
            self.copy_variable(row.sym, env, image);
            return Ok(None);
        } else if members.is_passed_over(symbols, row) || !is_affected && mentioned.is_empty() {
            return Ok(None);
        }
        let descends = |&(var, image): &_| self.graph.level_above(image) <= symbols.level(var);
        let is_open_ended = !is_affected && !mentioned.iter().all(descends);
        if is_open_ended && !members.has_spare() {
            self.context.meter.omit(Cause::Erasure);
            return Ok(None);
        }
        let before = self.graph.store().node_ids().len();
        let inner = self.copy_node(row.sym, members.snapshot.args(row), &mentioned, env, image)?;
        if is_open_ended {
            members.spend(self.graph.store().node_ids().len() - before);
        }
        Ok(Some(inner))
    }

    fn copy_variable(&mut self, sym: Sym, env: EnvId, image: ClassId) {
        if let Some(mut recorder) = self.graph.recorder() {
            let variable = recorder.node(sym, &[]);
            recorder.leaf(variable, &self.envs[env]);
        }
        if let Some(other) = replacement(&self.envs[env], self.graph.symbols()[sym].vars[0]) {
            self.graph.union(image, other);
        }
    }
}
