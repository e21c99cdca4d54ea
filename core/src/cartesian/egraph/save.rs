//! The saved form of a cartesian e-graph.
//!
//! It keeps every number and order that later work depends on, so a loaded e-graph goes on exactly as the saved one would have.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Classes;
use super::binders::Binders;
use super::log::{Abstract, FRESH, Log, Logged, PLACEHOLDERS};
use super::store::{ClassId, NodeId};
use super::symbols::{Level, Sym, Symbol, Symbols};
use super::terms::{Term, TermId};
use crate::diagram::Diagram;
use crate::engine::Stamp;
use crate::format::{Decoder, Encoder, OpId, SavedReason, TypeId, damaged, ensure, lookup};
use crate::id::{Id, IdVec};
use crate::model::{Head, Result, Type};

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedClasses {
    symbols: Vec<SavedSymbol>,
    /// Each node's label, arguments and class, and its stamp unless it is a duplicate.
    nodes: Vec<(Sym, Vec<ClassId>, ClassId, Option<Stamp>)>,
    /// From class 1 on: the canonical class, the first node, the stamp, the weight and the users.
    classes: Vec<(ClassId, NodeId, Stamp, u32, Vec<NodeId>)>,
    now: Stamp,
    binders: Option<SavedBinders>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedSymbol {
    Edge(OpId),
    Port(u32, TypeId),
    Input(u32, TypeId),
    Var(Level, TypeId),
    Lam(Level, TypeId),
    Let(Vec<Sym>),
}

type Opened = (Sym, Vec<TermId>);

#[derive(Serialize, Deserialize)]
struct SavedBinders {
    /// Each term's node, and its label and arguments unless it is a closed witness that is never opened.
    terms: Vec<(NodeId, Option<Opened>)>,
    witnesses: Vec<TermId>,
    improved: Vec<ClassId>,
    misnamed: Vec<NodeId>,
    equations: Vec<([Vec<TermId>; 2], Option<SavedAbstract>)>,
    roots: Vec<Vec<TermId>>,
}

#[derive(Serialize, Deserialize)]
struct SavedAbstract {
    sides: [Vec<TermId>; 2],
    inputs: Vec<(Sym, TermId)>,
    reason: SavedReason,
}

impl Symbols {
    /// Whether nodes with these labels can be in one class.
    fn agree(&self, a: Sym, b: Sym) -> bool {
        a == b || self[a].symbol.ty().is_some() && self[a].symbol.ty() == self[b].symbol.ty()
    }

    fn have_types(&self, syms: impl Iterator<Item = Sym>, types: &[Type]) -> bool {
        syms.map(|sym| self[sym].symbol.ty())
            .eq(types.iter().copied().map(Some))
    }

    /// Fails unless a node with this label can have arguments with these.
    fn check(&self, sym: Sym, args: &[Sym]) -> Result<()> {
        let fit = |types: &[Type]| self.have_types(args.iter().copied(), types);
        let typed = match (&lookup(&self.infos, sym)?.symbol, args) {
            (Symbol::Edge(op), _) => fit(op.inputs()),
            (Symbol::Lam(_, ty), _) => ty.as_function().is_some_and(|(_, results)| fit(results)),
            (Symbol::Port(port, ty), &[edge]) => match &self[edge].symbol {
                Symbol::Edge(op) => {
                    op.outputs().len() > 1 && op.outputs().get(*port as usize) == Some(ty)
                }
                _ => false,
            },
            (Symbol::Let(vars), [_, terms @ ..]) => {
                vars.len() == terms.len()
                    && vars
                        .iter()
                        .zip(terms)
                        .all(|(&var, &term)| self.agree(self.vars[var].1, term))
            }
            (Symbol::Input(..) | Symbol::Var(..), []) => true,
            _ => false,
        };
        ensure(typed, "its nodes are well typed")
    }
}

impl Classes {
    pub fn save(&self, encoder: &mut Encoder) -> SavedClasses {
        let (store, symbols) = (&self.store, &self.symbols);
        let symbol = |info: &super::symbols::Info| match &info.symbol {
            Symbol::Edge(op) => SavedSymbol::Edge(encoder.op(op)),
            Symbol::Port(port, ty) => SavedSymbol::Port(*port, encoder.ty(*ty)),
            Symbol::Input(position, ty) => SavedSymbol::Input(*position, encoder.ty(*ty)),
            Symbol::Var(level, ty) => SavedSymbol::Var(*level, encoder.ty(*ty)),
            Symbol::Lam(level, ty) => SavedSymbol::Lam(*level, encoder.ty(*ty)),
            Symbol::Let(vars) => {
                SavedSymbol::Let(vars.iter().map(|&var| symbols.vars[var].1).collect())
            }
            Symbol::Choice(_) => unreachable!("an e-box is never in a class"),
        };
        let class = |class| {
            (
                store.find(class),
                store.classes[class].origin,
                store.classes[class].changed,
                store.weight(class),
                store.users(class).collect(),
            )
        };
        SavedClasses {
            symbols: symbols.infos.iter().map(symbol).collect(),
            nodes: store
                .nodes
                .ids()
                .map(|node| {
                    (
                        store.nodes[node].sym,
                        store.args(symbols, node).to_vec(),
                        store.nodes[node].class,
                        store.stamps[node],
                    )
                })
                .collect(),
            classes: store.classes.ids().skip(1).map(class).collect(),
            now: store.now,
            binders: self
                .binders
                .as_ref()
                .map(|binders| self.save_binders(binders)),
        }
    }

    fn save_binders(&self, binders: &Binders) -> SavedBinders {
        let opened = |id: TermId, term: &Term| {
            id != TermId::default()
                && (self.log.is_some() || term.size > 1 || !term.free.is_empty())
        };
        let terms = binders
            .terms
            .all
            .ids()
            .zip(binders.terms.all.iter())
            .map(|(id, term)| {
                (
                    term.node,
                    opened(id, term).then(|| (term.sym, term.args.to_vec())),
                )
            });
        let step = |step: &Abstract| SavedAbstract {
            sides: step.sides.clone(),
            inputs: step.inputs.clone(),
            reason: (&step.reason).into(),
        };
        SavedBinders {
            terms: terms.collect(),
            witnesses: binders.witnesses.to_vec(),
            improved: binders.improved.clone(),
            misnamed: binders.misnamed.clone(),
            equations: self
                .log
                .iter()
                .flat_map(|log| &log.equations)
                .map(|logged| (logged.sides.clone(), logged.step.as_deref().map(step)))
                .collect(),
            roots: self.log.iter().flat_map(|log| log.roots.clone()).collect(),
        }
    }

    pub fn load(
        saved: SavedClasses,
        decoder: &mut Decoder,
        (roots, outputs): (&[Diagram], &[Vec<ClassId>]),
        recording: bool,
    ) -> Result<Self> {
        let mut graph = Self::default();
        saved
            .symbols
            .iter()
            .try_for_each(|symbol| graph.load_symbol(symbol, decoder))?;
        let shapes = graph.load_store(&saved)?;
        ensure(roots.len() == outputs.len(), "each root has its classes")?;
        for (root, classes) in roots.iter().zip(outputs) {
            let syms: Vec<_> = classes
                .iter()
                .map(|&class| shape(&shapes, class))
                .try_collect()?;
            ensure(
                graph
                    .symbols
                    .have_types(syms.into_iter(), &root.graph().output_types()),
                "each root has classes of its types",
            )?;
        }
        let binds = graph.store.nodes.iter().any(|node| {
            !graph.symbols[node.sym].vars.is_empty()
                || matches!(graph.symbols[node.sym].symbol, Symbol::Lam(..))
        });
        match saved.binders {
            Some(binders) => graph.load_binders(binders, roots, recording)?,
            None => ensure(!binds && !recording, "it has the witnesses that it needs")?,
        }
        Ok(graph)
    }

    fn load_symbol(&mut self, saved: &SavedSymbol, decoder: &mut Decoder) -> Result<()> {
        let variable = |&sym: &Sym| {
            lookup(&self.symbols.infos, sym)
                .ok()
                .filter(|info| matches!(info.symbol, Symbol::Var(..)))
                .map(|info| info.vars[0])
        };
        let symbol = match *saved {
            SavedSymbol::Edge(op) => Symbol::Edge(decoder.op(op)?),
            SavedSymbol::Port(port, ty) => Symbol::Port(port, decoder.ty(ty)?),
            SavedSymbol::Input(position, ty) => Symbol::Input(position, decoder.ty(ty)?),
            SavedSymbol::Var(level, ty) => Symbol::Var(level, decoder.ty(ty)?),
            SavedSymbol::Lam(level, ty) => Symbol::Lam(level, decoder.function(ty)?.0),
            SavedSymbol::Let(ref vars) => Symbol::Let(
                vars.iter()
                    .map(variable)
                    .collect::<Option<_>>()
                    .ok_or_else(|| damaged("it substitutes for what is no variable"))?,
            ),
        };
        let sound = match &symbol {
            Symbol::Edge(op) => matches!(op.head(), Head::Generator(_) | Head::Ev),
            Symbol::Var(level, _) | Symbol::Lam(level, _) => *level < FRESH + PLACEHOLDERS,
            _ => true,
        };
        let next = self.symbols.infos.next_id();
        ensure(
            sound && self.symbols.intern(symbol) == next,
            "its labels are sound and distinct",
        )
    }

    /// Gives the label of each class's first node.
    fn load_store(&mut self, saved: &SavedClasses) -> Result<Shapes<ClassId>> {
        let (store, symbols) = (&mut self.store, &self.symbols);
        let mut shapes = Shapes::filled(1, None);
        store.now = saved.now;
        for (parent, origin, changed, weight, users) in &saved.classes {
            let sym = lookup(&saved.nodes, *origin)?.0;
            lookup(&symbols.infos, sym)?;
            ensure(
                users.iter().all(|user| user.index() < saved.nodes.len()),
                "its users are nodes",
            )?;
            shapes.push(Some(sym));
            store.parents.push(*parent);
            store.restore_class(*origin, *changed, *weight, users);
        }
        for class in store.classes.ids().skip(1) {
            let (parent, own) = (store.parents[class], shape(&shapes, class)?);
            ensure(
                symbols.agree(own, shape(&shapes, parent)?) && store.parents[parent] == parent,
                "merged classes have one type",
            )?;
            store.class_count += usize::from(parent == class && symbols[own].symbol.ty().is_some());
        }
        let listed: rustc_hash::FxHashSet<_> = store
            .classes
            .ids()
            .skip(1)
            .zip(&saved.classes)
            .flat_map(|(class, saved)| saved.4.iter().map(move |&user| (class, user)))
            .collect();
        for (sym, args, class, stamp) in &saved.nodes {
            symbols.check(
                *sym,
                &args
                    .iter()
                    .map(|&arg| shape(&shapes, arg))
                    .collect::<Result<Vec<_>>>()?,
            )?;
            let in_class = !matches!(
                symbols[*sym].symbol,
                Symbol::Let(_) | Symbol::Var(PLACEHOLDERS.., _) | Symbol::Lam(PLACEHOLDERS.., _)
            );
            ensure(
                in_class && symbols.agree(*sym, shape(&shapes, *class)?),
                "each node has the type of its class",
            )?;
            let known = |&arg: &ClassId| {
                store.parents[arg] == arg && listed.contains(&(arg, store.nodes.next_id()))
            };
            ensure(
                stamp.is_none() || args.iter().all(known) && store.lookup(*sym, args).is_none(),
                "it is closed under congruence",
            )?;
            store.restore_node(symbols, *sym, args, *class, *stamp);
        }
        let inhabited: rustc_hash::FxHashSet<_> = store
            .live_nodes()
            .map(|node| store.class_of(node))
            .collect();
        let sound = |class| {
            inhabited.contains(&store.find(class))
                && store.class_of(store.classes[class].origin) == store.find(class)
        };
        ensure(
            store.classes.ids().skip(1).all(sound),
            "each class has a member",
        )?;
        Ok(shapes)
    }

    fn load_binders(
        &mut self,
        saved: SavedBinders,
        roots: &[Diagram],
        recording: bool,
    ) -> Result<()> {
        let (store, symbols) = (&self.store, &self.symbols);
        let (mut binders, mut shapes) = (Binders::default(), Shapes::<TermId>::default());
        // Whether a term is made of the nodes that it names, as a witness must be.
        let mut faithful: IdVec<TermId, bool> = IdVec::default();
        for (node, parts) in saved.terms {
            let own = store.nodes.get(node.index()).map(|node| node.sym);
            let Some((sym, args)) = parts.filter(|_| !shapes.is_empty()) else {
                ensure(
                    shapes.is_empty() || !recording && own.is_some(),
                    "its terms are whole",
                )?;
                faithful.push(!shapes.is_empty());
                let own = own.filter(|_| !shapes.is_empty());
                shapes.push(own);
                binders.terms.all.push(Term {
                    sym: Sym::default(),
                    args: Default::default(),
                    free: Default::default(),
                    size: 1,
                    node,
                });
                continue;
            };
            let below: Vec<_> = args.iter().map(|&arg| shape(&shapes, arg)).try_collect()?;
            symbols.check(sym, &below)?;
            shapes.push(Some(if matches!(symbols[sym].symbol, Symbol::Let(_)) {
                below[0]
            } else {
                sym
            }));
            let whole = own == Some(sym) && args.iter().all(|&arg| faithful[arg]);
            faithful.push(whole);
            binders.terms.add(symbols, sym, args.into(), node);
        }
        let witnesses = |(class, &term): (ClassId, &TermId)| {
            faithful.get(term.index()) == Some(&true)
                && store.class_of(binders.terms[term].node) == store.find(class)
        };
        let complete = saved.witnesses.len() == store.classes.len()
            && saved.witnesses[0].index() < shapes.len();
        ensure(
            complete
                && store
                    .classes
                    .ids()
                    .zip(&saved.witnesses)
                    .skip(1)
                    .all(witnesses),
            "each class has a witness",
        )?;
        let is_lam = |node: &NodeId| {
            store
                .nodes
                .get(node.index())
                .is_some_and(|node| matches!(symbols[node.sym].symbol, Symbol::Lam(..)))
        };
        ensure(
            saved
                .improved
                .iter()
                .all(|class| class.index() < store.classes.len())
                && saved.misnamed.iter().all(is_lam),
            "its pending work is its own",
        )?;
        (binders.witnesses, binders.improved, binders.misnamed) =
            (saved.witnesses.into(), saved.improved, saved.misnamed);

        let row = |terms: &[TermId]| {
            terms
                .iter()
                .map(|&term| shape(&shapes, term))
                .collect::<Result<Vec<_>>>()
        };
        let parallel = |a: &[TermId], b: &[TermId]| {
            ensure(
                a.len() == b.len()
                    && row(a)?
                        .into_iter()
                        .zip(row(b)?)
                        .all(|(a, b)| symbols.agree(a, b)),
                "the sides of an equation have one type",
            )
        };
        let mut log = Log {
            equations: Vec::new(),
            roots: saved.roots,
        };
        for (sides, step) in saved.equations {
            parallel(&sides[0], &sides[1])?;
            if let Some(step) = &step {
                step.sides
                    .iter()
                    .try_for_each(|side| parallel(side, &sides[0]))?;
                ensure(
                    row(&sides[0])?
                        .into_iter()
                        .all(|sym| symbols[sym].symbol.ty().is_some()),
                    "a step is between wires",
                )?;
                for &(leaf, term) in &step.inputs {
                    lookup(&symbols.infos, leaf)?;
                    ensure(
                        symbols.agree(leaf, shape(&shapes, term)?),
                        "the inputs of a step have their types",
                    )?;
                }
            }
            log.equations.push(Logged {
                sides,
                step: step.map(|step| {
                    Abstract {
                        reason: (&step.reason).into(),
                        sides: step.sides,
                        inputs: step.inputs,
                    }
                    .into()
                }),
            });
        }
        ensure(
            log.roots.len() == if recording { roots.len() } else { 0 },
            "each root has its terms",
        )?;
        for (root, terms) in roots.iter().zip(&log.roots) {
            ensure(
                symbols.have_types(row(terms)?.into_iter(), &root.graph().output_types()),
                "each root has terms of its types",
            )?;
        }
        (self.binders, self.log) = (Some(binders), recording.then_some(log));
        Ok(())
    }
}

/// The label that tells the type of each class or term. The first of either has none.
type Shapes<I> = IdVec<I, Option<Sym>>;

fn shape<I: Id>(shapes: &Shapes<I>, id: I) -> Result<Sym> {
    lookup(shapes, id)?.ok_or_else(|| damaged("it uses the class or term that stands for none"))
}
