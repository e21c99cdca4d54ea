//! E-graphs for Graphviz.

use itertools::Itertools;

use super::figure::RED;
use super::svg::paint;
use super::text::dot_label;
use crate::cartesian::egraph::{NodeId, Store};
use crate::egraph::{EGraph, Engine};
use crate::id::Id;
use crate::model::{Result, Signature, Type};
use crate::monoidal::egraph::Regions;
use crate::monoidal::egraph::sketch::Contents;
use crate::sort::Ordered;

impl EGraph {
    /// The e-graph in Graphviz's DOT language, with each class as a dashed box.
    ///
    /// # Errors
    /// If boxes nest past the stated limit.
    pub fn to_dot(&self) -> Result<String> {
        let body = match self.engine() {
            Engine::Cartesian(engine) => classes(engine.store(), "", false),
            Engine::Monoidal(regions) => monoidal(regions, self.signature())?,
        };
        Ok(format!(
            "digraph egraph {{\n  compound=true; rankdir=BT; node [shape=box, \
             fontname=monospace];\n{body}}}\n"
        ))
    }
}

fn plain_label(text: &str) -> String {
    dot_label(&[text.to_owned()], "")
}

/// An arrow to an input `port` of the node `head`. It starts at the border of `cluster`, which holds the node `tail`.
/// Graphviz cannot do that for a cluster that holds both nodes, so then there is none.
fn arrow(tail: &str, head: &str, port: usize, cluster: Option<String>, is_linear: bool) -> String {
    let border = cluster.map_or_else(String::new, |name| format!(", ltail=cluster_{name}"));
    let style = match is_linear {
        true => format!(", color=\"{}\", penwidth=2", paint(Some(RED))),
        false => String::new(),
    };
    format!("  {tail} -> {head} [headlabel={port}{border}{style}];\n")
}

/// A cluster for each class, whose name starts with `prefix`. The inputs of mirrored trees are the outputs of their roots.
fn classes(store: &Store, prefix: &str, is_mirrored: bool) -> String {
    let (class_of, mut dot) = (|node: NodeId| store.class_of(node), String::new());
    let by_class = Vec::from_iter(store.live_nodes().ordered_by_key(|&node| class_of(node)));
    for group in by_class.chunk_by(|&a, &b| class_of(a) == class_of(b)) {
        let class = class_of(group[0]).index();
        dot += &format!("  subgraph cluster_{prefix}{class} {{ style=dashed;");
        for &node in group {
            let mut text = store.text(node);
            if is_mirrored && !store.symbol(node).is_edge() {
                text = text.replacen("input", "output", 1);
            }
            dot += &format!(" n{} [label={}];", node.index(), plain_label(&text));
        }
        dot += " }\n";
    }
    for node in store.live_nodes() {
        for (port, &class) in store.args(node).iter().enumerate() {
            let first = by_class[by_class.partition_point(|&it| class_of(it) < class)];
            let (tail, head) = (format!("n{}", first.index()), format!("n{}", node.index()));
            let cluster = (class != class_of(node)).then(|| format!("{prefix}{}", class.index()));
            let is_linear = store.ty(class).is_some_and(Type::is_linear);
            dot += &arrow(&tail, &head, port, cluster, is_linear);
        }
    }
    dot
}

fn monoidal(regions: &Regions, signature: &Signature) -> Result<String> {
    let mut dot = String::new();
    for (root, sketches) in regions.sketches()?.into_iter().enumerate() {
        dot += &format!("  subgraph cluster_{root} {{ label=\"root {root}\";\n");
        for sketch in sketches {
            let line = |graph| crate::diagram::print(graph, signature, false);
            let (label, style) = match &sketch.contents {
                Contents::Named(name) => (plain_label(name), "rounded"),
                Contents::Alternatives(graphs) => {
                    let lines = graphs.iter().map(line).collect_vec();
                    (dot_label(&lines, "\\l"), "dashed")
                }
            };
            let head = format!("r{root}_{}", sketch.cell.index());
            dot += &format!("    {head} [label={label}, style={style}];\n");
            for (port, source) in sketch.sources.iter().enumerate() {
                let (tail, output) = (format!("r{root}_{}", source.cell.index()), source.port());
                dot += &format!("    {tail} -> {head} [taillabel={output}, headlabel={port}];\n");
            }
        }
        dot += "  }\n";
    }
    let shared = regions.shared_classes();
    dot.extend(shared.map(|(store, is_mirrored)| classes(store, "t", is_mirrored)));
    Ok(dot)
}
