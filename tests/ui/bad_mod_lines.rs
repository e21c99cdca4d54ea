cospan::signature! {
    mod first;
    mod second;
    type Gen;
    pub type N;
}

fn main() {}
