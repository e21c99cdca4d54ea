//! Nodes and classes that have variables, after the slotted e-graphs of Schneider et al.
//!
//! An open node is hash-consed by its [`Shape`], and says which of its variables is in each slot of its class. Every
//! member mentions all those slots. One that mentions more is *erased*, and equals its class whatever the others are.
//! Uniting `f(i, j)` with `f(j, i)` gives their class a symmetry. Uniting `f(i, j)` with `g(i)` drops the second slot,
//! and `f(i, j)` is then erased. Closed nodes and classes have no record here, and pay nothing for it.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::group::{Group, Permutation, between, permuted};
use super::names::{Applied, AppliedList, Numbering, Var, Vars, list_from, numbered, renamed};
use super::{Args, ClassId, NodeId, SPARE, Shape, Store, Sym, UseId, mix};
use crate::engine::Stamp;
use crate::id::{Id, IdVec};

/// The variables of an open node.
#[derive(Clone)]
pub(crate) struct OpenNode {
    /// Its free variables, numbered from zero.
    pub names: Vars,
    pub args: AppliedList,
    /// The class that it was added to. A slot that has since been dropped may hold a variable that is not in `names`.
    pub(super) class: Applied,
}

#[derive(Clone, Default)]
pub(super) struct OpenClass {
    pub slots: Vars,
    /// Which of its slots is in each slot of its parent in the union-find.
    pub parent: Vars,
    pub group: Option<Box<Group>>,
}

#[derive(Clone, Default)]
pub(super) struct Slots {
    /// Those past the end of either list are closed.
    pub nodes: IdVec<NodeId, Option<Box<OpenNode>>>,
    pub classes: IdVec<ClassId, Option<Box<OpenClass>>>,
    /// The live open nodes, each with the hash of its shape.
    pub table: HashTable<(u64, NodeId)>,
    /// The class that the variable of each type was added to.
    pub variables: IdVec<Sym, ClassId>,
    /// The pairs that the union in progress has yet to make equal.
    pub pending: Vec<[Applied; 2]>,
    /// The pairs that changed something in the last union, if they are wanted.
    causes: Option<Vec<[Applied; 2]>>,
    /// The most variables that a node has had or a diagram has had in scope, and when that last grew.
    pub widest: (usize, Stamp),
    /// Whether a shape was ever [uncertain](Shape::is_uncertain).
    pub is_uncertain: bool,
    pub has_symmetries: bool,
    pub heap_bytes: usize,
}

fn set<I: Id, T: Clone>(list: &mut IdVec<I, T>, id: I, value: T, blank: T) {
    while list.len() <= id.index() {
        list.push(blank.clone());
    }
    list[id] = value;
}

impl Store {
    /// Whether there is any variable.
    #[inline]
    pub fn has_variables(&self) -> bool {
        !self.open.classes.is_empty()
    }

    #[inline]
    pub fn open_node(&self, node: NodeId) -> Option<&OpenNode> {
        self.open.nodes.get(node.index())?.as_deref()
    }

    #[inline]
    pub(super) fn open_class(&self, class: ClassId) -> Option<&OpenClass> {
        self.open.classes.get(class.index())?.as_deref()
    }

    pub(super) fn open_class_mut(&mut self, class: ClassId) -> &mut OpenClass {
        self.open.classes[class].as_mut().expect("it has slots")
    }

    /// The variables that a node binds, numbered as it stores them.
    #[inline]
    pub fn bound(&self, node: NodeId) -> &[Var] {
        &self.symbols[self.sym(node)].bound
    }

    /// The free variables of a node.
    #[inline]
    pub fn names(&self, node: NodeId) -> &[Var] {
        self.open_node(node).map_or(&[], |open| &open.names)
    }

    /// A variable for each slot of a class, numbered from zero.
    #[inline]
    pub fn slots(&self, class: ClassId) -> &[Var] {
        self.open_class(class).map_or(&[], |open| &open.slots)
    }

    /// A class applied to distinct variables, numbered from `first`.
    pub fn applied(&self, class: ClassId, first: u32) -> Applied {
        Applied::new(class, numbered(self.slots(class), first))
    }

    /// The symmetries of a class, if it has any.
    #[inline]
    pub fn group(&self, class: ClassId) -> Option<&Group> {
        if !self.open.has_symmetries {
            return None;
        }
        self.open_class(class)?.group.as_deref()
    }

    /// Whether a live node mentions a variable that its class does not depend on.
    #[inline]
    pub fn is_erased(&self, node: NodeId) -> bool {
        self.names(node).len() > self.slots(self.class_of(node)).len()
    }

    /// The most variables that a node has had, or that a diagram has had in scope.
    pub fn widest(&self) -> usize {
        self.open.widest.0
    }

    /// When [`Self::widest`] last grew.
    pub fn widened(&self) -> Stamp {
        self.open.widest.1
    }

    #[inline]
    pub fn widen(&mut self, variables: usize) {
        if variables > self.widest() {
            self.open.widest = (variables, self.now);
        }
    }

    /// Whether two equal nodes may have been kept apart, because their symmetries were too hard to compare.
    pub fn is_uncertain(&self) -> bool {
        self.open.is_uncertain
    }

    /// As [`Self::find`], for a class with its variables.
    #[inline(always)]
    pub fn resolve(&self, applied: &Applied) -> Applied {
        match self.parents[applied.id] == applied.id {
            true => applied.clone(),
            false => self.resolve_merged(applied.clone()),
        }
    }

    fn resolve_merged(&self, mut applied: Applied) -> Applied {
        while self.parents[applied.id] != applied.id && !applied.is_closed() {
            let open = self.open_class(applied.id);
            let vars = renamed(open.map_or(&[], |open| &open.parent), &applied.vars, &[]);
            applied = Applied::new(self.parents[applied.id], vars);
        }
        applied.id = self.find(applied.id);
        applied
    }

    /// The canonical class of an argument or the class of a stored node, given what its variables stand for.
    #[inline(always)]
    pub fn resolve_under(&self, applied: &Applied, free: &[Var]) -> Applied {
        match self.parents[applied.id] == applied.id {
            true => applied.under(free, &[]),
            false => self.resolve_merged(applied.clone()).under(free, &[]),
        }
    }

    /// The one form that stands for all that equal `applied`.
    #[inline]
    pub fn canonical(&self, applied: &Applied) -> Applied {
        let mut applied = self.resolve(applied);
        if let Some(group) = self.group(applied.id) {
            group.minimize(&mut applied.vars);
        }
        applied
    }

    pub fn are_equal(&self, a: &Applied, b: &Applied) -> bool {
        a == b || self.canonical(a) == self.canonical(b)
    }

    /// The canonical class of a node, over the node's own variables.
    #[inline]
    pub fn class_at(&self, node: NodeId) -> Applied {
        match self.open_node(node) {
            Some(open) => self.resolve(&open.class),
            None => Applied::closed(self.class_of(node)),
        }
    }

    /// The arguments of a node, given what its `free` and `bound` variables stand for.
    #[inline]
    pub fn args_at(&self, node: NodeId, free: &[Var], bound: &[Var]) -> AppliedList {
        match self.open_node(node) {
            Some(open) => list_from(open.args.len(), |port| open.args[port].under(free, bound)),
            None => {
                let args = self.args(node);
                list_from(args.len(), |port| Applied::closed(args[port]))
            }
        }
    }

    /// The class of a bound wire, if the e-graph has a variable of its type.
    #[inline]
    pub fn variable(&self, var: Var) -> Option<Applied> {
        let class = *self.open.variables.get(var.sym.index())?;
        let own = || Applied::new(class, Vars::from_slice(&[var]));
        (class != ClassId::NONE).then(|| self.resolve(&own()))
    }

    /// The variable that a canonical class is, if it is one.
    #[inline]
    pub fn as_variable(&self, applied: &Applied) -> Option<Var> {
        let &[var] = &applied.vars[..] else {
            return None;
        };
        (self.find(*self.open.variables.get(var.sym.index())?) == applied.id).then_some(var)
    }

    /// The shape of a node with these arguments that binds `own`, or that is the variable `own`.
    pub fn shape(&self, sym: Sym, own: &[Var], args: &[Applied]) -> Shape {
        let args = list_from(args.len(), |port| self.resolve(&args[port]));
        let mut shape = Shape::as_written(own, args);
        if shape.args.iter().any(|arg| self.group(arg.id).is_some()) {
            let trivial = Group::default();
            let group = |arg: &Applied| self.group(arg.id).unwrap_or(&trivial);
            shape.minimize(&SmallVec::<[_; 4]>::from_iter(shape.args.iter().map(group)));
        } else if shape.args.is_empty() && self.symbols[sym].symbol.is_var() {
            shape.names.number(own[0]);
        }
        shape
    }

    /// The class that the node with this shape was added to, over the shape's numbers. Slots that have since been
    /// dropped may hold others.
    pub fn lookup_shape(&self, sym: Sym, shape: &Shape) -> Option<Applied> {
        if !is_open(shape) {
            let args = classes_of(&shape.args);
            return Some(self.applied(self.lookup_node(sym, &args)?.class, SPARE));
        }
        Some(self.open_node(self.find_open(sym, shape)?)?.class.clone())
    }

    /// The live open node with this shape.
    #[inline]
    pub fn find_open(&self, sym: Sym, shape: &Shape) -> Option<NodeId> {
        let has_args = |open: &OpenNode| open.args == shape.args;
        let same = |&(_, node): &(_, _)| {
            self.sym(node) == sym && self.open_node(node).is_some_and(has_args)
        };
        Some(self.open.table.find(hash_shape(sym, &shape.args), same)?.1)
    }

    /// The same class as a canonical one, over the variables that the shape was made from.
    #[inline]
    pub fn lookup_open(&self, sym: Sym, shape: &Shape) -> Option<Applied> {
        if !is_open(shape) {
            let class = self.lookup(sym, &classes_of(&shape.args));
            return class.map(Applied::closed);
        }
        let open = self.open_node(self.find_open(sym, shape)?)?;
        Some(self.resolve_under(&open.class, &shape.names.met))
    }

    /// Adds a node, to the canonical `class` or else to a new one. That class has only variables that the shape was
    /// made from. [`Self::restore`] must follow, if the shape has symmetries.
    pub fn insert_shape(&mut self, sym: Sym, shape: Shape, class: Option<&Applied>) -> NodeId {
        let args = classes_of(&shape.args);
        if !is_open(&shape) {
            return self.insert(sym, &args, class.map(|class| class.id));
        }
        let node = self.insert_unlisted(sym, &args, class.map(|class| class.id));
        let (id, names) = (self.nodes[node].class, numbered(&shape.names.met, 0));
        let vars = match class {
            Some(class) => shape.names.translate(&class.vars, SPARE),
            None => {
                self.give_slots(id, &names);
                names
            }
        };
        self.enter_open(node, shape, Applied::new(id, vars));
        node
    }

    pub(super) fn give_slots(&mut self, class: ClassId, vars: &[Var]) {
        if !vars.is_empty() {
            let open = OpenClass {
                slots: numbered(vars, 0),
                ..OpenClass::default()
            };
            self.open.heap_bytes += size_of::<OpenClass>() + 2 * size_of_val(vars);
            set(&mut self.open.classes, class, Some(open.into()), None);
        }
    }

    /// Lists a live node under its shape, whose symmetries are then those of its `class`.
    pub(super) fn enter_open(&mut self, node: NodeId, shape: Shape, class: Applied) {
        let sym = self.sym(node);
        for symmetry in &shape.symmetries {
            let image = |&var: &Var| *symmetry.get(var.index as usize).unwrap_or(&var);
            let other = Applied::new(class.id, class.vars.iter().map(image).collect());
            self.open.pending.push([class.clone(), other]);
        }
        if shape.args.is_empty() {
            set(&mut self.open.variables, sym, class.id, ClassId::NONE);
        }
        self.widen(shape.names.met.len() + self.symbols[sym].bound.len());
        self.open.is_uncertain |= shape.is_uncertain;
        let hash = hash_shape(sym, &shape.args);
        self.open.table.insert_unique(hash, (hash, node), |it| it.0);
        self.name_node(node, shape, class);
    }

    pub(super) fn name_node(&mut self, node: NodeId, shape: Shape, class: Applied) {
        let (names, args) = (numbered(&shape.names.met, 0), shape.args);
        if self.open_node(node).is_none() {
            let vars = args.iter().map(|arg| size_of_val(&arg.vars[..]));
            self.open.heap_bytes += size_of::<OpenNode>()
                + size_of_val(&args[..])
                + 2 * size_of_val(&names[..])
                + vars.sum::<usize>();
        }
        let open = OpenNode { names, args, class };
        match self.open.nodes.get_mut(node.index()) {
            Some(Some(old)) => **old = open,
            _ => set(&mut self.open.nodes, node, Some(open.into()), None),
        }
    }

    /// Makes two classes equal under these variables, and all that congruence then does.
    pub fn union_open(&mut self, a: &Applied, b: &Applied) {
        match a.is_closed() && b.is_closed() {
            true => self.congruent.push([a.id, b.id]),
            false => self.open.pending.push([a.clone(), b.clone()]),
        }
        self.restore();
    }

    /// Makes the pending pairs equal.
    pub fn restore(&mut self) {
        self.merges.clear();
        self.open.causes.iter_mut().for_each(Vec::clear);
        loop {
            let pair = match self.congruent.pop() {
                Some(pair) if self.open.causes.is_none() && self.merge_if_closed(pair) => continue,
                Some([a, b]) => [self.applied(a, 0), self.applied(b, SPARE)],
                None => match self.open.pending.pop() {
                    Some(pair) => pair,
                    None => return,
                },
            };
            let version = self.version;
            while !self.equate(&pair) {}
            if let Some(causes) = &mut self.open.causes {
                causes.extend((self.version != version).then_some(pair));
            }
        }
    }

    /// Has [`Self::causes`] kept from now on.
    pub fn keeping_causes(mut self) -> Self {
        self.open.causes = Some(Vec::new());
        self
    }

    /// The pairs that changed something in the last [`Self::restore`], in order. Each is the pair that was to be
    /// united, or else is of the classes that two congruent nodes were added to. Those may be one node under two namings.
    pub fn causes(&self) -> &[[Applied; 2]] {
        self.open.causes.as_deref().unwrap_or_default()
    }

    /// Takes one step towards making a pair equal, and says whether it is.
    fn equate(&mut self, [a, b]: &[Applied; 2]) -> bool {
        let (a, b) = (self.resolve(a), self.resolve(b));
        if a == b {
            return true;
        }
        // Neither depends on a variable that the other lacks, nor on one that a symmetry exchanges with that.
        let kept = |own: &Applied, other: &Applied| match self.group(own.id) {
            Some(group) => group.closed_subset(&own.vars, &other.vars),
            None => {
                let vars = own.vars.iter().copied();
                vars.filter(|it| other.vars.contains(it)).collect()
            }
        };
        let (of_a, of_b) = (kept(&a, &b), kept(&b, &a));
        match (of_a.len() == b.vars.len(), of_b.len() == a.vars.len()) {
            (true, true) if a.id == b.id => self.add_symmetries(&a, &[b.vars]),
            (true, true) if self.weight(a.id) > self.weight(b.id) => self.merge(&b, &a),
            (true, _) => self.merge(&a, &b),
            (_, true) => self.merge(&b, &a),
            (false, false) => {
                match of_a.len() < a.vars.len() {
                    true => self.drop_slots(&a, of_a),
                    false => self.drop_slots(&b, of_b),
                }
                return false;
            }
        }
        true
    }

    /// Merges a class into a new one that has only the slots of `kept`.
    fn drop_slots(&mut self, class: &Applied, kept: Vars) {
        let origin = self.origin(class.id);
        let narrower = self.add_class(origin, self.sym(origin));
        self.give_slots(narrower, &kept);
        self.merge(class, &Applied::new(narrower, kept));
    }

    /// Merges two canonical classes. The winner has some variables of the loser, which the loser's symmetries keep together.
    fn merge(&mut self, loser: &Applied, winner: &Applied) {
        self.parents[loser.id] = winner.id;
        if let Some(Some(open)) = self.open.classes.get_mut(loser.id.index()) {
            open.parent = Numbering::of(&loser.vars).translate(&winner.vars, 0);
            let image = |by: &_| renamed(&open.parent, &permuted(&loser.vars, by), &[]);
            let generators = open.group.iter().flat_map(|group| group.generators());
            let images: Vec<_> = generators.map(|by| image(by)).collect();
            self.add_symmetries(winner, &images);
            // `|x| f(x)` now matches a box whose body reads the winner.
            if self.as_variable(winner).is_some() {
                self.touch(winner.id);
            }
        }
        self.absorb(loser.id, winner.id);
    }

    /// Notes that a canonical class is the same under each of these arrangements of its variables.
    fn add_symmetries(&mut self, class: &Applied, arrangements: &[Vars]) {
        let mut has_grown = false;
        for vars in arrangements.iter().filter(|&vars| *vars != class.vars) {
            has_grown |= self.add_symmetry(class.id, between(&class.vars, vars));
        }
        if !has_grown {
            return;
        }
        self.touch(class.id);
        let mut entry = self.classes[class.id].first_use;
        while entry != UseId::default() {
            let (node, next) = self.uses[entry];
            if self.stamps[node].is_some() {
                self.repair_open(node);
            }
            entry = next;
        }
    }

    /// Adds a permutation other than the identity to the group of an open class, and says whether it is new.
    pub(super) fn add_symmetry(&mut self, class: ClassId, symmetry: Permutation) -> bool {
        let group = self.open_class_mut(class).group.get_or_insert_default();
        let (bytes, is_new) = (group.bytes(), group.add(symmetry));
        self.open.heap_bytes += group.bytes() - bytes;
        self.open.has_symmetries = true;
        is_new
    }

    /// Gives an open node the shape that it now has, and says whether it is still unlike every other node.
    pub(super) fn repair_open(&mut self, node: NodeId) -> bool {
        let (sym, old) = (self.sym(node), self.open_node(node).expect("it is open"));
        let shape = self.shape(sym, &self.symbols[sym].bound, &old.args);
        let class =
            |others| Applied::new(old.class.id, shape.names.translate(&old.class.vars, others));
        let own = class(shape.names.met.len() as u32);
        let anywhere = class(SPARE + SPARE / 2);
        let hash = hash_shape(sym, &old.args);
        if let Ok(entry) = self.open.table.find_entry(hash, |it| it.1 == node) {
            entry.remove();
        }
        for (arg, new) in self.args_mut(node).iter_mut().zip(&shape.args) {
            *arg = new.id;
        }
        let (twin, stays_open) = (self.lookup_shape(sym, &shape), is_open(&shape));
        let is_live = twin.is_none();
        // Without a twin, its class has still lost whatever variables the node has.
        let pair = [twin.unwrap_or_else(|| own.clone()), anywhere];
        if pair[0] != pair[1] {
            self.open.pending.push(pair);
        }
        match (is_live, stays_open) {
            (true, true) => self.enter_open(node, shape, own),
            (true, false) => self.enter(node),
            (false, true) => self.name_node(node, shape, own),
            (false, false) => {}
        }
        if !stays_open {
            self.open.nodes[node] = None;
        }
        self.restamp(node, is_live);
        is_live
    }

    /// A node as pictures and exports write it. Unless each argument takes the node's variables in order, it lists them.
    #[cfg(any(feature = "draw", feature = "serde"))]
    pub fn text(&self, node: NodeId) -> String {
        use itertools::Itertools;
        let (text, bound) = (self.symbol(node).text(), self.bound(node).len());
        let number = |var: &Var| var.bound_position().unwrap_or(bound + var.index as usize);
        let args = self.open_node(node).map_or(&[][..], |open| &open.args);
        let is_in_order = |arg: &Applied| arg.vars.iter().map(number).eq(0..arg.vars.len());
        if args.iter().all(is_in_order) {
            return text;
        }
        let list = |arg: &Applied| format!("[{}]", arg.vars.iter().map(number).join(" "));
        format!("{text} {}", args.iter().map(list).join(" "))
    }

    /// Points each open class straight at its canonical class.
    pub(super) fn seal_open(&mut self) {
        for class in self.open.classes.ids() {
            let parent = self.parents[class];
            if self.parents[parent] != parent && self.open_class(class).is_some() {
                let root = self.resolve(&self.applied(class, 0));
                self.parents[class] = root.id;
                self.open_class_mut(class).parent = root.vars;
            }
        }
    }
}

#[inline]
fn classes_of(args: &[Applied]) -> Args {
    match args {
        [a] => Args::from_buf_and_len([a.id; 4], 1),
        [a, b] => Args::from_buf_and_len([a.id, b.id, a.id, b.id], 2),
        _ => args.iter().map(|arg| arg.id).collect(),
    }
}

#[inline]
fn hash_shape(sym: Sym, args: &[Applied]) -> u64 {
    args.iter().fold(sym.index() as u64, |hash, arg| {
        let vars = arg.vars.iter().fold(0u64, |all, var| {
            all.wrapping_mul(31).wrapping_add(var.index.into())
        });
        mix(hash ^ vars << 20, arg.id.index() as u64)
    })
}

#[inline]
pub(super) fn is_open(shape: &Shape) -> bool {
    !shape.names.met.is_empty() || shape.args.iter().any(|arg| !arg.is_closed())
}
