//! Types that are not yet known, and unification.
//!
//! Types can double at each `let`, so every walk over one stops at the limit on a type's size.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Span;
use crate::bounds::MAX_TYPE_SIZE;
use crate::id::{Id, IdVec};
use crate::model::{Shape, Type, TypeVar};

id! {
    pub(super) struct Unknown;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ty {
    Known(Type),
    Unknown(Unknown),
    /// The type of something already reported. It fits everything.
    Broken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Former {
    Named(&'static str),
    /// A function of this many inputs. Its parts are those, and then its outputs.
    Function(usize),
}

#[derive(Clone)]
enum State {
    /// Nothing is known yet. The span is what it is the type of.
    Free(Span),
    Same(Ty),
    Formed(Former, Vec<Ty>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clash {
    Differ,
    Infinite,
    TooLarge,
}

/// Why a type has no final form.
pub(super) enum Unresolved {
    Open(Span),
    TooLarge,
}

#[derive(Default)]
pub(super) struct Inference {
    states: IdVec<Unknown, State>,
    /// Where each of a rule's generic types arose.
    pub generics: IdVec<TypeVar, Span>,
    /// The types that a left side leaves open, until one of them is narrowed.
    watched: FxHashMap<Unknown, Open>,
    narrowing: Option<&'static str>,
}

/// Where a left side leaves a type open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// Only on wires. It is usual for the right side to fix such a type, as in `|x| x => plus(x, 0)`.
    Wire,
    /// In a type argument of a generator.
    Argument,
}

fn spend(fuel: &mut usize) -> Result<(), Clash> {
    *fuel = fuel.checked_sub(1).ok_or(Clash::TooLarge)?;
    Ok(())
}

fn form(ty: Type) -> Option<Former> {
    match ty.shape() {
        Shape::Named(name, _) => Some(Former::Named(name)),
        Shape::Function(inputs, _) => Some(Former::Function(inputs.len())),
        Shape::Var(_) => None,
    }
}

impl Inference {
    pub fn fresh(&mut self, span: &Span) -> Ty {
        Ty::Unknown(self.states.add(State::Free(span.clone())))
    }

    pub fn function(&mut self, inputs: &[Ty], outputs: &[Ty]) -> Ty {
        Ty::Unknown(self.states.add(State::Formed(
            Former::Function(inputs.len()),
            [inputs, outputs].concat(),
        )))
    }

    /// A declared type, with `arguments` for the declaration's parameters.
    pub fn instance(&mut self, ty: Type, arguments: &[Ty]) -> Ty {
        match (ty.shape(), form(ty)) {
            (Shape::Var(var), _) => arguments[var.index()],
            (shape, Some(former)) if ty.is_generic() => {
                let parts = shape
                    .parts()
                    .map(|part| self.instance(part, arguments))
                    .collect();
                Ty::Unknown(self.states.add(State::Formed(former, parts)))
            }
            _ => Ty::Known(ty),
        }
    }

    fn find(&mut self, ty: Ty) -> Ty {
        let next = |states: &IdVec<Unknown, State>, ty: Ty| match ty {
            Ty::Unknown(unknown) => match states[unknown] {
                State::Same(other) => Some((unknown, other)),
                _ => None,
            },
            _ => None,
        };
        let root = std::iter::successors(Some(ty), |&ty| Some(next(&self.states, ty)?.1))
            .last()
            .unwrap_or(ty);
        let mut on_the_way = ty;
        while let Some((unknown, other)) = next(&self.states, on_the_way) {
            (self.states[unknown], on_the_way) = (State::Same(root), other);
        }
        root
    }

    /// The outermost form of a type, if that much is known.
    pub fn view(&mut self, ty: Ty) -> Option<(Former, Vec<Ty>)> {
        match self.find(ty) {
            Ty::Known(ty) => Some((form(ty)?, ty.shape().parts().map(Ty::Known).collect())),
            Ty::Unknown(unknown) => match &self.states[unknown] {
                State::Formed(former, parts) => Some((*former, parts.clone())),
                _ => None,
            },
            Ty::Broken => None,
        }
    }

    pub fn is_broken(&mut self, ty: Ty) -> bool {
        self.find(ty) == Ty::Broken
    }

    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Clash> {
        if a == b {
            return Ok(());
        }
        let (mut todo, mut fuel) = (vec![(a, b)], MAX_TYPE_SIZE);
        while let Some((a, b)) = todo.pop() {
            spend(&mut fuel)?;
            let (a, b) = (self.find(a), self.find(b));
            match (self.view(a), self.view(b), a, b) {
                _ if a == b => {}
                (_, None, other, Ty::Unknown(free)) | (None, _, Ty::Unknown(free), other) => {
                    self.check_absent(Ty::Unknown(free), other)?;
                    self.note_binding(free, other);
                    self.states[free] = State::Same(other);
                }
                (Some((ours, left)), Some((theirs, right)), ..)
                    if ours == theirs && left.len() == right.len() =>
                {
                    todo.extend(left.into_iter().zip(right))
                }
                (.., Ty::Broken, _) | (.., Ty::Broken) => {}
                _ => return Err(Clash::Differ),
            }
        }
        Ok(())
    }

    /// Watches all that is still unknown, given the type `arguments` of the generators so far.
    pub fn watch(&mut self, mut arguments: Vec<Ty>) {
        let free = self
            .states
            .ids()
            .filter(|&unknown| matches!(self.states[unknown], State::Free(_)));
        self.watched = free.map(|unknown| (unknown, Open::Wire)).collect();
        let mut seen = FxHashSet::default();
        while let Some(ty) = arguments.pop() {
            if let Ty::Unknown(unknown) = self.find(ty)
                && seen.insert(unknown)
            {
                self.watched
                    .entry(unknown)
                    .and_modify(|open| *open = Open::Argument);
                arguments.extend(self.view(ty).into_iter().flat_map(|(_, parts)| parts));
            }
        }
    }

    fn note_binding(&mut self, free: Unknown, to: Ty) {
        let Some(open) = self.watched.remove(&free) else {
            return;
        };
        match to {
            Ty::Unknown(other) if matches!(self.states[other], State::Free(_)) => {
                let merged = self.watched.insert(other, open);
                let how = merged.map(|_| "makes two types one that the left side keeps apart");
                self.narrowing = self.narrowing.or(how);
            }
            _ if open == Open::Argument => {
                self.narrowing = Some("fixes a type that a generator of the left side leaves open");
            }
            _ => {}
        }
    }

    /// How a watched type was narrowed, if one was. The watch then ends.
    pub fn take_narrowing(&mut self) -> Option<&'static str> {
        self.narrowing.take().inspect(|_| self.watched.clear())
    }

    fn check_absent(&mut self, free: Ty, ty: Ty) -> Result<(), Clash> {
        let (mut todo, mut fuel) = (vec![ty], MAX_TYPE_SIZE);
        while let Some(ty) = todo.pop() {
            spend(&mut fuel)?;
            match self.find(ty) {
                found if found == free => return Err(Clash::Infinite),
                Ty::Unknown(_) => {
                    todo.extend(self.view(ty).into_iter().flat_map(|(_, parts)| parts))
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The final form. What is still open becomes generic if `generic`, and otherwise `default`.
    pub fn resolve(
        &mut self,
        ty: Ty,
        generic: bool,
        default: Option<Type>,
    ) -> Result<Type, Unresolved> {
        let mut todo = vec![ty];
        while let Some(&top) = todo.last() {
            let Ty::Unknown(unknown) = self.find(top) else {
                todo.pop();
                continue;
            };
            let made = match self.states[unknown].clone() {
                State::Free(span) if generic => Type::var(self.generics.add(span)),
                State::Free(span) => default.ok_or(Unresolved::Open(span))?,
                State::Formed(former, parts) => {
                    let (mut known, mut open) = (Vec::new(), Vec::new());
                    for part in parts {
                        match self.find(part) {
                            Ty::Known(ty) => known.push(ty),
                            other => open.push(other),
                        }
                    }
                    if open.iter().any(|&part| part != Ty::Broken) {
                        todo.extend(open.into_iter().rev());
                        continue;
                    }
                    let made = match former {
                        Former::Named(name) => Type::named(name, &known),
                        Former::Function(inputs) => Type::function(
                            &known[..inputs.min(known.len())],
                            &known[inputs.min(known.len())..],
                        ),
                    };
                    made.map_err(|_| Unresolved::TooLarge)?
                }
                State::Same(_) => continue,
            };
            self.states[unknown] = State::Same(Ty::Known(made));
        }
        match self.find(ty) {
            Ty::Known(ty) => Ok(ty),
            _ => Err(Unresolved::TooLarge),
        }
    }

    /// A row of types as a person would write it, with `_` for what is not known.
    pub fn show(&mut self, row: &[Ty]) -> String {
        match row {
            [only] => self.show_one(*only, &mut 40),
            _ => self.show_row(row, &mut 40),
        }
    }

    fn show_row(&mut self, row: &[Ty], fuel: &mut usize) -> String {
        let mut part = |&ty: &Ty| match self.view(ty) {
            Some((Former::Function(_), _)) => format!("({})", self.show_one(ty, fuel)),
            _ => self.show_one(ty, fuel),
        };
        if row.is_empty() {
            "I".to_owned()
        } else {
            row.iter()
                .take(40)
                .map(&mut part)
                .collect::<Vec<_>>()
                .join(" * ")
        }
    }

    fn show_one(&mut self, ty: Ty, fuel: &mut usize) -> String {
        match self.view(ty) {
            _ if spend(fuel).is_err() => "…".to_owned(),
            None => "_".to_owned(),
            Some((Former::Named(name), parts)) if parts.is_empty() => name.to_owned(),
            Some((Former::Named(name), parts)) => format!(
                "{name}<{}>",
                parts
                    .iter()
                    .map(|&part| self.show_one(part, fuel))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            Some((Former::Function(inputs), parts)) => {
                let before = self.show_row(&parts[..inputs], fuel);
                match &parts[inputs..] {
                    [only] => format!("{before} -o {}", self.show_one(*only, fuel)),
                    outputs => format!("{before} -o {}", self.show_row(outputs, fuel)),
                }
            }
        }
    }
}
