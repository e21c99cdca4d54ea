//! The nearest that a search has come to a match.

use std::fmt;

/// What stops a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MissKind {
    /// No edge of the diagram could start a match.
    Absent,
    /// There is another generator, value, type or box than the rule needs.
    Label,
    /// A wire runs elsewhere than the rule needs.
    Wire,
    /// A path leaves the match and comes back into it.
    NotConvex,
    /// A part of the match depends on a bound variable that the rule does not allow it.
    Captured,
    /// The step would make two choices of one e-box.
    CopiesChoice,
    /// The guard or a computed value declines the match.
    Guard,
    /// The result would use a linear wire twice, as it would if a matched effect had to stay for its value.
    NotLinear,
}

/// Why a rule does not match a diagram: how far its best attempt got, and what stopped it. It comes from
/// [`Rule::nearest_miss`](crate::Rule::nearest_miss), and displays as a sentence.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{MissKind, Signature};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N; #[literal] num[i64]: I -> N;")?;
/// let unit = sig.rule("|x| add(x, 0) => x")?;
/// let miss = unit.nearest_miss(&sig.diagram("|a| add(a, 1)")?)?.unwrap();
/// assert_eq!(miss.kind(), MissKind::Label);
/// assert!(unit.nearest_miss(&sig.diagram("|a| add(a, 0)")?)?.is_none());
/// # Ok::<(), cospan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Miss {
    kind: MissKind,
    matched: Vec<String>,
    detail: String,
}

impl Miss {
    /// What stops the match.
    pub fn kind(&self) -> MissKind {
        self.kind
    }

    /// How many edges had matched by then.
    pub fn matched(&self) -> usize {
        self.matched.len()
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.matched.is_empty() {
            let matched = self.matched.join("`, `");
            write!(f, "it matches `{matched}`, but ")?;
        }
        f.write_str(&self.detail)
    }
}

/// Why an instruction of a plan rejects a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mismatch {
    /// The wire leads out of the scope, or to an edge that the match already holds.
    NoEdge,
    Label,
    /// The label fits, but the wires to earlier instructions do not.
    Wiring,
    /// Every instruction fits, but the match as a whole is not allowed.
    Whole(MissKind),
}

/// A miss, in the words of one kind of host.
pub(crate) struct MissDetail {
    /// The edges that had matched.
    pub matched: Vec<String>,
    /// What went wrong, if there is more to say than the kind of miss.
    pub detail: Option<String>,
}

/// The nearest miss so far.
pub(crate) struct Nearest {
    /// How many checks it passed. Each instruction makes two: of its label, and of its wiring.
    passed: usize,
    miss: Miss,
}

impl Default for Nearest {
    fn default() -> Self {
        let miss = Miss {
            kind: MissKind::Absent,
            matched: Vec::new(),
            detail: MissKind::Absent.in_words().to_owned(),
        };
        Self { passed: 0, miss }
    }
}

impl Nearest {
    pub fn into_miss(self) -> Miss {
        self.miss
    }

    /// Keeps the failure of instruction `depth`, if no miss so far got as far.
    #[cold]
    pub fn offer(&mut self, depth: usize, mismatch: Mismatch, describe: &dyn Fn() -> MissDetail) {
        let (passed, kind) = match mismatch {
            Mismatch::NoEdge => (2 * depth, MissKind::Wire),
            Mismatch::Label => (2 * depth, MissKind::Label),
            Mismatch::Wiring => (2 * depth + 1, MissKind::Wire),
            Mismatch::Whole(kind) => (2 * depth + 1, kind),
        };
        if passed > self.passed {
            let MissDetail { matched, detail } = describe();
            let detail = detail.unwrap_or_else(|| kind.in_words().to_owned());
            self.passed = passed;
            self.miss = Miss {
                kind,
                matched,
                detail,
            };
        }
    }
}

impl MissKind {
    fn in_words(self) -> &'static str {
        match self {
            Self::Absent => "no edge of the diagram can start a match",
            Self::Label | Self::Wire => "a wire of the match runs elsewhere than the rule needs",
            Self::NotConvex => "a path leaves the match and comes back into it",
            Self::Captured => {
                "a part of it depends on a bound variable that the rule does not allow there"
            }
            Self::CopiesChoice => "the step would copy an e-box",
            Self::NotLinear => "the result would use a linear wire twice",
            Self::Guard => "the guard or a computed value declines it",
        }
    }
}
