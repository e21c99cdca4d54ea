//! The records of steps and proofs.

use serde::{Deserialize, Serialize};

use super::{Decoder, Encoder, SavedGraph, damaged, ensure};
use crate::model::{Direction, Head, Result, SourcePosition, symbol};
use crate::proof::{Assumption, Proof, RawStep, Reason, RuleUse, Segment, check_premise_depth};

/// A rule, and the way in which it was applied.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedUse {
    name: String,
    backward: bool,
    position: Option<SavedPosition>,
}

row! {
    /// Where a rule was written.
    struct SavedPosition {
        file: Option<String>,
        line: usize,
        column: usize,
    }
}

/// Why a step holds: by a rule, or by one of the kinds of [`Assumption`].
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SavedReason {
    Rule(SavedUse),
    Union,
    Join,
    Value,
    Facts(SavedUse),
    /// Since version 2.
    Built(SavedUse),
}

/// The first side is replaced by the second, in the one gap of the context.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedStep {
    reason: SavedReason,
    context: SavedGraph,
    sides: [SavedGraph; 2],
    /// How many of the proofs before its own, not yet taken, are those of its premises. Since version 2.
    #[serde(default, skip_serializing_if = "is_zero")]
    premises: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// The contents of a file that holds a proof.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedProof {
    start: SavedGraph,
    steps: Vec<SavedStep>,
    end: SavedGraph,
    /// The proofs of premises at any depth, each after those of its own premises. Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lemmas: Vec<SavedProof>,
}

impl From<&Reason> for SavedReason {
    fn from(reason: &Reason) -> Self {
        let saved = |rule: &RuleUse| SavedUse {
            name: rule.name().to_owned(),
            backward: rule.direction == Direction::Backward,
            position: rule.position().map(|position| SavedPosition {
                file: position.file.map(str::to_owned),
                line: position.line,
                column: position.column,
            }),
        };
        match reason {
            Reason::Rule(rule) => Self::Rule(saved(rule)),
            Reason::Assumed(Assumption::Union) => Self::Union,
            Reason::Assumed(Assumption::Join) => Self::Join,
            Reason::Assumed(Assumption::Value) => Self::Value,
            Reason::Assumed(Assumption::Facts(rule)) => Self::Facts(saved(rule)),
            Reason::Assumed(Assumption::Built(rule)) => Self::Built(saved(rule)),
        }
    }
}

impl From<&SavedReason> for Reason {
    fn from(saved: &SavedReason) -> Self {
        let rule = |saved: &SavedUse| RuleUse {
            name: saved.name.as_str().into(),
            direction: if saved.backward {
                Direction::Backward
            } else {
                Direction::Forward
            },
            position: saved
                .position
                .as_ref()
                .map(|SavedPosition { file, line, column }| SourcePosition {
                    file: file.as_deref().map(symbol),
                    line: *line,
                    column: *column,
                }),
        };
        match saved {
            SavedReason::Rule(saved) => Self::Rule(rule(saved)),
            SavedReason::Union => Self::Assumed(Assumption::Union),
            SavedReason::Join => Self::Assumed(Assumption::Join),
            SavedReason::Value => Self::Assumed(Assumption::Value),
            SavedReason::Facts(saved) => Self::Assumed(Assumption::Facts(rule(saved))),
            SavedReason::Built(saved) => Self::Assumed(Assumption::Built(rule(saved))),
        }
    }
}

impl Encoder {
    /// Takes note of what a step needs of the format.
    pub fn note_step(&mut self, reason: &Reason, premises: usize) {
        if premises > 0 || matches!(reason, Reason::Assumed(Assumption::Built(_))) {
            self.needs_version_2();
        }
    }

    pub fn proof(&mut self, proof: &Proof) -> Result<SavedProof> {
        let mut lemmas = Vec::new();
        let main = self.proof_after(proof, &mut lemmas)?;
        Ok(SavedProof { lemmas, ..main })
    }

    fn proof_after(&mut self, proof: &Proof, lemmas: &mut Vec<SavedProof>) -> Result<SavedProof> {
        let (start, mut steps) = (self.graph(proof.start().graph()), Vec::new());
        for step in proof.steps() {
            step.raw.check_built()?;
            for premise in step.premises() {
                let lemma = self.proof_after(premise, lemmas)?;
                lemmas.push(lemma);
            }
            steps.push(self.step(&step.raw));
        }
        Ok(SavedProof {
            start,
            steps,
            end: self.graph(proof.end().graph()),
            lemmas: Vec::new(),
        })
    }

    pub fn step(&mut self, raw: &RawStep) -> SavedStep {
        let premises = raw.premises.as_ref().map_or(0, |premises| premises.len());
        self.note_step(&raw.reason, premises);
        SavedStep {
            premises,
            reason: (&raw.reason).into(),
            context: self.graph(&raw.context),
            sides: raw.sides.each_ref().map(|side| self.graph(side)),
        }
    }
}

impl Decoder {
    pub fn proof(&mut self, saved: &SavedProof) -> Result<Proof> {
        // Each proof that is yet to be taken as a premise, with how deep its own premises nest.
        let mut stack: Vec<(Proof, usize)> = Vec::new();
        for saved in saved.lemmas.iter().chain([saved]) {
            let count = saved
                .steps
                .iter()
                .map(|step| step.premises)
                .fold(0, usize::saturating_add);
            ensure(count <= stack.len(), "it holds the proofs of its premises")?;
            let (taken, mut links) = (stack.split_off(stack.len() - count), Vec::new());
            let depth = taken.iter().map(|(_, depth)| depth + 1).max().unwrap_or(0);
            check_premise_depth(depth)?;
            let mut taken = taken.into_iter().map(|(proof, _)| proof);
            for step in &saved.steps {
                let mut raw = self.step(step)?;
                raw.premises =
                    (step.premises > 0).then(|| taken.by_ref().take(step.premises).collect());
                links.push(Segment::Step(raw));
            }
            stack.push((
                Proof::from_links(
                    &self.diagram(&saved.start)?,
                    links,
                    &self.diagram(&saved.end)?,
                ),
                depth,
            ));
        }
        let unused = saved.lemmas.iter().any(|lemma| !lemma.lemmas.is_empty()) || stack.len() > 1;
        ensure(!unused, "each of its lemmas is a premise")?;
        Ok(stack.remove(0).0)
    }

    pub fn step(&mut self, saved: &SavedStep) -> Result<RawStep> {
        let context = self.graph(&saved.context, |head| {
            matches!(
                head,
                Head::Generator(_) | Head::Ev | Head::Lam | Head::Join | Head::Gap
            )
        })?;
        let sides = [self.valid(&saved.sides[0])?, self.valid(&saved.sides[1])?];
        for side in &sides {
            ensure(
                !context
                    .plug(side)
                    .map_err(damaged)?
                    .contains(&|op| op.head() == Head::Gap),
                "a context has one gap",
            )?;
        }
        Ok(RawStep::new(context, sides, (&saved.reason).into()))
    }
}
