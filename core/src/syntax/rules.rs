//! The grammar of rules and lists of rules.

use super::parser::Parser;
use super::tree::{Lint, ListItem, Premise, Relation, Rule, RuleAttributes, TermId, TermKind};
use super::{Mode, Span, TokenKind};
use crate::sort::Order;

const LEMMA_ARGUMENTS: &str =
    "`#[lemma]` takes no arguments: a waypoint follows the rule, as in `a => c via b`";
const UNKNOWN_ATTRIBUTE: &str =
    "the only attributes of a rule are `#[lemma]`, `#[retire]` and `#[allow(...)]`";

impl Parser<'_> {
    fn at_rule_name(&self, position: usize) -> bool {
        !self.name_at(position).is_empty() && self.marks_at(position + 1, ":")
    }

    pub fn rule(&mut self) -> Option<Box<Rule>> {
        let attributes = self.attributes()?;
        let start = self.start();
        let name = self.at_rule_name(start).then_some(start);
        self.at += if name.is_some() { 2 } else { 0 };
        let (mut inputs, left) = self.diagram()?;
        // With the rests last, every other input has one position, however wide they are.
        if let Some(inputs) = &mut inputs {
            inputs.order_by_key(|binder| self.is_rest(binder));
        }
        let both_ways = self.eat("<=>").then(|| self.at - 3..self.at);
        if both_ways.is_none() && !self.eat("=>") {
            return self.expected("`=>` or `<=>`");
        }
        let right = if self.sees("{") {
            let (start, code) = (self.at, self.code("a right side in braces")?);
            self.term(start, TermKind::Code(code))?
        } else {
            self.side(inputs.is_some())?
        };
        let waypoints = self.waypoints(attributes.lemma.is_some(), inputs.is_some())?;
        let premises = self.premises()?;
        let guard = match self.eat_word("if") {
            true => Some(self.code("a guard")?),
            false => None,
        };
        Some(Box::new(Rule {
            start,
            name,
            inputs,
            sides: [left, right],
            both_ways,
            guard,
            premises,
            waypoints,
            attributes,
        }))
    }

    fn attributes(&mut self) -> Option<RuleAttributes> {
        let mut found = RuleAttributes::default();
        while self.eat("#[") {
            let inner = self.enclosed("]")?;
            match self.name_at(inner.start) {
                "doc" => {}
                "allow" => {
                    self.at = inner.start + 1;
                    self.expect("(")?;
                    found.allowed.extend(self.list(")", Self::lint)?);
                    self.expect("]")?;
                }
                "retire" if inner.len() == 1 => found.retire = Some(inner),
                "lemma" if inner.len() == 1 => found.lemma = Some(inner),
                "lemma" => return self.fail(inner, LEMMA_ARGUMENTS),
                _ => return self.fail(inner, UNKNOWN_ATTRIBUTE),
            }
        }
        Some(found)
    }

    fn lint(&mut self) -> Option<Lint> {
        let mut lints = Lint::ALL.into_iter();
        let found = lints.find(|lint| self.eat_word(lint.name()));
        found.or_else(|| self.expected("`built_in` or `narrowing`"))
    }

    fn waypoints(&mut self, is_lemma: bool, is_named: bool) -> Option<Vec<TermId>> {
        let mut waypoints = Vec::new();
        while self.eat_word("via") {
            if !is_lemma {
                let message = "only a lemma has waypoints: write `#[lemma]` before this rule";
                return self.fail_at(self.at - 1, message);
            }
            waypoints.push(self.side(is_named)?);
        }
        Some(waypoints)
    }

    fn code(&mut self, what: &str) -> Option<Span> {
        if self.mode != Mode::Tokens {
            let at = self.at - usize::from(self.name_at(self.at - 1) == "if");
            let message =
                format!("{what} is Rust code, so it needs the token form of `rule!` or `rules!`");
            return self.fail_at(at, message);
        }
        self.expect("{")?;
        self.enclosed("}")
    }

    fn premises(&mut self) -> Option<Vec<Premise>> {
        let mut premises = Vec::new();
        let mut goes_on = self.eat_word("where");
        while goes_on {
            let (is_tried, first) = (self.eat_word("try"), self.named()?);
            premises.push(if is_tried {
                self.expect("=")?;
                (Relation::Tried, self.pair(first)?)
            } else if self.eat("!=") {
                (Relation::Distinct, [first, self.named()?])
            } else if self.eat("=") {
                (Relation::Equal, self.pair(first)?)
            } else {
                (Relation::Equal, [first, first])
            });
            goes_on = self.eat("&&");
        }
        Some(premises)
    }

    /// Reads an equality from after its `=`, which may be doubled.
    fn pair(&mut self, first: TermId) -> Option<[TermId; 2]> {
        self.eat("=");
        Some([first, self.named()?])
    }

    /// One item of a list of rules. After a mistake the cursor is at the start of the next.
    pub fn list_item(&mut self) -> Option<ListItem> {
        let start = self.at;
        match self.rule_or_inclusion() {
            Some(item) if self.eat(",") || self.at_end() => return Some(item),
            Some(_) => self.report_expected("`,`"),
            None => {}
        }
        let failed = std::mem::replace(&mut self.at, start);
        // A comma between bars, as in `|x, y: N|`, does not end the item.
        let mut bars = 0;
        while let Some(kind) = self.kind_at(self.at) {
            bars += usize::from(*kind == TokenKind::Mark('|'));
            self.at += 1;
            let next = self.at_rule_name(self.at)
                || self.hyphenated_name(self.at).is_some()
                || self.marks_at(self.at, "..")
                || self.marks_at(self.at, "#");
            if *kind == TokenKind::Mark(',') && self.at > failed && bars % 2 == 0 && next {
                break;
            }
        }
        None
    }

    fn rule_or_inclusion(&mut self) -> Option<ListItem> {
        let first = self.at;
        self.attributes()?;
        if self.eat("..") {
            let path = self.skip_until(",");
            if path.is_empty() {
                return self.expected("the name of a set of rules");
            }
            return Some(ListItem::Included(path));
        }
        let start = self.start();
        if !self.at_rule_name(start) {
            return self.expected("a rule's name and a colon");
        }
        self.at = first;
        self.rule().map(ListItem::Rule)
    }
}
