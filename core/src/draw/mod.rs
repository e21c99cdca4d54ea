//! Pictures, drawn as in the paper: a λ-box is rounded with its bound wires on its frame, an e-box is
//! dashed with its alternatives side by side, and copy and discard are dots.
//!
//! The painter makes a `Figure` of each scope, by `lanes` if it is a circuit and otherwise by `layers`.
//! `sheet` turns figures to face the chosen way and sets them out on a page, which `svg` and `tikz` write.

mod boxes;
mod constants;
mod dot;
mod figure;
mod glyphs;
mod html;
mod lanes;
mod layers;
mod painter;
mod picture;
mod ports;
mod sheet;
mod svg;
mod text;
mod tikz;

pub use figure::Flow;
pub use picture::Picture;
