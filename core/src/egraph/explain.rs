//! Proofs that two roots are equal.

use super::{Comparison, EGraph, Engine, Root};
use crate::cartesian::egraph::{Cartesian, Interface};
use crate::diagram::Diagram;
use crate::id::Id;
use crate::model::{Error, Graph, Result, WireId};
use crate::proof::{Proof, ProofBuilder};
use crate::run::{Limits, Meter};

impl EGraph {
    /// A proof that two roots are equal. To explain an extracted diagram, add it as a root.
    ///
    /// A root that holds joins stands for its first summand. The proof has the inputs of `a`, then those of
    /// `b` that `a` lacks, and then the other named inputs that it may pass through, oldest first.
    ///
    /// The steps of a long proof between large diagrams are made as they are read, and an error in one comes then.
    ///
    /// # Errors
    /// If the e-graph was not made by [`Self::with_proofs`], the roots are not equal, or the proof would
    /// pass [`MAX_PROOF_EDGES`](crate::bounds::MAX_PROOF_EDGES). Also if it goes through a wire of a type that has none in scope.
    pub fn explain(&self, a: Root, b: Root) -> Result<Proof> {
        self.write_proof([a, b], &mut Meter::unlimited())
    }

    /// As [`Self::explain`], within the `limits` on time, steps and bytes. What the e-graph holds does not count.
    ///
    /// # Errors
    /// As for [`Self::explain`], or one that names the limit that was reached.
    pub fn explain_within(&self, a: Root, b: Root, limits: &Limits) -> Result<Proof> {
        let mut meter = Meter::new(limits);
        let proof = self.explain_under([a, b], &mut meter)?;
        proof.ok_or_else(|| Error::invalid(format!("writing the proof {}", meter.outcome())))
    }

    /// Forgets the record of a cartesian e-graph, and adds no more to it.
    pub(crate) fn stop_recording(&mut self) {
        if let Engine::Cartesian(engine) = &mut self.engine {
            engine.stop_recording();
            self.recording = false;
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.engine {
            Engine::Cartesian(engine) => engine.bytes(),
            Engine::Monoidal(regions) => regions.bytes(),
        }
    }

    /// As [`Self::explain`]. There is no proof if the meter halts first.
    pub(crate) fn explain_under(
        &self,
        roots: [Root; 2],
        meter: &mut Meter,
    ) -> Result<Option<Proof>> {
        match self.write_proof(roots, meter) {
            Err(_) if !meter.running() => Ok(None),
            written => written.map(Some),
        }
    }

    fn write_proof(&self, [a, b]: [Root; 2], meter: &mut Meter) -> Result<Proof> {
        self.entry(a).and(self.entry(b))?;
        let refuse = |reason: &str| Err(Error::invalid(reason));
        if !self.recording {
            return refuse("this e-graph records no proofs: make it with `EGraph::with_proofs`");
        }
        match self.compare_within(a, b, meter) {
            Comparison::Equal => {}
            Comparison::Apart => return refuse("the two roots are not known to be equal"),
            Comparison::Unknown(stop) => {
                return refuse(&format!("the comparison of the two roots is {stop}"));
            }
        }
        match &self.engine {
            Engine::Cartesian(engine) => self.explain_cartesian(engine, [a, b], meter),
            Engine::Monoidal(regions) => {
                let mut chain =
                    ProofBuilder::new(self.first_summand(a)?, self.first_summand(b)?, meter);
                regions.explain(a.id, b.id, &mut chain)?;
                chain.finish()
            }
        }
    }

    /// What is assumed of a named input holds of no other wire, so the proof must have each one that it reads.
    fn explain_cartesian(
        &self,
        engine: &Cartesian,
        roots: [Root; 2],
        meter: &mut Meter,
    ) -> Result<Proof> {
        let [first, second] = roots.map(|root| engine.interface(root.id));
        let own = first.clone().with(second.inputs().iter().cloned());
        let all = engine.all_inputs();
        let named = all.inputs().iter().filter(|input| input.name().is_some());
        let wide = own.clone().with(named.cloned());
        let proof = self.explain_over(engine, roots, &wide, meter)?;
        if wide.inputs().len() == own.inputs().len() {
            return Ok(proof);
        }
        let mut is_read = vec![false; wide.inputs().len()];
        for step in proof.steps() {
            // The proof of a premise may pass through any input in scope.
            if !step.premises().is_empty() {
                return Ok(proof.clone());
            }
            let after = step.after()?;
            meter.spend_on_proof(after.edge_count())?;
            for (is_read, &uses) in is_read.iter_mut().zip(after.graph().use_counts().iter()) {
                *is_read |= uses > 0;
            }
        }
        let read = wide.inputs().iter().zip(is_read).filter(|&(_, read)| read);
        let narrow = own.with(read.map(|(input, _)| input.clone()));
        // A detour that the proof leaves out can still need an input while it is being written.
        match self.explain_over(engine, roots, &narrow, meter) {
            Err(_) if meter.running() => Ok(proof),
            narrowed => narrowed,
        }
    }

    fn explain_over(
        &self,
        engine: &Cartesian,
        roots: [Root; 2],
        inputs: &Interface,
        meter: &mut Meter,
    ) -> Result<Proof> {
        let has_token = roots.iter().any(|root| engine.has_token(root.id));
        let [start, end] = roots.map(|root| {
            let mut graph = Graph::new(&Vec::from_iter(inputs.types()));
            let own = engine.interface(root.id).inputs().iter();
            let wires = own.filter_map(|input| inputs.position(input).map(WireId::new));
            let outputs = graph.append(&self.entry(root)?.graph().first_summand(), wires);
            Diagram::from_graph(self.signature.clone(), graph.with_outputs(outputs))
        });
        let (ends, ids) = ([start?, end?], roots.map(|root| root.id));
        let prove = |[start, end]: [Diagram; 2], meter| {
            let mut chain = ProofBuilder::new(start, end, meter);
            engine.explain(ids, inputs, &mut chain)?;
            chain.finish()
        };
        if !self.signature.has_linear_types() {
            return prove(ends, meter);
        }
        // The steps are between terms, which need not be linear, and in which equal sources are one.
        let [start, end] = ends.each_ref().map(|it| it.lowered_with(has_token));
        let segments = prove([start?, end?], meter)?.segments().to_vec();
        Ok(Proof::from_segments(&ends[0], segments, &ends[1]))
    }
}
