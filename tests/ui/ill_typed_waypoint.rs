cospan::signature! {
    type Q, Bit;
    h, x, z: Q -> Q;
    measure: Q -> Bit;
}

pub static RULES: cospan::Rules = cospan::rules! {
    cancel: h ; h => id,
    turn: h ; x ; h => z,
    #[lemma] turn_back: h ; z ; h => x via h ; h ; x ; measure,
};

fn main() {}
