//! Attributes: aie's own in full, and of the others, whether they can take code away.

use super::cursor::{Parsed, Parser};
use crate::tokens::Range;
use crate::tree::{Attribute, AttributeKind, MistakeKind};
use proc_macro2::Delimiter;

impl Parser<'_> {
    pub fn attributes(&mut self) -> Parsed<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.at("#") {
            let is_inner = self.second() == "!";
            let attribute = self.attribute()?;
            if is_inner {
                return Err(MistakeKind::LateProgramAttribute.at(attribute.range));
            }
            attributes.push(attribute);
        }
        Ok(attributes)
    }

    /// The `#![…]` at the start of a group.
    pub fn inner_attributes(&mut self) -> Vec<Attribute> {
        let mut attributes = Vec::new();
        while self.at("#") && self.second() == "!" && self.text_at(self.next + 2) == "[" {
            attributes.extend(self.attribute());
        }
        attributes
    }

    fn attribute(&mut self) -> Parsed<Attribute> {
        let start = self.bump();
        self.eat("!");
        if !self.at("[") {
            return Err(self.expected_token("["));
        }
        let kind = self.group(Delimiter::Bracket, Self::meta).unwrap_or_else(AttributeKind::Invalid);
        Ok(Attribute { range: self.since(start), kind })
    }

    /// What stands between an attribute's brackets. Nobody can shadow or rename `cfg` and `cfg_attr`.
    fn meta(&mut self) -> Parsed<AttributeKind> {
        if self.at_fragment() && self.tokens.after(self.next) == self.end {
            return self.group(Delimiter::None, Self::meta);
        }
        let name = self.bump();
        let kind = match self.tokens.name(name) {
            _ if self.at("::") => AttributeKind::Rust,
            "local" => return Ok(AttributeKind::Local),
            "capacity" => return self.group(Delimiter::Parenthesis, Self::boxed_expr).map(AttributeKind::Capacity),
            "decreases" => return self.group(Delimiter::Parenthesis, Self::boxed_expr).map(AttributeKind::Decreases),
            "background" if self.is_done() => return Ok(AttributeKind::Background),
            "restart" if self.at("(") => {
                return self.group(Delimiter::Parenthesis, Self::boxed_expr).map(AttributeKind::Restart);
            }
            "limit" if self.at("(") => {
                return self.group(Delimiter::Parenthesis, Self::boxed_expr).map(AttributeKind::Limit);
            }
            "usage" => return self.list(Delimiter::Parenthesis, Self::attribute_argument).map(AttributeKind::Usage),
            "allow" => return self.list(Delimiter::Parenthesis, Self::attribute_argument).map(AttributeKind::Allow),
            "cfg" => AttributeKind::Cfg,
            "cfg_attr" if self.names_cfg() => AttributeKind::Cfg,
            "doc" => AttributeKind::Doc,
            _ => AttributeKind::Rust,
        };
        self.next = self.end;
        Ok(kind)
    }

    fn names_cfg(&self) -> bool {
        Range { start: self.next, end: self.end }.tokens().any(|token| self.tokens.name(token) == "cfg")
    }

    fn attribute_argument(&mut self) -> Parsed<Range> {
        let start = self.next;
        self.skip_to(&[","]);
        Ok(self.since(start))
    }
}
