//! The records of a cartesian e-graph.
//!
//! They keep every number and order that later work depends on, so a loaded e-graph goes on exactly
//! as the saved one would have.

use serde::{Deserialize, Serialize};

use super::{OpId, SavedReason, TypeId};

id! {
    /// A position in [`SavedClasses::symbols`].
    pub(crate) struct SymbolNo;
    /// A position in [`SavedClasses::nodes`].
    pub(crate) struct NodeNo;
    /// One more than a position in [`SavedClasses::classes`]. Zero stands for no class.
    pub(crate) struct ClassNo;
    /// A position in [`SavedBinders::terms`]. Zero stands for no term.
    pub(crate) struct TermNo;
}

/// A round, counted from 1 over the e-graph's whole life.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct SavedStamp(pub std::num::NonZeroU32);

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedClasses {
    pub symbols: Vec<SavedSymbol>,
    pub nodes: Vec<SavedNode>,
    pub classes: Vec<SavedClass>,
    /// The stamp that the next change gets.
    pub now: SavedStamp,
    /// Absent if there is no λ-box and no proof is recorded.
    pub binders: Option<SavedBinders>,
    /// The nodes that are kept from matching and extraction. Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub retired: Vec<NodeNo>,
    /// Absent if there is no λ-box. Since version 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variables: Option<SavedVariables>,
}

/// Which variable is in each slot, wherever an open class or term is used.
///
/// A list holds the index of one variable after another, with nothing for a closed class or term. A node or a term
/// numbers its free variables from zero, and those that it binds from 2³¹.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedVariables {
    pub classes: Vec<SavedOpenClass>,
    /// For each open node: the variables of each argument, the number of its class, and the variables of that.
    pub nodes: Vec<u32>,
    /// The same for each open term.
    pub terms: Vec<u32>,
    /// The variables of each term in the proof log, in the order of the records.
    pub log: Vec<u32>,
    /// The most variables that a node or a scope has had, and when that last grew.
    pub widest: u32,
    pub widened: SavedStamp,
    /// Whether equal nodes may have been kept apart, because their symmetries were too hard to compare.
    pub is_uncertain: bool,
}

/// The label of a node or a term.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedSymbol {
    Edge(OpId),
    /// The output, at this position, of an edge that has several.
    Port(u32, TypeId),
    /// The input of every root at this position.
    Input(u32, TypeId),
    /// The input of this name. Since version 2.
    Named(String, TypeId),
    /// The bound wire of this level, before version 3. In any version, the levels from 2³⁰ to 2³¹ are the inputs of a step.
    Var(u32, TypeId),
    /// A λ-box that binds the levels from this one up, before version 3.
    Lam(u32, TypeId),
    /// A substitution for these bound wires, before version 3. Its arguments are a body and a term for each.
    Let(Vec<SymbolNo>),
    /// Any bound wire of this type. Since version 3.
    Variable(TypeId),
    /// A λ-box. Since version 3.
    Box(TypeId),
    /// A substitution, in a proof, for variables with these labels. Since version 3.
    Substitution(Vec<SymbolNo>),
}

row! {
    pub(crate) struct SavedNode {
        pub symbol: SymbolNo,
        pub args: Vec<ClassNo>,
        pub class: ClassNo,
        /// When it last changed. A node that congruence has made a duplicate has no stamp.
        pub stamp: Option<SavedStamp>,
    }

    pub(crate) struct SavedClass {
        /// The class that it has been merged into, or else itself.
        pub canonical: ClassNo,
        /// The node that it began with.
        pub origin: NodeNo,
        /// When its free variables or its facts last changed.
        pub changed: SavedStamp,
        /// At a union, the class of less weight gives way.
        pub weight: u32,
        /// The nodes that read it.
        pub users: Vec<NodeNo>,
    }

    pub(crate) struct SavedOpenClass {
        pub class: ClassNo,
        /// The label of a variable for each slot.
        pub slots: Vec<SymbolNo>,
        /// Which of its slots is in each slot of its canonical class.
        pub parent: Vec<u32>,
        /// Permutations of its slots that generate all its symmetries.
        pub symmetries: Vec<Vec<u32>>,
    }

    pub(crate) struct SavedTerm {
        /// The node at the top of a witness.
        pub node: NodeNo,
        /// Absent for a closed witness that nothing looks inside.
        pub parts: Option<SavedParts>,
    }

    pub(crate) struct SavedParts {
        pub symbol: SymbolNo,
        /// Earlier terms.
        pub args: Vec<TermNo>,
    }

    /// Two rows of terms that were found equal.
    pub(crate) struct SavedEquation {
        pub sides: [Vec<TermNo>; 2],
        /// Absent if the sides are one diagram.
        pub step: Option<SavedAbstract>,
    }

    pub(crate) struct SavedInput {
        /// The variable that stands for the input in the sides of the step.
        pub variable: SymbolNo,
        pub term: TermNo,
    }
}

/// Terms, and the two things that are made of them: witnesses and the proof log.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SavedBinders {
    pub terms: Vec<SavedTerm>,
    /// For each class from zero on, its member with the fewest free variables.
    pub witnesses: Vec<TermNo>,
    /// Classes whose users are yet to be given their new witness.
    pub improved: Vec<ClassNo>,
    /// λ-boxes that are yet to be renamed to the lowest level, before version 3.
    pub misnamed: Vec<NodeNo>,
    /// The proof log, in order.
    pub equations: Vec<SavedEquation>,
    /// The terms at each root's outputs, if proofs are recorded.
    pub roots: Vec<Vec<TermNo>>,
}

/// A step, with variables in place of the terms at its inputs.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedAbstract {
    pub sides: [Vec<TermNo>; 2],
    pub inputs: Vec<SavedInput>,
    pub reason: SavedReason,
    /// Pairs of terms that were equal. Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub premises: Vec<[TermNo; 2]>,
}
