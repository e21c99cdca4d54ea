#[derive(cospan::Term)]
enum Expr {
    #[lazy]
    Neg(Box<Expr>),
    Int(#[literal] i64),
    Text(#[lazy] String),
    Pair(#[value] i64, #[value] i64),
    Both(#[value] #[lazy] Box<Expr>),
    #[variable]
    Var(String, usize),
    #[commutative]
    And(Box<Expr>, #[lazy] Box<Expr>),
}

fn main() {
    let _ = cospan::rule! { |x| neg(neg(x)) => x };
    let _ = cospan::Term::to_diagram(&Expr::Int(1));
}
