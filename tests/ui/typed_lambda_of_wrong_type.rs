cospan::signature! {
    cartesian;
    mod math;
    type N, B;
    plus: N * N -> N;
    less: N * N -> B;
    sum: (N -o N) -> N;
}

fn main() -> Result<(), cospan::Error> {
    let mut b = cospan::Builder::new(signature());
    let f = b.typed_lam(|b, x| math::less(b, x, x))?;
    let _ = math::sum(&mut b, f);
    Ok(())
}
