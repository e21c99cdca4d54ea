cospan::signature! {
    cartesian;
    mod ops;
    type N;
    join: N * N -> N;
    #[literal] num[i64]: I -> N;
}

pub static RULE: cospan::Rule = cospan::rule! { |a| join(a, 0) => a };

fn main() -> Result<(), cospan::Error> {
    let mut builder = cospan::Builder::new(signature());
    let one: cospan::typed::Typed<ops::N> = ops::num(&mut builder, 1)?;
    ops::join(&mut builder, one, one)?;
    let _ = [ops::Gen::Join, ops::Gen::Num(1)];
    Ok(())
}
