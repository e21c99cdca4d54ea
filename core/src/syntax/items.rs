//! The grammar of signatures.
//!
//! A signature is a list of items that end in semicolons, and each is added to [`Items`] once it has
//! been read whole. For example, `type N; neg, abs: N -> N;` gives one type and two generators.

use super::look::{self, WrittenLook};
use super::parser::Parser;
use super::tree::{Name, TypeRow};
use super::{Mode, Span, TokenKind};

const UNKNOWN_ATTRIBUTE: &str = "the only attributes are `#[associative]`, `#[commutative]`, `#[linear]`, `#[literal]` and `#[look(...)]`";

pub(super) const MISPLACED_LINEAR: &str =
    "only a type, or a type parameter of a generator, can be `#[linear]`";

#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub docs: Vec<String>,
    pub associative: Option<Span>,
    pub commutative: Option<Span>,
    pub linear: Option<Span>,
    pub literal: Option<Span>,
    pub look: Option<WrittenLook>,
}

impl Attributes {
    /// The name and the place of each law that is given.
    pub fn laws(&self) -> impl Iterator<Item = (&'static str, Span)> {
        let associative = self.associative.clone().map(|span| ("associative", span));
        let commutative = self.commutative.clone().map(|span| ("commutative", span));
        associative.into_iter().chain(commutative)
    }

    /// Reports each law, where these attributes are not those of a generator.
    pub fn refuse_laws(&self, parser: &mut Parser<'_>) {
        for (law, span) in self.laws() {
            parser.report(span, format!("only a generator can be `#[{law}]`"));
        }
    }
}

/// A declared name, with its type parameters and the type of its values.
pub(super) struct Heading {
    pub name: Name,
    /// Each type parameter, with its attribute `#[linear]` if it has one.
    pub parameters: Vec<(Name, Option<Span>)>,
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
    pub is_cartesian: bool,
    pub imports: Vec<Span>,
    pub types: Vec<Heading>,
    pub generators: Vec<(Heading, [TypeRow; 2])>,
}

pub(super) fn parse(parser: &mut Parser<'_>) -> Items {
    let mut items = Items::default();
    while parser.kind_at(parser.at).is_some() {
        if item(parser, &mut items).is_some() && (parser.at_end() || parser.expect(";").is_some()) {
            continue;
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
                ("linear", _) if inner.len() == 1 => found.linear = Some(inner),
                ("associative", _) if inner.len() == 1 => found.associative = Some(inner),
                ("commutative", _) if inner.len() == 1 => found.commutative = Some(inner),
                ("doc", Some(TokenKind::Text(line))) => found.docs.push(line.to_string()),
                _ => parser.report(inner, UNKNOWN_ATTRIBUTE),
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
        associative: own.associative.or_else(|| shared.associative.clone()),
        commutative: own.commutative.or_else(|| shared.commutative.clone()),
        linear: own.linear.or_else(|| shared.linear.clone()),
        literal: own.literal.or_else(|| shared.literal.clone()),
        look: own.look.or_else(|| shared.look.clone()),
    })
}

fn type_parameter(parser: &mut Parser<'_>) -> Option<(Name, Option<Span>)> {
    let linear = parser.optional("#[", |parser| parser.enclosed("]"))?;
    if let Some(inner) = linear.clone()
        && (inner.len() != 1 || parser.name_at(inner.start) != "linear")
    {
        let message = "the only attribute of a type parameter is `#[linear]`";
        parser.report(inner, message);
    }
    Some((parser.name("a type parameter")?, linear))
}

fn headings(parser: &mut Parser<'_>, shared: &Attributes, what: &str) -> Option<Vec<Heading>> {
    let mut all = Vec::new();
    while all.is_empty() || parser.eat(",") {
        let attributes = own_attributes(parser, shared)?;
        let name = parser.name(what)?;
        let parameters = parser.optional("<", |parser| parser.list(">", type_parameter))?;
        let value = parser.optional("[", |parser| parser.enclosed("]"))?;
        all.push(Heading {
            name,
            parameters: parameters.unwrap_or_default(),
            value,
            attributes,
            is_variadic: false,
        });
    }
    Some(all)
}

/// Reads what stands between two semicolons.
fn item(parser: &mut Parser<'_>, items: &mut Items) -> Option<()> {
    let mut attributes = attributes(parser)?;
    let start = parser.at;
    // A keyword is an ordinary name where it is being declared, as in `type: A -> B`.
    let follows = |marks| parser.marks_at(start + 1, marks);
    let is_keyword = follows("::") || ![":", ",", "<", "["].into_iter().any(follows);
    let keywords = ["cartesian", "type", "use", "pub", "mod"];
    let is_misplaced = parser.at_end() || is_keyword && keywords.contains(&parser.name_at(start));
    if let Some(written) = attributes.look.take_if(|_| is_misplaced) {
        parser.report(written.span, look::MISPLACED);
    }
    let is_type = is_keyword && parser.name_at(start) == "type";
    if let Some(span) = attributes.linear.take_if(|_| is_misplaced && !is_type) {
        parser.report(span, MISPLACED_LINEAR);
    }
    if is_misplaced {
        attributes.refuse_laws(parser);
        (attributes.associative, attributes.commutative) = (None, None);
    }
    if parser.at_end() {
        // There is nothing to declare, as after a closing doc comment.
    } else if is_keyword && parser.eat_word("cartesian") {
        items.is_cartesian = true;
    } else if is_keyword && parser.eat_word("type") {
        let names = headings(parser, &attributes, "a name for a type")?;
        items.types.extend(names);
    } else if is_keyword && parser.eat_word("use") {
        let path = parser.skip_until(";");
        if parser.mode == Mode::Text {
            let message = "`use` needs `signature!`: text has no modules to refer to";
            parser.report(start..path.end, message);
        } else if path.is_empty() {
            return parser.expected("the path of a module");
        } else {
            items.imports.push(path);
        }
    } else if is_keyword && matches!(parser.name_at(start), "pub" | "mod") {
        items.modules.extend(module(parser, attributes.docs)?);
    } else {
        let names = headings(parser, &attributes, "a declaration")?;
        parser.expect(":")?;
        let inputs = parser.row()?;
        let is_variadic = parser.repeats(&inputs)?;
        parser.expect("->")?;
        let rows = [inputs, parser.row()?];
        parser.refuse_dots()?;
        for mut name in names {
            name.is_variadic = is_variadic;
            items.generators.push((name, rows.clone()));
        }
    }
    Some(())
}

/// Reads `mod name`, with any visibility before it. In text it is a mistake, and declares nothing.
fn module(parser: &mut Parser<'_>, docs: Vec<String>) -> Option<Option<ModuleLine>> {
    let start = parser.at;
    if parser.eat_word("pub") && parser.eat("(") {
        parser.enclosed(")")?;
    }
    let visibility = start..parser.at;
    if !parser.eat_word("mod") {
        let message = "only `mod name;` takes a visibility: declarations are public";
        return parser.fail(visibility, message);
    }
    let name = parser.name("a name for the module")?;
    if parser.mode == Mode::Text {
        let message = "`mod` needs `signature!`: text cannot declare Rust items";
        parser.report(start..parser.at, message);
        return Some(None);
    }
    Some(Some(ModuleLine {
        visibility,
        name,
        docs,
    }))
}
