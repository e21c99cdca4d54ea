//! What can be written beside the circuit: its picture, and a proof.

use std::fmt::{self, Write};
use std::path::Path;

use cospan::Proof;
use cospan_circuits::Found;

use crate::progress::Progress;

/// The text of a proof spells out the whole circuit at each step. This is the library's bound on a page.
const MAX_TEXT_BYTES: usize = 200_000_000;

#[derive(Clone, Copy, Debug)]
pub enum Extra {
    Svg,
    Tikz,
    ProofText,
    ProofPage,
}

impl Extra {
    /// The kind of picture that a file's extension stands for.
    pub fn picture_for(path: &Path) -> Option<Self> {
        match extension(path)?.as_str() {
            "svg" => Some(Self::Svg),
            "tex" | "tikz" => Some(Self::Tikz),
            _ => None,
        }
    }

    pub fn proof_for(path: &Path) -> Self {
        match extension(path).as_deref() {
            Some("html" | "htm") => Self::ProofPage,
            _ => Self::ProofText,
        }
    }

    pub fn is_proof(self) -> bool {
        matches!(self, Self::ProofText | Self::ProofPage)
    }

    /// The contents of the file, or why there are none.
    pub fn render(self, found: &Found, title: &str) -> Result<String, String> {
        let activity = if self.is_proof() {
            "checking and writing the proof"
        } else {
            "drawing"
        };
        let _progress = Progress::start(activity, None);
        let diagram = found.circuit().diagram();
        let undrawn = |what, error| format!("cannot draw the {what}: {error}");
        match self {
            Self::Svg => diagram.to_svg().map_err(|error| undrawn("circuit", error)),
            Self::Tikz => diagram.to_tikz().map_err(|error| undrawn("circuit", error)),
            Self::ProofText => text(checked_proof(found)?, MAX_TEXT_BYTES),
            Self::ProofPage => checked_proof(found)?
                .to_html(title)
                .map_err(|error| undrawn("proof", error)),
        }
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

fn checked_proof(found: &Found) -> Result<&Proof, String> {
    found
        .check()
        .map_err(|error| format!("the proof does not check: {error}"))?;
    Ok(found.proof().expect("a proof was just checked"))
}

fn text(proof: &Proof, limit: usize) -> Result<String, String> {
    let mut text = Bounded {
        text: String::new(),
        limit,
    };
    writeln!(text, "{proof}")
        .map_err(|_| format!("the proof is too large: its text passes {limit} bytes"))?;
    Ok(text.text)
}

/// A string that refuses to grow past a limit.
struct Bounded {
    text: String,
    limit: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        if self.text.len() + more.len() > self.limit {
            return Err(fmt::Error);
        }
        self.text.write_str(more)
    }
}

#[cfg(test)]
mod tests {
    use cospan_circuits::{Circuit, Search};

    use super::text;

    #[test]
    fn the_text_of_a_proof_is_whole_or_refused() {
        let circuit: Circuit = "qreg q[1]; h q; h q;".parse().unwrap();
        let found = Search::new().rounds(1).prove(true).run(&circuit).unwrap();
        let proof = found.proof().unwrap();
        let whole = format!("{proof}\n");
        assert_eq!(text(proof, whole.len()).unwrap(), whole);
        let refusal = text(proof, whole.len() - 1).unwrap_err();
        assert!(refusal.contains("too large"), "{refusal}");
    }
}
