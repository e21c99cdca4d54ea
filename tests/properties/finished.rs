//! A run that says `Saturated` has nothing left to do, at sizes past each threshold inside the engines.
//!
//! The diagrams are words of one-wire generators, so that string rewriting says what should come out.

use cospan::bounds::MAX_PATTERN_EDGES;
use cospan::{Backoff, Diagram, EGraph, Limits, Rules, Signature, Stop};
use cospan_test_support::{Rng, Theory, for_all};

crate::in_both_theories!(
    long_left_sides_are_found_everywhere,
    many_matches_are_all_applied,
    many_rounds_reach_the_end,
    many_rules_at_one_anchor_all_fire,
    a_large_scope_is_normalized_to_the_end,
);

type Word = Vec<usize>;

const LETTERS: usize = 80;

/// Rules between words. No two left sides overlap, and they terminate, so a word has one normal form.
struct System {
    signature: Signature,
    rules: Vec<(Word, Word)>,
}

fn text(word: &[usize]) -> String {
    let letters: Vec<_> = word.iter().map(|letter| format!("a{letter}")).collect();
    letters.join(" ; ")
}

impl System {
    fn new(theory: &Theory, rules: Vec<(Word, Word)>) -> Self {
        let kind = if theory.signature.is_cartesian() {
            "cartesian;"
        } else {
            ""
        };
        let names = text(&Word::from_iter(0..LETTERS)).replace(" ;", ",");
        let signature = Signature::parse(&format!("{kind} type W; {names}: W -> W;")).unwrap();
        Self { signature, rules }
    }

    fn rules(&self) -> Rules {
        let each = self.rules.iter().enumerate();
        let each =
            each.map(|(i, (left, right))| format!("r{i}: {} => {},", text(left), text(right)));
        self.signature.rules(&each.collect::<String>()).unwrap()
    }

    fn diagram(&self, words: &[Word]) -> Diagram {
        let words: Vec<_> = words
            .iter()
            .map(|word| format!("({})", text(word)))
            .collect();
        self.signature.diagram(&words.join(" * ")).unwrap()
    }

    fn normal_form(&self, word: &Word) -> Word {
        let (mut done, mut todo) = (Word::new(), Word::from_iter(word.iter().rev().copied()));
        while let Some(letter) = todo.pop() {
            done.push(letter);
            if let Some((left, right)) = self.rules.iter().find(|(left, _)| done.ends_with(left)) {
                done.truncate(done.len() - left.len());
                todo.extend(right.iter().rev());
            }
        }
        done
    }

    /// Some words side by side, and their normal forms.
    fn case(&self, words: &[Word]) -> (Diagram, Diagram) {
        let normal: Vec<_> = words.iter().map(|word| self.normal_form(word)).collect();
        assert_ne!(normal, words);
        (self.diagram(words), self.diagram(&normal))
    }

    fn check_normalize(&self, words: &[Word]) {
        let (start, normal) = self.case(words);
        let (result, report) = start.normalize(&self.rules(), &Limits::default()).unwrap();
        assert_eq!(report.stop(), Stop::Saturated);
        assert!(result == normal, "{result}");
    }

    /// Checks `normalize`, and saturation: whole, under back-off, and after a run that was stopped.
    fn check(&self, words: &[Word], rng: &mut Rng) {
        self.check_normalize(words);
        let ((start, normal), rules) = (self.case(words), self.rules());
        let interrupted = Some(Limits::default().steps(rng.below(3_000) as u64));
        let backoff = Some(Backoff::default().matches(8).rest(2));
        for (first, backoff) in [(None, None), (None, backoff), (interrupted, None)] {
            let mut egraph = EGraph::new(&self.signature);
            let root = egraph.add(&start).unwrap();
            if let Some(limits) = first {
                egraph.saturate(&rules, &limits).unwrap();
            }
            let run = backoff
                .into_iter()
                .fold(egraph.saturation(&rules), |run, it| run.backoff(it));
            assert_eq!(run.run().unwrap().stop(), Stop::Saturated);
            let again = egraph.saturate(&rules, &Limits::default()).unwrap();
            assert!(
                again.rules().iter().all(|rule| rule.applications() == 0),
                "{again}"
            );
            // It is added afterwards, so no rule has run on it.
            let other = egraph.add(&normal).unwrap();
            assert!(egraph.equal(root, other));
        }
    }
}

/// The lengths pass the most anchors of a plan, the longest path of the trie, the most edges of a region
/// that is widened at once, and the most that are compared in gluing. The last is the most allowed.
fn long_left_sides_are_found_everywhere(theory: &Theory) {
    for_all(1, |rng| {
        for length in [17, 25, 63, 257, MAX_PATTERN_EDGES - 1] {
            let middle = (2..length).map(|_| 2 + rng.below(5));
            let left: Word = [0].into_iter().chain(middle).chain([1]).collect();
            // This one becomes a redex only by a step far from either end.
            let mut hidden = left.clone();
            hidden[length / 2] = 10;
            let mut spoilt = left.clone();
            spoilt[length - 2] = 12;
            let rules = vec![(left.clone(), vec![11]), (vec![10], vec![left[length / 2]])];
            System::new(theory, rules).check(&[[left, spoilt, hidden].concat()], rng);
        }
    });
}

/// More than a batch of matches, and more than a thread's share.
fn many_matches_are_all_applied(theory: &Theory) {
    let system = System::new(theory, vec![(vec![0, 1], vec![2]), (vec![2, 3], vec![4])]);
    for_all(1, |rng| {
        let word = |_| [vec![5 + rng.below(3)], vec![0, 1, 3]].concat();
        let words: Vec<_> = (0..300).map(word).collect();
        system.check(&words, rng);
        system.check(&[words.concat()], rng);
    });
}

/// Each round makes the next one's only redex, until well after the first two thorough rounds.
fn many_rounds_reach_the_end(theory: &Theory) {
    let countdown = (1..LETTERS - 2).map(|letter| (vec![letter], vec![letter - 1]));
    let last = (vec![0, LETTERS - 2], vec![LETTERS - 1]);
    let system = System::new(theory, countdown.chain([last]).collect());
    for_all(1, |rng| {
        system.check(&[vec![LETTERS - 3, LETTERS - 2]], rng)
    });
}

/// More outcomes of one probe than the trie scans.
fn many_rules_at_one_anchor_all_fire(theory: &Theory) {
    let rules = (1..30).map(|letter| (vec![0, letter], vec![30 + letter]));
    let system = System::new(theory, rules.collect());
    let word: Word = (1..30).flat_map(|letter| [0, letter]).collect();
    for_all(1, |rng| system.check(std::slice::from_ref(&word), rng));
}

/// More edges than a scope has before it is timed, with redexes that only steps bring together.
fn a_large_scope_is_normalized_to_the_end(theory: &Theory) {
    let system = System::new(theory, vec![(vec![0, 2, 1], vec![2])]);
    for_all(1, |rng| {
        let nest = |_| {
            let depth = 1 + rng.below(100);
            [
                vec![0; depth],
                vec![2],
                vec![1; depth + rng.below(2)],
                vec![3],
            ]
            .concat()
        };
        let word: Word = (0..100).flat_map(nest).collect();
        assert!(word.len() > 2 * 4_096);
        system.check_normalize(&[word]);
    });
}
