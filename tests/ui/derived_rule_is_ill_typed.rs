#[derive(cospan::Term)]
enum Expr {
    #[literal]
    Int(i64),
    Add(Box<Expr>, Box<Expr>),
}

fn main() {
    let _ = cospan::rule! { |x| add(x, 0, 0) => x };
}
