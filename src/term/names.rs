//! Naming the bound variables of a result.
//!
//! A diagram keeps no names, so a binder is recognised by a hash of its term: the body of a λ, or the value of a `let`.
//! That gives each variable a wanted name. A separate pass prevents capture, so a wrong guess costs only a poor name.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use cospan_core::syntax::table::Value;

use super::language::{Language, Role};
use crate::tree::{Step, Tree, pop, take};

/// A binder of the original term.
pub struct Hint {
    pub variant: usize,
    pub key: u64,
    pub name: String,
}

/// Two hashes of a term, to which sharing makes no difference.
#[derive(Clone, Copy, Default)]
pub struct Digest {
    /// It treats all the variables of λs alike, and identifies a λ.
    shape: u64,
    /// It tells those variables apart by name, and identifies the value of a `let`.
    pub named: u64,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Digest {
    pub fn variable(name: &str) -> Self {
        let named = hash(name);
        Self { shape: 0, named }
    }

    pub fn edge(variant: usize, value: Option<&Value>, inputs: impl Iterator<Item = Self>) -> Self {
        let shape = hash((variant, value));
        let label = Self {
            shape,
            named: shape,
        };
        inputs.fold(label, |all, input| Self {
            shape: hash((all.shape, input.shape)),
            named: hash((all.named, input.named)),
        })
    }

    /// The key of one variable of the λ that has this body.
    pub fn binder_key(self, position: usize) -> u64 {
        hash((self.shape, position))
    }
}

/// The name of each variable of `tree`, whose steps make these `variants`.
pub fn choose(
    language: &Language,
    tree: &Tree<'_>,
    variants: &[Option<usize>],
    hints: &[Hint],
) -> Vec<String> {
    let mut wanted = vec![None; tree.types.len()];
    if !hints.is_empty() {
        // The keys of the `let`s depend on the names of the λs.
        for role in [Role::Operator, Role::Share] {
            let has_role = |variant: usize| language.variants[variant].role == role;
            let (mut binders, terms) = binders(language, tree, variants, &wanted);
            binders.retain(|binder| has_role(binder.variant));
            assign(&binders, &terms, hints, &mut wanted);
        }
    }
    Scopes::new(language, tree, variants).name(tree, &wanted)
}

struct Binder {
    variable: usize,
    variant: usize,
    key: u64,
}

/// The binders in the order of the text, and the keys of all terms.
fn binders(
    language: &Language,
    tree: &Tree<'_>,
    variants: &[Option<usize>],
    wanted: &[Option<&str>],
) -> (Vec<Binder>, HashSet<u64>) {
    let name = |name: &Option<&str>| Digest::variable(name.unwrap_or_default());
    let mut variables: Vec<_> = wanted.iter().map(name).collect();
    let mut is_let = vec![false; wanted.len()];
    for step in &tree.steps {
        if let Step::Let(variable, _) = *step {
            is_let[variable] = true;
        }
    }
    let (mut stack, mut binders, mut terms) = (Vec::new(), Vec::new(), HashSet::new());
    let mut starts = vec![0; wanted.len()];
    for (at, step) in tree.steps.iter().enumerate() {
        let mut found = |variable, variant: Option<usize>, key| {
            binders.extend(variant.map(|variant| Binder {
                variable,
                variant,
                key,
            }));
        };
        match (step, variants[at]) {
            (Step::Variable(variable), _) => stack.push(variables[*variable]),
            (Step::Edge(op), Some(variant)) => {
                let value = (language.variants[variant].value)(op);
                let inputs = take(&mut stack, op.inputs().len());
                let digest = Digest::edge(variant, value.as_ref(), inputs.into_iter());
                terms.insert(digest.named);
                stack.push(digest);
            }
            (Step::Open(bound), _) => {
                starts[bound.clone()].fill(at);
                if is_let[bound.start] {
                    variables[bound.start] = pop(&mut stack);
                }
            }
            (Step::Lam(_, bound), _) => {
                let body = stack[stack.len() - 1];
                for (position, variable) in bound.clone().enumerate() {
                    found(variable, variants[at + 1], body.binder_key(position));
                }
            }
            (Step::Let(variable, _), variant) => {
                found(*variable, variant, variables[*variable].named);
            }
            (Step::Input(_) | Step::Edge(_), _) => {}
        }
    }
    binders.sort_by_key(|binder| starts[binder.variable]);
    (binders, terms)
}

/// Gives each binder the name of a hint with its key, or else of one whose term is gone.
fn assign<'h>(
    binders: &[Binder],
    terms: &HashSet<u64>,
    hints: &'h [Hint],
    wanted: &mut [Option<&'h str>],
) {
    let keys: HashSet<_> = binders.iter().map(|it| (it.variant, it.key)).collect();
    let mut exact = HashMap::<_, VecDeque<&str>>::new();
    let mut spare = HashMap::<_, VecDeque<&str>>::new();
    for Hint { variant, key, name } in hints {
        if keys.contains(&(*variant, *key)) {
            exact.entry((*variant, *key)).or_default().push_back(name);
        } else if !terms.contains(key) {
            spare.entry(*variant).or_default().push_back(name);
        }
    }
    for binder in binders {
        wanted[binder.variable] = match exact.get_mut(&(binder.variant, binder.key)) {
            // The last name stays, for further copies of the term.
            Some(names) if names.len() == 1 => Some(names[0]),
            Some(names) => names.pop_front(),
            None => spare.get_mut(&binder.variant).and_then(VecDeque::pop_front),
        };
    }
}

/// Where each variable is used, as positions among the steps.
struct Scopes {
    /// The uses of each bound variable, and then of each free one.
    uses: Vec<Vec<usize>>,
    /// The step at which the scope of each bound variable ends.
    ends: Vec<usize>,
    /// The variables in scope that have each name, with the innermost last.
    holders: HashMap<String, Vec<usize>>,
}

impl Scopes {
    fn new(language: &Language, tree: &Tree<'_>, variants: &[Option<usize>]) -> Self {
        let count = tree.types.len();
        let (mut uses, mut ends) = (vec![Vec::new(); count], vec![0; count]);
        let mut holders = HashMap::new();
        for (at, step) in tree.steps.iter().enumerate() {
            match (step, variants[at].map(|it| &language.variants[it])) {
                (Step::Variable(variable), _) => uses[*variable].push(at),
                (Step::Edge(op), Some(variant)) if variant.role == Role::Variable => {
                    let name = (variant.value)(op).expect("a free variable has a name");
                    let holder = holders.entry(name.to_string()).or_insert_with(|| {
                        uses.push(Vec::new());
                        vec![uses.len() - 1]
                    });
                    uses[holder[0]].push(at);
                }
                (Step::Let(variable, _), _) => ends[*variable] = at,
                (Step::Lam(_, bound), _) => {
                    for variable in bound.clone() {
                        ends[variable] = at;
                        // This counts as a use, so that the variables of one λ differ.
                        uses[variable].push(at);
                    }
                }
                _ => {}
            }
        }
        Self {
            uses,
            ends,
            holders,
        }
    }

    /// Whether binding `name` over these steps would hide a variable that they use.
    fn captures(&self, name: &str, steps: &Range<usize>) -> bool {
        let holder = self.holders.get(name).and_then(|all| all.last());
        holder.is_some_and(|&holder| {
            let uses = &self.uses[holder];
            let next = uses.get(uses.partition_point(|&at| at < steps.start));
            next.is_some_and(|at| steps.contains(at))
        })
    }

    fn name(mut self, tree: &Tree<'_>, wanted: &[Option<&str>]) -> Vec<String> {
        let (mut names, mut count) = (vec![String::new(); wanted.len()], 0);
        for (at, step) in tree.steps.iter().enumerate() {
            let ended = match *step {
                Step::Lam(_, ref bound) => bound.clone(),
                Step::Let(variable, _) => variable..variable + 1,
                _ => 0..0,
            };
            for name in &names[ended] {
                self.holders.get_mut(name).and_then(Vec::pop);
            }
            let Step::Open(bound) = step else { continue };
            for variable in bound.clone() {
                let steps = at..self.ends[variable] + 1;
                let mut name = wanted[variable].map(str::to_owned);
                names[variable] = loop {
                    if let Some(name) = name.filter(|name| !self.captures(name, &steps)) {
                        break name;
                    }
                    count += 1;
                    name = Some(format!("{}{count}", wanted[variable].unwrap_or("v")));
                };
                let holders = self.holders.entry(names[variable].clone());
                holders.or_default().push(variable);
            }
        }
        names
    }
}
