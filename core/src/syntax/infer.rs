//! Types that are not yet known, and unification.
//!
//! Each unknown is free, the same as another type, or a constructor over further types, so together they
//! are a union-find. For example, `|x| neg(x)` starts `x` as free, and `neg` unifies that with `N`.
//! Types can double at each `let`, so every walk over one stops at the limit on a type's size.
//!
//! Inference also notices when the right side of a rule *narrows* a type that the left side leaves open.

use rustc_hash::FxHashMap;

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
pub(super) enum Constructor {
    /// A declared type, and whether it is marked `#[linear]`.
    Named(&'static str, bool),
    /// A function of this many inputs. Its parts are those, and then its outputs.
    Function(usize),
}

#[derive(Clone)]
enum State {
    /// Nothing is known yet. The span is what it is the type of.
    Free(Span),
    Same(Ty),
    Constructed(Constructor, Vec<Ty>),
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

fn constructor_of(ty: Type) -> Option<Constructor> {
    match ty.shape() {
        Shape::Named(name, _) => Some(Constructor::Named(name, ty.is_marked_linear())),
        Shape::Function(inputs, _) => Some(Constructor::Function(inputs.len())),
        Shape::Var(_) => None,
    }
}

impl Inference {
    pub fn fresh(&mut self, span: &Span) -> Ty {
        Ty::Unknown(self.states.add(State::Free(span.clone())))
    }

    pub fn function(&mut self, inputs: &[Ty], outputs: &[Ty]) -> Ty {
        let constructor = Constructor::Function(inputs.len());
        let parts = [inputs, outputs].concat();
        Ty::Unknown(self.states.add(State::Constructed(constructor, parts)))
    }

    /// A declared type, with `arguments` for the declaration's parameters.
    pub fn instance(&mut self, ty: Type, arguments: &[Ty]) -> Ty {
        match (ty.shape(), constructor_of(ty)) {
            (Shape::Var(var), _) => arguments[var.index()],
            (shape, Some(constructor)) if ty.is_generic() => {
                let parts = shape.parts().map(|part| self.instance(part, arguments));
                let parts = parts.collect();
                Ty::Unknown(self.states.add(State::Constructed(constructor, parts)))
            }
            _ => Ty::Known(ty),
        }
    }

    /// The representative of `ty`, with path compression.
    fn find(&mut self, mut ty: Ty) -> Ty {
        let mut root = ty;
        while let Ty::Unknown(unknown) = root
            && let State::Same(other) = self.states[unknown]
        {
            root = other;
        }
        while let Ty::Unknown(unknown) = ty
            && let State::Same(other) = &mut self.states[unknown]
        {
            ty = std::mem::replace(other, root);
        }
        root
    }

    /// The types directly inside `ty`, as far as they are known.
    fn parts(&mut self, ty: Ty) -> Vec<Ty> {
        self.view(ty).map_or(Vec::new(), |(_, parts)| parts)
    }

    /// The outermost form of a type, if that much is known.
    pub fn view(&mut self, ty: Ty) -> Option<(Constructor, Vec<Ty>)> {
        match self.find(ty) {
            Ty::Known(ty) => Some((
                constructor_of(ty)?,
                ty.shape().parts().map(Ty::Known).collect(),
            )),
            Ty::Unknown(unknown) => match &self.states[unknown] {
                State::Constructed(constructor, parts) => Some((*constructor, parts.clone())),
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

    /// Watches every free unknown for narrowing. `arguments` are the type arguments of the generators so far.
    pub fn watch(&mut self, mut arguments: Vec<Ty>) {
        for unknown in self.states.ids() {
            if let State::Free(_) = self.states[unknown] {
                self.watched.insert(unknown, Open::Wire);
            }
        }
        let mut seen = IdVec::filled(self.states.len(), false);
        while let Some(ty) = arguments.pop() {
            if let Ty::Unknown(unknown) = self.find(ty)
                && !std::mem::replace(&mut seen[unknown], true)
            {
                if let Some(open) = self.watched.get_mut(&unknown) {
                    *open = Open::Argument;
                }
                arguments.extend(self.parts(ty));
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

    /// The occurs check: fails if `ty` holds `free`.
    fn check_absent(&mut self, free: Ty, ty: Ty) -> Result<(), Clash> {
        let (mut todo, mut fuel) = (vec![ty], MAX_TYPE_SIZE);
        while let Some(ty) = todo.pop() {
            spend(&mut fuel)?;
            match self.find(ty) {
                found if found == free => return Err(Clash::Infinite),
                Ty::Unknown(_) => todo.extend(self.parts(ty)),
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
                State::Free(span) if generic => Type::var(self.generics.add(span), false),
                State::Free(span) => default.ok_or(Unresolved::Open(span))?,
                State::Constructed(constructor, parts) => {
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
                    let made = match constructor {
                        Constructor::Named(name, linear) => Type::named(name, linear, &known),
                        Constructor::Function(inputs) => {
                            let (inputs, outputs) = known.split_at(inputs.min(known.len()));
                            Type::function(inputs, outputs)
                        }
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

    /// Replaces generic types in all that has been resolved, by others of the same size.
    pub fn substitute(&mut self, bound: &[Option<Type>]) {
        for state in self.states.iter_mut() {
            if let State::Same(Ty::Known(ty)) = state {
                *ty = ty.substitute(bound).expect("the type is no larger");
            }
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
        if row.is_empty() {
            return "I".to_owned();
        }
        let shown = row.iter().take(40).map(|&ty| match self.view(ty) {
            Some((Constructor::Function(_), _)) => format!("({})", self.show_one(ty, fuel)),
            _ => self.show_one(ty, fuel),
        });
        Vec::from_iter(shown).join(" * ")
    }

    fn show_one(&mut self, ty: Ty, fuel: &mut usize) -> String {
        match self.view(ty) {
            _ if spend(fuel).is_err() => "…".to_owned(),
            None => "_".to_owned(),
            Some((Constructor::Named(name, _), parts)) if parts.is_empty() => name.to_owned(),
            Some((Constructor::Named(name, _), parts)) => {
                let shown = parts.iter().map(|&part| self.show_one(part, fuel));
                format!("{name}<{}>", Vec::from_iter(shown).join(", "))
            }
            Some((Constructor::Function(inputs), parts)) => {
                let before = self.show_row(&parts[..inputs], fuel);
                match &parts[inputs..] {
                    [only] => format!("{before} -o {}", self.show_one(*only, fuel)),
                    outputs => format!("{before} -o {}", self.show_row(outputs, fuel)),
                }
            }
        }
    }
}
