//! The entry points. A new one is one more entry in [`ALL`].

use cospan::{Diagram, EGraph, Error, Guided, Limits, Optimizer, Proof, Root, Rules, Stop};

pub struct Case {
    pub start: Diagram,
    pub rules: Rules,
    pub with_proofs: bool,
}

/// Where an entry point took the diagram, and its proof if it gives one.
pub type Reached = Result<(Diagram, Option<Proof>), Error>;

#[derive(PartialEq)]
pub enum Engine {
    InPlace,
    EGraph,
    CartesianEGraph,
}

pub struct Entry {
    pub name: &'static str,
    pub engine: Engine,
    pub run: fn(&Case) -> Reached,
}

#[rustfmt::skip]
pub const ALL: &[Entry] = &[
    Entry { name: "normalize", engine: Engine::InPlace, run: normalize },
    Entry { name: "rewrite", engine: Engine::InPlace, run: rewrite },
    Entry { name: "saturate and extract", engine: Engine::EGraph, run: extract },
    Entry { name: "optimize", engine: Engine::EGraph, run: optimize },
    Entry { name: "guided", engine: Engine::CartesianEGraph, run: guided },
    Entry { name: "prove", engine: Engine::EGraph, run: prove },
    #[cfg(feature = "serde")]
    Entry { name: "save and load", engine: Engine::EGraph, run: resume },
];

fn limits() -> Limits {
    Limits::default().steps(50_000)
}

fn proved(proof: Proof) -> Reached {
    Ok((proof.end().clone(), Some(proof)))
}

fn normalize(case: &Case) -> Reached {
    match case.with_proofs {
        true => proved(case.start.explain(&case.rules, &limits())?.0),
        false => Ok((case.start.normalize(&case.rules, &limits())?.0, None)),
    }
}

/// Takes the first match or the last, since neither gives a proof.
fn rewrite(case: &Case) -> Reached {
    let mut matches = case.rules.matches(&case.start)?;
    let found = if case.with_proofs {
        matches.last()
    } else {
        matches.next()
    };
    let end = found.map(|found| case.start.rewrite(&found)).transpose()?;
    Ok((end.unwrap_or_else(|| case.start.clone()), None))
}

fn grown(case: &Case, limits: &Limits) -> Result<(EGraph, Root), Error> {
    let mut egraph = match case.with_proofs {
        true => EGraph::with_proofs(case.start.signature()),
        false => EGraph::new(case.start.signature()),
    };
    let root = egraph.add(&case.start)?;
    egraph.saturate(&case.rules, limits)?;
    Ok((egraph, root))
}

fn cheapest(case: &Case, mut egraph: EGraph, root: Root) -> Reached {
    let best = egraph.extract(root)?;
    let other = egraph.add(&best)?;
    assert!(egraph.equal(root, other), "{best}");
    let proof = case.with_proofs.then(|| egraph.explain(root, other));
    Ok((best, proof.transpose()?))
}

fn extract(case: &Case) -> Reached {
    let (egraph, root) = grown(case, &limits())?;
    cheapest(case, egraph, root)
}

fn optimize(case: &Case) -> Reached {
    let optimizer = Optimizer::new(&case.rules).limits(&limits());
    match case.with_proofs {
        true => proved(optimizer.explain(&case.start)?.0),
        false => Ok((optimizer.run(&case.start)?.0, None)),
    }
}

fn guided(case: &Case) -> Reached {
    let sketch = case
        .start
        .signature()
        .sketch(&extract(case)?.0.to_string())?;
    let guided = match case.with_proofs {
        true => Guided::with_proofs(&case.start),
        false => Guided::new(&case.start),
    };
    let mut guided = guided.limits(&limits());
    assert_eq!(guided.reach(&case.rules, &sketch)?.stop(), Stop::Goal);
    Ok((guided.diagram().clone(), guided.proof().cloned()))
}

fn prove(case: &Case) -> Reached {
    let (goal, _) = extract(case)?;
    let (proof, report) = case
        .rules
        .prove(&case.start, &goal, &limits().steps(2_000_000))?;
    assert!(proof.is_some(), "{goal}: {}", report.stop());
    Ok((goal, proof))
}

/// Saves the e-graph after one round, and goes on with the copy.
#[cfg(feature = "serde")]
fn resume(case: &Case) -> Reached {
    let (saved, _) = grown(case, &limits().rounds(1))?;
    let mut egraph = EGraph::from_json(case.start.signature(), &saved.to_json()?)?;
    let root = egraph.roots().next().expect("the root was saved");
    egraph.saturate(&case.rules, &limits())?;
    let (end, proof) = cheapest(case, egraph, root)?;
    let reload = |proof: Proof| Proof::from_json(case.start.signature(), &proof.to_json()?);
    Ok((end, proof.map(reload).transpose()?))
}
