//! Reading the JSON of egraph-serialize into an e-graph.
//!
//! Every class of an e-graph has a finite term, so nodes are added from the leaves up. A node on a cycle
//! is added once each of its children's classes has some other member.

mod file;
mod node;

use std::collections::VecDeque;

pub use node::ImportedNode;

use super::Fault;
use crate::diagram::Diagram;
use crate::egraph::{EGraph, Root};
use crate::id::IdVec;
use crate::model::{Graph, Op, Result, Signature, Slot, Value, ValueType};
use crate::syntax::table;
use file::{ClassNo, File, NodeNo};

/// An e-graph from [`EGraph::from_egraph_serialize`].
///
/// Its signature is `cartesian; type Term; node[ImportedNode]: Term.. -> Term;`. Each edge carries the
/// id, operator and cost of its node, so no two of the file's classes are merged.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The nodes and classes.
    pub egraph: EGraph,
    /// A root with one output for each of the file's `root_eclasses`, in order.
    pub root: Root,
    /// The ids of the nodes that are left out: those marked `subsumed`, and those in no finite term.
    pub omitted: Vec<String>,
}

impl EGraph {
    /// Reads the JSON format of the egraph-serialize crate, as egg, egglog and extraction-gym write it.
    ///
    /// # Errors
    /// [`Error::Text`](crate::Error::Text), if the text is not of that format, an id is repeated or unknown, a cost is
    /// negative, or a root has no finite term.
    pub fn from_egraph_serialize(json: &str) -> Result<Imported> {
        let file = File::read(json).map_err(|fault| fault.in_text(json))?;
        let (signature, order) = (signature(), from_the_leaves_up(&file));
        let generator = signature.generator("node")?;
        let label = |&node: &NodeNo| {
            let node = &file.nodes[node];
            let value = Slot::Known(Value::new(node.label.clone()));
            Op::with_arity(generator, &[], value, node.children.len())
        };
        let labels = order.iter().map(label).collect::<Result<Vec<_>>>()?;
        let edges = || order.iter().map(|&node| &file.nodes[node]).zip(&labels);

        let (mut terms, mut wires) = (Graph::new(&[]), IdVec::filled(file.class_count, None));
        for (node, op) in edges() {
            if wires[node.class].is_none() {
                let inputs = node.children.iter().filter_map(|&child| wires[child]);
                wires[node.class] = Some(terms.push(op.clone(), inputs)[0]);
            }
        }
        let outputs = file.roots.iter().map(|(class, bytes)| {
            let message = "this root has no finite term: each of its nodes is subsumed or leads \
                           only to cycles";
            wires[*class].ok_or_else(|| Fault::new(bytes.clone(), message).in_text(json))
        });
        let terms = terms.with_outputs(outputs.collect::<Result<Vec<_>>>()?);

        let mut egraph = Self::new(&signature);
        let root = egraph.add(&Diagram::from_graph(signature, terms)?)?;
        let mut classes = IdVec::filled(file.class_count, None);
        for (node, op) in edges() {
            let inputs: Vec<_> = node
                .children
                .iter()
                .filter_map(|&child| classes[child])
                .collect();
            let class = egraph.add_edge(op.as_call().expect("a node is a generator"), &inputs)?;
            let first = *classes[node.class].get_or_insert(class);
            egraph.unite(first, class)?;
        }
        let is_omitted = |node: &&file::Node| {
            node.is_subsumed || node.children.iter().any(|&child| wires[child].is_none())
        };
        let omitted = file
            .nodes
            .iter()
            .filter(is_omitted)
            .map(|node| node.label.id().to_owned())
            .collect();
        Ok(Imported {
            egraph,
            root,
            omitted,
        })
    }
}

fn signature() -> Signature {
    let tokens = crate::syntax::lex("cartesian; type Term; node[ImportedNode]: Term.. -> Term;");
    let (checked, _) = crate::syntax::signature(&tokens, crate::syntax::Mode::String, &[]);
    crate::load::load_signature(
        &table::signature_table(&checked.signature),
        &[ValueType::of::<ImportedNode, _>],
    )
}

/// The nodes that are in some finite term, each after a member of each of its children's classes.
fn from_the_leaves_up(file: &File) -> Vec<NodeNo> {
    let mut parents: IdVec<ClassNo, Vec<NodeNo>> = IdVec::filled(file.class_count, Vec::new());
    let mut waiting: IdVec<NodeNo, usize> = IdVec::filled(file.nodes.len(), 0);
    let (mut ready, mut order) = (VecDeque::new(), Vec::new());
    for node in file
        .nodes
        .ids()
        .filter(|&node| !file.nodes[node].is_subsumed)
    {
        let children = &file.nodes[node].children;
        children.iter().for_each(|&child| parents[child].push(node));
        waiting[node] = children.len();
        ready.extend(children.is_empty().then_some(node));
    }
    while let Some(node) = ready.pop_front() {
        order.push(node);
        for parent in std::mem::take(&mut parents[file.nodes[node].class]) {
            waiting[parent] -= 1;
            ready.extend((waiting[parent] == 0).then_some(parent));
        }
    }
    order
}
