//! The variables of a store to and from their records.

use itertools::Itertools;

use super::names::{Applied, AppliedList, SPARE, Var, Vars, numbered};
use super::open::is_open;
use super::{ClassId, NodeId, Shape, Store};
use crate::format::cartesian::{SavedOpenClass, SavedVariables};
use crate::format::{damaged, ensure, recast};
use crate::id::Id;
use crate::model::Result;

/// Adds the index of each variable to a list of the format.
pub(crate) fn write_vars(list: &mut Vec<u32>, vars: &[Var]) {
    list.extend(vars.iter().map(|var| var.index));
}

/// Adds the variables of each argument of an open node or term, and then its class as [`VarReader::class`] reads it.
pub(crate) fn write_open<'a>(
    list: &mut Vec<u32>,
    args: impl Iterator<Item = &'a Vars>,
    class: &Applied,
) {
    args.for_each(|vars| write_vars(list, vars));
    list.push(class.id.index() as u32);
    write_vars(list, &class.vars);
}

/// Such a list as it is read. The types of its variables are those of the slots that they stand in.
pub(crate) struct VarReader<'a>(std::slice::Iter<'a, u32>);

impl<'a> VarReader<'a> {
    pub fn new(list: &'a [u32]) -> Self {
        Self(list.iter())
    }

    fn next(&mut self) -> Result<u32> {
        let next = self.0.next().copied();
        next.ok_or_else(|| damaged("a list of variables ends early"))
    }

    /// Distinct variables for these slots.
    pub fn vars(&mut self, slots: &[Var]) -> Result<Vars> {
        let vars = slots.iter().map(|slot| Ok(slot.at(self.next()?)));
        let vars: Vars = vars.collect::<Result<_>>()?;
        let are_distinct = vars.len() < 2 || vars.iter().all_unique();
        ensure(are_distinct, "no variable is in two slots").map(|()| vars)
    }

    /// The number of a class, and then its variables.
    pub fn class(&mut self, store: &Store) -> Result<Applied> {
        let class = ClassId::new(self.next()? as usize);
        let is_own = class.index() < store.class_ids().len();
        ensure(is_own, "its classes are its own")?;
        Ok(Applied::new(class, self.vars(store.slots(class))?))
    }

    pub fn finish(self) -> Result<()> {
        ensure(self.0.len() == 0, "each variable is in a slot")
    }
}

impl Store {
    /// The record, without the variables of terms. There is none if no λ-box was ever added.
    pub(super) fn save_variables(&self) -> Option<SavedVariables> {
        self.symbols.iter().find(|symbol| symbol.is_lam())?;
        let class = |class| {
            let (open, mut parent) = (self.open_class(class)?, Vec::new());
            write_vars(&mut parent, &self.resolve(&self.applied(class, 0)).vars);
            let generators = open.group.iter().flat_map(|group| group.generators());
            Some(SavedOpenClass {
                class: recast(class),
                slots: open.slots.iter().map(|slot| recast(slot.sym)).collect(),
                parent,
                symmetries: Vec::from_iter(generators.map(|it| it.to_vec())),
            })
        };
        let mut nodes = Vec::new();
        for open in self.open.nodes.iter().flatten() {
            let args = open.args.iter().map(|arg| &arg.vars);
            write_open(&mut nodes, args, &open.class);
        }
        Some(SavedVariables {
            classes: self.class_ids().filter_map(class).collect(),
            nodes,
            terms: Vec::new(),
            log: Vec::new(),
            widest: self.widest() as u32,
            widened: self.widened().into(),
            is_uncertain: self.is_uncertain(),
        })
    }

    /// Gives the classes their slots and symmetries. Each points straight at its canonical class.
    pub(super) fn load_slots(&mut self, saved: &SavedVariables) -> Result<()> {
        self.open.widest = (saved.widest as usize, saved.widened.into());
        self.open.is_uncertain = saved.is_uncertain;
        for open in &saved.classes {
            let slot = |&sym| {
                let sym = self.symbols.checked(sym)?;
                let is_variable = self.symbols[sym].symbol.is_var();
                ensure(is_variable, "each slot is for a variable").map(|()| Var { index: 0, sym })
            };
            let slots: Vars = open.slots.iter().map(slot).collect::<Result<_>>()?;
            let later = self.open.classes.len().max(1)..self.classes.len();
            let is_next = later.contains(&open.class.index()) && !slots.is_empty();
            ensure(is_next, "its open classes are in order")?;
            self.give_slots(recast(open.class), &slots);
        }
        for open in &saved.classes {
            let class: ClassId = recast(open.class);
            let own = Vars::from_slice(self.slots(class));
            let pick = |list: &[u32], slots: &[Var]| {
                let mut reader = VarReader::new(list);
                let vars = reader.vars(slots)?;
                let is_own = |var: &Var| own.get(var.index as usize) == Some(var);
                let are_own = vars.iter().all(is_own);
                ensure(are_own, "slots are given slots of their types")?;
                reader.finish().map(|()| vars)
            };
            let parent = pick(&open.parent, self.slots(self.parents[class]))?;
            self.open_class_mut(class).parent = parent;
            for symmetry in &open.symmetries {
                pick(symmetry, &own)?;
                self.add_symmetry(class, symmetry[..].into());
            }
        }
        let is_fed =
            |class| self.open_class(class).is_some() || self.slots(self.parents[class]).is_empty();
        let are_fed = self.class_ids().all(is_fed);
        ensure(are_fed, "no closed class is merged into an open one")
    }

    /// Gives the newest node its variables, if it has any. A live one is then listed under its shape.
    pub(super) fn load_names(&mut self, node: NodeId, reader: &mut VarReader<'_>) -> Result<bool> {
        let (sym, info) = (self.sym(node), &self.symbols[self.sym(node)]);
        let arg = |&arg: &ClassId| Ok(Applied::new(arg, reader.vars(self.slots(arg))?));
        let args: AppliedList = self.args(node).iter().map(arg).collect::<Result<_>>()?;
        let mut shape = Shape::as_written(&info.bound, args.clone());
        if info.symbol.is_var() {
            shape.names.number(Var { index: 0, sym });
        }
        if !is_open(&shape) {
            let is_closed = self.slots(self.class_of(node)).is_empty();
            return ensure(is_closed, "a closed node is in a closed class").map(|()| false);
        }
        let (class, names) = (reader.class(self)?, numbered(&shape.names.met, 0));
        let canonical = self.resolve(&class);
        let is_named = |&var: &Var| shape.names.find(var).is_some();
        let is_member = canonical.id == self.class_of(node)
            && class.vars.iter().all(|var| var.index < SPARE)
            && canonical.vars.iter().all(is_named);
        let fits = shape.args == args && is_member;
        ensure(fits, "each node has the variables of its class")?;
        if self.stamps[node].is_none() {
            self.name_node(node, shape, class);
            return Ok(true);
        }
        let own: &[Var] = if args.is_empty() { &names } else { &info.bound };
        let is_least = self.is_uncertain() || self.shape(sym, own, &args).args == args;
        let is_new = is_least && self.find_open(sym, &shape).is_none();
        ensure(is_new, "it is closed under congruence")?;
        self.enter_open(node, shape, class);
        Ok(true)
    }
}
