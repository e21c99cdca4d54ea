//! The equations.

mod carriers;

use cospan::{Rules, rules};

pub(crate) use carriers::UNLOAD;

use crate::*;

/// Steps that make a circuit shorter. Normalising with them terminates.
pub static CANCEL: Rules = rules! {
    cancel_h:  h ; h => id,
    cancel_x:  x ; x => id,
    cancel_cx: cx ; cx => id<Q * Q>,
    merge_rz:  rz[a] ; rz[b] => rz[a.checked_add(&b)?],
    drop_rz:   rz["0"] => id,
};

/// Gates that pass each other.
pub static COMMUTE: Rules = rules! {
    rz_control:     rz[a] * id ; cx <=> cx ; rz[a] * id,
    x_target:       id * x ; cx <=> cx ; id * x,
    x_control:      x * id ; cx <=> cx ; x * x,
    x_control_back: cx ; x * id <=> x * x ; cx,
    z_target:       id * rz["pi"] ; cx <=> cx ; rz["pi"] * rz["pi"],
    z_target_back:  cx ; id * rz["pi"] <=> rz["pi"] * rz["pi"] ; cx,
    x_rz:           x ; rz[a] => rz[-a] ; x,
    rz_x:           rz[a] ; x => x ; rz[-a],
    h_x:            h ; x <=> rz["pi"] ; h,
    x_h:            x ; h <=> h ; rz["pi"],
    same_control:   |a, b, c| let (a, b) = cx(a, b) in let (a, c) = cx(a, c) in (a, b, c)
                           => let (a, c) = cx(a, c) in let (a, b) = cx(a, b) in (a, b, c),
    same_target:    |a, b, c| let (a, c) = cx(a, c) in let (b, c) = cx(b, c) in (a, b, c)
                           => let (b, c) = cx(b, c) in let (a, c) = cx(a, c) in (a, b, c),
};

/// Other ways to write the same linear map with cx.
pub static LINEAR: Rules = rules! {
    chain_down:  |a, b, c| let (a, b) = cx(a, b) in let (b, c) = cx(b, c) in (a, b, c)
                       <=> let (b, c) = cx(b, c) in let (a, b) = cx(a, b) in let (a, c) = cx(a, c) in (a, b, c),
    chain_up:    |a, b, c| let (b, c) = cx(b, c) in let (a, b) = cx(a, b) in (a, b, c)
                       <=> let (a, b) = cx(a, b) in let (b, c) = cx(b, c) in let (a, c) = cx(a, c) in (a, b, c),
    fan_out:     |a, b, c| let (a, b) = cx(a, b) in let (a, c) = cx(a, c) in (a, b, c)
                       <=> let (b, c) = cx(b, c) in let (a, b) = cx(a, b) in let (b, c) = cx(b, c) in (a, b, c),
    fan_in:      |a, b, c| let (a, c) = cx(a, c) in let (b, c) = cx(b, c) in (a, b, c)
                       <=> let (a, b) = cx(a, b) in let (b, c) = cx(b, c) in let (a, b) = cx(a, b) in (a, b, c),
    rz_across:   id * rz[a] ; cx ; sym ; cx ; sym <=> cx ; sym ; cx ; sym ; rz[a] * id,
    turn_swap:   cx ; sym ; cx ; sym ; cx => sym ; cx ; sym ; cx ; sym ; cx ; sym,
    four_cx:     cx ; sym ; cx ; sym ; cx ; sym ; cx ; sym => sym ; cx ; sym ; cx,
};

/// Identities of h with the other gates.
pub static HADAMARD: Rules = rules! {
    h_s_h:       h ; rz["pi/2"] ; h <=> rz["-pi/2"] ; h ; rz["-pi/2"],
    h_sdg_h:     h ; rz["-pi/2"] ; h <=> rz["pi/2"] ; h ; rz["pi/2"],
    turn_cx:     h * h ; cx <=> sym ; cx ; sym ; h * h,
    turn_cz:     id * h ; cx ; id * h => h * id ; sym ; cx ; sym ; h * id,
    turn_xx:     h * id ; cx ; h * id => id * h ; sym ; cx ; sym ; id * h,
    pass_a:      h * id ; cx ; id * h <=> id * h ; sym ; cx ; sym ; h * id,
    pass_b:      id * h ; cx <=> h * id ; sym ; cx ; sym ; h * h,
    pass_c:      h * id ; cx <=> id * h ; sym ; cx ; sym ; h * h,
    pass_d:      cx ; id * h <=> h * h ; sym ; cx ; sym ; h * id,
    pass_e:      cx ; h * id <=> h * h ; sym ; cx ; sym ; id * h,
    cy:          id * (h ; rz["pi/2"]) ; cx ; id * (rz["-pi/2"] ; h) <=> id * rz["-pi/2"] ; cx ; id * rz["pi/2"],
    cz_s:        rz["pi/2"] * rz["pi/2"] ; zz["-pi/2"] <=> id * h ; cx ; id * h,
    cz_sdg:      rz["-pi/2"] * rz["-pi/2"] ; zz["pi/2"] <=> id * h ; cx ; id * h,
    zz_s:        zz["pi/2"] <=> rz["pi/2"] * (rz["pi/2"] ; h) ; cx ; id * h,
    zz_sdg:      zz["-pi/2"] <=> rz["-pi/2"] * (rz["-pi/2"] ; h) ; cx ; id * h,
};

/// Writes each parity rotation with rz and cx.
pub static LOWER: Rules = rules! {
    lower_zz:  zz[a] => cx ; id * rz[a] ; cx,
    lower_zzz: zzz[a] => cx * id ; id * zz[a] ; cx * id,
};

/// Parity rotations travel through cx and each other, and merge when they meet.
pub static PARITY: Rules = rules! {
    ..LOWER,
    turn_zz:     zz[a] => sym ; zz[a] ; sym,
    turn_zzz:    zzz[a] => perm[1, 2, 0] ; zzz[a] ; perm[2, 0, 1],
    flip_zzz:    zzz[a] => sym * id ; zzz[a] ; sym * id,
    merge_zz:    zz[a] ; zz[b] => zz[a.checked_add(&b)?],
    merge_zzz:   zzz[a] ; zzz[b] => zzz[a.checked_add(&b)?],
    drop_zz:     zz["0"] => id<Q * Q>,
    drop_zzz:    zzz["0"] => id<Q * Q * Q>,
    split_zz:    zz["pi"] => rz["pi"] * rz["pi"],
    split_zzz:   zzz["pi"] => rz["pi"] * rz["pi"] * rz["pi"],
    rz_target:   id * rz[a] ; cx <=> cx ; zz[a],
    target_rz:   cx ; id * rz[a] <=> zz[a] ; cx,
    zz_target:   id * zz[a] ; cx * id <=> cx * id ; zzz[a],
    target_zz:   cx * id ; id * zz[a] <=> zzz[a] ; cx * id,
    zz_control:  zz[a] * id ; id * cx <=> id * cx ; zz[a] * id,
    zzz_control: zzz[a] * id ; id * id * cx <=> id * id * cx ; zzz[a] * id,
    rz_zz:       rz[a] * id ; zz[b] <=> zz[b] ; rz[a] * id,
    rz_zzz:      rz[a] * id * id ; zzz[b] <=> zzz[b] ; rz[a] * id * id,
    zz_zz:       zz[a] * id ; id * zz[b] => id * zz[b] ; zz[a] * id,
    zz_zzz:      zz[a] * id * id ; id * zzz[b] <=> id * zzz[b] ; zz[a] * id * id,
    zz_in_zzz:   zz[a] * id ; zzz[b] <=> zzz[b] ; zz[a] * id,
    zzz_zzz:     zzz[a] * id * id ; id * id * zzz[b] => id * id * zzz[b] ; zzz[a] * id * id,
    zzz_on_zzz:  zzz[a] * id ; id * zzz[b] => id * zzz[b] ; zzz[a] * id,
    x_zz:        x * id ; zz[a] => zz[-a] ; x * id,
    zz_x:        zz[a] ; x * id => x * id ; zz[-a],
    x_zzz:       x * id * id ; zzz[a] => zzz[-a] ; x * id * id,
    zzz_x:       zzz[a] ; x * id * id => x * id * id ; zzz[-a],
};

/// The angle that is `eighths` times π/4 further on.
fn turned(angle: Phase, eighths: i32) -> Option<Phase> {
    angle.checked_add(&Phase::eighths(eighths))
}

/// For the angle of t or of its inverse, the eighths that turn it into the other.
fn flip(angle: &Phase) -> Option<i32> {
    [(1, -2), (-1, 2)]
        .into_iter()
        .find(|&(eighths, _)| *angle == Phase::eighths(eighths))
        .map(|(_, turn)| turn)
}

/// A doubly controlled z is its own inverse. So on three qubits, a quarter turn on each parity of one or
/// three of them, with the opposite on each parity of two, does nothing.
pub static TOFFOLI: Rules = rules! {
    flip_ladder: |a, b, c|
        let (b, c) = cx(b, c) in let (a, c) = cx(a, rz[p](c)) in let (b, c) = cx(b, rz[q](c)) in let (a, c) = cx(a, rz[r](c)) in
        let (a, b) = zz[s](a, b) in (a, b, c)
     => let (b, c) = cx(b, c) in let (a, c) = cx(a, rz[turned(p.clone(), -flip(&q)?)?](c)) in
        let (b, c) = cx(b, rz[-q.clone()](c)) in let (a, c) = cx(a, rz[turned(r.clone(), -flip(&q)?)?](c)) in
        let (a, b) = zz[turned(s.clone(), -flip(&q)?)?](a, b) in
        (rz[Phase::eighths(flip(&q)?)](a), rz[Phase::eighths(flip(&q)?)](b), rz[Phase::eighths(flip(&q)?)](c)),
    flip_open_ladder: |a, b, c|
        let (b, c) = cx(b, c) in let (a, c) = cx(a, rz[p](c)) in let (b, c) = cx(b, rz[q](c)) in let (a, c) = cx(a, rz[r](c)) in
        (a, b, c)
     => let (b, c) = cx(b, c) in let (a, c) = cx(a, rz[turned(p.clone(), -flip(&q)?)?](c)) in
        let (b, c) = cx(b, rz[-q.clone()](c)) in let (a, c) = cx(a, rz[turned(r.clone(), -flip(&q)?)?](c)) in
        let (a, b) = zz[Phase::eighths(-flip(&q)?)](a, b) in
        (rz[Phase::eighths(flip(&q)?)](a), rz[Phase::eighths(flip(&q)?)](b), rz[Phase::eighths(flip(&q)?)](c)),
    flip_parities: |a, b, c|
        let (a, b, c) = zzz[q](a, b, c) in let (b, c) = zz[p](b, c) in let (a, c) = zz[r](a, c) in (a, b, c)
     => let (a, b, c) = zzz[-q.clone()](a, b, c) in let (b, c) = zz[turned(p.clone(), -flip(&q)?)?](b, c) in
        let (a, c) = zz[turned(r.clone(), -flip(&q)?)?](a, c) in let (a, b) = zz[Phase::eighths(-flip(&q)?)](a, b) in
        (rz[Phase::eighths(flip(&q)?)](a), rz[Phase::eighths(flip(&q)?)](b), rz[Phase::eighths(flip(&q)?)](c)),
};

/// Every rule. Most of them have no end, so this set is for [`optimizer`] and for saturation.
pub static OPTIMIZE: Rules =
    rules! { ..CANCEL, ..COMMUTE, ..LINEAR, ..HADAMARD, ..PARITY, ..TOFFOLI };

/// [`OPTIMIZE`], and rules that carry a `cz` or a `swap` along as one edge. It is what a [`Search`] walks by.
pub static SEARCH: Rules =
    rules! { in crate::extended: ..OPTIMIZE, ..carriers::CZ, ..carriers::SWAP };
