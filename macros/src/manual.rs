//! Turning a page of the manual into documentation for rustdoc.
//!
//! The pages are written to be read as files. For rustdoc, each link to another page becomes a link to its module,
//! each picture is embedded, and a program that is followed by what it prints is made to check that when it is tested.
//! Only rustdoc expands this, so an ordinary build reads no file.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use proc_macro2::{Literal, TokenStream};
use quote::quote;

const FENCE: &str = "```";

/// The text of the page at a path within the package, as a string literal.
pub fn expand(path: &str) -> TokenStream {
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    match convert(&package.join(path)) {
        Ok(text) => {
            let text = Literal::string(&text);
            quote!(#text)
        }
        Err(reason) => {
            let message = format!("{path}: {reason}");
            quote!(::core::compile_error!(#message))
        }
    }
}

fn read(path: &Path) -> Result<String, String> {
    std::fs::read_to_string(path)
        .map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn convert(page: &Path) -> Result<String, String> {
    // Prose and code blocks take turns.
    let text = read(page)?;
    let parts: Vec<_> = text.split(&format!("\n{FENCE}")).collect();
    let mut converted = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let printed = parts
            .get(index + 2)
            .and_then(|next| next.strip_prefix("text\n"));
        let announces = |between: &&str| between.trim_end().ends_with("prints:");
        converted.push(match (part.strip_prefix("rust\n"), printed) {
            _ if index % 2 == 0 => convert_links(part, page)?,
            (Some(program), Some(printed)) if parts.get(index + 1).is_some_and(announces) => {
                checking_output(program, printed)
            }
            _ => (*part).to_owned(),
        });
    }
    Ok(converted.join(&format!("\n{FENCE}")))
}

/// A block of Rust with hidden lines that collect what `program` prints, and compare it.
fn checking_output(program: &str, printed: &str) -> String {
    format!(
        r#"rust
# static PRINTED: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
# macro_rules! print {{ ($($text:tt)*) => {{{{ let text = format!($($text)*); PRINTED.lock().unwrap().push_str(&text) }}}} }}
# macro_rules! println {{ () => {{ print!("\n") }}; ($($text:tt)*) => {{ print!("{{}}\n", format!($($text)*)) }} }}
# fn main() {{
{program}
# assert_eq!(std::process::Termination::report(main()), std::process::ExitCode::SUCCESS);
# let printed = PRINTED.lock().unwrap().lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
# assert!(printed.trim_end() == {printed:?}, "the program printed:\n{{printed}}");
# }}"#
    )
}

fn convert_links(mut prose: &str, page: &Path) -> Result<String, String> {
    let mut converted = String::new();
    while let Some((before, after)) = prose.split_once("](")
        && let Some((target, remainder)) = after.split_once(')')
    {
        let (file, anchor) = target.split_at(target.find('#').unwrap_or(target.len()));
        let path = page.with_file_name(file);
        let target = match path.extension().and_then(|extension| extension.to_str()) {
            _ if file.is_empty() || file.contains(':') => target.to_owned(),
            Some("md") => format!("crate::manual{}{anchor}", module_of(&path)),
            Some("svg") => embed(&read(&path)?),
            _ => target.to_owned(),
        };
        _ = write!(converted, "{before}]({target})");
        prose = remainder;
    }
    Ok(converted + prose)
}

/// The path of a page's module within `manual`, which is itself the module of the index.
fn module_of(page: &Path) -> String {
    match page.file_stem().unwrap_or_default().to_string_lossy() {
        name if name == "README" => String::new(),
        name => format!("::{}", name.replace('-', "_")),
    }
}

fn embed(svg: &str) -> String {
    let mut url = "data:image/svg+xml,".to_owned();
    for byte in svg.bytes() {
        match byte {
            _ if byte.is_ascii_alphanumeric() => url.push(byte.into()),
            _ => _ = write!(url, "%{byte:02X}"),
        }
    }
    url
}
