//! Giving variables to a match.
//!
//! The search compares classes and ignores their variables. This goes over the same atoms again, and finds each way to
//! name the variables of the matched nodes so that the classes agree under them too. For example, `f(x, x)` is found in
//! the node `f(g(i), g(j))`, and has no naming there. A symmetric class or an erased node can give several.

use smallvec::{SmallVec, smallvec};

use super::matcher::Ematch;
use super::query::{Atom, CutId, Query, Register};
use super::snapshot::Snapshot;
use crate::cartesian::egraph::store::{Applied, AppliedList, ClassId, NodeId, SPARE, Store, Sym};
use crate::cartesian::egraph::store::{Var, Vars, complete, numbered};
use crate::cartesian::in_place::Access;
use crate::id::IdVec;
use crate::run::Meter;

/// A match with its variables.
#[derive(Clone, Default)]
pub(crate) struct Named {
    pub wires: IdVec<Register, Applied>,
    /// The label at each atom.
    pub syms: SmallVec<[Sym; 8]>,
    /// Every variable, in the order of their indices.
    pub vars: Vars,
    /// The variable that it gives to each of the pattern's.
    pub bound: SmallVec<[(Register, Var); 2]>,
    pub cuts: IdVec<CutId, CutEdge>,
}

/// The member that a cut matched: an edge with its inputs, and the port if it has several outputs.
#[derive(Clone, Default)]
pub(crate) struct CutEdge {
    pub edge: Sym,
    pub inputs: AppliedList,
    pub port: Option<Sym>,
}

impl Named {
    /// A match in which every class is closed.
    pub fn closed(classes: &[ClassId], syms: impl Iterator<Item = Option<Sym>>) -> Self {
        Self {
            wires: classes.iter().copied().map(Applied::closed).collect(),
            syms: syms.map(Option::unwrap_or_default).collect(),
            ..Self::default()
        }
    }

    /// The variable that it gives to one of the pattern's.
    pub fn variable(&self, register: Register) -> Var {
        let pair = self.bound.iter().find(|pair| pair.0 == register);
        pair.expect("a box of the pattern binds it").1
    }

    pub fn variables(&self, registers: &[Register]) -> Vars {
        registers.iter().map(|&it| self.variable(it)).collect()
    }

    /// The label that it gives to a node of the pattern, if that node was searched for.
    pub fn label(&self, query: &Query, register: Register) -> Option<Sym> {
        let searched = |atom: &Atom| atom.register == register && atom.family.is_some();
        Some(self.syms[query.atoms.iter().position(searched)?])
    }
}

type Namings = SmallVec<[Named; 1]>;

/// Every naming of a match, or as many as are found before the meter stops.
pub(super) fn namings(
    (store, snapshot): (&Store, &Snapshot),
    query: &Query,
    found: &Ematch,
    meter: &mut Meter,
) -> Namings {
    let sym = |(atom, &label): (&Atom, _)| atom.family.map(|_| snapshot.sym(label));
    let syms = query.atoms.iter().zip(&found.labels).map(sym);
    let mut named = Named::closed(&found.classes, syms);
    if !snapshot.has_boxes() {
        return smallvec![named];
    }
    named.cuts.resize(query.cuts.len(), CutEdge::default());
    let mut namer = Namer {
        store,
        snapshot,
        query,
        found,
        meter,
        named,
        all: Namings::new(),
    };
    namer.name(0, true);
    namer.all
}

struct Namer<'a> {
    store: &'a Store,
    snapshot: &'a Snapshot,
    query: &'a Query,
    found: &'a Ematch,
    meter: &'a mut Meter,
    named: Named,
    all: Namings,
}

impl Namer<'_> {
    /// Names the atoms from `index` on. It `is_last` if no earlier atom has a choice left to try.
    fn name(&mut self, index: usize, is_last: bool) {
        let Some(atom) = self.query.atoms.get(index) else {
            self.all.push(match is_last {
                true => std::mem::take(&mut self.named),
                false => self.named.clone(),
            });
            let each = size_of::<Named>() + self.query.registers * size_of::<Applied>();
            self.meter.check_size(0, 2 * self.all.len() * each);
            return;
        };
        let node = match self.query.cut_at(atom.register) {
            Some(cut) => {
                let members = self.snapshot.members(self.found.classes[atom.register]);
                Some(members[self.found.cuts[cut] as usize].label)
            }
            None => atom.family.map(|_| self.found.labels[index]),
        };
        let node = node.map(|label| self.snapshot.node(label));
        let (choices, known) = (self.choices(atom, node), self.named.vars.len());
        let bound = self.named.bound.len();
        for (position, names) in choices.iter().enumerate() {
            self.named.vars.truncate(known);
            self.named.bound.truncate(bound);
            let new = names.iter().filter(|var| var.index as usize >= known);
            self.named.vars.extend(new.copied());
            if self.meter.running() && self.assign(atom, node, names) {
                self.name(index + 1, is_last && position + 1 == choices.len());
            }
        }
    }

    /// The ways to name the free variables of an atom's node, or those of its class if it is a bare wire.
    fn choices(&mut self, atom: &Atom, node: Option<NodeId>) -> SmallVec<[Vars; 1]> {
        let (store, named) = (self.store, &self.named);
        let class = store.find(self.found.classes[atom.register]);
        let own = node.map_or(store.slots(class), |node| store.names(node));
        let known = match atom.access {
            Access::Known => Some(atom.register),
            Access::Scan => atom.within,
            _ => None,
        };
        let given = |register: Register| store.resolve(&named.wires[register]);
        let part = match (node, known) {
            _ if own.is_empty() => return smallvec![Vars::new()],
            (None, Some(known)) => return smallvec![given(known).vars],
            _ if named.vars.is_empty() => return smallvec![Vars::from_slice(own)],
            (Some(node), Some(known)) => Some((store.class_at(node), given(known))),
            (Some(node), None) if atom.bound.is_empty() => {
                let args = store.args_at(node, own, store.bound(node));
                let mut args = args.into_iter().zip(&atom.args);
                let below = |register| matches!(atom.access, Access::Above(it) if it == register);
                let arg = args.find(|(arg, wanted)| {
                    below(wanted.register) && arg.vars.iter().all(|it| it.index < SPARE)
                });
                arg.map(|(arg, wanted)| (store.resolve(&arg), given(wanted.register)))
            }
            _ => None,
        };
        // An erased variable may be any that the match has. It may be a new one, while the match has fewer than a node or
        // a scope has had. Without that bound, `x * 0 = 0` would lead to products of ever more variables.
        let offers = |blank: Var, names: &[Var]| {
            let chosen = names.iter().filter(|var| var.index < SPARE);
            let next = chosen.fold(named.vars.len() as u32, |next, var| next.max(var.index + 1));
            let has_room = next as usize - named.bound.len() < store.widest();
            let fresh = has_room.then_some(blank.at(next));
            named.vars.iter().copied().chain(fresh).collect()
        };
        let (meter, mut choices) = (&mut *self.meter, SmallVec::<[Vars; 1]>::new());
        let mut completions = |names: &[Var]| {
            complete(names, &offers, &mut |names| {
                choices.push(Vars::from_slice(names));
                let bytes = 2 * choices.len() * (size_of::<Vars>() + size_of_val(names));
                meter.tick() && meter.check_size(0, bytes)
            })
        };
        match node.zip(part) {
            Some((node, (part, given))) => store.namings(node, &part, &given, &mut completions),
            None => completions(&numbered(own, SPARE)),
        };
        choices
    }

    /// Writes the registers of an atom under these names, and says whether it agrees with the earlier ones.
    fn assign(&mut self, atom: &Atom, node: Option<NodeId>, names: &[Var]) -> bool {
        let (store, named) = (self.store, &mut self.named);
        let Some(node) = node else {
            let class = store.find(self.found.classes[atom.register]);
            named.wires[atom.register] = Applied::new(class, names.into());
            return true;
        };
        if !matches!(atom.access, Access::Known) {
            named.wires[atom.register] = store.class_at(node).under(names, &[]);
        }
        let sym = store.sym(node);
        let bound = numbered(&store.symbols()[sym].bound, named.vars.len() as u32);
        let args = store.args_at(node, names, &bound);
        if let Some(cut) = self.query.cut_at(atom.register) {
            let port = store.symbol(node).port().map(|_| sym);
            let (edge, inputs) = match port.map(|_| store.resolve(&args[0])) {
                Some(class) => {
                    let edge = store.origin(class.id);
                    (store.sym(edge), store.open_in(edge, &class, &named.vars).1)
                }
                None => (sym, args),
            };
            named.cuts[cut] = CutEdge { edge, inputs, port };
            return !store.symbol(node).is_lam();
        }
        if bound.len() != atom.bound.len() {
            return false;
        }
        for (&register, &var) in atom.bound.iter().zip(&bound) {
            named.wires[register] = store.variable(var).unwrap_or_default();
            named.bound.push((register, var));
            named.vars.push(var);
        }
        atom.args.iter().zip(args).all(|(wanted, arg)| {
            if !wanted.binds {
                return store.are_equal(&named.wires[wanted.register], &arg);
            }
            named.wires[wanted.register] = arg;
            true
        })
    }
}
