//! Patterns.

use super::cursor::{Parsed, Parser};
use crate::tokens::{Range, TokenKind};
use crate::tree::{Binder, Pattern, PatternKind};
use proc_macro2::Delimiter;

impl Parser<'_> {
    /// A pattern that may have alternatives, `p | q`.
    pub fn pattern(&mut self) -> Parsed<Pattern> {
        let start = self.next;
        let has_bar = self.eat("|");
        let first = self.single_pattern()?;
        if !self.at("|") {
            let range = self.since(start);
            return Ok(if has_bar { Pattern { range, kind: PatternKind::Group(Box::new(first)) } } else { first });
        }
        let mut alternatives = vec![first];
        while self.eat("|") {
            alternatives.push(self.single_pattern()?);
        }
        Ok(Pattern { range: self.since(start), kind: PatternKind::Alternatives(alternatives) })
    }

    pub fn single_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.next;
        self.nested(Self::pattern_kind).map(|kind| Pattern { range: self.since(start), kind })
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind> {
        let continues = ["::", "(", "{", "!", "..", "..=", "..."].contains(&self.second());
        if self.eat("_") {
            Ok(PatternKind::Wild)
        } else if self.eat_char('&') {
            self.eat("mut");
            self.single_pattern().map(|inner| PatternKind::Reference(Box::new(inner)))
        } else if self.at("(") {
            self.parenthesised_pattern()
        } else if self.at("[") {
            self.list(Delimiter::Bracket, Self::pattern).map(PatternKind::Slice)
        } else if self.at_fragment() && !continues {
            self.group(Delimiter::None, Self::pattern).map(|inner| PatternKind::Group(Box::new(inner)))
        } else if self.at("ref") || self.at("mut") || (self.is_name(self.next) && !continues) {
            self.name_pattern()
        } else {
            self.constructor_pattern()
        }
    }

    fn name_pattern(&mut self) -> Parsed<PatternKind> {
        let start = self.next;
        let (is_ref, is_mut, name) = (self.eat("ref"), self.eat("mut"), self.name("a variable's name")?);
        let binder = Binder { range: self.since(start), is_ref, is_mut, name, is_shorthand: false };
        let inner = if self.eat_char('@') { Some(Box::new(self.single_pattern()?)) } else { None };
        Ok(PatternKind::Name(binder, inner))
    }

    fn parenthesised_pattern(&mut self) -> Parsed<PatternKind> {
        let mut parts = self.list(Delimiter::Parenthesis, Self::pattern)?;
        let is_grouping = parts.len() == 1 && !self.had_trailing_comma() && !matches!(parts[0].kind, PatternKind::Rest);
        Ok(if is_grouping { PatternKind::Group(Box::new(parts.remove(0))) } else { PatternKind::Tuple(parts) })
    }

    /// A literal, a range, a path, a path with fields, or a macro.
    fn constructor_pattern(&mut self) -> Parsed<PatternKind> {
        let has_start = self.range_bound()?;
        if self.eat("..=") || self.eat("...") || self.eat("..") {
            let has_end = self.range_bound()?;
            return Ok(if has_start || has_end { PatternKind::Constant } else { PatternKind::Rest });
        }
        match self.peek() {
            _ if !has_start => Err(self.expected("a pattern")),
            "(" => self.list(Delimiter::Parenthesis, Self::pattern).map(PatternKind::Fields),
            "{" => self.list(Delimiter::Brace, Self::field_pattern).map(PatternKind::Fields),
            "!" => {
                self.bump();
                Ok(PatternKind::Macro(Range { start: self.bump(), end: self.next }))
            }
            _ => Ok(PatternKind::Constant),
        }
    }

    fn range_bound(&mut self) -> Parsed<bool> {
        self.eat("-");
        if self.at_literal() || (self.at("const") && self.second() == "{") {
            self.eat("const");
            self.bump();
        } else if self.at_path() {
            self.path()?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn field_pattern(&mut self) -> Parsed<Pattern> {
        self.attributes()?;
        if matches!(self.kind_at(self.next), Some(TokenKind::Word | TokenKind::Literal)) && self.second() == ":" {
            self.next = self.next + 2;
            return self.pattern();
        }
        let mut pattern = self.pattern()?;
        if let PatternKind::Name(binder, _) = &mut pattern.kind {
            binder.is_shorthand = true;
        }
        Ok(pattern)
    }
}
