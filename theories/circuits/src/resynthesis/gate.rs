//! One gate of a block, on the first or the second of its wires.

use std::f64::consts::FRAC_PI_4;
use std::fmt;
use std::str::FromStr;

use super::rotation::Rotation;
use crate::Phase;

/// The largest angle, in radians, that an `f64` holds well within the tolerance.
const LARGEST_ANGLE: f64 = 1e3;

/// The angle of a rotation, which is either as it was given or worked out in floating point.
#[derive(Clone, Debug)]
pub(super) struct Turn {
    pub exact: Option<Phase>,
    pub radians: f64,
    /// How many times π/4 it is, if that is exactly a whole number.
    pub eighths: Option<i32>,
}

impl Turn {
    /// `None` if the angle is too large to compute with.
    pub fn exact(phase: Phase) -> Option<Self> {
        if let Some(count) = (0..8).find(|&count| phase == Phase::eighths(count)) {
            return Some(Self::eighths(count));
        }
        let radians = phase.radians();
        (radians.abs() <= LARGEST_ANGLE).then_some(Self {
            exact: Some(phase),
            ..Self::rounded(radians)
        })
    }

    pub fn eighths(count: i32) -> Self {
        Self {
            exact: Some(Phase::eighths(count)),
            radians: f64::from(count) * FRAC_PI_4,
            eighths: Some(count),
        }
    }

    pub fn rounded(radians: f64) -> Self {
        Self {
            exact: None,
            radians,
            eighths: None,
        }
    }

    pub fn phase(&self) -> Phase {
        let rounded = || Phase::from_radians(self.radians);
        self.exact.clone().unwrap_or_else(rounded)
    }
}

impl PartialEq for Turn {
    fn eq(&self, other: &Self) -> bool {
        self.exact == other.exact
            && (self.exact.is_some() || self.radians.to_bits() == other.radians.to_bits())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    H,
    X,
    Sx,
    Rz(Turn),
    /// Its wire is the control.
    Cx,
    Cz,
}

impl Kind {
    /// `None` for a gate on two qubits.
    pub fn rotation(&self) -> Option<Rotation> {
        match self {
            Self::H => Some(Rotation::H),
            Self::X => Some(Rotation::X),
            Self::Sx => Some(Rotation::SX),
            Self::Rz(turn) => Some(Rotation::rz(turn.radians)),
            Self::Cx | Self::Cz => None,
        }
    }

    pub fn on(self, wire: usize) -> Gate {
        Gate { kind: self, wire }
    }
}

/// It displays as `h@0` or `rz(pi/4)@1`, with `~` before an angle in floating point.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Gate {
    pub kind: Kind,
    pub wire: usize,
}

impl fmt::Display for Gate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::H => f.write_str("h"),
            Kind::X => f.write_str("x"),
            Kind::Sx => f.write_str("sx"),
            Kind::Cx => f.write_str("cx"),
            Kind::Cz => f.write_str("cz"),
            Kind::Rz(turn) => match &turn.exact {
                Some(phase) => write!(f, "rz({phase})"),
                None => write!(f, "rz(~{})", turn.radians),
            },
        }?;
        write!(f, "@{}", self.wire)
    }
}

/// Text that is no gate of a block.
#[derive(Debug)]
pub struct NotAGate;

impl FromStr for Gate {
    type Err = NotAGate;

    fn from_str(text: &str) -> Result<Self, NotAGate> {
        let rotation = |name: &str| {
            let angle = name.strip_prefix("rz(")?.strip_suffix(')')?;
            match angle.strip_prefix('~') {
                Some(radians) => Some(Turn::rounded(radians.parse().ok()?))
                    .filter(|turn| turn.radians.abs() <= LARGEST_ANGLE),
                None => Turn::exact(angle.parse().ok()?),
            }
        };
        let (name, wire) = text.rsplit_once('@').ok_or(NotAGate)?;
        let kind = match name {
            "h" => Kind::H,
            "x" => Kind::X,
            "sx" => Kind::Sx,
            "cx" => Kind::Cx,
            "cz" => Kind::Cz,
            _ => Kind::Rz(rotation(name).ok_or(NotAGate)?),
        };
        let wire = ["0", "1"].iter().position(|&known| known == wire);
        Ok(kind.on(wire.ok_or(NotAGate)?))
    }
}
