#![deny(deprecated)]

cospan::signature! {
    cartesian;
    type N, Mat<R, C>;
    tr<R, C>: Mat<R, C> -> Mat<C, R>;
    mm<R, K, C>: Mat<R, K> * Mat<K, C> -> Mat<R, C>;
    first<A, B>: A * B -> A;
    neg: N -> N;
}

pub static RULES: cospan::Rules = cospan::rules! {
    square: |a, b| tr(mm(a, b)) => mm(tr(a), tr(b)),
    numbers: |a, b| first(a, b) => neg(neg(a)),
    general: |a, b| tr(mm(a, b)) <=> mm(tr(b), tr(a)),
    written: |a: N, b| first(a, b) => neg(neg(a)),
    bare_wire: |a| neg(neg(a)) <=> a,
    #[allow(narrowing)]
    meant: |a| tr(tr(a)) => tr(a),
};

fn main() {}
