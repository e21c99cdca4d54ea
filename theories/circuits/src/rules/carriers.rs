//! Three gates that move as one: a `cz` or a `swap` passes other gates in one step, where its parts would take many.

use cospan::{Rules, rules};

use super::turned;
use crate::extended::*;
use crate::{CANCEL, LOWER};

/// Writes every gate with h, x, rz and cx, and cancels what that brings together.
pub(crate) static UNLOAD: Rules = rules! {
    ..CANCEL,
    ..LOWER,
    write_cz:   cz => id * h ; cx ; id * h,
    write_swap: swap => cx ; sym ; cx ; sym ; cx,
    write_sx:   sx => h ; rz["pi/2"] ; h,
};

/// A `cx` whose target passes an `h` becomes diagonal, and can then travel as a rotation does.
pub(super) static CZ: Rules = rules! {
    write_cz:     cz <=> id * h ; cx ; id * h,
    h_cx:         id * h ; cx <=> cz ; id * h,
    cx_h:         cx ; id * h <=> id * h ; cz,
    flip_cz:      cz => sym ; cz ; sym,
    cancel_cz:    cz ; cz => id<Q * Q>,
    rz_cz:        rz[a] * id ; cz <=> cz ; rz[a] * id,
    x_cz:         x * id ; cz <=> cz ; x * rz["pi"],
    cz_x:         cz ; x * id <=> x * rz["pi"] ; cz,
    cz_control:   cz * id ; id * cx <=> id * cx ; cz * id,
    cz_cz:        cz * id ; id * cz => id * cz ; cz * id,
    cz_zz:        cz * id ; id * zz[a] <=> id * zz[a] ; cz * id,
    cz_zzz:       cz * id * id ; id * zzz[a] <=> id * zzz[a] ; cz * id * id,
    cz_in_zzz:    cz * id ; zzz[a] <=> zzz[a] ; cz * id,
    cz_on_zz:     cz ; zz[a] <=> zz[a] ; cz,
    cz_into_zz:   cz ; zz[a] => zz[turned(a, -2)?] ; rz["pi/2"] * rz["pi/2"],
    cz_with_zz:   cz ; zz[a] => zz[turned(a, 2)?] ; rz["-pi/2"] * rz["-pi/2"],
    zz_as_cz:     zz["pi/2"] <=> cz ; rz["pi/2"] * rz["pi/2"],
    zz_as_cz_dg:  zz["-pi/2"] <=> cz ; rz["-pi/2"] * rz["-pi/2"],
    cz_cx:        cz ; cx <=> rz["-pi/2"] * rz["-pi/2"] ; cx ; id * rz["pi/2"],
    cx_cz:        cx ; cz <=> rz["pi/2"] * rz["-pi/2"] ; cx ; id * rz["pi/2"],
    cz_target:    |a, b, c| let (a, c) = cz(a, c) in let (b, c) = cx(b, c) in (a, b, c)
                        <=> let (b, c) = cx(b, c) in let (a, c) = cz(a, c) in let (a, b) = cz(a, b) in (a, b, c),
    target_cz:    |a, b, c| let (b, c) = cx(b, c) in let (a, c) = cz(a, c) in (a, b, c)
                        <=> let (a, b) = cz(a, b) in let (a, c) = cz(a, c) in let (b, c) = cx(b, c) in (a, b, c),
};

/// A `swap` passes any gate, by moving it to the other qubit.
pub(super) static SWAP: Rules = rules! {
    write_swap:   swap <=> cx ; sym ; cx ; sym ; cx,
    swap_cx:      swap ; cx <=> cx ; sym ; cx ; sym,
    cx_swap:      cx ; swap <=> sym ; cx ; sym ; cx,
    flip_swap:    swap => sym ; swap ; sym,
    cancel_swap:  swap ; swap => id<Q * Q>,
    h_swap:       h * id ; swap <=> swap ; id * h,
    x_swap:       x * id ; swap <=> swap ; id * x,
    rz_swap:      rz[a] * id ; swap <=> swap ; id * rz[a],
    turn_by_swap: cx ; swap <=> swap ; sym ; cx ; sym,
    cz_on_swap:   cz ; swap <=> swap ; cz,
    zz_on_swap:   zz[a] ; swap <=> swap ; zz[a],
    swap_control: |a, b, c| let (a, b) = swap(a, b) in let (b, c) = cx(b, c) in (a, b, c)
                        <=> let (a, c) = cx(a, c) in let (a, b) = swap(a, b) in (a, b, c),
    swap_target:  |a, b, c| let (a, b) = swap(a, b) in let (c, b) = cx(c, b) in (a, b, c)
                        <=> let (c, a) = cx(c, a) in let (a, b) = swap(a, b) in (a, b, c),
    swap_cz:      |a, b, c| let (a, b) = swap(a, b) in let (b, c) = cz(b, c) in (a, b, c)
                        <=> let (a, c) = cz(a, c) in let (a, b) = swap(a, b) in (a, b, c),
    swap_zz:      |a, b, c| let (a, b) = swap(a, b) in let (b, c) = zz[p](b, c) in (a, b, c)
                        <=> let (a, c) = zz[p](a, c) in let (a, b) = swap(a, b) in (a, b, c),
    swap_swap:    |a, b, c| let (a, b) = swap(a, b) in let (b, c) = swap(b, c) in (a, b, c)
                        <=> let (a, c) = swap(a, c) in let (a, b) = swap(a, b) in (a, b, c),
};
