#[derive(cospan::Term)]
enum Expr {
    #[variable]
    Var(String),
    #[share]
    Let(#[binder] String, Box<Expr>),
}

fn main() {}
