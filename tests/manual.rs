//! The manual's pages fit together. Their programs, and what those print, are tested as doctests.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    let files = fs::read_dir(root().join("docs")).unwrap();
    let paths = files.map(|file| file.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .collect()
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    let text = fs::read_to_string(page).unwrap();
    text.split("\n```").step_by(2).collect()
}

/// The targets of the links and pictures outside code spans.
fn targets(prose: &str) -> Vec<String> {
    let text: String = prose.split('`').step_by(2).collect();
    let links = text.split("](").skip(1);
    links
        .map(|link| link.split(')').next().unwrap().to_owned())
        .collect()
}

/// The anchor of each heading, as both GitHub and rustdoc spell it.
fn anchors(prose: &str) -> BTreeSet<String> {
    let anchor = |heading: &str| {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    prose
        .lines()
        .filter(|line| line.starts_with('#'))
        .map(anchor)
        .collect()
}

fn leads_somewhere(page: &Path, target: &str) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let path = match file {
        "" => page.to_owned(),
        _ => page.with_file_name(file),
    };
    path.exists() && (anchor.is_empty() || anchors(&prose(&path)).contains(anchor))
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages().into_iter().chain([root().join("README.md")]) {
        for target in targets(&prose(&page)) {
            if !target.starts_with("https://") && !leads_somewhere(&page, &target) {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert_eq!(broken, Vec::<String>::new());
}

#[test]
fn a_broken_link_is_caught() {
    let index = root().join("docs/README.md");
    assert_eq!(targets("a [`b`](c.md#d), and `e[f](g)`"), ["c.md#d"]);
    assert!(leads_somewhere(&index, "glossary.md#edge"));
    assert!(!leads_somewhere(&index, "glossary.md#no-such-word"));
    assert!(!leads_somewhere(&index, "no-such-page.md"));
}

#[test]
fn every_page_is_in_the_index_and_in_rustdoc() {
    let index = targets(&prose(&root().join("docs/README.md")));
    let library = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || index.iter().any(|it| it == name),
            "{name}"
        );
        assert!(library.contains(&format!("\"docs/{name}\"")), "{name}");
    }
}

#[test]
fn every_guide_shows_a_whole_program_and_what_it_prints() {
    let index = prose(&root().join("docs/README.md"));
    let section = index.split("\n## ").find(|it| it.starts_with("Guides"));
    let guides = targets(section.unwrap());
    assert!(guides.len() > 10);
    for name in guides {
        let text = fs::read_to_string(root().join("docs").join(&name)).unwrap();
        let parts: Vec<_> = text.split("\n```").collect();
        let is_checked = |parts: &[&str]| {
            parts[0].starts_with("rust\n")
                && parts[0].contains("fn main()")
                && parts[1].trim_end().ends_with("prints:")
                && parts[2].starts_with("text\n")
        };
        assert!(parts.windows(3).any(is_checked), "{name}");
    }
}
