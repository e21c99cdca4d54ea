//! E-graphs for Graphviz.

use itertools::Itertools;

use super::text::dot_label;
use crate::cartesian::egraph::Store;
use crate::egraph::{EGraph, Engine};
use crate::id::Id;
use crate::model::{Result, Signature};
use crate::monoidal::egraph::Regions;
use crate::monoidal::egraph::sketch::{Contents, SharedNode};
use crate::sort::Ordered;

impl EGraph {
    /// The e-graph in Graphviz's DOT language, with each class as a dashed box.
    ///
    /// # Errors
    /// If boxes nest past the stated limit.
    pub fn to_dot(&self) -> Result<String> {
        let body = match self.engine() {
            Engine::Cartesian(engine) => cartesian(engine.store()),
            Engine::Monoidal(regions) => monoidal(regions, self.signature())?,
        };
        Ok(format!(
            "digraph egraph {{\n  compound=true; rankdir=BT; node [shape=box, \
             fontname=monospace];\n{body}}}\n"
        ))
    }
}

fn cartesian(store: &Store) -> String {
    let (members, mut dot) = (store.members(), String::new());
    let by_class = members.iter().into_group_map_by(|member| member.class);
    for (class, members) in by_class.iter().ordered_by_key(|(class, _)| **class) {
        let nodes = members
            .iter()
            .map(|member| {
                format!(
                    "n{} [label={}];",
                    member.number,
                    dot_label(std::slice::from_ref(&member.label), "")
                )
            })
            .join(" ");
        dot += &format!(
            "  subgraph cluster_{} {{ style=dashed; {nodes} }}\n",
            class.index()
        );
    }
    for member in &members {
        for (port, argument) in member.arguments.iter().enumerate() {
            let tail = if *argument == member.class {
                String::new()
            } else {
                format!(", ltail=cluster_{}", argument.index())
            };
            dot += &format!(
                "  n{} -> n{} [headlabel={port}{tail}];\n",
                by_class[argument][0].number, member.number
            );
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
                Contents::Named(name) => (dot_label(&[(*name).to_owned()], ""), "rounded"),
                Contents::Alternatives(graphs) => (
                    dot_label(&graphs.iter().map(line).collect_vec(), "\\l"),
                    "dashed",
                ),
            };
            dot += &format!(
                "    r{root}_{} [label={label}, style={style}];\n",
                sketch.cell.index()
            );
            for (port, source) in sketch.sources.iter().enumerate() {
                dot += &format!(
                    "    r{root}_{} -> r{root}_{} [taillabel={}, headlabel={port}];\n",
                    source.cell.index(),
                    sketch.cell.index(),
                    source.port()
                );
            }
        }
        dot += "  }\n";
    }
    Ok(dot + &shared_trees(regions.shared_nodes()))
}

fn shared_trees(nodes: Vec<SharedNode>) -> String {
    let mut dot = String::new();
    for node in &nodes {
        let (number, label) = (node.number, std::slice::from_ref(&node.label));
        dot += &format!(
            "  subgraph cluster_t{} {{ style=dashed; t{number} [label={}]; }}\n",
            node.class,
            dot_label(label, "")
        );
    }
    for node in &nodes {
        for (port, &class) in node.arguments.iter().enumerate() {
            let tail = (class != node.class).then(|| format!(", ltail=cluster_t{class}"));
            let (number, tail) = (node.number, tail.unwrap_or_default());
            dot += &format!("  t{class} -> t{number} [headlabel={port}{tail}];\n");
        }
    }
    dot
}
