//! Any text loads or is an error, and what loads can be used. The checksum is not checked in this build.
#![no_main]

use std::sync::LazyLock;

use cospan::{Rules, Signature};
use serde_json::Value;

#[path = "../../tests/fixtures/theories.rs"]
mod theories;

static THEORIES: LazyLock<[(Signature, Rules); 3]> = LazyLock::new(|| {
    [
        theories::cartesian(),
        theories::monoidal(),
        theories::with_premises(),
    ]
});

libfuzzer_sys::fuzz_target!(|json: &str| {
    for (signature, rules) in &*THEORIES {
        if let Err(error) = theories::load_and_use(signature, rules, json) {
            assert!(!error.to_string().is_empty());
        }
    }
});

// Most changes to bytes only break the JSON. Changing a number or a list keeps it whole, and so reaches the checks behind it.
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let changed = serde_json::from_slice::<Value>(&data[..size])
        .ok()
        .filter(|_| seed % 8 != 0)
        .map(|mut file| {
            let mut skip = random.usize(..count(&file));
            change(&mut file, &mut skip, &mut random);
            file.to_string()
        });
    match changed.filter(|json| json.len() <= most) {
        Some(json) => {
            data[..json.len()].copy_from_slice(json.as_bytes());
            json.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
});

fn count(value: &Value) -> usize {
    1 + match value {
        Value::Array(items) => items.iter().map(count).sum(),
        Value::Object(fields) => fields.values().map(count).sum(),
        _ => 0,
    }
}

/// Changes the part that comes after `skip` others, and says whether it got that far.
fn change(value: &mut Value, skip: &mut usize, random: &mut fastrand::Rng) -> bool {
    let Some(fewer) = skip.checked_sub(1) else {
        match value {
            Value::Array(items) if !items.is_empty() => {
                let [a, b] = [(); 2].map(|()| random.usize(..items.len()));
                match random.u8(..3) {
                    0 => _ = items.remove(a),
                    1 => items.insert(b, items[a].clone()),
                    _ => items.swap(a, b),
                }
            }
            _ => *value = [random.u32(..4), random.u32(..40), u32::MAX][random.usize(..3)].into(),
        }
        return true;
    };
    *skip = fewer;
    match value {
        Value::Array(items) => items.iter_mut().any(|item| change(item, skip, random)),
        Value::Object(fields) => fields.values_mut().any(|field| change(field, skip, random)),
        _ => false,
    }
}
