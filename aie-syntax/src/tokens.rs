//! The macro's input as one flat list, so that a place in the source is a pair of indices.

use crate::ids::{Id, Ids, Table};
use crate::transcript::Origin;
use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

crate::ids! {
    /// A token of [`Tokens`].
    pub struct TokenId;
}

impl std::ops::Add<usize> for TokenId {
    type Output = Self;

    fn add(self, distance: usize) -> Self {
        Self(self.0.wrapping_add(distance))
    }
}

/// Before the first token there is none, just as after the last.
impl std::ops::Sub<usize> for TokenId {
    type Output = Self;

    fn sub(self, distance: usize) -> Self {
        Self(self.0.wrapping_sub(distance))
    }
}

/// The tokens from `start` up to, but without, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Range {
    /// The first token.
    pub start: TokenId,
    /// One past the last token.
    pub end: TokenId,
}

impl Range {
    /// The range of one token.
    pub fn at(token: TokenId) -> Self {
        Self { start: token, end: token + 1 }
    }

    /// The range of no token, just before `token`.
    pub fn before(token: TokenId) -> Self {
        Self { start: token, end: token }
    }

    /// From the start of this range to the end of `last`.
    #[must_use]
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// What is between the brackets that this range starts and ends with.
    #[must_use]
    pub fn inside(self) -> Self {
        Self { start: self.start + 1, end: self.end - 1 }
    }

    /// Whether it has no token.
    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    /// Whether `token` lies in this range.
    pub fn contains(self, token: TokenId) -> bool {
        self.start <= token && token < self.end
    }

    /// Whether all of `other` lies in this range.
    pub fn covers(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// Its tokens, with those inside brackets.
    pub fn tokens(self) -> Ids<TokenId> {
        Ids::between(self.start, self.end)
    }
}

/// What a [`Token`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    /// A number, a string or the like.
    Literal,
    /// One character of punctuation, and whether the next one follows without a space.
    Punct(char, Spacing),
    /// An opening bracket, with the index of its partner.
    Open(Delimiter, TokenId),
    /// A closing bracket.
    Close,
}

/// What the parser learnt about a token that matters when it is copied into Rust code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// Invisible brackets that keep an operator beside them away. rustc ignores them in a macro's output.
    Groups,
    /// The `&` of a reference type with no lifetime.
    ElidedLifetime,
    /// The `'` of `'_`.
    AnonymousLifetime,
}

/// One token, or one bracket of a group.
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// How it is spelt.
    pub text: String,
    /// Where it stands.
    pub span: Span,
    /// The token as it came; for a bracket, the whole group.
    pub tree: TokenTree,
    /// See [`Mark`].
    pub mark: Option<Mark>,
    /// Where it stands, if it is from another macro. Its span is then that of the use.
    pub origin: Option<Box<Origin>>,
}

/// The whole input.
#[derive(Default)]
pub struct Tokens(Table<TokenId, Token>);

impl Tokens {
    /// Flattens `input`, without recursion: it may nest to any depth.
    pub(crate) fn new(input: TokenStream) -> Self {
        let mut tokens = Self::default();
        let mut open_groups = Vec::new();
        let mut rest = input.into_iter();
        loop {
            match rest.next().map(unwrap_invisible) {
                Some(TokenTree::Group(group)) if is_invisible_lifetime(&group) => {
                    group.stream().into_iter().for_each(|leaf| tokens.push_leaf(leaf));
                }
                Some(TokenTree::Group(group)) => {
                    let inner = group.stream().into_iter();
                    open_groups.push((tokens.end(), std::mem::replace(&mut rest, inner), group.clone()));
                    let text = brackets(group.delimiter()).0.to_owned();
                    tokens.push(TokenKind::Close, text, group.span_open(), group.into());
                }
                Some(leaf) => tokens.push_leaf(leaf),
                None => {
                    let Some((open, outer, group)) = open_groups.pop() else { return tokens };
                    rest = outer;
                    tokens.0[open].kind = TokenKind::Open(group.delimiter(), tokens.end());
                    let text = brackets(group.delimiter()).1.to_owned();
                    tokens.push(TokenKind::Close, text, group.span_close(), group.into());
                }
            }
        }
    }

    fn push_leaf(&mut self, leaf: TokenTree) {
        let kind = match &leaf {
            TokenTree::Ident(_) => TokenKind::Word,
            TokenTree::Punct(punct) => TokenKind::Punct(punct.as_char(), punct.spacing()),
            TokenTree::Literal(_) | TokenTree::Group(_) => TokenKind::Literal,
        };
        self.push(kind, leaf.to_string(), leaf.span(), leaf);
    }

    fn push(&mut self, kind: TokenKind, text: String, span: Span, tree: TokenTree) {
        self.add(Token { kind, text, span, tree, mark: None, origin: None });
    }

    pub(crate) fn add(&mut self, token: Token) {
        self.0.push(token);
    }

    fn origin(&self, id: TokenId) -> Option<&Origin> {
        self.get(id)?.origin.as_deref()
    }

    /// One past the last token.
    pub fn end(&self) -> TokenId {
        self.0.next_id()
    }

    /// The range of them all.
    pub fn all(&self) -> Range {
        Range { start: TokenId::default(), end: self.end() }
    }

    /// The token at `id`, if there is one.
    pub fn get(&self, id: TokenId) -> Option<&Token> {
        self.0.get(id.index())
    }

    /// What the token at `id` is, if there is one.
    pub fn kind(&self, id: TokenId) -> Option<TokenKind> {
        self.get(id).map(|token| token.kind)
    }

    /// How the token at `id` is spelt; nothing, past the end.
    pub fn spelling(&self, id: TokenId) -> &str {
        self.get(id).map_or("", |token| &token.text)
    }

    /// The name at `id`, without the `r#` of a raw identifier.
    pub fn name(&self, id: TokenId) -> &str {
        let spelling = self.spelling(id);
        spelling.strip_prefix("r#").unwrap_or(spelling)
    }

    /// Whether the token at `id` is a literal, as `true` and `false` are.
    pub fn is_literal(&self, id: TokenId) -> bool {
        self.kind(id) == Some(TokenKind::Literal) || matches!(self.spelling(id), "true" | "false")
    }

    /// Whether the token at `id` follows `::`.
    pub fn is_path_segment(&self, id: TokenId) -> bool {
        self.spelling(id - 1) == ":" && self.kind(id - 2) == Some(TokenKind::Punct(':', Spacing::Joint))
    }

    /// Where the token at `id` stands; past the end, where the last one does.
    pub fn span(&self, id: TokenId) -> Span {
        self.get(id).or(self.0.last()).map_or_else(Span::call_site, |token| token.span)
    }

    /// The line and column of the token at `id`, both from 1.
    pub fn position(&self, id: TokenId) -> (usize, usize) {
        let start = self.span(id).start();
        self.origin(id).map_or((start.line, start.column + 1), |origin| origin.position)
    }

    /// The file that the token at `id` stands in.
    pub fn file(&self, id: TokenId) -> String {
        self.origin(id).map_or_else(|| self.span(id).file(), |origin| origin.file.to_string())
    }

    /// Whether no space stands before the token at `id`.
    pub(crate) fn follows_closely(&self, id: TokenId) -> bool {
        self.origin(id)
            .map_or_else(|| self.span(id - 1).end() == self.span(id).start(), |origin| origin.follows_closely)
    }

    /// The index after the token at `id`, or after the whole group that it opens.
    pub fn after(&self, id: TokenId) -> TokenId {
        if let Some(TokenKind::Open(_, close)) = self.kind(id) { close + 1 } else { id + 1 }
    }

    /// The text of `range` for a message: on one line, and cut short if it is long.
    pub fn excerpt(&self, range: Range) -> String {
        const LONGEST: usize = 48;
        let mut text = String::new();
        for id in Ids::between(range.start, range.end.min(self.end())) {
            if text.chars().count() > LONGEST {
                return text + " …";
            }
            // rustc gives both tokens of a lifetime the span of the whole.
            if id > range.start && self.spelling(id - 1) != "'" && !self.follows_closely(id) {
                text.push(' ');
            }
            text.extend(self.spelling(id).chars().take(LONGEST).map(|c| if c == '\n' { ' ' } else { c }));
        }
        text
    }

    /// The text of `range` as it is spaced in the source, if it stands there as a whole and on one line.
    pub fn as_written(&self, range: Range) -> Option<String> {
        let mut text = String::new();
        for id in range.tokens() {
            if self.spelling(id).is_empty()
                || self.position(id).0 != self.position(range.start).0
                || self.is_generated(id)
            {
                return None;
            }
            text.extend((id > range.start && !self.follows_closely(id)).then_some(' '));
            text += self.spelling(id);
        }
        Some(text)
    }

    /// The number of the token's syntax context. Stable Rust shows it only in `Debug`, as in `#4 bytes(10..11)`.
    pub(crate) fn context(&self, id: TokenId) -> Option<u32> {
        if let Some(origin) = self.origin(id) {
            return origin.context;
        }
        let text = format!("{:?}", self.span(id));
        text.strip_prefix('#')?.split(' ').next()?.parse().ok()
    }

    /// Whether a procedural macro has made the token, so that it stands nowhere in the source.
    pub(crate) fn is_generated(&self, id: TokenId) -> bool {
        let is_generated = || self.span(id).source_text().is_none_or(|text| text != self.spelling(id));
        self.origin(id).map_or_else(is_generated, |origin| origin.is_generated)
    }

    pub(crate) fn mark(&mut self, id: TokenId, mark: Mark) {
        self.0[id].mark = Some(mark);
    }

    /// The first bracket that opens more than `limit` groups deep.
    pub(crate) fn deeper_than(&self, limit: usize) -> Option<TokenId> {
        let mut depth = 0;
        self.0.ids().find(|&id| {
            depth += usize::from(matches!(self[id].kind, TokenKind::Open(..)));
            depth -= usize::from(self[id].kind == TokenKind::Close);
            depth > limit
        })
    }
}

impl std::ops::Index<TokenId> for Tokens {
    type Output = Token;

    fn index(&self, id: TokenId) -> &Token {
        &self.0[id]
    }
}

/// `macro_rules!` wraps what it passes on in invisible brackets; around one token they mean nothing.
fn unwrap_invisible(mut tree: TokenTree) -> TokenTree {
    while let TokenTree::Group(group) = &tree
        && group.delimiter() == Delimiter::None
    {
        let mut inner = group.stream().into_iter();
        let (Some(only), None) = (inner.next(), inner.next()) else { break };
        tree = only;
    }
    tree
}

fn is_invisible_lifetime(group: &proc_macro2::Group) -> bool {
    let mut inner = group.stream().into_iter();
    group.delimiter() == Delimiter::None
        && matches!(inner.next(), Some(TokenTree::Punct(quote)) if quote.as_char() == '\'')
        && matches!((inner.next(), inner.next()), (Some(TokenTree::Ident(_)), None))
}

fn brackets(delimiter: Delimiter) -> (&'static str, &'static str) {
    match delimiter {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::None => ("", ""),
    }
}
