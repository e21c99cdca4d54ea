#[derive(cospan::Term)]
enum Expr {
    #[associative]
    Neg(Box<Expr>),
}

fn main() {}
