pub static RULE: cospan::Rule = cospan::rule! { h ; h => id };

fn main() {}
