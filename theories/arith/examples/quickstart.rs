//! Optimises an arithmetic program, and prints it before and after with the rules that fired.
//!
//! ```text
//! cargo run --release -p cospan-arith --example quickstart
//! cargo run --release -p cospan-arith --example quickstart -- '|a| (|x| plus(x, x))(mult(a, 3))'
//! cargo run --release -p cospan-arith --example quickstart -- program.txt
//! ```

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use cospan::{Diagram, Limits, Stop, diagram};
use cospan_arith::*;

const USAGE: &str = "usage: quickstart [FILE | EXPRESSION]
An expression is built from plus, mult, integers and functions: '|a| (|x| plus(x, x))(mult(a, 3))'";

fn built_in() -> Diagram {
    diagram! {
        |a|
        let twice = |f: N -o N| |x| f(f(x)) in
        let double = |x| plus(x, x) in
        plus(twice(double)(mult(a, plus(1, 2))), 0)
    }
}

/// The text of a file: UTF-8, or UTF-16 with a byte-order mark. Any other byte becomes U+FFFD, which
/// is harmless in a comment and an error elsewhere.
fn decode(bytes: &[u8]) -> String {
    let (unit, rest): (fn([u8; 2]) -> u16, _) = match bytes {
        [0xff, 0xfe, rest @ ..] => (u16::from_le_bytes, rest),
        [0xfe, 0xff, rest @ ..] => (u16::from_be_bytes, rest),
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    let unit = |pair: &[u8]| pair.try_into().map_or(0xfffd, unit);
    String::from_utf16_lossy(&rest.chunks(2).map(unit).collect::<Vec<_>>())
}

/// Reads the file that `argument` names or, if there is none, `argument` itself.
fn read(argument: &OsString) -> Result<Diagram, String> {
    let path = Path::new(argument);
    let in_file = |error: &dyn Error| format!("{}: {error}", path.display());
    if path.exists() {
        let text = decode(&std::fs::read(path).map_err(|error| in_file(&error))?);
        return signature().diagram(&text).map_err(|error| in_file(&error));
    }
    let text = argument.to_string_lossy();
    signature()
        .diagram(&text)
        .map_err(|error| match text.contains(['|', '(', ';']) {
            true => error.to_string(),
            false => format!("there is no file `{text}`, and it is not an expression: {error}"),
        })
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut out = io::stdout().lock();
    let program = match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => built_in(),
        [flag] if flag == "-h" || flag == "--help" => return Ok(writeln!(out, "{USAGE}")?),
        [argument] => read(argument)?,
        _ => {
            return Err(
                format!("expected at most one argument; quote an expression\n{USAGE}").into(),
            );
        }
    };
    let (result, report) = program.normalize(&SIMPLIFY, &Limits::default())?;

    writeln!(
        out,
        "before (edges: {})\n{program:#}\n",
        program.edge_count()
    )?;
    writeln!(out, "after (edges: {})\n{result:#}\n", result.edge_count())?;
    let fired: Vec<_> = report
        .rules()
        .iter()
        .filter(|rule| rule.applications() > 0)
        .collect();
    writeln!(
        out,
        "{}",
        if fired.is_empty() {
            "no rule fired"
        } else {
            "rules that fired"
        }
    )?;
    for rule in fired {
        writeln!(out, "{:>6}  {}", rule.applications(), rule.name())?;
    }
    if report.stop() != Stop::Saturated {
        writeln!(
            out,
            "\nstopped at a limit with work left: {:?}",
            report.stop()
        )?;
    }
    Ok(())
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[test]
fn files_may_be_utf16_or_have_latin1_comments() {
    let parse = |bytes: &[u8]| signature().diagram(&decode(bytes));
    let expected = diagram! { |a| plus(a, 1) };
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let text = "\u{feff}// café\r\n|a| plus(a, 1)";
        let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
        assert_eq!(parse(&bytes).unwrap(), expected);
        assert!(parse(&[&bytes[..], b" "].concat()).is_err());
    }
    assert_eq!(parse(b"// caf\xe9\n|a| plus(a, 1)").unwrap(), expected);
    assert!(parse(b"|\xe9| plus(\xe9, 1)").is_err());
}
