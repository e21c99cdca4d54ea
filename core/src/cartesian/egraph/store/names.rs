//! Variables, and classes or terms that are applied to them.
//!
//! An open class has *slots*, one for each variable that it depends on, and each use of it says which variable goes in
//! which slot. So `f(i, j)` and `f(j, i)` are two uses of one class. What is stored numbers its free variables from
//! zero, and the variables that it binds from [`BOUND`].

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{Graph, Op};

id! {
    /// A class of equal wires. The first is no class: it pads the arguments of small nodes.
    pub(crate) struct ClassId;
    /// The number of a label.
    pub(crate) struct Sym;
}

impl ClassId {
    pub const NONE: Self = Self(0);
}

/// Within a stored node or term, the variables that it binds have indices from here up.
pub(crate) const BOUND: u32 = 1 << 31;
/// Indices from here up are for variables that nothing else may mention.
pub(crate) const SPARE: u32 = 1 << 30;

/// A wire that some λ-box binds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Var {
    pub index: u32,
    /// The label of the node that is a variable of its type.
    pub sym: Sym,
}

pub(crate) type Vars = SmallVec<[Var; 4]>;

impl Hash for Var {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.index);
    }
}

impl Var {
    /// The variable of the same type with another index.
    #[inline]
    pub fn at(self, index: u32) -> Self {
        Self { index, ..self }
    }

    /// Its position among the variables that a stored node binds, if it is one of those.
    #[inline]
    pub fn bound_position(self) -> Option<usize> {
        self.index.checked_sub(BOUND).map(|at| at as usize)
    }

    /// What a variable of a stored node stands for, given what its `free` and `bound` ones do.
    #[inline]
    pub fn under<T: Clone>(self, free: &[T], bound: &[T]) -> T {
        match self.bound_position() {
            Some(position) => bound[position].clone(),
            None => free[self.index as usize].clone(),
        }
    }
}

/// A list of `len` variables. Most lists are short, and `collect` would then take several times as long.
#[inline(always)]
pub(crate) fn vars_from(len: usize, mut var: impl FnMut(usize) -> Var) -> Vars {
    let mut short = [Var::default(); 4];
    if len > short.len() {
        return Vars::from_vec((0..len).map(var).collect());
    }
    for (position, slot) in short.iter_mut().enumerate().take(len) {
        *slot = var(position);
    }
    Vars::from_buf_and_len(short, len)
}

#[inline(always)]
pub(crate) fn renamed(vars: &[Var], free: &[Var], bound: &[Var]) -> Vars {
    vars_from(vars.len(), |at| vars[at].under(free, bound))
}

/// Variables of the same types, with indices from `first` up.
#[inline]
pub(crate) fn numbered(vars: &[Var], first: u32) -> Vars {
    vars_from(vars.len(), |at| vars[at].at(first + at as u32))
}

/// Variables of the same types, with the lowest indices that are in neither list of those `taken`.
pub(crate) fn unused(vars: &[Var], taken: [&[Var]; 2]) -> Vars {
    let lacks = |list: &[Var], index| list.iter().all(|var| var.index != index);
    let mut indices = (0..).filter(|&index| taken.iter().all(|list| lacks(list, index)));
    let var = |at: usize| vars[at].at(indices.next().unwrap_or_default());
    vars_from(vars.len(), var)
}

/// The lowest index that is above those of all `vars`.
#[inline]
pub(crate) fn index_above<'a>(vars: impl IntoIterator<Item = &'a Var>) -> u32 {
    vars.into_iter().map(|var| var.index + 1).max().unwrap_or(0)
}

/// A class or a term, with a variable in each of its slots. A class is never given one variable twice.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Applied<I = ClassId> {
    pub id: I,
    pub vars: Vars,
}

pub(crate) type AppliedList<I = ClassId> = SmallVec<[Applied<I>; 2]>;

/// A list of `len` classes or terms, made as [`vars_from`] makes one of variables.
#[inline(always)]
pub(crate) fn list_from<I: Default>(
    len: usize,
    mut item: impl FnMut(usize) -> Applied<I>,
) -> AppliedList<I> {
    match len {
        2 => AppliedList::from_buf([item(0), item(1)]),
        1 => AppliedList::from_buf_and_len([item(0), Applied::default()], 1),
        _ => AppliedList::from_vec((0..len).map(item).collect()),
    }
}

impl<I: Copy> Clone for Applied<I> {
    #[inline(always)]
    fn clone(&self) -> Self {
        let vars = &self.vars[..];
        Self::new(self.id, vars_from(vars.len(), |at| vars[at]))
    }
}

impl<I: Copy> Applied<I> {
    #[inline]
    pub fn new(id: I, vars: Vars) -> Self {
        Self { id, vars }
    }

    #[inline]
    pub fn closed(id: I) -> Self {
        Self::new(id, Vars::new())
    }

    #[inline]
    pub fn is_closed(&self) -> bool {
        self.vars.is_empty()
    }

    /// An argument of a stored node, given what the node's `free` and `bound` variables stand for.
    #[inline]
    pub fn under(&self, free: &[Var], bound: &[Var]) -> Self {
        Self::new(self.id, renamed(&self.vars, free, bound))
    }

    pub fn reads_any(&self, vars: &[Var]) -> bool {
        self.vars.iter().any(|var| vars.contains(var))
    }
}

/// Numbers variables from zero, in the order in which they are met.
#[derive(Default)]
pub(crate) struct Numbering {
    /// The variable that each number was given to.
    pub met: Vars,
    /// Absent while a search of `met` is quicker.
    #[allow(
        clippy::box_collection,
        reason = "it is mostly absent, and a numbering is moved often"
    )]
    numbers: Option<Box<FxHashMap<Var, u32>>>,
}

impl Numbering {
    const MOST_SEARCHED: usize = 24;

    pub fn of(vars: &[Var]) -> Self {
        let mut numbering = Self::default();
        vars.iter().for_each(|&var| _ = numbering.number(var));
        numbering
    }

    #[inline(always)]
    pub fn find(&self, var: Var) -> Option<Var> {
        let number = match &self.numbers {
            None => self.met.iter().position(|&met| met == var)? as u32,
            Some(numbers) => *numbers.get(&var)?,
        };
        Some(var.at(number))
    }

    #[inline(always)]
    pub fn number(&mut self, var: Var) -> Var {
        if let Some(known) = self.find(var) {
            return known;
        }
        let number = self.met.len();
        self.met.push(var);
        if number >= Self::MOST_SEARCHED {
            self.index();
        }
        var.at(number as u32)
    }

    #[cold]
    fn index(&mut self) {
        let numbers = self.numbers.get_or_insert_default();
        let new = self.met.iter().enumerate().skip(numbers.len());
        numbers.extend(new.map(|(number, &var)| (var, number as u32)));
    }

    /// Writes `vars` as a stored node that binds `bound` has them.
    #[inline]
    pub fn store(&mut self, vars: &mut [Var], bound: &[Var]) {
        for var in vars {
            *var = match bound.iter().position(|it| it == var) {
                Some(position) => var.at(BOUND + position as u32),
                None => self.number(*var),
            };
        }
    }

    /// The numbers of `vars`. Those that were not met get distinct ones, from `others` up.
    pub fn translate(&self, vars: &[Var], others: u32) -> Vars {
        let other = |at: usize| vars[at].at(others + at as u32);
        vars_from(vars.len(), |at| self.find(vars[at]).unwrap_or(other(at)))
    }
}

/// The inputs or the outputs of one edge.
type Wires<W> = SmallVec<[W; 2]>;

/// Makes the outputs of an edge from its operator and its inputs.
type MakeEdge<'a, W, E> = dyn FnMut(&Op, Wires<W>) -> Result<Wires<W>, E> + 'a;

/// As [`Graph::fold`], over wires that may be open.
pub(crate) fn fold_open<W: Clone, E>(
    graph: &Graph,
    inputs: &[W],
    make: &mut MakeEdge<'_, W, E>,
) -> Result<Wires<W>, E> {
    let mut wires = Vec::with_capacity(graph.wire_count());
    wires.extend_from_slice(inputs);
    for edge in graph.edges() {
        let args = edge.inputs().iter().map(|wire| wires[wire.index()].clone());
        wires.extend(make(edge.op(), args.collect())?);
    }
    let outputs = graph.outputs().iter();
    Ok(outputs.map(|wire| wires[wire.index()].clone()).collect())
}
