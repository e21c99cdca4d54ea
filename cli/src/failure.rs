//! What the program says when it cannot go on.

use std::fmt;

/// A cause, and the file or the place in a file that it is about.
#[derive(Debug)]
pub struct Failure {
    place: String,
    cause: String,
}

impl Failure {
    pub fn new(place: impl ToString, cause: impl ToString) -> Self {
        Self {
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }
}

impl fmt::Display for Failure {
    /// One line, whatever the names and the input that it quotes: control characters are escaped.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = format!("{}: {}", self.place, self.cause);
        line.chars().try_for_each(|character| {
            if character.is_control() {
                write!(f, "{}", character.escape_default())
            } else {
                write!(f, "{character}")
            }
        })
    }
}
