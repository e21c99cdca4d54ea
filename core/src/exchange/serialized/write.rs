//! Writing an e-graph as the JSON of egraph-serialize.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value, json};

use super::ImportedNode;
use crate::cartesian::egraph::{ClassId, Store};
use crate::egraph::EGraph;
use crate::format::extras::{Source, SourceClass};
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
        let roots = engine.roots().skip(source.is_rootless.into());
        let roots = roots.flat_map(|root| engine.outputs(root));
        let names = class_names(store, source);
        let of_held = |&class: &ClassId| &*names[&store.find(class)];
        let of_source = |&position: &usize| {
            let SourceClass { name, class, .. } = &source.classes[position];
            class.map_or(&**name, |class| of_held(&recast(class)))
        };
        let mut nodes = Vec::new();
        for node in store.live_nodes() {
            let op = store.symbol(node).op();
            let imported = op.as_ref().and_then(ImportedNode::of);
            nodes.push(NamedNode {
                id: imported.map_or_else(|| format!("n{}", node.index()), |it| it.id().into()),
                op: imported.map_or_else(|| store.text(node), |it| it.op().into()),
                cost: imported.map_or(1.0, ImportedNode::cost).into(),
                is_subsumed: store.is_retired(node),
                class: of_held(&store.class_of(node)),
                children: store.args(node).iter().map(of_held).collect(),
            });
        }
        for node in &source.omitted {
            nodes.push(NamedNode {
                id: node.id.clone(),
                op: node.op.clone(),
                cost: node.cost.value()?,
                is_subsumed: node.is_subsumed,
                class: of_source(&node.class),
                children: node.children.iter().map(of_source).collect(),
            });
        }
        let mut data = Map::new();
        for (position, class) in source.classes.iter().enumerate().rev() {
            if let Some(entry) = &class.data {
                data.insert(of_source(&position).into(), entry.value()?);
            }
        }
        let roots: Vec<_> = roots.map(|class| of_held(&class)).collect();
        let mut file = json!({ "root_eclasses": roots });
        file["nodes"] = by_id(nodes).into();
        if !data.is_empty() {
            file["class_data"] = data.into();
        }
        Ok(file.to_string())
    }
}

/// A node whose children are still the names of classes.
struct NamedNode<'a> {
    id: String,
    op: String,
    cost: Value,
    is_subsumed: bool,
    class: &'a str,
    children: Vec<&'a str>,
}

/// `name`, with a number after it if it is taken.
fn fresh(taken: &mut FxHashSet<String>, mut name: String) -> String {
    while !taken.insert(name.clone()) {
        name += &format!(".{}", taken.len());
    }
    name
}

/// A name for every class. Imported classes keep their names, and those that have been merged take the first.
fn class_names(store: &Store, source: &Source) -> FxHashMap<ClassId, String> {
    let (mut names, mut taken) = (FxHashMap::default(), FxHashSet::default());
    for SourceClass { name, class, .. } in source.classes.iter().rev() {
        taken.insert(name.clone());
        names.extend(class.map(|class| (store.find(recast(class)), name.clone())));
    }
    for class in store.class_ids().filter(|&it| store.find(it) == it) {
        let name = || fresh(&mut taken, format!("c{}", class.index()));
        names.entry(class).or_insert_with(name);
    }
    names
}

fn by_id(mut nodes: Vec<NamedNode<'_>>) -> Map<String, Value> {
    // A rule can copy the value of an imported edge, and with it the id.
    let mut ids = FxHashSet::default();
    for node in &mut nodes {
        node.id = fresh(&mut ids, std::mem::take(&mut node.id));
    }
    // A child is named by any one node of its class.
    let delegates: FxHashMap<_, _> = nodes.iter().rev().map(|it| (&it.class, &it.id)).collect();
    let write = |node: &NamedNode<'_>| {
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
