//! Substitution, which serves β and holes, and leaves no node of its own behind.
//!
//! Giving a class distinct variables costs nothing, and all its members come along. Otherwise its witness is copied, down
//! to the parts that are given only variables: under `x := a`, the witness `f(x, g(y))` gives `f(a, g(y))`, and `g(y)` is
//! not visited. The other members are mostly made again by the rules that made them the first time, and `thorough`
//! copies those that are not.
//!
//! Where β is at work, a `let` that is written as a β-redex is reduced as it is copied. Each copy would
//! otherwise be a new redex for all the others to copy.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::members::MemberFilter;
use super::terms::{TermId, Terms};
use crate::cartesian::egraph::classes::Classes;
use crate::cartesian::egraph::store::{Applied, AppliedList, ClassId, NodeId, Numbering, SPARE};
use crate::cartesian::egraph::store::{Store, Var, Vars, index_above, numbered, unused};
use crate::engine::Metered;
use crate::run::{Meter, Stop};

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
    pub members: Option<&'a MemberFilter>,
    pub beta: Beta,
    /// The redexes that were reduced as they were copied.
    pub reduced: FxHashSet<ClassId>,
    pub copier: Copier,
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
            copier: Copier::default(),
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

/// What takes the place of a variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Var(Var),
    Class(Applied),
}

pub(crate) type Values = SmallVec<[Value; 2]>;

impl Value {
    pub fn of(store: &Store, class: &Applied) -> Self {
        let class = store.resolve(class);
        let var = store.as_variable(&class);
        var.map_or(Self::Class(class), Self::Var)
    }

    pub(super) fn vars(&self) -> &[Var] {
        match self {
            Self::Var(var) => std::slice::from_ref(var),
            Self::Class(class) => &class.vars,
        }
    }
}

pub(super) fn vars_of(values: &[Value]) -> Vars {
    values.iter().flat_map(Value::vars).copied().collect()
}

/// The variables that `values` are, if they are distinct ones.
pub(super) fn as_renaming(values: &[Value]) -> Option<Vars> {
    let mut names = Numbering::default();
    for value in values {
        let Value::Var(var) = value else { return None };
        names.number(*var);
    }
    (names.met.len() == values.len()).then_some(names.met)
}

/// Variables, and what takes their places.
pub(crate) struct Replacement<'a> {
    pub vars: &'a [Var],
    pub values: &'a [Value],
    /// Whether it is known to give the variables only new names.
    pub is_renaming: bool,
}

/// A value as a copy holds it: a variable, or the position of a class in [`Copier::classes`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Filler {
    Var(Var),
    Class(u32),
}

/// A term, and where the fillers of its slots start in [`Copier::fillers`].
type Filled = (TermId, u32);

/// A term with the fillers of its slots, under which its image is remembered.
type ImageKey = (TermId, SmallVec<[Filler; 2]>);

#[derive(Clone, Copy)]
enum CopyTask {
    Enter(Filled),
    /// The arguments of this term are copied, so it can be. The variables that it binds start at this index.
    Leave(Filled, u32),
    /// The arguments of this β-redex are copied, so the body of its box can be.
    Reduce(Filled),
    /// The last image is also that of this term.
    Remember(Filled),
}

/// A term of up to this size is copied again at each use, which is quicker than remembering its image.
const LARGEST_FORGOTTEN: u32 = 12;

/// What a copy works with. The buffers are kept from one substitution to the next.
#[derive(Default)]
pub(crate) struct Copier {
    classes: Vec<Applied>,
    fillers: Vec<Filler>,
    tasks: Vec<CopyTask>,
    done: Vec<Applied>,
    /// What each large term has become, under the fillers of its slots.
    images: FxHashMap<ImageKey, Applied>,
}

impl Copier {
    fn push(&mut self, value: Value) -> Filler {
        match value {
            Value::Var(var) => Filler::Var(var),
            Value::Class(class) => {
                let mut latest = self.classes.iter().rev().take(4);
                let recent = latest.position(|it| *it == class);
                self.classes.extend(recent.is_none().then_some(class));
                Filler::Class((self.classes.len() - 1 - recent.unwrap_or(0)) as u32)
            }
        }
    }

    fn fillers(&self, terms: &Terms, (term, first): Filled) -> &[Filler] {
        &self.fillers[first as usize..][..terms[term].slots().len()]
    }

    fn key(&self, terms: &Terms, filled: Filled) -> ImageKey {
        (filled.0, SmallVec::from_slice(self.fillers(terms, filled)))
    }

    fn values(&self, terms: &Terms, filled: Filled) -> Values {
        let value = |&filler: &Filler| match filler {
            Filler::Var(var) => Value::Var(var),
            Filler::Class(class) => Value::Class(self.classes[class as usize].clone()),
        };
        self.fillers(terms, filled).iter().map(value).collect()
    }

    /// An argument of a term, whose bound variables have these fillers.
    #[inline]
    fn argument(
        &mut self,
        terms: &Terms,
        (term, first): Filled,
        port: usize,
        bound: impl Fn(usize) -> Filler,
    ) -> Filled {
        let own = (terms[term].args[port], self.fillers.len() as u32);
        for var in terms[term].vars_of(port) {
            let free = || self.fillers[(first + var.index) as usize];
            self.fillers
                .push(var.bound_position().map_or_else(free, &bound));
        }
        own
    }

    /// An index above those of all the variables that the fillers of a term have.
    fn first_unused(&self, terms: &Terms, filled: Filled) -> u32 {
        let above = |filler: &Filler| match *filler {
            Filler::Var(var) => var.index + 1,
            Filler::Class(class) => index_above(&self.classes[class as usize].vars),
        };
        let fillers = self.fillers(terms, filled).iter();
        fillers.map(above).max().unwrap_or(0)
    }

    /// The image of a term that is a variable, or is given only distinct variables.
    #[inline]
    fn leaf(&self, store: &Store, terms: &Terms, filled: Filled) -> Option<Applied> {
        let (term, mut names) = (&terms[filled.0], Numbering::default());
        for (slot, &filler) in self.fillers(terms, filled).iter().enumerate() {
            match filler {
                Filler::Var(var) if names.number(var).index as usize == slot => {}
                Filler::Class(class) if term.args.is_empty() => {
                    return Some(self.classes[class as usize].clone());
                }
                _ => return None,
            }
        }
        Some(term.class_under(store, &names.met))
    }

    fn remember(&mut self, terms: &Terms, filled: Filled) {
        if terms[filled.0].size > LARGEST_FORGOTTEN && !self.tasks.is_empty() {
            let image = self.done[self.done.len() - 1].clone();
            self.images.insert(self.key(terms, filled), image);
        }
    }

    fn bytes(&self) -> usize {
        (self.classes.capacity() + self.done.capacity() + 2 * self.images.capacity())
            * size_of::<Applied>()
            + 2 * self.fillers.capacity() * size_of::<Filler>()
            + self.tasks.capacity() * size_of::<CopyTask>()
    }
}

/// One substitution in progress.
pub(super) struct Substitution<'a, 'e> {
    pub graph: &'a mut Classes,
    pub context: &'a mut BuildContext<'e>,
}

/// The classes that `roots` become. A `member` of the first is copied too.
pub(crate) fn substitute(
    graph: &mut Classes,
    roots: &[Applied],
    member: Option<NodeId>,
    replacement: &Replacement<'_>,
    context: &mut BuildContext<'_>,
) -> Metered<AppliedList> {
    let copier = &mut context.copier;
    copier.classes.clear();
    copier.fillers.clear();
    if !copier.images.is_empty() {
        copier.images = FxHashMap::default();
    }
    let mut substitution = Substitution { graph, context };
    let value = |var: &Var| match replacement.vars.iter().position(|it| it == var) {
        Some(position) => replacement.values[position].clone(),
        None => Value::Var(*var),
    };
    let mut images = AppliedList::new();
    for root in roots {
        let part = (root.id, root.vars.iter().map(value).collect::<Values>());
        images.push(substitution.image(root.id, &part.1)?);
        if let Some(node) = member {
            substitution.copy_one(&part, node)?;
        }
        if let Some(filter) = substitution.context.members {
            let offered = (!replacement.is_renaming).then_some(replacement.values);
            substitution.copy_all(part, filter, offered.unwrap_or_default())?;
        }
    }
    Ok(images)
}

fn terms(graph: &Classes) -> &Terms {
    graph.witnesses().expect("a term is a witness").terms()
}

impl Substitution<'_, '_> {
    /// Checks the limits, while the caller holds so many `other` bytes. The buffers can far outgrow what they add to the e-graph.
    #[inline]
    pub fn check_limits(&mut self, other: usize) -> Metered {
        let BuildContext { meter, copier, .. } = self.context;
        self.graph
            .check_limits_beside(copier.bytes() + other, meter)
    }

    /// The class of the copy of the witness of `class`, with these values in the slots of the class.
    pub fn image(&mut self, class: ClassId, values: &[Value]) -> Metered<Applied> {
        let (store, copier) = (self.graph.store(), &mut self.context.copier);
        let Some(witnesses) = self.graph.witnesses().filter(|_| !values.is_empty()) else {
            return Ok(Applied::closed(store.find(class)));
        };
        let witness = witnesses.applied(store, &store.resolve(&store.applied(class, 0)));
        let (filled, mut further) = ((witness.id, copier.fillers.len() as u32), Vars::new());
        for var in &witness.vars {
            let filler = match values.get(var.index as usize) {
                Some(value) => copier.push(value.clone()),
                None => {
                    further.extend(unused(&[*var], [&vars_of(values), &further]));
                    Filler::Var(further[further.len() - 1])
                }
            };
            copier.fillers.push(filler);
        }
        if let Some(mut recorder) = self.graph.recorder() {
            recorder.start(class, values);
        }
        let image = self.copy(filled)?;
        // The witness had variables that its class does not depend on, and so nor does the copy.
        if image.reads_any(&further) {
            let away = |&var: &Var| match further.contains(&var) {
                true => var.at(SPARE + var.index),
                false => var,
            };
            let other = Applied::new(image.id, image.vars.iter().map(away).collect());
            self.graph.union_open(&image, &other);
        }
        Ok(image)
    }

    fn copy(&mut self, root: Filled) -> Metered<Applied> {
        self.context.copier.tasks.clear();
        self.context.copier.done.clear();
        self.enter(root);
        while let Some(task) = self.context.copier.tasks.pop() {
            let copier = &mut self.context.copier;
            match task {
                CopyTask::Enter(filled) => self.enter(filled),
                CopyTask::Remember(filled) => copier.remember(terms(self.graph), filled),
                CopyTask::Reduce(redex) => {
                    self.reduce(redex);
                    self.check_limits(0)?;
                }
                CopyTask::Leave(filled, first_bound) => {
                    let term = &terms(self.graph)[filled.0];
                    let (sym, first) = (term.sym, copier.done.len() - term.args.len());
                    let bound = numbered(&self.graph.symbols()[sym].bound, first_bound);
                    let image = self.graph.add_open(sym, &bound, &copier.done[first..]);
                    copier.done.truncate(first);
                    copier.done.push(image);
                    copier.remember(terms(self.graph), filled);
                    self.check_limits(0)?;
                }
            }
        }
        Ok(self.context.copier.done.swap_remove(0))
    }

    /// Adds the image of a term to those that are done if it is known, and otherwise queues its parts.
    fn enter(&mut self, filled: Filled) {
        let (terms, store) = (terms(self.graph), self.graph.store());
        let (term, copier) = (&terms[filled.0], &mut self.context.copier);
        let values = self.graph.log().map(|_| copier.values(terms, filled));
        if let Some(image) = copier.leaf(store, terms, filled) {
            copier.done.push(image);
            if let Some((mut recorder, values)) = self.graph.recorder().zip(values) {
                recorder.leaf(filled.0, &values);
            }
            return;
        }
        if term.size > LARGEST_FORGOTTEN
            && let Some(known) = copier.images.get(&copier.key(terms, filled))
        {
            return copier.done.push(known.clone());
        }
        let info = &store.symbols()[term.sym];
        let is_reduced =
            info.symbol.is_ev() && is_reduced_at_once(self.graph, filled.0, self.context.beta);
        let first_bound = match info.bound.is_empty() {
            true => 0,
            false => copier.first_unused(terms, filled),
        };
        if is_reduced {
            self.context.reduced.insert(store.class_of(term.node));
            copier.tasks.push(CopyTask::Remember(filled));
            copier.tasks.push(CopyTask::Reduce(filled));
        } else {
            copier.tasks.push(CopyTask::Leave(filled, first_bound));
        }
        let bound =
            |position: usize| Filler::Var(info.bound[position].at(first_bound + position as u32));
        for port in (usize::from(is_reduced)..term.args.len()).rev() {
            let argument = copier.argument(terms, filled, port, bound);
            copier.tasks.push(CopyTask::Enter(argument));
        }
        if let Some(values) = values.filter(|_| !is_reduced) {
            let bound = numbered(&info.bound, first_bound);
            let mut recorder = self.graph.recorder().expect("there is a log");
            recorder.descent(filled.0, &values, &bound);
        }
    }

    /// Queues the body of the box of a β-redex, in place of the images of its arguments.
    fn reduce(&mut self, redex: Filled) {
        let (terms, store) = (terms(self.graph), self.graph.store());
        let copier = &mut self.context.copier;
        let mut arguments = SmallVec::<[Filler; 4]>::new();
        for _ in 1..terms[redex.0].args.len() {
            let image = copier.done.pop().expect("each argument is copied");
            arguments.push(copier.push(Value::of(store, &image)));
        }
        arguments.reverse();
        let lam = copier.argument(terms, redex, 0, |_| unreachable!("an edge binds nothing"));
        let body = copier.argument(terms, lam, 0, |position| arguments[position]);
        copier.tasks.push(CopyTask::Enter(body));
        let values = self.graph.log().map(|_| copier.values(terms, redex));
        if let Some((mut recorder, values)) = self.graph.recorder().zip(values) {
            recorder.reduction(redex.0, &values);
        }
    }
}

/// Whether an application is a β-redex with one result that is reduced as it is copied. If redexes are kept, nothing
/// else may use its λ-box.
fn is_reduced_at_once(graph: &Classes, ev: TermId, beta: Beta) -> bool {
    let (lam, store) = (&terms(graph)[terms(graph)[ev].args[0]], graph.store());
    let is_redex = lam.args.len() == 1 && store.symbols()[lam.sym].symbol.is_lam();
    is_redex
        && match beta {
            Beta::Absent => false,
            Beta::Keeping => store.users(store.class_of(lam.node)).nth(1).is_none(),
            Beta::Retiring => true,
        }
}
