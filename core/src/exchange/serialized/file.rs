//! An egraph-serialize file, with its ids checked and turned into numbers.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::ImportedNode;
use crate::exchange::Fault;
use crate::format::extras::{Json, SourceClass};
use crate::id::IdVec;

id! {
    pub(super) struct FileNodeId;
    pub(super) struct FileClass;
}

#[derive(Default)]
pub(super) struct File {
    pub nodes: IdVec<FileNodeId, FileNode>,
    /// The classes, none of which is in an e-graph yet.
    pub classes: IdVec<FileClass, SourceClass>,
    /// Each root, with the bytes that name it.
    pub roots: Vec<(FileClass, Range<usize>)>,
}

pub(super) struct FileNode {
    pub label: ImportedNode,
    pub class: FileClass,
    pub children: Vec<FileClass>,
    pub is_subsumed: bool,
    /// Whether its cost is `null`, which is how an infinite one is written. That of its label then means nothing.
    pub is_infinite: bool,
}

impl FileNode {
    pub fn can_be_chosen(&self) -> bool {
        !self.is_subsumed && !self.is_infinite
    }
}

impl File {
    pub fn read(json: &str) -> Result<Self, Fault> {
        let body = json.trim_start_matches('\u{feff}');
        let written: WrittenFile<'_> =
            serde_json::from_str(body).map_err(|error| malformed(json, body, &error))?;
        let fault = |name: &Name<'_>, problem: &str| {
            Fault::new(name.bytes(json), format!("{:?} {problem}", name.0))
        };
        let mut file = Self::default();
        // The class of each class's name, and that of each node's id.
        let (mut by_name, mut class_of) = (HashMap::new(), HashMap::new());
        for (id, WrittenNode { eclass, .. }) in &written.nodes {
            let class = *by_name.entry(&eclass.0).or_insert_with(|| {
                file.classes.add(SourceClass {
                    name: eclass.0.to_string(),
                    class: None,
                    data: written.class_data.get(&*eclass.0).map(Json::new),
                })
            });
            if class_of.insert(&id.0, class).is_some() {
                return Err(fault(id, "is the id of two nodes"));
            }
        }
        for (id, node) in &written.nodes {
            let child = |child: &Name<'_>| match class_of.get(&child.0) {
                Some(&class) => Ok(class),
                None => Err(fault(child, "is the id of no node")),
            };
            let label = ImportedNode::new(&id.0, &node.op.0, node.cost.flatten().unwrap_or(1.0));
            file.nodes.push(FileNode {
                label: label.ok_or_else(|| fault(id, "has a negative cost"))?,
                class: class_of[&id.0],
                children: node.children.iter().map(child).collect::<Result<_, _>>()?,
                is_subsumed: node.subsumed,
                is_infinite: node.cost == Some(None),
            });
        }
        for name in &written.root_eclasses {
            let unknown = || fault(name, "is the class of no node");
            let class = *by_name.get(&name.0).ok_or_else(unknown)?;
            file.roots.push((class, name.bytes(json)));
        }
        Ok(file)
    }
}

/// serde's error, whose column counts bytes of `body`, at its place in `json`.
fn malformed(json: &str, body: &str, error: &serde_json::Error) -> Fault {
    let (line, column) = (error.line(), error.column());
    let lines_before = body.split_inclusive('\n').take(line.saturating_sub(1));
    let line_start = json.len() - body.len() + lines_before.map(str::len).sum::<usize>();
    let mut bytes = 0..=line_start + column.saturating_sub(1);
    let byte = bytes.rfind(|&at| json.is_char_boundary(at)).unwrap_or(0);
    let mut message = error.to_string();
    message.truncate(message.rfind(" at line ").unwrap_or(message.len()));
    if json.contains('\0') {
        message += ": the text must be UTF-8";
    }
    Fault::new(byte..byte, message)
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `nodes`")]
struct WrittenFile<'a> {
    #[serde(borrow, deserialize_with = "in_order")]
    nodes: WrittenNodes<'a>,
    #[serde(borrow, default)]
    root_eclasses: Vec<Name<'a>>,
    #[serde(default)]
    class_data: serde_json::Value,
}

type WrittenNodes<'a> = Vec<(Name<'a>, WrittenNode<'a>)>;

#[derive(Deserialize)]
#[serde(expecting = "a node, with `op` and `eclass`")]
struct WrittenNode<'a> {
    #[serde(borrow)]
    op: Name<'a>,
    #[serde(borrow)]
    eclass: Name<'a>,
    #[serde(borrow, default)]
    children: Vec<Name<'a>>,
    /// `None` if it is missing, and `Some(None)` if it is `null`.
    #[serde(default, deserialize_with = "number")]
    cost: Option<Option<f64>>,
    #[serde(default)]
    subsumed: bool,
}

/// A string of the file. Unless it has escapes it is borrowed, and so knows its place.
#[derive(Deserialize)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl Name<'_> {
    /// Its bytes in `json`. One with escapes has lost them, and gives the first string like it, or
    /// else the start of the text.
    fn bytes(&self, json: &str) -> Range<usize> {
        if let Cow::Borrowed(name) = self.0 {
            let start = name.as_ptr().addr() - json.as_ptr().addr();
            return start..start + name.len();
        }
        let written = serde_json::json!(self.0).to_string();
        let quote = json.find(&written);
        quote.map_or(0..0, |quote| quote + 1..quote + written.len() - 1)
    }
}

fn number<'a, D: Deserializer<'a>>(from: D) -> Result<Option<Option<f64>>, D::Error> {
    Option::deserialize(from).map(Some)
}

/// The entries of an object as they are written, repeated keys included.
fn in_order<'a, D: Deserializer<'a>>(from: D) -> Result<WrittenNodes<'a>, D::Error> {
    struct Entries;

    impl<'a> Visitor<'a> for Entries {
        type Value = WrittenNodes<'a>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object of nodes")
        }

        fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }

    from.deserialize_map(Entries)
}
