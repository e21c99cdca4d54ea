//! A small relational optimiser: predicate pushdown and join reordering, under a cost from table statistics.
//!
//! `cargo run --example query_plan`

use std::collections::{BTreeMap, BTreeSet};

use cospan::cost::{Cost, Site};
use cospan::typed::Typed;
use cospan::{Analysis, Builder, Diagram, EGraph, Error, Facts, Limits, Op, Rules, diagram, rules};

use ops::{Gen, Pred, Rel};

cospan::signature! {
    cartesian;
    pub mod ops;
    type Rel, Column, Columns, Pred;
    /// Every row of a table. No two tables share the name of a column.
    scan[String]: I -> Rel;
    #[literal] column[String]: I -> Column;
    list: Column.. -> Columns;
    project: Columns * Rel -> Rel;
    filter: Pred * Rel -> Rel;
    r#join: Pred * Rel * Rel -> Rel;
    /// Two columns agree; a column has a value; several tests all pass.
    same: Column * Column -> Pred;
    is[i64]: Column -> Pred;
    all: Pred.. -> Pred;
}

/// What is known of one table at run time.
#[derive(Clone, Debug)]
pub struct Table {
    /// How many rows it has.
    pub rows: f64,
    /// How many distinct values each column has.
    pub distinct: BTreeMap<String, f64>,
}

/// The tables of a database, by name.
pub type Statistics = BTreeMap<String, Table>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Test {
    Same(String, String),
    Is(String, i64),
}

impl Test {
    fn columns(&self) -> Vec<&String> {
        match self {
            Self::Same(a, b) => vec![a, b],
            Self::Is(column, _) => vec![column],
        }
    }

    fn fits(&self, columns: &BTreeSet<String>) -> bool {
        self.columns()
            .iter()
            .all(|&column| columns.contains(column))
    }
}

/// The columns that a wire has, the tables that it is drawn from, and the tests that its rows pass.
#[derive(Clone, Default, PartialEq)]
struct Shape {
    columns: BTreeSet<String>,
    tables: BTreeSet<String>,
    tests: BTreeSet<Test>,
}

struct Shapes(Statistics);

impl Analysis for Shapes {
    type Fact = Shape;

    fn make(&self, op: &Op, _: usize, inputs: &[Option<&Shape>]) -> Option<Shape> {
        let mut shape = Shape::default();
        for &input in inputs {
            shape = self.merge(&shape, input?);
        }
        let name = |port: usize| inputs[port]?.columns.first().cloned();
        match Gen::of(op)? {
            Gen::Scan(table) => {
                shape.columns = self.0.get(&table)?.distinct.keys().cloned().collect();
                shape.tables = [table].into();
            }
            Gen::Column(name) => shape.columns = [name].into(),
            Gen::Project => shape.columns = inputs[0]?.columns.clone(),
            Gen::Same => shape.tests = [Test::Same(name(0)?, name(1)?)].into(),
            Gen::Is(value) => shape.tests = [Test::Is(name(0)?, value)].into(),
            Gen::List | Gen::All | Gen::Filter | Gen::Join => {}
        }
        Some(shape)
    }

    fn merge(&self, a: &Shape, b: &Shape) -> Shape {
        Shape {
            columns: &a.columns | &b.columns,
            tables: &a.tables | &b.tables,
            tests: &a.tests | &b.tests,
        }
    }
}

fn columns(wire: Facts<'_>) -> Option<&BTreeSet<String>> {
    Some(&wire.get::<Shape>()?.columns)
}

fn tests(wire: Facts<'_>) -> Option<&BTreeSet<Test>> {
    Some(&wire.get::<Shape>()?.tests)
}

/// The tests that read only these columns, and the rest.
fn split(tests: &BTreeSet<Test>, columns: &BTreeSet<String>) -> (BTreeSet<Test>, BTreeSet<Test>) {
    tests.iter().cloned().partition(|test| test.fits(columns))
}

fn predicate(b: &mut Builder, tests: &BTreeSet<Test>) -> Result<Typed<Pred>, Error> {
    let mut wires = Vec::new();
    for test in tests {
        let first = ops::column(b, test.columns()[0].clone())?;
        wires.push(match test {
            Test::Same(_, other) => {
                let other = ops::column(b, other.clone())?;
                ops::same(b, first, other)?
            }
            &Test::Is(_, value) => ops::is(b, value, first)?,
        });
    }
    ops::all(b, &wires)
}

fn filtered(
    b: &mut Builder,
    tests: &BTreeSet<Test>,
    rows: Typed<Rel>,
) -> Result<Typed<Rel>, Error> {
    if tests.is_empty() {
        return Ok(rows);
    }
    let predicate = predicate(b, tests)?;
    ops::filter(b, predicate, rows)
}

/// A right side whose rule takes two predicates, which `build` makes anew, and then `N` relations.
fn right_side<const N: usize>(
    build: impl FnOnce(&mut Builder, [Typed<Rel>; N]) -> Result<Typed<Rel>, Error>,
) -> Result<Diagram, Error> {
    let mut b = Builder::new(signature());
    let _predicates = (b.typed_input::<Pred>()?, b.typed_input::<Pred>()?);
    let relations = (0..N)
        .map(|_| b.typed_input())
        .collect::<Result<Vec<_>, _>>()?;
    let plan = build(&mut b, std::array::from_fn(|port| relations[port]))?;
    b.typed_finish(plan)
}

static RULES: Rules = rules! {
    commute: |p, left, right| r#join(p, left, right) => r#join(p, right, left),
    associate: |p, q, x, y, z| r#join(p, r#join(q, x, y), z) => {
        let (inner, outer) = split(&(tests(p)? | tests(q)?), &(columns(y)? | columns(z)?));
        right_side(|b, [x, y, z]| {
            let (inner, outer) = (predicate(b, &inner)?, predicate(b, &outer)?);
            let pair = ops::r#join(b, inner, y, z)?;
            ops::r#join(b, outer, x, pair)
        })
    },
    push_down: |p, q, left, right| filter(p, r#join(q, left, right)) => {
        let (ours, rest) = split(&(tests(p)? | tests(q)?), columns(left)?);
        let (theirs, both) = split(&rest, columns(right)?);
        right_side(|b, [left, right]| {
            let (left, right) = (filtered(b, &ours, left)?, filtered(b, &theirs, right)?);
            let both = predicate(b, &both)?;
            ops::r#join(b, both, left, right)
        })
    },
    fuse: |p, q, rows| filter(p, filter(q, rows)) => {
        let both = tests(p)? | tests(q)?;
        right_side(|b, [rows]| filtered(b, &both, rows))
    },
    filter_first: |p, kept, rows| filter(p, project(kept, rows)) => project(kept, filter(p, rows)),
    keep_all: |kept, rows| project(kept, rows) => rows if { columns(kept)? == columns(rows)? },
};

/// The rows that a plan's operators are expected to make, all told.
struct Rows<'a>(&'a Statistics);

impl Rows<'_> {
    /// It takes the tests to be independent, and the values of each column to be evenly spread.
    fn estimate(&self, shape: &Shape) -> f64 {
        let distinct = |column: &String| {
            self.0
                .values()
                .find_map(|table| table.distinct.get(column).copied())
        };
        let odds = |test: &Test| {
            test.columns()
                .into_iter()
                .filter_map(distinct)
                .fold(1.0, f64::max)
        };
        let rows: f64 = shape
            .tables
            .iter()
            .map(|table| self.0[table].rows)
            .product();
        rows / shape.tests.iter().map(odds).product::<f64>()
    }
}

impl Cost for Rows<'_> {
    /// The rows, and to break ties the number of edges.
    type Value = (f64, usize);

    fn edge(&self, edge: Site<'_>, inputs: &[Self::Value]) -> Self::Value {
        let rows = match (Gen::of(edge.op()), edge.output(0).get()) {
            (Some(Gen::Scan(_) | Gen::Project | Gen::Filter | Gen::Join), Some(shape)) => {
                self.estimate(shape)
            }
            _ => 0.0,
        };
        inputs
            .iter()
            .fold((rows, 1), |all, input| (all.0 + input.0, all.1 + input.1))
    }
}

/// The best plan for a query, and the rows that the query and the plan are each expected to make.
///
/// # Errors
/// If the query is over another signature.
pub fn optimize(query: &Diagram, statistics: &Statistics) -> Result<(Diagram, [f64; 2]), Error> {
    let mut egraph = EGraph::new(signature());
    egraph.add_analysis(Shapes(statistics.clone()))?;
    let root = egraph.add(query)?;
    egraph.saturate(&RULES, &Limits::default())?;
    let plan = egraph.extract_under(root, Rows(statistics))?;
    let best = egraph.add(&plan)?;
    let [before, after] = [root, best].map(|root| egraph.cost(root, Rows(statistics)));
    Ok((plan, [before?.0, after?.0]))
}

fn main() -> Result<(), Error> {
    let table = |rows, distinct: &[(&str, f64)]| Table {
        rows,
        distinct: distinct
            .iter()
            .map(|&(column, count)| (column.to_owned(), count))
            .collect(),
    };
    let statistics = Statistics::from([
        (
            "orders".to_owned(),
            table(1e6, &[("buyer", 5e4), ("bought", 2e3)]),
        ),
        (
            "people".to_owned(),
            table(5e4, &[("person", 5e4), ("town", 400.0)]),
        ),
        (
            "goods".to_owned(),
            table(2e3, &[("item", 2e3), ("colour", 10.0)]),
        ),
    ]);
    let query = diagram! { ||
        project(list("person", "item"), filter(
            all(same("buyer", "person"), same("bought", "item"), is[7]("town"), is[3]("colour")),
            r#join(all(), r#join(all(), scan["people"], scan["goods"]), scan["orders"])
        ))
    };
    let (plan, [before, after]) = optimize(&query, &statistics)?;
    println!("{query}\nis expected to make {before:.3e} rows, and\n{plan}\nto make {after:.3e}.");
    Ok(())
}
