//! Guided saturation: a chain of short runs, each of which starts afresh from the best fit to a sketch.

use crate::diagram::Diagram;
use crate::diagram::cost::{Cost, SharedSize};
use crate::egraph::EGraph;
use crate::engine::facts::{self, Table};
use crate::engine::{Analysis, Backoff};
use crate::model::Result;
use crate::proof::Proof;
use crate::rule::Rules;
use crate::rule::sketch::Sketch;
use crate::run::{Limits, Meter, Report, Stop, debug_summary};

/// Sketch-guided equality saturation: it takes a cartesian diagram, in stages, to a form that one run could not
/// reach. The goal of each stage is a [`Sketch`], which is the shape of a program with blanks in it.
///
/// Each stage saturates a new e-graph until a diagram fits, and keeps only the cheapest fit that a default
/// [`Extractor`](crate::Extractor) finds.
///
/// ```
/// # extern crate cospan_core as cospan;
/// use cospan::{Guided, Signature, Stop};
///
/// let sig = Signature::parse("cartesian; type N; add: N * N -> N;")?;
/// let assoc = sig.rules("assoc: |x, y, z| add(add(x, y), z) <=> add(x, add(y, z))")?;
/// let commute = sig.rules("commute: |x, y| add(x, y) => add(y, x)")?;
/// let mut guided = Guided::new(&sig.diagram("|a, b, c| add(add(a, b), c)")?);
/// guided.reach(&assoc, &sig.sketch("|a, b, c| add(a, _)")?)?;
/// let report = guided.reach(&commute, &sig.sketch("|a, b, c| add(add(b, _), a)")?)?;
/// assert_eq!(report.stop(), Stop::Goal);
/// assert_eq!(guided.diagram(), &sig.diagram("|a, b, c| add(add(b, c), a)")?);
/// # Ok::<(), cospan::Error>(())
/// ```
#[must_use = "nothing happens until `reach`"]
pub struct Guided<C = SharedSize> {
    diagram: Diagram,
    cost: C,
    settings: Settings,
}

#[derive(Default)]
struct Settings {
    limits: Limits,
    backoff: Option<Backoff>,
    analyses: Vec<Box<dyn Table>>,
    retires_redexes: bool,
    /// Present if it is recorded.
    proof: Option<Proof>,
}

impl Guided {
    /// Starts at `diagram`, with the default limits, and the number of edges as its cost.
    pub fn new(diagram: &Diagram) -> Self {
        Self {
            diagram: diagram.clone(),
            cost: SharedSize,
            settings: Settings::default(),
        }
    }

    /// As [`Self::new`], and records a [proof](Self::proof). That costs time and memory.
    pub fn with_proofs(diagram: &Diagram) -> Self {
        let mut guided = Self::new(diagram);
        guided.settings.proof = Some(Proof::from_segments(diagram, Vec::new(), diagram));
        guided
    }

    /// Another name for [`Self::with_proofs`].
    pub fn with_proof(diagram: &Diagram) -> Self {
        Self::with_proofs(diagram)
    }
}

impl<C: Cost> Guided<C> {
    /// Keeps the fit that is cheapest under this cost.
    pub fn under<D: Cost>(self, cost: D) -> Guided<D> {
        Guided {
            diagram: self.diagram,
            cost,
            settings: self.settings,
        }
    }

    /// Runs each stage within these limits. Those on time and bytes also cover its extraction and its proof.
    pub fn limits(mut self, limits: &Limits) -> Self {
        self.settings.limits = limits.clone();
        self
    }

    /// As [`Saturation::backoff`](crate::Saturation::backoff), in each stage.
    pub fn backoff(mut self, backoff: Backoff) -> Self {
        self.settings.backoff = Some(backoff);
        self
    }

    /// As [`Saturation::retire_redexes`](crate::Saturation::retire_redexes), in each stage.
    pub fn retire_redexes(mut self) -> Self {
        self.settings.retires_redexes = true;
        self
    }

    /// Gives each stage's e-graph this analysis.
    pub fn analysis(mut self, analysis: impl Analysis) -> Self {
        self.settings.analyses.push(facts::table(analysis));
        self
    }

    /// Runs `rules` until a diagram fits `sketch`, and moves there. Unless the run stops with [`Stop::Goal`]
    /// none was found, and the diagram stays as it was. [`Report::extraction`] says whether the fit is the cheapest.
    ///
    /// # Errors
    /// As for [`Saturation::run`](crate::Saturation::run), and [`EGraph::explain`] if a proof is recorded.
    pub fn reach(&mut self, rules: &Rules, sketch: &Sketch) -> Result<Report> {
        let clock = Meter::new(&self.settings.limits);
        let mut egraph = EGraph::empty(self.diagram.signature(), self.settings.proof.is_some());
        for analysis in &self.settings.analyses {
            egraph.add_table(analysis.clone())?;
        }
        let root = egraph.add(&self.diagram)?;
        let mut run = egraph.saturation(rules).limits(&self.settings.limits);
        run.backoff = self.settings.backoff.clone();
        run.retires_redexes = self.settings.retires_redexes;
        let mut report = run.until(root, sketch).run()?;
        if report.stop() != Stop::Goal {
            return Ok(report);
        }
        let limits = Limits::default().edges(usize::MAX);
        let limits = limits.bytes(self.settings.limits.bytes / 2);
        let meter = || Meter::new(&limits.clone().time(clock.remaining()));
        let mut extractor = egraph.extractor().under(&self.cost);
        let (found, stop) = extractor.fitting_within(root, sketch, meter())?;
        drop(extractor);
        report.extraction = Some(stop);
        report.stop = match (found, &mut self.settings.proof) {
            (None, _) => stop,
            (Some(found), None) => {
                self.diagram = found;
                Stop::Goal
            }
            (Some(found), Some(proof)) => {
                let (end, mut meter) = (egraph.add(&found)?, meter());
                match egraph.explain_under([root, end], &mut meter)? {
                    Some(stage) => {
                        (*proof, self.diagram) = (proof.then(&stage)?, found);
                        Stop::Goal
                    }
                    None => meter.outcome(),
                }
            }
        };
        report.time = clock.elapsed();
        Ok(report)
    }

    /// Where it has got to.
    pub fn diagram(&self) -> &Diagram {
        &self.diagram
    }

    /// A proof from the start to [`Self::diagram`], if it was made by [`Guided::with_proofs`].
    pub fn proof(&self) -> Option<&Proof> {
        self.settings.proof.as_ref()
    }
}

debug_summary!(Guided<C>, it => { diagram: it.diagram });
