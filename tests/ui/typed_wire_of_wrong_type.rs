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
    let x = b.typed_input::<math::N>()?;
    let p = math::less(&mut b, x, x)?;
    let _ = math::plus(&mut b, x, p);
    Ok(())
}
