//! Writing an e-graph as the JSON of egraph-serialize.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value, json};

use super::ImportedNode;
use crate::cartesian::egraph::{ClassId, NodeId, Store};
use crate::egraph::EGraph;
use crate::format::extras::Source;
use crate::format::recast;
use crate::id::Id;
use crate::model::Result;

impl EGraph {
    /// The e-graph in the JSON format of the egraph-serialize crate, which visualisers and extractors read.
    ///
    /// What was [imported](Self::from_egraph_serialize) keeps its ids, operators, costs and `class_data`, and the nodes
    /// that were left out are written too. Any other node costs one, and a retired one is `subsumed`.
    /// That format has no binders, so its readers do not keep variables in scope.
    ///
    /// # Errors
    /// If the signature is monoidal, where single wires have no classes.
    pub fn to_egraph_serialize(&self) -> Result<String> {
        let engine = self.engine().cartesian("egraph-serialize")?;
        let none = Source::default();
        let (store, source) = (engine.store(), self.source.as_deref().unwrap_or(&none));
        let mut classes = ClassNames::new(store, source);
        let nodes = nodes(store, source, &mut classes)?;
        let roots = engine.roots().skip(source.is_rootless.into());
        let roots = roots.flat_map(|root| engine.outputs(root));
        let roots: Vec<_> = roots.map(|class| classes.of_held(class)).collect();
        let mut data = Map::new();
        for (position, class) in source.classes.iter().enumerate().rev() {
            if let Some(entry) = &class.data {
                data.insert(classes.of_source(position), entry.value()?);
            }
        }
        let mut file = json!({ "root_eclasses": roots });
        file["nodes"] = by_id(nodes).into();
        if !data.is_empty() {
            file["class_data"] = data.into();
        }
        Ok(file.to_string())
    }
}

/// A node whose children are still the names of classes.
struct Node {
    id: String,
    op: String,
    cost: Value,
    is_subsumed: bool,
    class: String,
    children: Vec<String>,
}

#[derive(Default)]
struct Names(FxHashSet<String>);

impl Names {
    /// `name`, with a number after it if it is taken.
    fn fresh(&mut self, mut name: String) -> String {
        while !self.0.insert(name.clone()) {
            name += &format!(".{}", self.0.len());
        }
        name
    }
}

/// Imported classes keep their names. Those that have been merged take the first.
struct ClassNames<'a> {
    store: &'a Store,
    source: &'a Source,
    taken: Names,
    held: FxHashMap<ClassId, String>,
}

impl<'a> ClassNames<'a> {
    fn new(store: &'a Store, source: &'a Source) -> Self {
        let classes = source.classes.iter();
        let held = (classes.clone().rev())
            .filter_map(|it| Some((store.find(recast(it.class?)), it.name.clone())));
        Self {
            store,
            source,
            taken: Names(classes.map(|it| it.name.clone()).collect()),
            held: held.collect(),
        }
    }

    fn of_held(&mut self, class: ClassId) -> String {
        let fresh = || self.taken.fresh(format!("c{}", class.index()));
        self.held.entry(class).or_insert_with(fresh).clone()
    }

    fn of_source(&mut self, position: usize) -> String {
        let named = &self.source.classes[position];
        match named.class {
            Some(class) => self.of_held(self.store.find(recast(class))),
            None => named.name.clone(),
        }
    }
}

fn nodes(store: &Store, source: &Source, classes: &mut ClassNames<'_>) -> Result<Vec<Node>> {
    let mut nodes = Vec::new();
    for member in store.members() {
        let op = store.symbol(NodeId::new(member.number)).op();
        let imported = op.as_ref().and_then(ImportedNode::of);
        let children = member.arguments.iter();
        nodes.push(Node {
            id: imported.map_or_else(|| format!("n{}", member.number), |it| it.id().into()),
            op: imported.map_or(member.label, |it| it.op().into()),
            cost: imported.map_or(1.0, ImportedNode::cost).into(),
            is_subsumed: member.is_retired,
            class: classes.of_held(member.class),
            children: children.map(|&class| classes.of_held(class)).collect(),
        });
    }
    for node in &source.omitted {
        let children = node.children.iter();
        nodes.push(Node {
            id: node.id.clone(),
            op: node.op.clone(),
            cost: node.cost.value()?,
            is_subsumed: node.is_subsumed,
            class: classes.of_source(node.class),
            children: children.map(|&class| classes.of_source(class)).collect(),
        });
    }
    Ok(nodes)
}

fn by_id(mut nodes: Vec<Node>) -> Map<String, Value> {
    // A rule can copy the value of an imported edge, and with it the id.
    let mut ids = Names::default();
    for node in &mut nodes {
        node.id = ids.fresh(std::mem::take(&mut node.id));
    }
    // A child is named by any one node of its class.
    let delegates: FxHashMap<_, _> = nodes.iter().rev().map(|it| (&it.class, &it.id)).collect();
    let write = |node: &Node| {
        let children: Vec<_> = node.children.iter().map(|it| delegates.get(it)).collect();
        let mut written = json!({
            "op": node.op,
            "children": children,
            "eclass": node.class,
            "cost": node.cost,
        });
        if node.is_subsumed {
            written["subsumed"] = true.into();
        }
        (node.id.clone(), written)
    };
    nodes.iter().map(write).collect()
}
