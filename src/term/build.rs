//! From a term to a diagram.

use std::collections::{HashMap, HashSet};

use cospan_core::load::generator_call;
use cospan_core::syntax::table::Value;

use super::language::{Child, Language, Role, Syntax, View};
use super::names::{Digest, Hint};
use crate::bounds::MAX_UNFOLDED_EDGES;
use crate::tree::{pop, take};
use crate::{Builder, Diagram, Error, Wire};

/// The diagram of a term, and the names of its binders.
pub fn build(language: &Language, term: &dyn Syntax) -> Result<(Diagram, Vec<Hint>), Error> {
    let mut builder = Builder::new((language.signature)());
    let mut walk = Walk {
        language,
        variables: HashMap::new(),
        environment: 0,
        hints: Vec::new(),
        shared: HashMap::new(),
        seen: HashSet::new(),
    };
    let output = walk.run(&mut builder, Child::Owned(term))?;
    Ok((builder.finish(&[output.wire])?, walk.hints))
}

#[derive(Clone, Copy)]
struct Built {
    wire: Wire,
    digest: Digest,
}

/// The name of a variable, and that of its type.
type Variable = (String, &'static str);

/// Where a term is in memory, and its variant.
type Address = (*const (), usize);

struct Walk<'l> {
    language: &'l Language,
    /// What each name is bound to, with the innermost last.
    variables: HashMap<Variable, Vec<Built>>,
    /// Identifies the binders around the current term: the number of hints once the innermost was added.
    environment: usize,
    hints: Vec<Hint>,
    /// The terms behind an `Rc`, for each environment in which they were built.
    shared: HashMap<(Address, usize), Built>,
    seen: HashSet<Address>,
}

enum Task<'a> {
    Visit(Child<'a>),
    Remember(Address),
    /// Binds the name of a `#[share]` variant to the last result.
    Bind(usize, Variable),
    /// Ends the scope of a name, and goes back to this environment.
    Unbind(Variable, usize),
    /// Builds the last input of a variant, which binds these names.
    Lam(usize, Vec<String>, Child<'a>),
    /// Adds the generator of a variant over so many results.
    Call(usize, Option<Value>, usize),
}

impl Walk<'_> {
    fn run(&mut self, builder: &mut Builder, term: Child<'_>) -> Result<Built, Error> {
        let (mut tasks, mut results) = (vec![Task::Visit(term)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(child) => results.extend(self.visit(child, &mut tasks)?),
                Task::Remember(address) => {
                    let built = results[results.len() - 1];
                    self.shared.insert((address, self.environment), built);
                }
                Task::Bind(variant, variable) => {
                    let built = pop(&mut results);
                    self.bind(variant, variable, built);
                }
                Task::Unbind(variable, environment) => self.unbind(&variable, environment),
                Task::Lam(variant, names, body) => {
                    results.push(self.lam(builder, variant, names, body)?);
                }
                Task::Call(variant, value, count) => {
                    let inputs = take(&mut results, count);
                    results.push(self.call(builder, variant, value, &inputs)?);
                }
            }
        }
        Ok(pop(&mut results))
    }

    /// The result for a term if it is known, and otherwise adds the tasks that make it.
    fn visit<'a>(
        &mut self,
        child: Child<'a>,
        tasks: &mut Vec<Task<'a>>,
    ) -> Result<Option<Built>, Error> {
        let view = match child {
            Child::Owned(term) => term.view(),
            Child::Shared(term) => {
                let view = term.view();
                let address = (std::ptr::from_ref(term).cast(), view.variant);
                if let Some(&built) = self.shared.get(&(address, self.environment)) {
                    return Ok(Some(built));
                }
                self.seen.insert(address);
                if self.shared.len() > self.seen.len() + MAX_UNFOLDED_EDGES {
                    return Err(super::too_large());
                }
                tasks.push(Task::Remember(address));
                view
            }
            Child::List(variant, children) => View {
                variant,
                value: None,
                names: Vec::new(),
                children,
            },
        };
        Ok(self.expand(view, tasks))
    }

    fn expand<'a>(&self, mut view: View<'a>, tasks: &mut Vec<Task<'a>>) -> Option<Built> {
        let variant = &self.language.variants[view.variant];
        let call = Task::Call(view.variant, view.value, view.children.len());
        match variant.role {
            Role::Variable => {
                let bound = self.variables.get(&(pop(&mut view.names), variant.ty));
                if let Some(&built) = bound.and_then(|all| all.last()) {
                    return Some(built);
                }
                tasks.push(call);
            }
            Role::Share => {
                let variable = (pop(&mut view.names), variant.binders[0]);
                tasks.extend([
                    Task::Unbind(variable.clone(), self.environment),
                    Task::Visit(pop(&mut view.children)),
                    Task::Bind(view.variant, variable),
                ]);
            }
            Role::Operator if variant.binders.is_empty() => tasks.push(call),
            Role::Operator => {
                let body = pop(&mut view.children);
                tasks.extend([call, Task::Lam(view.variant, view.names, body)]);
            }
        }
        tasks.extend(view.children.into_iter().rev().map(Task::Visit));
        None
    }

    fn bind(&mut self, variant: usize, variable: Variable, built: Built) {
        self.hints.push(Hint {
            variant,
            key: built.digest.named,
            name: variable.0.clone(),
        });
        self.environment = self.hints.len();
        self.variables.entry(variable).or_default().push(built);
    }

    fn unbind(&mut self, variable: &Variable, environment: usize) {
        self.variables.get_mut(variable).and_then(Vec::pop);
        self.environment = environment;
    }

    fn lam(
        &mut self,
        builder: &mut Builder,
        variant: usize,
        names: Vec<String>,
        body: Child<'_>,
    ) -> Result<Built, Error> {
        let binders = self.language.variants[variant].binders;
        let types = binders
            .iter()
            .map(|name| cospan_core::load::named_type(name, false, &[]));
        let types = types.collect::<Result<Vec<_>, _>>()?;
        let variables: Vec<Variable> = names.into_iter().zip(binders.iter().copied()).collect();
        let (environment, first_hint) = (self.environment, self.hints.len());
        let mut digest = Digest::default();
        let wire = builder.lam(&types, |builder, wires| {
            for (variable, &wire) in variables.iter().zip(wires) {
                let digest = Digest::variable(&variable.0);
                self.bind(variant, variable.clone(), Built { wire, digest });
            }
            let body = self.run(builder, body)?;
            digest = body.digest;
            Ok(vec![body.wire])
        })?;
        for (position, variable) in variables.iter().enumerate() {
            self.unbind(variable, environment);
            self.hints[first_hint + position].key = digest.binder_key(position);
        }
        Ok(Built { wire, digest })
    }

    fn call(
        &self,
        builder: &mut Builder,
        variant: usize,
        value: Option<Value>,
        inputs: &[Built],
    ) -> Result<Built, Error> {
        let digest = Digest::edge(variant, value.as_ref(), inputs.iter().map(|it| it.digest));
        let wires: Vec<_> = inputs.iter().map(|input| input.wire).collect();
        let call = generator_call((self.language.signature)(), variant, value);
        let wire = builder.call(call, &wires)?;
        Ok(Built { wire, digest })
    }
}
