//! Patterns: which names they bind, and their structure as far as tuples go.

use super::parser::{Parsed, Parser};
use crate::tokens::{Range, TokenId, TokenKind};
use proc_macro2::Delimiter;

/// A pattern whose variables are `Binder`s.
#[derive(Clone, Debug)]
pub struct Pattern<Binder> {
    /// Its tokens.
    pub range: Range,
    /// Its form.
    pub kind: PatternKind<Binder>,
}

/// The forms of [`Pattern`].
#[derive(Clone, Debug)]
pub enum PatternKind<Binder> {
    /// `_`
    Wild,
    /// `x`, `mut x`
    Bind(Binder),
    /// `()`, `(p, q)`
    Tuple(Vec<Pattern<Binder>>),
    /// Any other pattern, which only Rust data can match.
    Rust(Vec<Binder>),
}

impl<Binder: Copy> Pattern<Binder> {
    /// The variables that it binds.
    pub fn binders(&self) -> Vec<Binder> {
        match &self.kind {
            PatternKind::Wild => Vec::new(),
            PatternKind::Bind(binder) => vec![*binder],
            PatternKind::Tuple(parts) => parts.iter().flat_map(Self::binders).collect(),
            PatternKind::Rust(binders) => binders.clone(),
        }
    }

    pub(crate) fn map<New>(&self, bind: &mut impl FnMut(Binder) -> New) -> Pattern<New> {
        let kind = match &self.kind {
            PatternKind::Wild => PatternKind::Wild,
            PatternKind::Bind(binder) => PatternKind::Bind(bind(*binder)),
            PatternKind::Tuple(parts) => PatternKind::Tuple(parts.iter().map(|part| part.map(bind)).collect()),
            PatternKind::Rust(binders) => PatternKind::Rust(binders.iter().map(|binder| bind(*binder)).collect()),
        };
        Pattern { range: self.range, kind }
    }
}

impl Parser<'_> {
    /// A pattern that may have alternatives, `p | q`.
    pub fn pattern(&mut self) -> Parsed<Pattern<TokenId>> {
        let start = self.next;
        self.eat("|");
        let mut pattern = self.single_pattern()?;
        while self.eat("|") {
            // Every alternative binds the same names.
            self.single_pattern()?;
            pattern = Pattern { range: self.since(start), kind: PatternKind::Rust(pattern.binders()) };
        }
        Ok(pattern)
    }

    pub fn single_pattern(&mut self) -> Parsed<Pattern<TokenId>> {
        let start = self.next;
        let kind = self.nested(Self::pattern_kind)?;
        Ok(Pattern { range: self.since(start), kind })
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind<TokenId>> {
        if self.eat("_") {
            Ok(PatternKind::Wild)
        } else if self.eat_char('&') {
            self.eat("mut");
            Ok(PatternKind::Rust(self.single_pattern()?.binders()))
        } else if self.at("(") {
            self.group(Delimiter::Parenthesis, Self::pattern_list)
        } else if self.at("[") {
            Ok(PatternKind::Rust(self.binders_in(Delimiter::Bracket, Self::pattern)?))
        } else if self.is_group(self.next, Delimiter::None)
            && !["(", "{"].contains(&self.text_at(self.tokens.after(self.next)))
        {
            Ok(self.group(Delimiter::None, Self::pattern)?.kind)
        } else if self.at("ref") || self.at("mut") || self.at_binder() {
            self.binding_pattern()
        } else {
            Ok(PatternKind::Rust(self.constructor_pattern()?))
        }
    }

    /// Constants and variants are told from variables by Rust's naming convention.
    fn at_binder(&self) -> bool {
        self.is_name(self.next)
            && !self.peek().starts_with(char::is_uppercase)
            && !["::", "(", "{", "!", "..", "..="].contains(&self.text_at(self.next + 1))
    }

    fn binding_pattern(&mut self) -> Parsed<PatternKind<TokenId>> {
        let by_reference = self.eat("ref");
        self.eat("mut");
        let name = self.name("a variable's name")?;
        if self.eat("@") {
            let inner = self.single_pattern()?.binders();
            return Ok(PatternKind::Rust([vec![name], inner].concat()));
        }
        Ok(if by_reference { PatternKind::Rust(vec![name]) } else { PatternKind::Bind(name) })
    }

    fn pattern_list(&mut self) -> Parsed<PatternKind<TokenId>> {
        let mut parts = self.separated(Self::pattern)?;
        let has_rest = parts.iter().any(|part| self.text_at(part.range.start) == "..");
        Ok(if has_rest {
            PatternKind::Rust(parts.iter().flat_map(Pattern::binders).collect())
        } else if parts.len() == 1 && self.text_at(self.next - 1) != "," {
            parts.remove(0).kind
        } else {
            PatternKind::Tuple(parts)
        })
    }

    /// A literal, a range, a path, or a path with fields.
    fn constructor_pattern(&mut self) -> Parsed<Vec<TokenId>> {
        let has_start = self.range_bound()?;
        if self.eat("..=") || self.eat("..") {
            self.range_bound()?;
            return Ok(Vec::new());
        }
        match self.peek() {
            _ if !has_start => Err(self.expected("a pattern")),
            "(" => self.binders_in(Delimiter::Parenthesis, Self::pattern),
            "{" => self.binders_in(Delimiter::Brace, Self::field_pattern),
            "!" => {
                self.bump();
                self.bump();
                Ok(Vec::new())
            }
            _ => Ok(Vec::new()),
        }
    }

    fn range_bound(&mut self) -> Parsed<bool> {
        self.eat("-");
        if self.at_literal() {
            self.bump();
        } else if self.at_path() {
            self.path()?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn field_pattern(&mut self) -> Parsed<Pattern<TokenId>> {
        let is_field = matches!(self.kind_at(self.next), Some(TokenKind::Word | TokenKind::Literal));
        if is_field && self.text_at(self.next + 1) == ":" {
            self.next += 2;
        }
        self.pattern()
    }

    fn binders_in(
        &mut self,
        delimiter: Delimiter,
        part: fn(&mut Self) -> Parsed<Pattern<TokenId>>,
    ) -> Parsed<Vec<TokenId>> {
        let parts = self.group(delimiter, |parser| parser.separated(part))?;
        Ok(parts.iter().flat_map(Pattern::binders).collect())
    }
}
