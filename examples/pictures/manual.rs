//! The pictures in the manual. A test compares them with the files in `docs`.

use std::error::Error;

use cospan::{Diagram, Limits, Step, diagram, rules};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Each picture as SVG, after the name of its file.
pub fn pictures() -> Outcome<Vec<(&'static str, String)>> {
    let mut pictures = vec![
        ("circuit.svg", toffoli()?.to_svg()?),
        ("fusion.svg", fusion()?.to_svg()?),
        ("linear.svg", linear::circuit().to_svg()?),
        ("looks.svg", looks::circuit().to_svg()?),
    ];
    pictures.extend(terms::pictures()?);
    Ok(pictures)
}

pub fn toffoli() -> Outcome<Diagram> {
    let circuit: cospan_circuits::Circuit = "qreg q[3]; ccx q[0], q[1], q[2];".parse()?;
    Ok(circuit.diagram().clone())
}

/// The step in which two maps over a list become one.
pub fn fusion() -> Outcome<Step> {
    use cospan_lambda::*;
    let maps = diagram! { |xs| map(|x| plus(x, x), map(|y| mult(y, 3), xs)) };
    let (proof, _) = maps.explain(&rules! { ..MAP_FUSION }, &Limits::default())?;
    let step = proof.steps().next();
    Ok(step.ok_or("the maps did not fuse")?)
}

mod terms {
    use cospan::{EGraph, Limits, diagram, rule, signature};

    signature! {
        cartesian;
        type N, List;
        plus, mult, shl: N * N -> N;
        divmod: N * N -> N * N;
        map: (N -o N) * List -> List;
        #[literal] num[i64]: I -> N;
    }

    pub fn pictures() -> super::Outcome<[(&'static str, String); 7]> {
        let term = diagram! { |a, b| plus(mult(a, 2), b) };
        let sharing = diagram! { |a, b| let s = plus(a, b) in mult(s, s) };
        let outputs = diagram! { |a, b| let (q, r) = divmod(a, b) in (q, plus(r, 1)) };
        let lambda = diagram! { |n, xs| map(|x| plus(n, x), xs) };

        let shift = rule! { shift: |x| mult(x, 2) => shl(x, 1) };
        let rule = shift.to_svg()?;
        let rules = shift.into();
        let (proof, _) = term.explain(&rules, &Limits::default())?;
        let step = proof.steps().next().ok_or("the rule did not apply")?;

        let mut egraph = EGraph::new(signature());
        let root = egraph.add(&term)?;
        egraph.saturate(&rules, &Limits::default())?;
        Ok([
            ("term.svg", term.to_svg()?),
            ("sharing.svg", sharing.to_svg()?),
            ("outputs.svg", outputs.to_svg()?),
            ("lambda-box.svg", lambda.to_svg()?),
            ("rule.svg", rule),
            ("step.svg", step.to_svg()?),
            ("alternatives.svg", egraph.diagram(root, 1)?.to_svg()?),
        ])
    }
}

mod linear {
    cospan::signature! {
        type Q;
        h: Q -> Q;
        #[look(control, target)] cx: Q * Q -> Q * Q;
    }

    pub fn circuit() -> cospan::Diagram {
        cospan::diagram! { h * id ; cx ; id * h }
    }
}

mod looks {
    cospan::signature! {
        type Q;
        #[look(triangle, label = "0")] zero: I -> Q;
        #[look(label = "H")] h: Q -> Q;
        #[look(control, target)] cx: Q * Q -> Q * Q;
        #[look(control, box, blue, label = "R({})")] cr[i64]: Q * Q -> Q * Q;
        #[look(spider, green)] z[i64]: Q -> Q;
    }

    pub fn circuit() -> cospan::Diagram {
        cospan::diagram! { (zero ; h) * zero ; cx ; cr[2] ; z[45] * id }
    }
}
