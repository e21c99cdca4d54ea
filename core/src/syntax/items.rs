//! The grammar of signatures.

use super::parser::Parser;
use super::tree::{Name, Row};
use super::{Mode, Span, TokenKind};

#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub docs: Vec<String>,
    pub literal: Option<Span>,
}

/// A declared name, with its type parameters and the type of its values.
pub(super) struct Heading {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub value: Option<Span>,
    pub attributes: Attributes,
}

#[derive(Default)]
pub(super) struct Items {
    pub cartesian: Option<Span>,
    pub imports: Vec<Span>,
    pub types: Vec<Heading>,
    pub generators: Vec<(Heading, [Row; 2])>,
}

pub(super) fn parse(parser: &mut Parser<'_>) -> Items {
    let mut items = Items::default();
    while parser.kind_at(parser.at).is_some() {
        if item(parser, &mut items).is_none() {
            while parser.kind_at(parser.at).is_some() && !parser.eat(";") {
                parser.at += 1;
            }
        }
    }
    items
}

fn attributes(parser: &mut Parser<'_>) -> Option<Attributes> {
    let mut found = Attributes::default();
    loop {
        if let Some(TokenKind::Doc(line)) = parser.kind_at(parser.at) {
            found.docs.push(line.to_string());
            parser.at += 1;
        } else if parser.eat("#[") {
            let inner = parser.enclosed("]")?;
            match (parser.name_at(inner.start), parser.kind_at(inner.start + 2)) {
                ("literal", _) if inner.len() == 1 => found.literal = Some(inner),
                ("doc", Some(TokenKind::Text(line))) => found.docs.push(line.to_string()),
                _ => parser.report(inner, "the only attribute is `#[literal]`"),
            }
        } else {
            return Some(found);
        }
    }
}

fn headings(parser: &mut Parser<'_>, attributes: &Attributes, what: &str) -> Option<Vec<Heading>> {
    let mut all = Vec::new();
    while all.is_empty() || parser.eat(",") {
        let name = parser.name(what)?;
        let parameters = if parser.eat("<") {
            parser.list(">", |parser| parser.name("a type parameter"))?
        } else {
            Vec::new()
        };
        let value = if parser.eat("[") {
            Some(parser.enclosed("]")?)
        } else {
            None
        };
        all.push(Heading {
            name,
            parameters,
            value,
            attributes: attributes.clone(),
        });
    }
    Some(all)
}

fn item(parser: &mut Parser<'_>, items: &mut Items) -> Option<()> {
    let (attributes, start) = (attributes(parser)?, parser.at);
    let is_keyword = ![":", ",", "<", "["]
        .iter()
        .any(|mark| parser.marks_at(start + 1, mark))
        || parser.marks_at(start + 1, "::");
    if parser.at_end() {
        return Some(());
    } else if is_keyword && parser.eat_word("cartesian") {
        items.cartesian = Some(start..parser.at);
    } else if is_keyword && parser.eat_word("type") {
        items
            .types
            .extend(headings(parser, &attributes, "a name for a type")?);
    } else if is_keyword && parser.eat_word("use") {
        let path = parser.skip_until(|parser| parser.marks_at(parser.at, ";"));
        match parser.mode {
            Mode::Text => parser.report(
                start..path.end,
                "`use` needs `signature!`: text has no modules to refer to",
            ),
            _ if path.is_empty() => return parser.expected("the path of a module"),
            _ => items.imports.push(path),
        }
    } else {
        let names = headings(parser, &attributes, "a declaration")?;
        let (_, inputs, _, outputs) = (
            parser.expect(":")?,
            parser.row()?,
            parser.expect("->")?,
            parser.row()?,
        );
        items.generators.extend(
            names
                .into_iter()
                .map(|heading| (heading, [inputs.clone(), outputs.clone()])),
        );
    }
    if parser.at_end() {
        Some(())
    } else {
        parser.expect(";")
    }
}
