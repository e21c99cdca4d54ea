//! Reading the JSON of egraph-serialize into an e-graph.
//!
//! Every class of an e-graph has a finite term, so nodes are added from the leaves up. A node on a cycle
//! is added once each of its children's classes has some other member. So of a class `{x, f(itself)}`,
//! `x` is added first and then `f(x)`, and the two are united. A node that is never reached is left out.

mod file;
mod node;
mod write;

use std::collections::HashMap;

pub use node::ImportedNode;

use super::Fault;
use crate::diagram::Diagram;
use crate::egraph::{Class, EGraph, Root};
use crate::format::extras::{Json, Source, SourceNode};
use crate::format::recast;
use crate::id::{Id, IdVec};
use crate::model::{Error, Graph, Op, Result, Signature, Slot, Value, ValueType, WireId};
use crate::sort::Order;
use crate::syntax;
use file::{File, FileClass, FileNode, FileNodeId};

const NO_TERM: &str = "has no finite term: each of its nodes is subsumed, has a cost of `null`, or \
                       leads only to such nodes or to cycles";

/// An e-graph that [`EGraph::from_egraph_serialize`] has read from the JSON that egg and egglog can export. Each
/// node of the file becomes an *edge*, which is this crate's word for a node.
///
/// Its signature is `cartesian; type Term; node[ImportedNode]: Term.. -> Term;`. Each edge carries the
/// id, operator and cost of its node, so no two of the file's classes are merged.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{EGraph, ImportedNode, cost};
///
/// let imported = EGraph::from_egraph_serialize(
///     r#"{
///         "nodes": {
///             "a": { "op": "slow", "children": [], "eclass": "c", "cost": 9.0 },
///             "b": { "op": "fast", "children": [], "eclass": "c", "cost": 2.0 }
///         },
///         "root_eclasses": ["c"]
///     }"#,
/// )?;
/// let price = imported.costs();
/// let cost = cost::per_edge(|edge| price(edge.op()));
/// let best = imported.egraph.extract_under(imported.root, cost)?;
/// let edge = best.graph().edges().next().unwrap();
/// assert_eq!(ImportedNode::of(edge.op()).unwrap().op(), "fast");
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The nodes and classes.
    pub egraph: EGraph,
    /// A root with one output for each of the chosen classes, or else of the file's `root_eclasses`, in order.
    /// If the file names none, it has one for each class that has a finite term.
    pub root: Root,
    /// The ids of the nodes that are left out: those marked `subsumed`, those whose cost is `null`, and those in no finite term.
    pub omitted: Vec<String>,
    /// The median of the costs that are not zero.
    usual_cost: f64,
}

impl Imported {
    /// The file's costs as whole numbers in the same proportions, for [`EGraph::extract_by`].
    ///
    /// The unit is about 2⁻³² of the median cost. Costs are rounded up to it, and end at `u64::MAX`.
    pub fn costs(&self) -> impl Fn(&Op) -> u64 + Copy + use<> {
        // Scaling by a power of two is exact.
        let unit = (self.usual_cost.log2().floor() - 32.0).exp2();
        move |op| ImportedNode::of(op).map_or(0, |node| (node.cost() / unit).ceil() as u64)
    }
}

impl EGraph {
    /// Reads the JSON format of the egraph-serialize crate, as egglog writes it and extraction-gym keeps it.
    ///
    /// # Errors
    /// [`Error::Text`], if the text is not of that format, an id is repeated or unknown, a cost is
    /// negative, or a root has no finite term.
    pub fn from_egraph_serialize(json: &str) -> Result<Imported> {
        Self::import(json, &[])
    }

    /// As [`Self::from_egraph_serialize`], with the classes of these names in place of the file's `root_eclasses`.
    ///
    /// # Errors
    /// Also if there are no `roots`, or one is the `eclass` of no node or has no finite term.
    pub fn from_egraph_serialize_with_roots(json: &str, roots: &[&str]) -> Result<Imported> {
        if roots.is_empty() {
            return Err(Error::invalid("no class was chosen as a root"));
        }
        Self::import(json, roots)
    }

    /// With no `chosen` classes, the roots are those of the file.
    fn import(json: &str, chosen: &[&str]) -> Result<Imported> {
        let file = File::read(json).map_err(|fault| fault.in_text(json))?;
        let (signature, order) = (signature(), from_the_leaves_up(&file));
        let generator = signature.generator("node")?;
        let label = |&node: &FileNodeId| {
            let node = &file.nodes[node];
            let value = Slot::Known(Value::new(node.label.clone()));
            Op::with_arity(generator, &[], value, node.children.len())
        };
        let labels = order.iter().map(label).collect::<Result<Vec<_>>>()?;
        let edges = || order.iter().map(|&node| &file.nodes[node]).zip(&labels);

        let (mut terms, mut wires) = (Graph::new(&[]), IdVec::filled(file.classes.len(), None));
        for (node, op) in edges() {
            if wires[node.class].is_none() {
                let inputs = node.children.iter().filter_map(|&child| wires[child]);
                wires[node.class] = Some(terms.push(op.clone(), inputs)[0]);
            }
        }
        let is_rootless = chosen.is_empty() && file.roots.is_empty();
        let terms = terms.with_outputs(outputs(&file, json, chosen, &wires)?);

        let mut egraph = Self::new(&signature);
        let root = egraph.add(&Diagram::from_graph(signature, terms)?)?;
        let mut classes = IdVec::filled(file.classes.len(), None);
        for (node, op) in edges() {
            let inputs: Vec<_> = node.children.iter().filter_map(|&it| classes[it]).collect();
            let class = egraph.add_edge(op.as_call().expect("a node is a generator"), &inputs)?;
            let first = *classes[node.class].get_or_insert(class);
            egraph.unite(first, class)?;
        }
        let source = remainder(&file, &classes, is_rootless);
        let omitted = source.omitted.iter().map(|node| node.id.clone()).collect();
        egraph.source = Some(source.into());
        let costs = edges().map(|(node, _)| node.label.cost());
        let mut costs: Vec<_> = costs.filter(|&cost| cost > 0.0).collect();
        costs.order_by(f64::total_cmp);
        Ok(Imported {
            egraph,
            root,
            omitted,
            usual_cost: *costs.get(costs.len().saturating_sub(1) / 2).unwrap_or(&1.0),
        })
    }
}

/// The outputs of the root, picked from `terms`, which has a finite term of each class that has one.
fn outputs(
    file: &File,
    json: &str,
    chosen: &[&str],
    terms: &IdVec<FileClass, Option<WireId>>,
) -> Result<Vec<WireId>> {
    if !chosen.is_empty() {
        let names = file.classes.iter().map(|class| &*class.name);
        let terms: HashMap<_, _> = names.zip(terms.iter()).collect();
        let root = |name: &&str| {
            let term = terms.get(name).ok_or("is the class of no node");
            let term = term.and_then(|term| term.ok_or(NO_TERM));
            term.map_err(|problem| Error::invalid(format!("the root {name:?} {problem}")))
        };
        return chosen.iter().map(root).collect();
    } else if file.roots.is_empty() {
        return Ok(terms.iter().flatten().copied().collect());
    }
    let fault = |bytes| Fault::new(bytes, format!("this root {NO_TERM}")).in_text(json);
    let root = |(class, bytes)| terms[class].ok_or_else(|| fault(bytes));
    file.roots.iter().cloned().map(root).collect()
}

/// What the e-graph does not hold of the file, given the class that it has for each of the file's.
fn remainder(file: &File, held: &IdVec<FileClass, Option<Class>>, is_rootless: bool) -> Source {
    let mut classes = file.classes.to_vec();
    for (named, held) in classes.iter_mut().zip(held.iter()) {
        named.class = held.map(|class| recast(class.id()));
    }
    let is_omitted = |node: &&FileNode| {
        !node.can_be_chosen() || node.children.iter().any(|&child| held[child].is_none())
    };
    let node = |node: &FileNode| SourceNode {
        id: node.label.id().to_owned(),
        op: node.label.op().to_owned(),
        cost: Json::new(&(!node.is_infinite).then(|| node.label.cost()).into()),
        is_subsumed: node.is_subsumed,
        class: node.class.index(),
        children: node.children.iter().map(|child| child.index()).collect(),
    };
    Source {
        classes,
        omitted: file.nodes.iter().filter(is_omitted).map(node).collect(),
        is_rootless,
    }
}

fn signature() -> Signature {
    let tokens = syntax::lex("cartesian; type Term; node[ImportedNode]: Term.. -> Term;");
    let (checked, _) = syntax::signature(&tokens, syntax::Mode::String, &[]);
    let table = syntax::table::signature_table(&checked.signature);
    crate::load::load_signature(&table, &[ValueType::of::<ImportedNode, _>])
}

/// The nodes that are in some finite term, each after a member of each of its children's classes.
fn from_the_leaves_up(file: &File) -> Vec<FileNodeId> {
    let mut parents: IdVec<FileClass, _> = IdVec::filled(file.classes.len(), Vec::new());
    let mut waiting: IdVec<FileNodeId, usize> = IdVec::filled(file.nodes.len(), 0);
    let (mut order, mut next) = (Vec::new(), 0);
    let is_usable = |&node: &FileNodeId| file.nodes[node].can_be_chosen();
    for node in file.nodes.ids().filter(is_usable) {
        let children = &file.nodes[node].children;
        children.iter().for_each(|&child| parents[child].push(node));
        waiting[node] = children.len();
        order.extend(children.is_empty().then_some(node));
    }
    while let Some(&node) = order.get(next) {
        next += 1;
        for parent in std::mem::take(&mut parents[file.nodes[node].class]) {
            waiting[parent] -= 1;
            order.extend((waiting[parent] == 0).then_some(parent));
        }
    }
    order
}
