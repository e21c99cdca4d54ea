//! Names that the output may use.

use std::collections::{HashMap, HashSet};

use super::Dialect;

/// The gates that both versions have, built in or by their standard include.
const COMMON_GATES: &str = "U CX barrier id x y z h s sdg t tdg sx p u1 u2 u3 rx ry rz cx cy cz ch cp crx cry crz cu swap ccx cswap";
/// The rest of qelib1.inc, as Qiskit and pytket have it.
const GATES_OF_TWO: &str = "u u0 sxdg cu1 cu3 csx rxx rzz rccx rc3x c3x c3sqrtx c4x";
const GATES_OF_THREE: &str = "gphase phase cphase";

const COMMON_WORDS: &str = "OPENQASM include qreg creg gate opaque measure reset if pi sin cos tan exp ln sqrt asin acos atan";
const WORDS_OF_THREE: &str = "angle arccos arcsin arctan array bit bool box break cal case complex const continue ctrl def \
    default defcal defcalgrammar delay duration durationof else end euler extern false float for im in input int inv let log \
    mutable negctrl output pow pragma qubit readonly return stretch switch tau true uint void while";

fn is_among(name: &str, lists: [&str; 2]) -> bool {
    lists
        .iter()
        .flat_map(|list| list.split(' '))
        .any(|word| word == name)
}

/// Whether the output can use this standard gate without defining it.
pub(super) fn is_included(name: &str, dialect: Dialect) -> bool {
    match dialect {
        Dialect::Two => is_among(name, [COMMON_GATES, GATES_OF_TWO]),
        Dialect::Three => is_among(name, [COMMON_GATES, GATES_OF_THREE]),
    }
}

fn is_legal(name: &str, dialect: Dialect) -> bool {
    let is_word = match dialect {
        Dialect::Two => {
            name.is_ascii()
                && name.starts_with(|c: char| c.is_ascii_lowercase())
                && !is_among(name, [COMMON_WORDS, ""])
        }
        Dialect::Three => name != "$" && !is_among(name, [COMMON_WORDS, WORDS_OF_THREE]),
    };
    is_word && !is_included(name, dialect)
}

/// A name in the alphabet of OpenQASM 2 that is as close as can be.
fn plain(name: &str) -> String {
    let mut plain: String = name
        .chars()
        .filter(|c| c.is_ascii_alphanumeric() || *c == '_')
        .skip_while(|c| !c.is_ascii_alphabetic())
        .collect();
    match plain.get_mut(..1) {
        Some(first) => first.make_ascii_lowercase(),
        None => plain.push('q'),
    }
    plain
}

/// Distinct legal names for `wishes`, none of them among `taken`. Only a wish that cannot be had is changed.
pub(super) fn grant(wishes: &[&str], taken: &HashSet<&str>, dialect: Dialect) -> Vec<String> {
    let mut taken: HashSet<String> = taken.iter().map(|&name| name.to_owned()).collect();
    let mut claim = |name: &String| is_legal(name, dialect) && taken.insert(name.clone());
    let granted: Vec<_> = wishes
        .iter()
        .map(|&wish| Some(wish.to_owned()).filter(&mut claim))
        .collect();
    let mut tries: HashMap<String, usize> = HashMap::new();
    let mut rename = |wish: &str| {
        let stem = plain(wish);
        let (count, mut name) = (tries.entry(stem.clone()).or_default(), stem.clone());
        while !claim(&name) {
            *count += 1;
            name = format!("{stem}_{count}");
        }
        name
    };
    granted
        .into_iter()
        .zip(wishes)
        .map(|(name, wish)| name.unwrap_or_else(|| rename(wish)))
        .collect()
}
