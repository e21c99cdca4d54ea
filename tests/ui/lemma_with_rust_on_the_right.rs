cospan::signature! {
    type Q;
    rz[i64]: Q -> Q;
}

pub static RULES: cospan::Rules = cospan::rules! {
    add: rz[a] ; rz[b] => rz[a + b],
    #[lemma] double: rz[a] ; rz[a] => rz[2 * a],
    #[lemma] zero: rz[0] ; rz[0] => { cospan::diagram! { rz[0] } },
};

fn main() {}
