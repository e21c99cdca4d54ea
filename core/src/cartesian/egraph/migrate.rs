//! Opening an e-graph with λ-boxes that was saved in version 1 or 2.
//!
//! Those versions name each variable by a level, and have a class for each naming of an open term. Their nodes are added
//! to a new e-graph from the leaves upwards, so `f(x0)` and `f(x1)` become one class, and all that was equal still is.
//! The terms of the proof log are rewritten in the same way. Every node counts as new, so the rules look at it again.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::binders::{AppliedTerm, AppliedTerms, Witnesses};
use super::classes::Classes;
use super::explain::{Log, LogReader};
use super::store::{Applied, AppliedList, Store, Sym, Var, Vars, placeholder};
use crate::diagram::Diagram;
use crate::format::cartesian::{ClassNo, NodeNo, SavedClasses, SavedSymbol, SymbolNo};
use crate::format::{Decoder, damaged, ensure, lookup};
use crate::id::{Id, IdVec};
use crate::model::Result;

/// Whether a file names its variables by level.
pub(super) fn has_levels(saved: &SavedClasses) -> bool {
    saved.symbols.iter().any(|symbol| match *symbol {
        SavedSymbol::Var(level, _) => placeholder(level).is_none(),
        _ => matches!(symbol, SavedSymbol::Lam(..) | SavedSymbol::Let(_)),
    })
}

/// Each old label as a new one, with the variables that it binds or the one that it is.
type Labels = IdVec<SymbolNo, (Sym, Vars)>;

/// The e-graph, and the class that each old one has become. If it records, its log has the terms of the `logged` roots.
pub(super) fn migrate(
    saved: &SavedClasses,
    decoder: &mut Decoder,
    logged: Option<&[Diagram]>,
) -> Result<(Classes, IdVec<ClassNo, Applied>)> {
    let mut store = Store::starting_at(saved.now.into());
    let labels = labels(saved, &mut store, decoder)?;
    let mut witnesses = Witnesses::new(&store);
    let binders = saved.binders.as_ref().filter(|_| saved.variables.is_none());
    let binders = binders.ok_or_else(|| damaged("it lacks the witnesses that it needs"))?;
    let (symbols, terms, mut log) = (store.symbols(), witnesses.terms_mut(), None::<Log>);
    if let Some(roots) = logged {
        let mut made = vec![None];
        let term = |made: &[Option<AppliedTerm>], term| {
            let term = lookup(made, term)?.clone();
            term.ok_or_else(|| damaged("it uses the term that stands for none"))
        };
        for old in binders.terms.iter().skip(1) {
            let parts = old.parts.as_ref();
            let parts = parts.ok_or_else(|| damaged("a term is not whole"))?;
            let (sym, own) = lookup(&labels, parts.symbol)?;
            let args = parts.args.iter().map(|&arg| term(&made, arg));
            let args: AppliedTerms = args.collect::<Result<_>>()?;
            let below: Vec<_> = args.iter().map(|it| terms.label(symbols, it)).collect();
            symbols.check_arguments(*sym, &below)?;
            made.push(Some(terms.add_open(symbols, (*sym, own), &args)));
        }
        let mut reader = LogReader {
            symbols,
            terms,
            symbol: &|symbol| Ok(lookup(&labels, symbol)?.0),
            term: &mut |old| term(&made, old),
        };
        log = Some(reader.read(binders, roots)?);
    }
    let mut graph = Classes::from_parts(store, Some(witnesses), log);
    let classes = add_nodes(saved, &labels, &mut graph)?;
    for &node in &saved.retired {
        let node = lookup(&saved.nodes, node)?;
        let (sym, own) = lookup(&labels, node.symbol)?;
        ensure(node.stamp.is_some(), "its retired nodes are live")?;
        let args: AppliedList = node.args.iter().map(|&it| classes[it].clone()).collect();
        graph.retire_later(*sym, own, &args);
    }
    graph.prune();
    Ok((graph, classes))
}

fn labels(saved: &SavedClasses, store: &mut Store, decoder: &mut Decoder) -> Result<Labels> {
    let (mut labels, mut indices) = (Labels::default(), FxHashMap::default());
    for old in &saved.symbols {
        let symbols = store.symbols_mut();
        let symbol = symbols.read(old, &|it| Ok(lookup(&labels, it)?.0), decoder)?;
        let sym = symbols.intern(symbol);
        let mut at_level = |(level, var): (u64, &Var)| {
            let next = indices.len() as u32;
            var.at(*indices.entry(level).or_insert(next))
        };
        let own = match *old {
            SavedSymbol::Var(level, _) if symbols[sym].symbol.is_var() => {
                Vars::from_slice(&[at_level((level.into(), &Var { index: 0, sym }))])
            }
            SavedSymbol::Lam(level, _) => (level.into()..)
                .zip(&symbols[sym].bound)
                .map(at_level)
                .collect(),
            SavedSymbol::Let(ref vars) => vars.iter().map(|&var| labels[var].1[0]).collect(),
            SavedSymbol::Variable(_) | SavedSymbol::Box(_) | SavedSymbol::Substitution(_) => {
                return Err(damaged("it names its variables in two ways"));
            }
            _ => Vars::new(),
        };
        labels.push((sym, own));
    }
    Ok(labels)
}

/// Adds each live node once all its arguments have a class, and gives the class that each old one has become.
fn add_nodes(
    saved: &SavedClasses,
    labels: &Labels,
    graph: &mut Classes,
) -> Result<IdVec<ClassNo, Applied>> {
    let checked = |class: ClassNo| {
        let is_own = (1..=saved.classes.len()).contains(&class.index());
        ensure(is_own, "its classes are its own").map(|()| class)
    };
    let canonical = |class| checked(saved.classes[checked(class)?.index() - 1].canonical);
    let mut classes = IdVec::<ClassNo, Option<Applied>>::filled(saved.classes.len() + 1, None);
    let mut readers = IdVec::<ClassNo, _>::filled(classes.len(), Vec::new());
    let mut waiting: IdVec<NodeNo, _> = saved.nodes.iter().map(|it| it.args.len()).collect();
    let (nodes, mut ready) = (waiting.ids().zip(&saved.nodes), VecDeque::new());
    for (id, node) in nodes.filter(|(_, node)| node.stamp.is_some()) {
        for &arg in &node.args {
            readers[canonical(arg)?].push(id);
        }
        ready.extend(node.args.is_empty().then_some(id));
    }
    while let Some(id) = ready.pop_front() {
        let node = &saved.nodes[id.index()];
        let ((sym, own), class) = (lookup(labels, node.symbol)?, canonical(node.class)?);
        let arg = |&arg| Ok(classes[canonical(arg)?].clone().unwrap_or_default());
        let args: AppliedList = node.args.iter().map(arg).collect::<Result<_>>()?;
        let (store, symbols) = (graph.store(), graph.symbols());
        let label = |class: &Applied| store.sym(store.origin(class.id));
        symbols.check_arguments(*sym, &args.iter().map(label).collect::<Vec<_>>())?;
        let symbol = &symbols[*sym].symbol;
        let is_wire = |known| symbol.ty().is_some() && symbols.agree(*sym, label(known));
        let fits = !symbol.is_for_proofs() && classes[class].as_ref().is_none_or(is_wire);
        ensure(fits, "each node has the type of its class")?;
        if let Some(known) = &classes[class] {
            graph.add_open_to(*sym, own, &args, known);
        } else {
            classes[class] = Some(graph.add_open(*sym, own, &args));
            for reader in std::mem::take(&mut readers[class]) {
                waiting[reader] -= 1;
                ready.extend((waiting[reader] == 0).then_some(reader));
            }
        }
    }
    let class = |class: ClassNo| match class.index() {
        0 => Ok(Applied::default()),
        _ => match &classes[canonical(class)?] {
            Some(class) => Ok(graph.store().resolve(class)),
            None => Err(damaged("a class has no finite term")),
        },
    };
    classes.ids().map(class).collect()
}
