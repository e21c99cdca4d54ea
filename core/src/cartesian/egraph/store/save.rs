//! The store to and from its records.
//!
//! A loaded store has the same numbers for its labels, nodes and classes, and the same order of users, so it goes on
//! as the saved one would have. Loading trusts nothing, and checks every invariant that later work relies on. For
//! example, a file in which `f(a)` is live twice, or in which a class has no finite term, is refused as damaged.

use rustc_hash::FxHashSet;

use super::{Class, ClassId, InputKey, NodeId, Store, Sym, Symbol, Symbols, UseId, VarReader};
use crate::engine::Stamp;
use crate::format::cartesian::{SavedBinders, SavedClass, SavedClasses, SavedNode};
use crate::format::cartesian::{SavedSymbol, SymbolNo};
use crate::format::{Decoder, Encoder, damaged, ensure, lookup, recast, recast_all};
use crate::id::{Id, IdVec};
use crate::model::{Head, Op, Result, Type};

/// A placeholder is saved as a variable whose level is its position plus this.
const FIRST_PLACEHOLDER: u32 = 1 << 30;

/// The position of the placeholder that is saved with this level, if it is one.
pub(crate) fn placeholder(level: u32) -> Option<u32> {
    let position = level.checked_sub(FIRST_PLACEHOLDER)?;
    (position < FIRST_PLACEHOLDER).then_some(position)
}

impl Symbol {
    /// Whether it stands in proofs only.
    pub fn is_for_proofs(&self) -> bool {
        matches!(self, Self::Let(_) | Self::Placeholder(..))
    }
}

impl Symbols {
    /// Whether nodes with these labels can be in one class.
    pub fn agree(&self, a: Sym, b: Sym) -> bool {
        a == b || self[a].symbol.ty().is_some() && self[a].symbol.ty() == self[b].symbol.ty()
    }

    pub fn have_types(&self, syms: &[Sym], types: &[Type]) -> bool {
        let found = syms.iter().map(|&sym| self[sym].symbol.ty());
        found.eq(types.iter().copied().map(Some))
    }

    /// The label that a record refers to.
    pub fn checked(&self, number: impl Id) -> Result<Sym> {
        ensure(number.index() < self.ids().len(), "its labels are its own").map(|()| recast(number))
    }

    /// Fails unless a node with this label can have arguments with these.
    pub fn check_arguments(&self, sym: Sym, args: &[Sym]) -> Result<()> {
        let typed = match (&self[sym].symbol, args) {
            (Symbol::Edge(op), _) => self.have_types(args, op.inputs()),
            (Symbol::Lam(ty), _) => ty
                .as_function()
                .is_some_and(|(_, results)| self.have_types(args, results)),
            (Symbol::Port(port, ty), &[edge]) => {
                let outputs = self[edge].symbol.as_op().map_or(&[][..], Op::outputs);
                outputs.len() > 1 && outputs.get(*port as usize) == Some(ty)
            }
            (Symbol::Let(vars), [_, terms @ ..]) => {
                let fits = |(&var, &term)| self.agree(var, term);
                vars.len() == terms.len() && vars.iter().zip(terms).all(fits)
            }
            (Symbol::Input(..) | Symbol::Var(..) | Symbol::Placeholder(..), []) => true,
            _ => false,
        };
        ensure(typed, "its nodes are well typed")
    }

    fn save(&self, sym: Sym, encoder: &mut Encoder) -> SavedSymbol {
        match &self[sym].symbol {
            Symbol::Edge(op) => SavedSymbol::Edge(encoder.op(op)),
            Symbol::Port(port, ty) => SavedSymbol::Port(*port, encoder.ty(*ty)),
            Symbol::Input(InputKey::At(at), ty) => SavedSymbol::Input(*at, encoder.ty(*ty)),
            Symbol::Input(InputKey::Named(name), ty) => {
                encoder.needs_version(2);
                SavedSymbol::Named(name.to_string(), encoder.ty(*ty))
            }
            Symbol::Placeholder(at, ty) => {
                SavedSymbol::Var(FIRST_PLACEHOLDER + at, encoder.ty(*ty))
            }
            Symbol::Var(ty) => SavedSymbol::Variable(encoder.ty(*ty)),
            Symbol::Lam(ty) => SavedSymbol::Box(encoder.ty(*ty)),
            Symbol::Let(vars) => SavedSymbol::Substitution(recast_all(vars)),
            Symbol::Choice(_) => unreachable!("an e-box is never in a class"),
        }
    }

    /// The label of a record, without its level if it has one. `earlier` gives the label that a number stands for.
    pub fn read(
        &self,
        saved: &SavedSymbol,
        earlier: &dyn Fn(SymbolNo) -> Result<Sym>,
        decoder: &mut Decoder,
    ) -> Result<Symbol> {
        let variable = |&number| {
            let sym = earlier(number)?;
            let is_variable = self[sym].symbol.is_var();
            ensure(is_variable, "it substitutes only for variables").map(|()| sym)
        };
        let symbol = match *saved {
            SavedSymbol::Edge(op) => Symbol::Edge(decoder.op(op)?),
            SavedSymbol::Port(port, ty) => Symbol::Port(port, decoder.ty(ty)?),
            SavedSymbol::Input(at, ty) => Symbol::Input(InputKey::At(at), decoder.ty(ty)?),
            SavedSymbol::Named(ref name, ty) => {
                Symbol::Input(InputKey::Named(name.as_str().into()), decoder.ty(ty)?)
            }
            SavedSymbol::Var(level, ty) => match placeholder(level) {
                Some(position) => Symbol::Placeholder(position, decoder.ty(ty)?),
                None => Symbol::Var(decoder.ty(ty)?),
            },
            SavedSymbol::Variable(ty) => Symbol::Var(decoder.ty(ty)?),
            SavedSymbol::Lam(_, ty) | SavedSymbol::Box(ty) => Symbol::Lam(decoder.function(ty)?.0),
            SavedSymbol::Let(ref vars) | SavedSymbol::Substitution(ref vars) => {
                Symbol::Let(vars.iter().map(variable).collect::<Result<_>>()?)
            }
        };
        let sound = match &symbol {
            Symbol::Edge(op) => matches!(op.head(), Head::Generator(_) | Head::Ev | Head::Token(_)),
            Symbol::Input(InputKey::Named(name), _) => self.type_named(name).is_none(),
            _ => true,
        };
        ensure(sound, "its labels are sound").map(|()| symbol)
    }
}

impl Store {
    /// An empty store whose changes get this stamp.
    pub fn starting_at(now: Stamp) -> Self {
        Self {
            now,
            ..Self::default()
        }
    }

    pub fn save(&self, binders: Option<SavedBinders>, encoder: &mut Encoder) -> SavedClasses {
        let node = |node| SavedNode {
            symbol: recast(self.sym(node)),
            args: recast_all(self.args(node)),
            class: recast(self.nodes[node].class),
            stamp: self.stamps[node].map(Into::into),
        };
        let class = |class| SavedClass {
            canonical: recast(self.find(class)),
            origin: recast(self.origin(class)),
            changed: self.touched(class).into(),
            weight: self.classes[class].uses,
            users: self.users(class).map(recast).collect(),
        };
        let is_retired = |&node: &NodeId| self.is_retired(node);
        let retired: Vec<_> = self.live_nodes().filter(is_retired).map(recast).collect();
        if !retired.is_empty() {
            encoder.needs_version(2);
        }
        let variables = self.save_variables();
        if variables.is_some() {
            encoder.needs_version(3);
        }
        let symbol = |sym| self.symbols.save(sym, encoder);
        SavedClasses {
            retired,
            symbols: self.symbols.ids().map(symbol).collect(),
            nodes: self.nodes.ids().map(node).collect(),
            classes: self.classes.ids().skip(1).map(class).collect(),
            now: self.now.into(),
            binders,
            variables,
        }
    }

    pub fn load(saved: &SavedClasses, decoder: &mut Decoder) -> Result<Self> {
        let mut store = Self::starting_at(saved.now.into());
        for symbol in &saved.symbols {
            let (symbols, next) = (&store.symbols, Sym::new(store.symbols.ids().len()));
            let symbol = symbols.read(symbol, &|it| symbols.checked(it), decoder)?;
            let is_new = store.symbols.intern(symbol) == next;
            ensure(is_new, "its labels are distinct")?;
        }
        let mut uses = FxHashSet::default();
        for class in &saved.classes {
            let id = store.classes.next_id();
            uses.extend(class.users.iter().map(|&user| (id, recast(user))));
            store.load_class(class, saved)?;
        }
        store.check_merges(saved)?;
        if let Some(variables) = &saved.variables {
            store.load_slots(variables)?;
        }
        let mut reader = VarReader::new(saved.variables.as_ref().map_or(&[], |it| &it.nodes));
        for node in &saved.nodes {
            store.load_node(node, saved, &uses, &mut reader)?;
        }
        reader.finish()?;
        store.journal.has_merges = true;
        for &node in &saved.retired {
            lookup(&saved.nodes, node)?;
            store.retire(recast(node));
        }
        store.check_members()?;
        Ok(store)
    }

    fn check_members(&self) -> Result<()> {
        let has_term = self.with_finite_terms();
        for class in self.classes.ids().skip(1) {
            let (canonical, origin) = (self.find(class), self.origin(class));
            let is_sound = has_term[canonical] && self.class_of(origin) == canonical;
            ensure(is_sound, "each class has a finite term")?;
        }
        let args = |node| -> Vec<_> { self.args(node).iter().map(|&arg| self.find(arg)).collect() };
        for node in self.node_ids() {
            let (sym, names, bound) = (self.sym(node), self.names(node), self.bound(node));
            let is_variable = self.symbol(node).is_var();
            let own = if is_variable { names } else { bound };
            let shape = self.shape(sym, own, &self.args_at(node, names, bound));
            let known = self.lookup_open(sym, &shape);
            let is_known =
                self.is_uncertain() || known.is_some_and(|it| it.id == self.class_of(node));
            ensure(is_known, "each duplicate is of a node in its class")?;
        }
        for node in self.live_nodes() {
            let origin = self.origin(self.class_of(node));
            let fits = self.symbol(node).ty().is_some() || args(origin) == self.args(node);
            ensure(fits, "an edge with several outputs is alone in its class")?;
        }
        Ok(())
    }

    /// For each canonical class, whether it has a finite term.
    fn with_finite_terms(&self) -> IdVec<ClassId, bool> {
        let mut has_term = IdVec::filled(self.classes.len(), false);
        let mut readers = IdVec::filled(self.classes.len(), Vec::new());
        let mut waiting = IdVec::filled(self.nodes.len(), 0);
        let mut ready = Vec::new();
        for node in self.live_nodes() {
            let args = self.args(node);
            args.iter().for_each(|&arg| readers[arg].push(node));
            waiting[node] = args.len();
            ready.extend(args.is_empty().then_some(node));
        }
        while let Some(node) = ready.pop() {
            has_term[self.class_of(node)] = true;
            for reader in std::mem::take(&mut readers[self.class_of(node)]) {
                waiting[reader] -= 1;
                ready.extend((waiting[reader] == 0).then_some(reader));
            }
        }
        has_term
    }

    /// The label of the first node of a saved class, which tells the class's type.
    pub fn saved_label(&self, class: impl Id, saved: &SavedClasses) -> Result<Sym> {
        let index = class.index().checked_sub(1);
        let class = index.and_then(|index| saved.classes.get(index));
        let class = class.ok_or_else(|| damaged("it refers to a class that it does not hold"))?;
        let origin = lookup(&saved.nodes, class.origin)?;
        self.symbols.checked(origin.symbol)
    }

    fn load_class(&mut self, class: &SavedClass, saved: &SavedClasses) -> Result<()> {
        self.parents.push(recast(class.canonical));
        let id = self.classes.add(Class {
            origin: recast(class.origin),
            changed: class.changed.into(),
            ..Class::default()
        });
        for &user in class.users.iter().rev() {
            ensure(user.index() < saved.nodes.len(), "its users are nodes")?;
            let entry = self.uses.add((recast(user), UseId::default()));
            self.link(entry, id);
        }
        self.classes[id].uses = class.weight;
        Ok(())
    }

    fn check_merges(&mut self, saved: &SavedClasses) -> Result<()> {
        for class in self.classes.ids().skip(1) {
            let (parent, own) = (self.parents[class], self.saved_label(class, saved)?);
            let agree = self.symbols.agree(own, self.saved_label(parent, saved)?);
            let is_canonical = self.parents[parent] == parent;
            ensure(agree && is_canonical, "merged classes have one type")?;
            self.class_count += usize::from(parent == class && self.symbols[own].is_wire);
        }
        Ok(())
    }

    /// `uses` has each class with each of the nodes that it lists as users.
    fn load_node(
        &mut self,
        node: &SavedNode,
        saved: &SavedClasses,
        uses: &FxHashSet<(ClassId, NodeId)>,
        reader: &mut VarReader<'_>,
    ) -> Result<()> {
        let (sym, args) = (self.symbols.checked(node.symbol)?, recast_all(&node.args));
        let labels = node.args.iter().map(|&arg| self.saved_label(arg, saved));
        let labels: Vec<_> = labels.collect::<Result<_>>()?;
        self.symbols.check_arguments(sym, &labels)?;
        let class_label = self.saved_label(node.class, saved)?;
        let fits =
            !self.symbols[sym].symbol.is_for_proofs() && self.symbols.agree(sym, class_label);
        ensure(fits, "each node has the type of its class")?;
        let id = self.push(sym, &args, recast(node.class), node.stamp.map(Into::into));
        let is_open = self.load_names(id, reader)?;
        if node.stamp.is_some() {
            let listed = |&arg: &ClassId| self.parents[arg] == arg && uses.contains(&(arg, id));
            let is_closed = args.iter().all(listed) && self.lookup(sym, &args).is_none();
            ensure(is_closed, "it is closed under congruence")?;
            if !is_open {
                self.enter(id);
            }
            self.edge_count += usize::from(self.symbols[sym].symbol.is_edge());
        }
        Ok(())
    }
}
