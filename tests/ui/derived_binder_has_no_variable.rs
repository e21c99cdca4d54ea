#[derive(cospan::Term)]
enum Expr {
    Lam(#[binder] String, Box<Expr>),
}

fn main() {}
