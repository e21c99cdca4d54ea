//! The optimiser's random walks take only true steps, whichever way they are taken and on however many threads.

use std::ops::ControlFlow;

use cospan::{Diagram, Limits, Op, Optimizer, Rules, Signature, Stop};
use cospan_test_support::{Rng, Tally, for_all};

use crate::prover::{SIGNATURE, draw};

/// Every left side is connected, so these are walked by the quick way. Some match where that is not convex.
const RULES: &str = "
    regroup: m * id ; m <=> id * m ; m, unit: u * id ; m => id, counit: n ; id * v => id, commute: sym ; m => m,
    zigzag: n * id ; id * m <=> m ; n, slide: f * id ; b <=> b ; id * f, pass: b * id ; id * b => id * b ; b * id,
    undo: b ; b => id * id, turn: f ; g <=> g ; f, twice: f ; f => g, close: u ; v <=> s, vanish: s => empty,";

fn problem(rng: &mut Rng, edges: usize) -> (Rules, Diagram) {
    let signature = Signature::parse(SIGNATURE).unwrap();
    let text = format!("|x0, x1, x2| {}", draw(rng, 3, edges).0);
    (
        signature.rules(RULES).unwrap(),
        signature.diagram(&text).unwrap(),
    )
}

/// Too few edges for any e-graph to saturate, so that the gain is from walks.
fn limits(start: &Diagram, rounds: usize) -> Limits {
    Limits::default()
        .rounds(rounds)
        .edges(start.edge_count() + 8)
}

/// How often a round of the optimiser asks for a price, for each match that it finds. A general walk prices the edges of
/// every match, and a quick one prices each rule once. So this is over one for the first, and far below for the second.
fn prices_per_match(rules: &Rules, start: &Diagram) -> f64 {
    let asked = std::cell::Cell::new(0);
    let guide = |_: &Op| {
        asked.set(asked.get() + 1);
        1
    };
    let optimizer = Optimizer::new(rules).limits(&limits(start, 1)).guide(guide);
    let (_, report) = optimizer.run(start).unwrap();
    let matches: usize = report.rules().iter().map(|rule| rule.matches()).sum();
    f64::from(asked.get()) / matches as f64
}

#[track_caller]
fn assert_walks_quickly(rules: &Rules, start: &Diagram) {
    let ratio = prices_per_match(rules, start);
    assert!(0. < ratio && ratio < 0.5, "{ratio} on {start}");
}

#[test]
fn each_quick_step_is_a_step_of_the_checker() {
    let tally = Tally::default();
    for_all(12, |rng| {
        let (rules, start) = problem(rng, 30);
        assert_walks_quickly(&rules, &start);
        let optimizer = || Optimizer::new(&rules).limits(&limits(&start, 1));
        let [(long, _), (short, _)] =
            [false, true].map(|greedy| optimizer().greedy(greedy).explain(&start).unwrap());
        for (kind, proof) in [("long", &long), ("short", &short)] {
            assert!(proof.check(&rules).unwrap().is_empty(), "{start}");
            proof.end().validate().unwrap();
            proof.steps().for_each(|_| tally.hit(kind));
        }
        assert_eq!(&optimizer().run(&start).unwrap().0, long.end());
    });
    tally.require("long", 1_000);
    tally.require("short", 50);
}

#[test]
fn quick_walks_gain_as_much_as_general_ones() {
    let sizes = std::cell::Cell::new([0; 3]);
    for_all(10, |rng| {
        let (rules, start) = problem(rng, 80);
        // β never matches here, but only the general way can take it.
        let general = Rules::concat([rules.clone(), Rules::from(&cospan::BETA)]).unwrap();
        assert_walks_quickly(&rules, &start);
        assert!(prices_per_match(&general, &start) > 1.);
        let [quick, slow] = [rules, general].map(|rules| {
            start
                .optimize(&rules, &limits(&start, 3))
                .unwrap()
                .0
                .edge_count()
        });
        let [a, b, c] = sizes.get();
        sizes.set([a + start.edge_count(), b + quick, c + slow]);
    });
    let [start, quick, slow] = sizes.get();
    assert!(
        slow < start * 9 / 10 && quick.abs_diff(slow) < (start - slow) / 8,
        "{start} {quick} {slow}"
    );
}

#[test]
fn threads_change_nothing_and_a_hook_ends_the_run() {
    for_all(3, |rng| {
        let (rules, start) = problem(rng, 400);
        let cost = |op: &Op| 1 + op.inputs().len() as u64;
        let optimizer = |threads| {
            Optimizer::new(&rules)
                .limits(&limits(&start, 2))
                .threads(threads, cost, |_| 2)
        };
        let [(one, first), (three, second)] =
            [1, 3].map(|threads| optimizer(threads).run(&start).unwrap());
        assert_eq!((&one, first.steps()), (&three, second.steps()));
        assert!(one.edge_count() < start.edge_count());
        let (_, report) = optimizer(2)
            .hook(|_| ControlFlow::Break(()))
            .run(&start)
            .unwrap();
        assert_eq!(report.stop(), Stop::Hook);
    });
}

mod prices_set_after_threads {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::rc::Rc;
    use std::sync::Mutex;
    use std::thread::{self, ThreadId};

    use cospan::{Diagram, Limits, Op, Optimizer, Rules, rules};

    cospan::signature! {
        type Q;
        tag[i64]: Q -> Q;
    }

    static GUARDED_ON: Mutex<Vec<ThreadId>> = Mutex::new(Vec::new());
    static NOTING: Rules = rules! { add: tag[a] ; tag[b] => tag[a + b] if { note_thread(a) } };
    static PLAIN: Rules = rules! { add: tag[a] ; tag[b] => tag[a + b] };

    fn note_thread(_: i64) -> bool {
        GUARDED_ON.lock().unwrap().push(thread::current().id());
        true
    }

    fn chain() -> Diagram {
        signature().diagram(&["tag[1]"; 300].join(" ; ")).unwrap()
    }

    fn optimizer(rules: &Rules, threads: usize) -> Optimizer<'_> {
        let optimizer = Optimizer::new(rules).limits(&Limits::default().rounds(1));
        optimizer.threads(threads, |_| 1, |_| 1)
    }

    #[test]
    fn are_used_and_keep_the_threads() {
        // A sum over ten is dear, and an `Rc` cannot leave this thread.
        let most = Rc::new(10_i64);
        let price = |op: &Op| if op.value() > Some(&*most) { 1_000 } else { 1 };
        let run = |optimizer: Optimizer<'_>| {
            let (best, report) = optimizer.run(&chain()).unwrap();
            let threads = std::mem::take(&mut *GUARDED_ON.lock().unwrap());
            let used_others = threads.iter().any(|&id| id != thread::current().id());
            ((best, report.steps()), used_others)
        };
        let (alone, used_others) = run(optimizer(&NOTING, 1).cost(price).guide(price));
        assert!(!used_others && (30..100).contains(&alone.0.edge_count()));
        let together = run(optimizer(&NOTING, 3).cost(price).guide(price));
        assert_eq!(together, (alone, true));
        assert!(run(optimizer(&NOTING, 3).cost(price)).1);
        assert!(run(optimizer(&NOTING, 3).guide(price)).1);
    }

    #[test]
    fn pass_their_panic_on_to_the_caller() {
        let price = |op: &Op| match op.value::<i64>() {
            Some(1) => 1,
            _ => panic!("no price"),
        };
        let run = || optimizer(&PLAIN, 3).cost(price).run(&chain());
        let panic = catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"no price"));
    }
}
