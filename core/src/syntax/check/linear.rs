//! Linear wires in a cartesian signature, and which open types of a rule may stand for a linear type.
//!
//! The instructions are read once their types are known, and so before any sharing or removal of dead code.
//! Whatever a linear wire must not undergo is a *fault*. A fault at a linear type is a mistake. At an open type
//! it only keeps that type from standing for a linear one: `|x| f(x) => g(x, x)` is a rule for copyable `x`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::{Action, Instruction};
use super::{Checker, Role, Side, Wire};
use crate::id::Id;
use crate::model::{Head, LINEAR_ONCE, NEVER_CAPTURED, Shape, Type, TypeVar};
use crate::syntax::Span;

type TypeVars = FxHashSet<TypeVar>;

/// The type variables that would make one of `types` linear if they were.
fn held(types: &[Type]) -> TypeVars {
    let (mut found, mut todo) = (TypeVars::default(), types.to_vec());
    while let Some(ty) = todo.pop() {
        match ty.shape() {
            Shape::Var(var) => _ = found.insert(*var),
            _ if ty.is_generic() => todo.extend(ty.arguments()),
            _ => {}
        }
    }
    found
}

struct Use<'s> {
    wire: Wire,
    /// The variable that is read, if one is.
    token: Option<usize>,
    /// What takes the wire, unless it is a result of its scope.
    user: Option<&'s Instruction>,
    /// The user, or else the term that it is a result of.
    span: &'s Span,
}

/// The top level, a λ body or an alternative.
#[derive(Default)]
struct Scope<'s> {
    /// The wires that it makes or binds, each with the term that does so. An input has none.
    own: Vec<(Wire, Option<&'s Span>)>,
    uses: Vec<Use<'s>>,
}

/// One pass over the parts of a diagram or a rule.
struct Audit<'k, 'c, 'a> {
    checker: &'k mut Checker<'c, 'a>,
    types: FxHashMap<Wire, Type>,
    /// The last name that each wire was given.
    names: FxHashMap<Wire, usize>,
    /// The variables that have been read, and whose wires nothing has taken yet.
    reads: FxHashMap<Wire, Vec<usize>>,
    /// The linear wires of this side that a mistake has been reported for.
    reported: FxHashSet<Wire>,
    /// The open types that must not be linear.
    copyable: TypeVars,
    /// The words that say which side is being read, such as " on the left side".
    side: &'k str,
    /// The scope that is being read, and those around it.
    scope: Scope<'k>,
    outer: Vec<Scope<'k>>,
}

impl<'c, 'a> Checker<'c, 'a> {
    /// Adds an instruction that only this module reads.
    pub fn note(&mut self, action: Action, wire: Wire, span: Span) {
        if self.signature.has_linear_types() {
            self.push(action, &[wire], &[], span);
        }
    }

    /// Checks the linear wires of the sides in `owning`, each with the words that say where it is. Premises and
    /// sketches are in `looking`, and may read any wire freely. Open types that may be linear are then marked so.
    pub fn check_linear(&mut self, owning: &[(&Side, &str)], looking: &[&Side]) -> Option<()> {
        if !self.signature.has_linear_types() {
            return Some(());
        }
        let first_generic = self.inference.generics.len();
        let mut audit = Audit {
            checker: self,
            types: FxHashMap::default(),
            names: FxHashMap::default(),
            reads: FxHashMap::default(),
            reported: FxHashSet::default(),
            copyable: TypeVars::default(),
            side: "",
            scope: Scope::default(),
            outer: Vec::new(),
        };
        for side in owning.iter().map(|it| &it.0).chain(looking) {
            audit.labels(side)?;
        }
        // An input that only premises read belongs to neither side.
        for wire in audit.checker.inputs.clone()? {
            let read = |it: &Instruction| matches!(it.action, Action::Read) && it.inputs[0] == wire;
            let reads = |side: &&Side| side.code.iter().any(read);
            if looking.iter().any(reads) && !owning.iter().any(|it| reads(&it.0)) {
                audit.checker.premise_inputs.insert(wire);
            }
        }
        for (position, &(side, place)) in owning.iter().enumerate() {
            audit.side = place;
            audit.uses(side, position == 0 && owning.len() > 1);
        }
        let copyable = audit.copyable;
        let is_free = |var: &TypeVar| var.index() >= first_generic && !copyable.contains(var);
        let mark = |var| is_free(&var).then(|| Type::var(var, true));
        let marked: Vec<_> = self.inference.generics.ids().map(mark).collect();
        self.inference.substitute(&marked);
        self.is_clean().then_some(())
    }
}

impl<'s> Audit<'s, '_, '_> {
    fn row(&self, wires: &[Wire]) -> Vec<Type> {
        wires.iter().map(|wire| self.types[wire]).collect()
    }

    fn resolve(&mut self, wires: &[Wire], span: &Span) -> Option<()> {
        for (&wire, ty) in wires.iter().zip(self.checker.wire_types(wires, span)?) {
            self.types.insert(wire, ty);
            self.keep_function_balance(ty);
        }
        Some(())
    }

    /// Finds the type of each wire, and checks each edge on its own.
    fn labels(&mut self, side: &Side) -> Option<()> {
        self.resolve(&self.checker.inputs.clone()?, &side.span)?;
        for instruction in &side.code {
            let (span, wires) = (&instruction.span, &instruction.inputs);
            self.resolve(&instruction.outputs, span)?;
            let (inputs, outputs) = (self.row(wires), self.row(&instruction.outputs));
            let is_idle = || outputs.is_empty() && !inputs.iter().any(|ty| ty.is_linear());
            match &instruction.action {
                Action::Generator(generator, types, _) => {
                    let types = self.checker.resolve_all(types, span)?;
                    let checked = generator.check_type_arguments(&types);
                    self.checker.parser.accept(checked, span);
                    for at in (0..types.len()).filter(|&at| !generator.allows_linear(at)) {
                        self.copyable.extend(held(&types[at..=at]));
                    }
                    // A rest may be no wires at all.
                    let mut fixed = wires.clone();
                    fixed.retain(|wire| !self.checker.variables.rests.contains(wire));
                    self.keep_balance(&self.row(&fixed), &outputs);
                }
                // Nothing is known of what Rust code will do with its wires.
                Action::Plain(Head::Gap) => self
                    .copyable
                    .extend(held(&[&inputs[..], &outputs].concat())),
                Action::Plain(Head::Hole(_)) if self.is_wildcard(instruction) => continue,
                Action::Plain(Head::Hole(_)) if is_idle() => self.checker.report_idle_hole(span),
                Action::Plain(_) => {}
                _ => continue,
            }
            self.keep_balance(&inputs, &outputs);
        }
        Some(())
    }

    fn is_wildcard(&self, instruction: &Instruction) -> bool {
        let Action::Plain(Head::Hole(hole)) = instruction.action else {
            return false;
        };
        self.checker.role == Role::Sketch || self.checker.holes[hole.index()].is_wildcard
    }

    /// An edge that only takes linear wires is never dead, and one that only gives them is never shared. So an
    /// open type must not be linear if that would change which of those an edge of this type is.
    fn keep_balance(&mut self, inputs: &[Type], outputs: &[Type]) {
        if self.checker.role == Role::Sketch {
            return;
        }
        let [takes, gives] = [inputs, outputs].map(|row| row.iter().any(|ty| ty.is_linear()));
        let (taken, given) = (held(inputs), held(outputs));
        match (takes, gives) {
            (true, true) => {}
            (true, false) => self.copyable.extend(given),
            (false, true) => self.copyable.extend(taken),
            (false, false) => self.copyable.extend(taken.symmetric_difference(&given)),
        }
    }

    fn keep_function_balance(&mut self, ty: Type) {
        if !ty.is_generic() {
            return;
        }
        if let Some((inputs, outputs)) = ty.as_function() {
            self.keep_balance(inputs, outputs);
        }
        let parts = ty.shape().parts();
        parts.for_each(|part| self.keep_function_balance(part));
    }

    /// Takes note that `wire` must not be linear. If it is, `message` makes the mistake from its name and type.
    fn fault(&mut self, wire: Wire, span: Span, message: &dyn Fn(&Self, String) -> String) {
        let ty = self.types[&wire];
        if !ty.is_linear() {
            return self.copyable.extend(held(&[ty]));
        } else if !self.reported.insert(wire) {
            return;
        }
        let parser = &self.checker.parser;
        let mut inputs = self.checker.inputs.iter().flatten();
        let subject = match (self.names.get(&wire), inputs.position(|&it| it == wire)) {
            (Some(&at), _) => format!("`{}`, of type `{ty}`,", parser.name_at(at)),
            (None, Some(position)) => format!("input {position}, of type `{ty}`,"),
            (None, None) => format!("a wire of type `{ty}`"),
        };
        let message = message(self, subject);
        self.checker.parser.report(span, message);
    }

    /// As [`Self::fault`], at one use of a wire, which is then called as it is there.
    fn fault_at(&mut self, used: &Use<'_>, message: &dyn Fn(&Self, String) -> String) {
        self.names.extend(used.token.map(|at| (used.wire, at)));
        let span = used.token.map_or(used.span.clone(), |at| at..at + 1);
        self.fault(used.wire, span, message);
    }

    /// The words for a use, such as "by `print(m, x)`".
    fn describe(&self, used: &Use<'_>) -> String {
        let (parser, mut span) = (&self.checker.parser, used.span.clone());
        let Some(user) = used.user else {
            return "as a result".to_owned();
        };
        // The span of a generator leaves out its arguments.
        if matches!(user.action, Action::Generator(..)) && parser.marks_at(span.end, "(") {
            span.end = parser.find(")", span.end + 1) + 1;
        }
        format!("by `{}`", parser.spell(&span))
    }

    /// Adds a use of each of `wires` to the scope. The variable that was read last is the first to be taken.
    fn take(&mut self, wires: &[Wire], user: Option<&'s Instruction>, span: &'s Span) {
        let first = self.scope.uses.len();
        self.scope.uses.extend(wires.iter().rev().map(|&wire| Use {
            wire,
            token: self.reads.get_mut(&wire).and_then(Vec::pop),
            user,
            span,
        }));
        self.scope.uses[first..].reverse();
    }

    /// Checks that each wire of `side` is used exactly once.
    fn uses(&mut self, side: &'s Side, is_left: bool) {
        self.names.clear();
        self.reads.clear();
        self.reported.clear();
        let inputs = self.checker.inputs.iter().flatten();
        let inputs = inputs.filter(|wire| !self.checker.premise_inputs.contains(wire));
        self.scope.own.extend(inputs.map(|&wire| (wire, None)));
        for instruction in &side.code {
            let (inputs, span) = (&instruction.inputs, &instruction.span);
            match &instruction.action {
                Action::Name => _ = self.names.insert(inputs[0], span.start),
                Action::Read => self.reads.entry(inputs[0]).or_default().push(span.start),
                Action::Unbalanced => self.fault(inputs[0], span.clone(), &|this, wire| {
                    let word = this.checker.parser.spell(span);
                    format!("{wire} is given to `{word}`, {LINEAR_ONCE}")
                }),
                Action::Open => self.outer.push(std::mem::take(&mut self.scope)),
                Action::Lam => {
                    for used in self.close(inputs, span) {
                        self.fault_at(&used, &|_, wire| {
                            format!("{wire} is captured by a λ-box, {NEVER_CAPTURED}")
                        });
                    }
                }
                Action::Join(results) => {
                    let alternatives = results.iter().rev().map(|wires| self.close(wires, span));
                    let alternatives = alternatives.collect();
                    let ports = self.ports(instruction, alternatives);
                    self.scope.uses.extend(ports);
                }
                // A wildcard may depend on the wires that it lists, but it uses none that is linear.
                _ if self.is_wildcard(instruction) => {
                    let (wires, verb) = match is_left {
                        true => (&instruction.outputs, "matched by"),
                        false => (inputs, "given to"),
                    };
                    for &wire in wires {
                        self.fault(wire, span.clone(), &|_, wire| {
                            format!("{wire} is {verb} `_`, which drops it, {LINEAR_ONCE}")
                        });
                    }
                }
                _ => self.take(inputs, Some(instruction), span),
            }
            let made = instruction.outputs.iter().map(|&wire| (wire, Some(span)));
            self.scope.own.extend(made);
        }
        self.close(&side.outputs, &side.span);
    }

    /// Ends the scope, which is the term `whole`, and checks its uses. Returns the first use of each outer wire.
    fn close(&mut self, results: &[Wire], whole: &'s Span) -> Vec<Use<'s>> {
        self.take(results, None, whole);
        let scope = std::mem::replace(&mut self.scope, self.outer.pop().unwrap_or_default());
        let (mut firsts, mut positions) = (Vec::<Use<'s>>::new(), FxHashMap::default());
        for used in scope.uses {
            let position = *positions.entry(used.wire).or_insert(firsts.len());
            let Some(first) = firsts.get(position) else {
                firsts.push(used);
                continue;
            };
            let mut pair = [first, &used];
            if used.token.is_some_and(|at| first.token > Some(at)) {
                pair.reverse();
            }
            self.fault_at(pair[1], &|this, wire| {
                let ([first, second], side) = (pair.map(|it| this.describe(it)), this.side);
                format!("{wire} is used {first} and again {second}{side}, {LINEAR_ONCE}")
            });
        }
        for &(wire, maker) in &scope.own {
            if positions.remove(&wire).is_none() {
                let name = self.names.get(&wire).map(|&at| at..at + 1);
                let span = name.unwrap_or_else(|| maker.unwrap_or(whole).clone());
                self.fault(wire, span, &|this, wire| {
                    format!("{wire} is never used{}, {LINEAR_ONCE}", this.side)
                });
            }
        }
        firsts.retain(|used| positions.contains_key(&used.wire));
        firsts
    }

    /// The one use that the e-box `join` makes of each wire that any of its `alternatives` uses.
    fn ports(&mut self, join: &'s Instruction, alternatives: Vec<Vec<Use<'s>>>) -> Vec<Use<'s>> {
        let (total, mut counts, mut ports) = (alternatives.len(), FxHashMap::default(), Vec::new());
        for used in alternatives.into_iter().rev().flatten() {
            let count = counts.entry(used.wire).or_insert(0);
            *count += 1;
            ports.extend((*count == 1).then_some(used));
        }
        for used in ports.iter().filter(|used| counts[&used.wire] < total) {
            self.fault_at(used, &|this, wire| {
                let how = this.describe(used);
                format!(
                    "{wire} is used {how} in one alternative and never in another, {LINEAR_ONCE}"
                )
            });
        }
        let inputs: Vec<_> = ports.iter().map(|used| self.types[&used.wire]).collect();
        self.keep_balance(&inputs, &self.row(&join.outputs));
        ports
    }
}
