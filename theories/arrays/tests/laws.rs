//! Every rule, the shapes and the cost, against the evaluator.

use std::num::NonZeroUsize;

use cospan::{Diagram, EGraph, Rule, Rules, Type, diagram, rule, rules};
use cospan_arrays::*;
use cospan_test_support::{Rng, Tally, for_all};

/// Where the walks start. Bodies and folds are lopsided, so that a wrong order shows.
const PROGRAMS: [&str; 15] = [
    "|rows| map(|row| map(|x| plus(x, 1), row), rows)",
    "|c, xs| map(|x| plus(c, mult(x, x)), map(|x| x, map(|x| mult(3, x), xs)))",
    "|xs, ys| zip(|x, y| plus(x, mult(2, y)), map(|x| mult(x, x), xs), map(|y| plus(y, 1), ys))",
    "|a, b, xs| reduce(|s, t| plus(s, t), 0, map(|x| mult(mult(a, b), plus(x, b)), xs))",
    "|c, xs, ys| reduce(|s, t| plus(s, t), 0, zip(|x, y| mult(c, mult(x, plus(y, c))), xs, ys))",
    "|c, xs| reduce(|s, t| plus(s, t), 1, map(|x| mult(c, x), xs))",
    "|c, xs| slide[2](map(|x| plus(c, x), xs))",
    "|rows| map(|w| map(|r| reduce(|s, t| plus(mult(2, s), t), 0, r), w), slide[3](rows))",
    "|rows| map(|c| map(|x| mult(x, x), c), transpose(transpose(transpose(rows))))",
    "|rows: Arr<Arr<N>>| transpose(map(|row| slide[2](row), rows))",
    "|rows: Arr<Arr<N>>| flatten(split[3](flatten(map(|row| split[2](row), rows))))",
    "|xs, ys| map(|x| map(|y| plus(x, mult(2, y)), ys), xs)",
    "|rows| map(|row| map(|x| array(x, reduce(|s, t| plus(s, t), x, row)), row), rows)",
    "|c, xs, ys| mult(reduce(|s, t| plus(s, t), 0, zip(|x, y| plus(x, mult(2, y)), xs, ys)), c)",
    "|xs, rows| reduce(|s, t| plus(s, t), 0, zip(
        |column, y| reduce(|s, t| plus(s, t), 0, zip(|x, e| mult(plus(x, 1), plus(e, mult(y, y))), xs, column)),
        transpose(rows), map(|column| reduce(|s, t| plus(mult(2, s), t), 0, column), transpose(rows))
    ))",
];

/// An array of arrays is now and then ragged.
fn random_value(ty: Type, lengths: &[usize], rng: &mut Rng) -> Value {
    let [element] = *ty.arguments() else {
        return Value::Number(rng.below(19) as i64 - 9);
    };
    (0..lengths[0] + usize::from(rng.one_in(12)))
        .map(|_| random_value(element, &lengths[1..], rng))
        .collect()
}

fn random_inputs(program: &Diagram, rng: &mut Rng) -> Vec<Value> {
    let lengths = [1 + rng.below(5), 1 + rng.below(4)];
    let types = program.graph().input_types().iter();
    types.map(|&ty| random_value(ty, &lengths, rng)).collect()
}

/// Walks at random from each program. Gives the first step that changes a value, or loses one.
fn find_false_step(rules: &[Rule], rng: &mut Rng, tally: &Tally) -> Option<String> {
    let run = |program: &Diagram, inputs: &[Value]| {
        let evaluation = Evaluator::default().run(program, inputs);
        evaluation.map(|evaluation| evaluation.outputs().to_vec())
    };
    for text in PROGRAMS {
        let mut program = signature().diagram(text).unwrap();
        for _ in 0..4 {
            let (inputs, mut next) = (random_inputs(&program, rng), Vec::new());
            let Ok(before) = run(&program, &inputs) else {
                continue;
            };
            for rule in rules {
                for found in rule.matches(&program).unwrap() {
                    let (name, after) = (rule.name().unwrap(), program.rewrite(&found).unwrap());
                    if run(&after, &inputs).as_ref() != Ok(&before) {
                        return Some(format!("{name}: {program} => {after} at {inputs:?}"));
                    }
                    tally.hit(&label(rule));
                    next.push(after);
                }
            }
            program = rng.sample(1, next).pop().unwrap_or(program);
        }
    }
    None
}

/// Tells apart the two directions of a rule, which have one name.
fn label(rule: &Rule) -> String {
    let left = rule.sides().unwrap().map(|[left, _]| left.edge_count());
    format!("{} from {left:?} edges", rule.name().unwrap())
}

#[test]
fn every_rule_keeps_every_value() {
    let laws = rules! { ..FUSION, ..HOISTING, ..MOVEMENT, ..SUMMATION };
    let all = Rules::concat([laws, tiling(NonZeroUsize::new(2).unwrap())]);
    let (rules, tally) = (all.unwrap().to_vec().unwrap(), Tally::default());
    for_all(12, |rng| {
        assert_eq!(find_false_step(&rules, rng, &tally), None);
    });
    for rule in &rules {
        tally.require(&label(rule), 5);
    }
}

#[test]
fn false_rules_are_caught() {
    let false_rules = [
        rule! { any_start: |c, z, xs|
            reduce(|s, t| plus(s, t), z, map(|x| mult(c, ?b(x)), xs))
            => mult(c, reduce(|s, t| plus(s, t), z, map(|x| ?b(x), xs)))
        },
        rule! { no_transpose: |xs, ys|
            map(|x| map(|y| ?b(x, y), ys), xs) => map(|y| map(|x| ?b(x, y), xs), ys)
        },
        rule! { windows_are_blocks: |xs| slide[n](xs) => split[n](xs) },
        rule! { never_ragged: |f, rows| map(|r| map(f, r), rows) => transpose(transpose(map(|r| map(f, r), rows))) },
    ];
    for rule in false_rules.map(|rule| [rule]) {
        let find = |seed| find_false_step(&rule, &mut Rng::new(seed), &Tally::default());
        assert!((0..20).any(|seed| find(seed).is_some()), "{rule:?}");
    }
}

fn evaluate(text: &str) -> Result<Evaluation, EvaluationError> {
    let program = signature().diagram(&format!("|| {text}")).unwrap();
    Evaluator::default().run(&program, &[])
}

#[test]
fn each_operator_has_its_meaning_its_shape_and_its_cost() {
    let cases = [
        ("map(|x| mult(x, x), array(1, 2, 3))", "array(1, 4, 9)", 3),
        (
            "zip(|x, y| plus(x, mult(10, y)), array(1, 2), array(3, 4))",
            "array(31, 42)",
            4,
        ),
        (
            "array(reduce(|s, t| plus(mult(10, s), t), 9, array(1, 2)))",
            "array(912)",
            4,
        ),
        (
            "slide[2](array(1, 2, 3))",
            "array(array(1, 2), array(2, 3))",
            0,
        ),
        (
            "split[2](array(1, 2, 3))",
            "array(array(1, 2), array(3))",
            0,
        ),
        (
            "flatten(array(array(1, 2), array(3, 4)))",
            "array(1, 2, 3, 4)",
            0,
        ),
        (
            "transpose(array(array(1, 2)))",
            "array(array(1), array(2))",
            0,
        ),
        (
            "map(|x| map(|y| plus(mult(x, x), y), array(1, 2, 3)), array(2, 3))",
            "array(array(5, 6, 7), array(10, 11, 12))",
            8,
        ),
    ];
    for (text, value, operations) in cases {
        let found = evaluate(text).unwrap();
        assert_eq!(found.outputs(), evaluate(value).unwrap().outputs());
        let mut egraph = EGraph::new(signature());
        egraph.add_analysis(Shapes).unwrap();
        let roots = [text, value].map(|text| {
            let program = signature().diagram(&format!("|| {text}")).unwrap();
            egraph.add(&program).unwrap()
        });
        let [shape, wanted] = roots.map(|root| {
            let facts = egraph.facts(egraph.outputs(root).unwrap()[0]).unwrap();
            let shape = facts.get::<Shape>().unwrap();
            [shape.length(0), shape.length(1)]
        });
        assert!(shape == wanted && shape[0].is_some(), "{text}: {shape:?}");
        let cost = egraph.cost(roots[0], LoopCost::default()).unwrap();
        assert_eq!([found.operations(), cost], [operations; 2], "{text}");
    }
}

#[test]
fn the_cache_keeps_what_was_read_last() {
    let twice = diagram! { |xs| map(|c| map(|x| mult(c, x), xs), array(2, 3)) };
    let loads = [0, 3, 4].map(|size| {
        let evaluation = Evaluator::default()
            .cache(size)
            .run(&twice, &[(0..4).collect()]);
        evaluation.unwrap().loads()
    });
    assert_eq!(loads, [8, 8, 4]);
}

#[test]
fn a_program_without_a_value_says_why() {
    use EvaluationError::*;
    let chain = (0..300).map(|n| format!("let f{} = |x| f{n}(x) in ", n + 1));
    let chain = format!("let f0 = |x: N| x in {} f300(0)", chain.collect::<String>());
    for (text, error) in [
        ("zip(|x, y| x, array(1), array(1, 2))", UnequalLengths(1, 2)),
        ("transpose(split[2](array(1, 2, 3)))", UnequalLengths(2, 1)),
        ("slide[2](array(1))", Size { size: 2, length: 1 }),
        ("split[0](array(1))", Size { size: 0, length: 1 }),
        ("join(1, 2)", Unknown("join")),
        ("array(|x: N| x)", Function),
        (&chain, Depth),
    ] {
        assert_eq!(evaluate(text), Err(error));
    }
    let program = diagram! { |xs: Arr<N>| xs };
    let run = |inputs: &[Value]| Evaluator::default().run(&program, inputs).unwrap_err();
    let (expected, found) = (1, 0);
    assert_eq!(run(&[]), InputCount { expected, found });
    assert_eq!(run(&[Value::Number(1)]), InputType(0));
    assert_eq!(run(&[Value::Array(Vec::new())]), InputType(0));
}
