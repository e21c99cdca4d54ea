//! The plans of the `query_plan` example give the rows of their queries, and make fewer on the way.

use std::collections::{BTreeMap, BTreeSet};

use cospan::{Diagram, Graph};
use cospan_test_support::{Rng, Tally, for_all};

use example::ops::Gen;

#[allow(dead_code, reason = "its `main` is not run")]
#[path = "../examples/query_plan.rs"]
mod example;

type Row = BTreeMap<String, i64>;
type Database = BTreeMap<String, Vec<Row>>;

#[derive(Clone)]
enum Value {
    Rows(Vec<Row>),
    Columns(Vec<String>),
    /// Each column must equal another, or a number.
    Tests(Vec<(String, Result<String, i64>)>),
}

/// The rows of a plan in order, and how many its operators made.
fn evaluate(plan: &Graph, database: &Database) -> (Vec<Row>, usize) {
    use Value::{Columns, Rows, Tests};
    let passing = |tests: &[(String, Result<String, i64>)], mut rows: Vec<Row>| {
        rows.retain(|row| {
            tests.iter().all(|(column, other)| {
                row[column]
                    == other
                        .as_ref()
                        .map_or_else(|&value| value, |other| row[other])
            })
        });
        Rows(rows)
    };
    let (mut wires, mut made) = (BTreeMap::new(), 0);
    for edge in plan.edges() {
        let inputs: Vec<Value> = edge
            .inputs()
            .iter()
            .map(|wire| Value::clone(&wires[wire]))
            .collect();
        let value = match (Gen::of(edge.op()).unwrap(), &inputs[..]) {
            (Gen::Scan(table), _) => Rows(database[&table].clone()),
            (Gen::Column(name), _) => Columns(vec![name]),
            (Gen::List, _) => Columns(
                inputs
                    .iter()
                    .flat_map(|input| {
                        if let Columns(names) = input {
                            names.clone()
                        } else {
                            unreachable!()
                        }
                    })
                    .collect(),
            ),
            (Gen::All, _) => Tests(
                inputs
                    .iter()
                    .flat_map(|input| {
                        if let Tests(tests) = input {
                            tests.clone()
                        } else {
                            unreachable!()
                        }
                    })
                    .collect(),
            ),
            (Gen::Same, [Columns(a), Columns(b)]) => Tests(vec![(a[0].clone(), Ok(b[0].clone()))]),
            (Gen::Is(value), [Columns(a)]) => Tests(vec![(a[0].clone(), Err(value))]),
            (Gen::Project, [Columns(kept), Rows(rows)]) => Rows(
                rows.iter()
                    .map(|row| {
                        kept.iter()
                            .map(|column| (column.clone(), row[column]))
                            .collect()
                    })
                    .collect(),
            ),
            (Gen::Filter, [Tests(tests), Rows(rows)]) => passing(tests, rows.clone()),
            (Gen::Join, [Tests(tests), Rows(left), Rows(right)]) => {
                let pairs = left.iter().flat_map(|a| {
                    right
                        .iter()
                        .map(|b| a.clone().into_iter().chain(b.clone()).collect())
                });
                passing(tests, pairs.collect())
            }
            _ => unreachable!("the plan is well typed"),
        };
        if let Rows(rows) = &value {
            made += rows.len();
        }
        wires.extend(edge.outputs().zip([value]));
    }
    let Some(Rows(mut rows)) = wires.remove(&plan.outputs()[0]) else {
        unreachable!("a plan gives rows")
    };
    rows.sort();
    (rows, made)
}

/// Tables `t0`, `t1` and so on, with columns `a0` and `b0`, `a1` and `b1`, and so on.
fn database(rng: &mut Rng, tables: usize) -> Database {
    let table = |number| {
        let rows = (0..2 + rng.below(6)).map(|_| {
            ["a", "b"]
                .map(|column| (format!("{column}{number}"), rng.below(3) as i64))
                .into()
        });
        (format!("t{number}"), rows.collect())
    };
    (0..tables).map(table).collect()
}

fn statistics(database: &Database) -> example::Statistics {
    let table = |rows: &Vec<Row>| {
        let distinct = |column: &String| {
            rows.iter()
                .map(|row| row[column])
                .collect::<BTreeSet<_>>()
                .len() as f64
        };
        let distinct = rows[0]
            .keys()
            .map(|column| (column.clone(), distinct(column)))
            .collect();
        example::Table {
            rows: rows.len() as f64,
            distinct,
        }
    };
    database
        .iter()
        .map(|(name, rows)| (name.clone(), table(rows)))
        .collect()
}

/// Cross products of every table, with all the tests above them.
fn query(rng: &mut Rng, tables: usize) -> Diagram {
    let product = (1..tables).fold(r#"scan["t0"]"#.to_owned(), |rest, table| {
        format!(r#"r#join(all(), {rest}, scan["t{table}"])"#)
    });
    let links: Vec<_> = (1..tables)
        .map(|table| format!(r#"same("a{table}", "b{}")"#, rng.below(table)))
        .collect();
    let kept: Vec<_> = (0..tables).map(|table| format!(r#""a{table}""#)).collect();
    let (links, kept, value, table) = (
        links.join(", "),
        kept.join(", "),
        rng.below(3),
        rng.below(tables),
    );
    let text = format!(
        r#"|| filter(is[{value}]("a{table}"), project(list({kept}), filter(all({links}), {product})))"#
    );
    example::signature().diagram(&text).unwrap()
}

#[test]
fn a_plan_gives_the_rows_of_its_query() {
    let tally = Tally::default();
    for_all(20, |rng| {
        let tables = 2 + rng.below(3);
        let (database, query) = (database(rng, tables), query(rng, tables));
        let (plan, [before, after]) = example::optimize(&query, &statistics(&database)).unwrap();
        let [(wanted, slow), (rows, quick)] =
            [&query, &plan].map(|plan| evaluate(plan.graph(), &database));
        assert_eq!(rows, wanted, "{query}\n{plan}");
        assert!(after <= before, "{query}\n{plan}");
        tally.hit(if rows.is_empty() { "empty" } else { "rows" });
        tally.hit(if quick < slow { "fewer" } else { "no fewer" });
    });
    tally.require("rows", 10);
    tally.require("fewer", 18);
}

#[test]
fn the_order_of_joins_follows_the_statistics() {
    let query = example::signature().diagram(
        r#"|| filter(all(same("a1", "b0"), same("a2", "b1")), r#join(all(), r#join(all(), scan["t0"], scan["t2"]), scan["t1"]))"#,
    );
    for huge in ["t0", "t2"] {
        let mut statistics = statistics(&database(&mut Rng::new(1), 3));
        statistics.get_mut(huge).unwrap().rows = 1e6;
        let (plan, _) = example::optimize(query.as_ref().unwrap(), &statistics).unwrap();
        let top = plan.graph().edges().last().unwrap();
        let reads = |edge: &cospan::Edge<'_>| {
            Gen::of(edge.op()) == Some(Gen::Scan(huge.to_owned()))
                && edge.outputs().any(|wire| top.inputs().contains(&wire))
        };
        assert!(plan.graph().edges().any(|edge| reads(&edge)), "{plan}");
    }
}
