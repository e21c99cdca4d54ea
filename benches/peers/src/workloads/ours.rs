//! A workload in cospan: one type, a generator for each operator, and one for all the atoms.

use cospan::{Backoff, Diagram, EGraph, Limits, Root, Rules, Signature};

use crate::engine::{NO_HURRY, clocked};
use crate::{Engine, Line, Pass, Result, Sexp, Shape, Workload};

pub struct Cospan {
    shape: Shape,
    signature: Signature,
    rules: Rules,
    jobs: Vec<Vec<Diagram>>,
}

/// The name and arity of each generator. `+` is no identifier, so a generator goes by its position.
#[derive(Default)]
struct Operators<'a>(Vec<(&'a str, usize)>);

impl<'a> Operators<'a> {
    fn position(&mut self, operator: (&'a str, usize)) -> usize {
        self.0
            .iter()
            .position(|&known| known == operator)
            .unwrap_or_else(|| {
                self.0.push(operator);
                self.0.len() - 1
            })
    }

    fn print(&mut self, term: &'a Sexp, inputs: &[&str]) -> String {
        match term {
            Sexp::Var(name) => {
                let input = inputs.iter().position(|input| input == name);
                format!("x{}", input.expect("the left side binds every variable"))
            }
            Sexp::Call(atom, arguments) if arguments.is_empty() => format!("atom[{atom:?}]"),
            Sexp::Call(operator, arguments) => {
                let generator = self.position((operator, arguments.len()));
                let arguments: Vec<_> = arguments
                    .iter()
                    .map(|term| self.print(term, inputs))
                    .collect();
                format!("f{generator}({})", arguments.join(", "))
            }
        }
    }

    fn print_rule(&mut self, number: usize, [left, right]: &'a [Sexp; 2]) -> String {
        let inputs = left.variables();
        let wires: String = (0..inputs.len())
            .map(|input| format!("x{input}"))
            .collect::<Vec<_>>()
            .join(", ");
        let (left, right) = (self.print(left, &inputs), self.print(right, &inputs));
        format!("rule{number}: |{wires}| {left} => {right},\n")
    }

    fn signature(&self) -> Result<Signature> {
        let mut text = String::from("cartesian; type Term; atom[String]: I -> Term;");
        for (generator, (_, arity)) in self.0.iter().enumerate() {
            text += &format!("f{generator}: Term{} -> Term;", " * Term".repeat(arity - 1));
        }
        Ok(Signature::parse(&text)?)
    }
}

impl Cospan {
    fn saturate(&self, terms: &[Diagram]) -> Result<(EGraph, Vec<Root>)> {
        let mut egraph = EGraph::new(&self.signature);
        let mut roots = Vec::new();
        for term in terms {
            roots.push(egraph.add(term)?);
        }
        let limits = Limits::default()
            .time(NO_HURRY)
            .rounds(self.shape.round_limit())
            .edges(self.shape.node_limit());
        let saturation = egraph.saturation(&self.rules).limits(&limits);
        match self.shape {
            Shape::Prove => saturation.goal(roots[0], roots[1]).run()?,
            Shape::Simplify => saturation.backoff(Backoff::default()).run()?,
            Shape::Grow { .. } => saturation.run()?,
        };
        Ok((egraph, roots))
    }
}

impl Engine for Cospan {
    fn load(workload: &Workload) -> Result<Self> {
        let mut operators = Operators::default();
        let rules: Vec<_> = (0..)
            .zip(&workload.rules)
            .map(|(number, rule)| operators.print_rule(number, &rule.value))
            .collect();
        // The signature must be whole before any term is read against it.
        for term in workload.jobs.iter().flatten() {
            operators.print(&term.value, &[]);
        }
        let signature = operators.signature()?;
        let rules = signature.rules(&rules.concat()).map_err(|whole| {
            let mut each = workload.rules.iter().zip(&rules);
            let first =
                each.find_map(|(line, text)| Some(line.error(signature.rules(text).err()?)));
            first.unwrap_or_else(|| format!("{}: {whole}", workload.name))
        })?;
        let mut jobs = Vec::new();
        for job in &workload.jobs {
            let diagrams = job.iter().map(|term: &Line<Sexp>| {
                let text = format!("|| {}", operators.print(&term.value, &[]));
                Ok(signature
                    .diagram(&text)
                    .map_err(|error| term.error(error))?)
            });
            jobs.push(diagrams.collect::<Result<_>>()?);
        }
        Ok(Self {
            shape: workload.shape,
            signature,
            rules,
            jobs,
        })
    }

    fn pass(&self) -> Result<Pass> {
        let mut pass = Pass::default();
        for terms in &self.jobs {
            let (egraph, roots) = clocked(&mut pass.saturation, || self.saturate(terms))?;
            pass.answers.nodes += egraph.edge_count();
            if self.shape == Shape::Prove {
                pass.answers.proved.push(egraph.equal(roots[0], roots[1]));
                continue;
            }
            for root in roots {
                let best = clocked(&mut pass.extraction, || egraph.extract(root))?;
                pass.answers.sizes.push(best.edge_count());
            }
        }
        Ok(pass)
    }
}
