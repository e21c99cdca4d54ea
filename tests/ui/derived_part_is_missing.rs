#[derive(cospan::Term)]
#[term(with(Stmt))]
enum Expr {
    Do(Box<Stmt>),
}

enum Stmt {}

fn main() {}
