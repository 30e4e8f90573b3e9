//! The parser's cursor: looking at tokens, entering groups, and bounding the depth.

use super::{LONGEST_CHAIN, NESTING};
use crate::tokens::{Range, TokenId, TokenKind, Tokens};
use crate::tree::{Mistake, MistakeKind};
use proc_macro2::{Delimiter, Spacing};

pub(super) type Parsed<T> = Result<T, Mistake>;

const KEYWORDS: &[&str] = &[
    "as", "async", "await", "break", "const", "continue", "dyn", "else", "enum", "extern", "false", "fn", "for", "if",
    "impl", "in", "let", "loop", "match", "mod", "move", "mut", "pub", "ref", "return", "static", "struct", "trait",
    "true", "type", "unsafe", "use", "where", "while",
];

/// Rust's operators of several characters, the longest first.
const COMPOUND: &[&str] = &[
    "<<=", ">>=", "..=", "...", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "%=",
    "^=", "&=", "|=", "<<", ">>", "..",
];

/// Whether Rust reserves `word`, so that it cannot be a name.
pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

pub(super) struct Parser<'a> {
    pub tokens: &'a mut Tokens,
    pub next: TokenId,
    /// Where the group being read ends.
    pub end: TokenId,
    /// Off before a block, where `x { … }` is not a struct.
    pub allows_struct: bool,
    /// Whether this is inside a macro's input.
    pub is_in_macro: bool,
    /// Whether an item of the program is called `spawn`.
    pub is_spawn_shadowed: bool,
    /// How many statements have failed to parse.
    pub mistakes: usize,
    depth: usize,
    /// The greatest depth in the part of the tree being built.
    deepest: usize,
    /// The first limit that was passed. Nothing recovers from it.
    excess: Option<Mistake>,
}

/// What [`Parser::enter`] sets aside.
pub(super) struct Outer {
    after: TokenId,
    end: TokenId,
    allows_struct: bool,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a mut Tokens) -> Self {
        let Range { start, end } = tokens.all();
        Self {
            tokens,
            next: start,
            end,
            allows_struct: true,
            is_in_macro: false,
            is_spawn_shadowed: false,
            mistakes: 0,
            depth: 0,
            deepest: 0,
            excess: None,
        }
    }

    pub fn within_limits(&self) -> Parsed<()> {
        self.excess.map_or(Ok(()), Err)
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.end
    }

    pub fn kind_at(&self, id: TokenId) -> Option<TokenKind> {
        if id < self.end { self.tokens.kind(id) } else { None }
    }

    /// The word or the whole operator that starts at `id`.
    pub fn text_at(&self, id: TokenId) -> &str {
        match self.kind_at(id) {
            None => "",
            Some(TokenKind::Punct(_, Spacing::Joint)) => {
                let compound = COMPOUND.iter().find(|operator| self.spells(id, operator));
                compound.copied().unwrap_or(self.tokens.spelling(id))
            }
            Some(_) => self.tokens.spelling(id),
        }
    }

    fn spells(&self, start: TokenId, operator: &str) -> bool {
        operator.chars().enumerate().all(|(offset, wanted)| {
            matches!(self.kind_at(start + offset), Some(TokenKind::Punct(found, spacing))
                if found == wanted && (spacing == Spacing::Joint || offset + 1 == operator.len()))
        })
    }

    pub fn peek(&self) -> &str {
        self.text_at(self.next)
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek() == text
    }

    /// Whether `character` comes next, even as the start of a longer operator.
    pub fn at_char(&self, character: char) -> bool {
        matches!(self.kind_at(self.next), Some(TokenKind::Punct(found, _)) if found == character)
    }

    pub fn is_group(&self, id: TokenId, delimiter: Delimiter) -> bool {
        matches!(self.kind_at(id), Some(TokenKind::Open(found, _)) if found == delimiter)
    }

    /// Whether something that `macro_rules!` passed on comes next.
    pub fn at_fragment(&self) -> bool {
        self.is_group(self.next, Delimiter::None)
    }

    /// What follows the next token or group.
    pub fn second(&self) -> &str {
        self.text_at(self.tokens.after(self.next))
    }

    pub fn is_name(&self, id: TokenId) -> bool {
        self.kind_at(id) == Some(TokenKind::Word) && !is_keyword(self.text_at(id))
    }

    /// Steps over one word, one whole operator or one whole group.
    pub fn bump(&mut self) -> TokenId {
        let start = self.next;
        self.next = match self.kind_at(start) {
            Some(TokenKind::Punct(..)) => start + self.peek().len(),
            Some(_) => self.tokens.after(start),
            None => start,
        };
        start
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.bump();
        }
        found
    }

    pub fn eat_char(&mut self, character: char) -> bool {
        let found = self.at_char(character);
        self.next = self.next + usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &'static str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected_token(text)) }
    }

    pub fn name(&mut self, what: &'static str) -> Parsed<TokenId> {
        if self.is_name(self.next) { Ok(self.bump()) } else { Err(self.expected(what)) }
    }

    /// Reads `'name`, if it is there, and gives the name.
    pub fn lifetime(&mut self) -> Option<TokenId> {
        if !self.at_char('\'') || self.kind_at(self.next + 1) != Some(TokenKind::Word) {
            return None;
        }
        self.next = self.next + 2;
        Some(self.next - 1)
    }

    pub fn since(&self, start: TokenId) -> Range {
        Range { start, end: self.next }
    }

    pub fn expected(&self, what: &'static str) -> Mistake {
        MistakeKind::Expected(what).at(Range::at(self.next))
    }

    pub fn expected_token(&self, token: &'static str) -> Mistake {
        MistakeKind::ExpectedToken(token).at(Range::at(self.next))
    }

    /// Reads the group that comes next with `read`, which must use all of it.
    pub fn group<T>(&mut self, delimiter: Delimiter, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.enter(delimiter)?;
        let result = read(self);
        let left = self.leave(outer);
        if result.is_ok() { left.and(result) } else { result }
    }

    /// Reads the group that comes next, as items with commas between them.
    pub fn list<T>(&mut self, delimiter: Delimiter, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let outer = self.enter(delimiter)?;
        let result = self.separated(read);
        let left = self.leave(outer);
        if result.is_ok() { left.and(result) } else { result }
    }

    fn enter(&mut self, delimiter: Delimiter) -> Parsed<Outer> {
        if !self.is_group(self.next, delimiter) {
            return Err(self.expected_token(if delimiter == Delimiter::Brace { "{" } else { "(" }));
        }
        let outer = Outer { after: self.tokens.after(self.next), end: self.end, allows_struct: self.allows_struct };
        (self.next, self.end, self.allows_struct) = (self.next + 1, outer.after - 1, true);
        Ok(outer)
    }

    fn leave(&mut self, outer: Outer) -> Parsed<()> {
        let left = if self.is_done() { Ok(()) } else { Err(self.expected("`,` or a closing bracket")) };
        (self.next, self.end, self.allows_struct) = (outer.after, outer.end, outer.allows_struct);
        left
    }

    /// Reads items with commas between them, up to the end of the group.
    pub fn separated<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_done() {
            items.push(read(self)?);
            if !self.eat(",") {
                break;
            }
        }
        Ok(items)
    }

    /// Whether the group that was just read ends with a comma.
    pub fn had_trailing_comma(&self) -> bool {
        self.tokens.spelling(self.next - 2) == ","
    }

    /// Steps to the next of `stops` in this group, or to its end.
    pub fn skip_to(&mut self, stops: &[&str]) {
        while !self.is_done() && !stops.contains(&self.peek()) {
            self.bump();
        }
    }

    /// Reads one level further down the tree. Every recursion of the parser passes through here.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let beside = std::mem::replace(&mut self.deepest, self.depth);
        let result = match self.check_depth() {
            Ok(()) => read(self),
            Err(excess) => Err(excess),
        };
        self.depth -= 1;
        self.deepest = self.deepest.max(beside);
        result
    }

    /// Notes that what this level has read so far goes under a new node, as in `f()()`.
    pub fn wrap(&mut self) -> Parsed<()> {
        self.deepest += 1;
        self.check_depth()
    }

    fn check_depth(&mut self) -> Parsed<()> {
        self.refuse_if(self.deepest > NESTING, MistakeKind::TooDeep)
    }

    /// Counts one more link of a chain. Our passes follow it in a loop, but rustc recurses along it.
    pub fn link(&mut self, links: &mut usize) -> Parsed<()> {
        *links += 1;
        self.refuse_if(*links > LONGEST_CHAIN, MistakeKind::ChainTooLong)
    }

    fn refuse_if(&mut self, is_past_limit: bool, kind: MistakeKind) -> Parsed<()> {
        if is_past_limit && self.excess.is_none() {
            self.excess = Some(kind.at(Range::at(self.next)));
        }
        self.within_limits()
    }
}
