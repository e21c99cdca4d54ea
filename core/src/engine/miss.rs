//! The nearest that a search has come to a match.

use std::fmt;

use itertools::Itertools;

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
}

/// The nearest that a rule comes to matching a diagram. It displays as a sentence.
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
            write!(
                f,
                "it matches `{}`, but ",
                self.matched.iter().format("`, `")
            )?;
        }
        f.write_str(&self.detail)
    }
}

/// The nearest miss so far, and how many steps of its plan it passed.
pub(crate) struct Nearest(usize, Miss);

impl Default for Nearest {
    fn default() -> Self {
        Self(
            0,
            Miss {
                kind: MissKind::Absent,
                matched: Vec::new(),
                detail: "no edge of the diagram can start a match".to_owned(),
            },
        )
    }
}

impl Nearest {
    pub fn into_miss(self) -> Miss {
        self.1
    }

    pub fn offer(
        &mut self,
        steps: usize,
        kind: MissKind,
        describe: impl FnOnce() -> (Vec<String>, Option<String>),
    ) {
        if steps <= self.0 {
            return;
        }
        let (matched, detail) = describe();
        let detail = detail.unwrap_or_else(|| {
            match kind {
                MissKind::NotConvex => "a path leaves the match and comes back into it",
                MissKind::Captured => {
                    "a part of it depends on a bound variable that the rule does not allow there"
                }
                MissKind::CopiesChoice => "the step would copy an e-box",
                MissKind::Guard => "the guard or a computed value declines it",
                _ => "a wire of the match runs elsewhere than the rule needs",
            }
            .to_owned()
        });
        *self = Self(
            steps,
            Miss {
                kind,
                matched,
                detail,
            },
        );
    }
}
