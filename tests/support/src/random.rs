//! Repeatable randomness, and the loop that runs a property.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Mutex;

use proptest::prelude::any;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// The prime that both models compute modulo.
pub(crate) const PRIME: u64 = (1 << 31) - 1;

/// A number below [`PRIME`] that depends on all of `key` and obeys no law.
pub(crate) fn scramble(key: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish() % PRIME
}

pub(crate) fn residue(number: i64) -> u64 {
    number.rem_euclid(PRIME as i64) as u64
}

/// A SplitMix64 stream: one seed gives the same choices on every platform.
#[derive(Clone, Debug)]
pub struct Rng(u64);

impl Rng {
    /// The stream of this seed.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A number in `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    /// True once in `odds` times.
    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// One of `items`, which must not be empty.
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// At most `count` of `items`, in a random order.
    pub fn sample<T>(&mut self, count: usize, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items: Vec<_> = items.into_iter().collect();
        self.shuffle(&mut items);
        items.truncate(count);
        items
    }

    /// Puts `items` in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// Runs `property` on `cases` fixed seeds, or that many times `COSPAN_TEST_SCALE` if it is set.
///
/// # Panics
/// If the property does, naming the seed.
pub fn for_all(cases: u32, property: impl Fn(&mut Rng)) {
    let scale = std::env::var("COSPAN_TEST_SCALE").map_or(1, |scale| {
        scale.parse().expect("COSPAN_TEST_SCALE is a whole number")
    });
    let config = Config {
        cases: cases * scale,
        failure_persistence: None,
        // A smaller seed is not a smaller diagram.
        max_shrink_iters: 0,
        ..Config::default()
    };
    let outcome = TestRunner::new_with_rng(
        config,
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    )
    .run(&any::<u64>(), |seed| {
        property(&mut Rng::new(seed));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Counts what a property met, so that a test can show it was not vacuous.
#[derive(Debug, Default)]
pub struct Tally(Mutex<BTreeMap<String, usize>>);

impl Tally {
    /// Counts `event` once.
    pub fn hit(&self, event: &str) {
        *self.0.lock().unwrap().entry(event.to_owned()).or_default() += 1;
    }

    /// Panics unless `event` was counted `least` times or more.
    #[track_caller]
    pub fn require(&self, event: &str, least: usize) {
        let count = self.0.lock().unwrap().get(event).copied().unwrap_or(0);
        assert!(
            count >= least,
            "`{event}` came up {count} times, fewer than {least}: {self:?}"
        );
    }
}
