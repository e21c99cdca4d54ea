//! The grammar of signatures.

use super::look::{self, WrittenLook};
use super::parser::Parser;
use super::tree::{Name, Row};
use super::{Mode, Span, TokenKind};

#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub docs: Vec<String>,
    pub literal: Option<Span>,
    pub look: Option<WrittenLook>,
}

/// A declared name, with its type parameters and the type of its values.
pub(super) struct Heading {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub value: Option<Span>,
    pub attributes: Attributes,
    /// Whether `..` follows the last input.
    pub is_variadic: bool,
}

/// The line `pub mod name;`, which asks for a Rust module of the declarations.
pub struct ModuleLine {
    /// The tokens of its visibility. There are none if it is private.
    pub visibility: Span,
    /// The token of its name.
    pub name: usize,
    /// The lines of its doc comment.
    pub docs: Vec<String>,
}

#[derive(Default)]
pub(super) struct Items {
    pub modules: Vec<ModuleLine>,
    pub cartesian: Option<Span>,
    pub imports: Vec<Span>,
    pub types: Vec<Heading>,
    pub generators: Vec<(Heading, [Row; 2])>,
}

/// What stands between two semicolons.
enum Item {
    Cartesian(Span),
    Import(Span),
    Module(ModuleLine),
    Types(Vec<Heading>),
    /// Generators that share their inputs and outputs.
    Generators(Vec<Heading>, [Row; 2]),
    /// Nothing to declare, as after a closing doc comment.
    Empty,
}

impl Items {
    fn add(&mut self, item: Item) {
        match item {
            Item::Cartesian(span) => self.cartesian = Some(span),
            Item::Import(path) => self.imports.push(path),
            Item::Module(line) => self.modules.push(line),
            Item::Types(headings) => self.types.extend(headings),
            Item::Generators(headings, rows) => {
                for heading in headings {
                    self.generators.push((heading, rows.clone()));
                }
            }
            Item::Empty => {}
        }
    }
}

pub(super) fn parse(parser: &mut Parser<'_>) -> Items {
    let mut items = Items::default();
    while parser.kind_at(parser.at).is_some() {
        if let Some(item) = item(parser) {
            items.add(item);
            if parser.at_end() || parser.expect(";").is_some() {
                continue;
            }
        }
        // After a mistake, resume at the next item.
        while parser.kind_at(parser.at).is_some() && !parser.eat(";") {
            parser.at += 1;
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
            if parser.name_at(parser.at) == "look" {
                let written = look::parse(parser)?;
                parser.expect("]")?;
                if let Some(first) = found.look.replace(written) {
                    parser.report(first.span, "a generator has only one look");
                }
                continue;
            }
            let inner = parser.enclosed("]")?;
            match (parser.name_at(inner.start), parser.kind_at(inner.start + 2)) {
                ("literal", _) if inner.len() == 1 => found.literal = Some(inner),
                ("doc", Some(TokenKind::Text(line))) => found.docs.push(line.to_string()),
                _ => parser.report(
                    inner,
                    "the only attributes are `#[literal]` and `#[look(...)]`",
                ),
            }
        } else {
            return Some(found);
        }
    }
}

/// The attributes of one name in a list: those of the list, unless it has its own.
fn own_attributes(parser: &mut Parser<'_>, shared: &Attributes) -> Option<Attributes> {
    let own = attributes(parser)?;
    Some(Attributes {
        docs: shared.docs.clone(),
        literal: own.literal.or_else(|| shared.literal.clone()),
        look: own.look.or_else(|| shared.look.clone()),
    })
}

fn headings(parser: &mut Parser<'_>, shared: &Attributes, what: &str) -> Option<Vec<Heading>> {
    let mut all = Vec::new();
    while all.is_empty() || parser.eat(",") {
        let attributes = own_attributes(parser, shared)?;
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
            attributes,
            is_variadic: false,
        });
    }
    Some(all)
}

fn item(parser: &mut Parser<'_>) -> Option<Item> {
    let (mut attributes, start) = (attributes(parser)?, parser.at);
    // A keyword is an ordinary name where it is being declared, as in `type: A -> B`.
    let is_keyword = ![":", ",", "<", "["]
        .iter()
        .any(|mark| parser.marks_at(start + 1, mark))
        || parser.marks_at(start + 1, "::");
    let keywords = ["cartesian", "type", "use", "pub", "mod"];
    if let Some(written) = &attributes.look
        && (parser.at_end() || is_keyword && keywords.contains(&parser.name_at(start)))
    {
        parser.report(written.span.clone(), look::MISPLACED);
        attributes.look = None;
    }
    if parser.at_end() {
        Some(Item::Empty)
    } else if is_keyword && parser.eat_word("cartesian") {
        Some(Item::Cartesian(start..parser.at))
    } else if is_keyword && parser.eat_word("type") {
        headings(parser, &attributes, "a name for a type").map(Item::Types)
    } else if is_keyword && parser.eat_word("use") {
        import(parser, start)
    } else if is_keyword && matches!(parser.name_at(start), "pub" | "mod") {
        module(parser, attributes.docs)
    } else {
        let mut names = headings(parser, &attributes, "a declaration")?;
        parser.expect(":")?;
        let inputs = parser.row()?;
        let is_variadic = parser.repeats(&inputs)?;
        names
            .iter_mut()
            .for_each(|name| name.is_variadic = is_variadic);
        parser.expect("->")?;
        let outputs = parser.row()?;
        parser.refuse_dots()?;
        Some(Item::Generators(names, [inputs, outputs]))
    }
}

/// The rest of the `use` that begins at `start`.
fn import(parser: &mut Parser<'_>, start: usize) -> Option<Item> {
    let path = parser.skip_until(|parser| parser.marks_at(parser.at, ";"));
    match parser.mode {
        Mode::Text => {
            parser.report(
                start..path.end,
                "`use` needs `signature!`: text has no modules to refer to",
            );
            Some(Item::Empty)
        }
        _ if path.is_empty() => parser.expected("the path of a module"),
        _ => Some(Item::Import(path)),
    }
}

/// `mod name`, after any visibility.
fn module(parser: &mut Parser<'_>, docs: Vec<String>) -> Option<Item> {
    let start = parser.at;
    if parser.eat_word("pub") && parser.eat("(") {
        parser.enclosed(")")?;
    }
    let visibility = start..parser.at;
    if !parser.eat_word("mod") {
        return parser.fail(
            visibility,
            "only `mod name;` takes a visibility: declarations are public",
        );
    }
    let name = parser.name("a name for the module")?;
    if parser.mode == Mode::Text {
        parser.report(
            start..parser.at,
            "`mod` needs `signature!`: text cannot declare Rust items",
        );
        return Some(Item::Empty);
    }
    Some(Item::Module(ModuleLine {
        visibility,
        name,
        docs,
    }))
}
