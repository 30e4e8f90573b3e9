//! The parser's cursor: looking at tokens, entering groups, and bounding the depth.

use crate::diagnostic::{Diagnostic, Problem};
use crate::limits;
use crate::tokens::{Range, TokenId, TokenKind, Tokens};
use proc_macro2::{Delimiter, Spacing};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

const KEYWORDS: &[&str] = &[
    "as", "async", "await", "break", "const", "continue", "dyn", "else", "enum", "extern", "false", "fn", "for", "if",
    "impl", "in", "let", "loop", "match", "mod", "move", "mut", "pub", "ref", "return", "static", "struct", "trait",
    "true", "type", "unsafe", "use", "where", "while",
];

/// Rust's operators of several characters, the longest first.
const COMPOUND: &[&str] = &[
    "<<=", ">>=", "..=", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "^=",
    "&=", "|=", "<<", ">>", "..",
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
    depth: usize,
    /// The greatest depth in the part of the tree being built.
    deepest: usize,
    /// The first limit that was passed. Nothing recovers from it.
    excess: Option<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a mut Tokens) -> Self {
        let end = tokens.len();
        Self { tokens, next: 0, end, allows_struct: true, depth: 0, deepest: 0, excess: None }
    }

    pub fn within_limits(&self) -> Parsed<()> {
        self.excess.clone().map_or(Ok(()), Err)
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.end
    }

    pub fn kind_at(&self, id: TokenId) -> Option<TokenKind> {
        (id < self.end).then(|| self.tokens[id].kind)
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
        operator.chars().enumerate().all(|(offset, wanted)| match self.kind_at(start + offset) {
            Some(TokenKind::Punct(found, spacing)) => {
                found == wanted && (spacing == Spacing::Joint || offset + 1 == operator.len())
            }
            _ => false,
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
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &'static str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(Problem::ExpectedToken(text).at(self.here())) }
    }

    pub fn name(&mut self, what: &'static str) -> Parsed<TokenId> {
        if self.is_name(self.next) { Ok(self.bump()) } else { Err(self.expected(what)) }
    }

    /// Reads `'name`, if it is there, and gives the name.
    pub fn lifetime(&mut self) -> Option<TokenId> {
        (self.at_char('\'') && self.kind_at(self.next + 1) == Some(TokenKind::Word)).then(|| {
            self.next += 2;
            self.next - 1
        })
    }

    pub fn here(&self) -> Range {
        Range::at(self.next)
    }

    pub fn since(&self, start: TokenId) -> Range {
        Range { start, end: self.next }
    }

    pub fn expected(&self, what: &'static str) -> Diagnostic {
        Problem::Expected(what).at(self.here())
    }

    /// Reads the group that comes next with `read`, which must use all of it.
    pub fn group<T>(&mut self, delimiter: Delimiter, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if !self.is_group(self.next, delimiter) {
            let bracket = if delimiter == Delimiter::Brace { "{" } else { "(" };
            return Err(Problem::ExpectedToken(bracket).at(self.here()));
        }
        let after = self.tokens.after(self.next);
        let outer = (self.end, self.allows_struct);
        (self.next, self.end, self.allows_struct) = (self.next + 1, after - 1, true);
        let result = read(self).and_then(|value| match self.is_done() {
            true => Ok(value),
            false => Err(self.expected("`,` or a closing bracket")),
        });
        (self.next, (self.end, self.allows_struct)) = (after, outer);
        result
    }

    /// Reads items with commas between them, up to the end of the group.
    pub fn separated<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.is_done() {
            items.push(read(self)?);
            if !self.eat(",") {
                break;
            }
        }
        Ok(items)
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
        let result = self.check_depth().and_then(|()| read(self));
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
        self.refuse_if(self.deepest > limits::NESTING, Problem::TooDeep)
    }

    /// Counts one more link of a chain. It is flat here, but rustc recurses along it.
    pub fn link(&mut self, links: &mut usize) -> Parsed<()> {
        *links += 1;
        self.refuse_if(*links > limits::CHAIN, Problem::ChainTooLong)
    }

    fn refuse_if(&mut self, is_past_limit: bool, problem: Problem) -> Parsed<()> {
        if is_past_limit && self.excess.is_none() {
            self.excess = Some(problem.at(self.here()));
        }
        self.within_limits()
    }
}
