#[derive(cospan::Term)]
enum Expr {
    Call(String, Vec<Expr>),
}

fn main() {}
