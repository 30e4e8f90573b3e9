//! The macro's input as one flat list, so that a place in the source is a pair of indices.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

const SCALARS: &[&str] = &[
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize", "String",
];

/// The index of a token in [`Tokens`].
pub type TokenId = usize;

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

    /// Whether `token` lies in this range.
    pub fn contains(self, token: TokenId) -> bool {
        (self.start..self.end).contains(&token)
    }
}

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// Invisible brackets around an operator. rustc ignores them in a macro's output.
    KeepsPrecedence,
    /// The `rust` of `rust { … }`.
    RustKeyword,
}

/// One token, or one bracket of a group.
#[derive(Clone, Debug)]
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
}

/// A variable's name as rustc sees it: two macros' `x` are different names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    text: String,
    context: Option<u32>,
}

impl Name {
    pub(crate) fn new(text: &str, span: Span) -> Self {
        Self { text: text.trim_start_matches("r#").to_owned(), context: syntax_context(span) }
    }
}

/// Stable Rust shows a span's hygiene only in its `Debug` text, as in `#4 bytes(10..11)`.
fn syntax_context(span: Span) -> Option<u32> {
    let text = format!("{span:?}");
    text.strip_prefix('#')?.split(' ').next()?.parse().ok()
}

/// The whole input.
#[derive(Clone, Debug, Default)]
pub struct Tokens(Vec<Token>);

impl Tokens {
    /// Flattens `input`, without recursion: it may nest to any depth.
    pub(crate) fn new(input: TokenStream) -> Self {
        let mut tokens = Self::default();
        let mut open_groups = Vec::new();
        let mut rest = input.into_iter();
        loop {
            match rest.next().map(unwrap_invisible) {
                Some(TokenTree::Group(group)) => {
                    let inner = group.stream().into_iter();
                    open_groups.push((tokens.len(), std::mem::replace(&mut rest, inner), group.clone()));
                    let (kind, text) = (TokenKind::Open(group.delimiter(), 0), brackets(group.delimiter()).0);
                    tokens.push(kind, text.to_owned(), group.span_open(), group.into());
                }
                Some(tree) => tokens.push(leaf_kind(&tree), tree.to_string(), tree.span(), tree),
                None => {
                    let Some((open, outer, group)) = open_groups.pop() else { return tokens };
                    rest = outer;
                    tokens.0[open].kind = TokenKind::Open(group.delimiter(), tokens.len());
                    let text = brackets(group.delimiter()).1.to_owned();
                    tokens.push(TokenKind::Close, text, group.span_close(), group.into());
                }
            }
        }
    }

    fn push(&mut self, kind: TokenKind, text: String, span: Span, tree: TokenTree) {
        self.0.push(Token { kind, text, span, tree, mark: None });
    }

    /// How many tokens there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the input is empty.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The token at `id`, if there is one.
    pub fn get(&self, id: TokenId) -> Option<&Token> {
        self.0.get(id)
    }

    /// How the token at `id` is spelt; nothing, past the end.
    pub fn spelling(&self, id: TokenId) -> &str {
        self.get(id).map_or("", |token| &token.text)
    }

    /// Whether the token at `id` is a literal, as `true` and `false` are.
    pub fn is_literal(&self, id: TokenId) -> bool {
        self.get(id)
            .is_some_and(|token| token.kind == TokenKind::Literal || ["true", "false"].contains(&token.text.as_str()))
    }

    /// Whether `range` is a literal, or names a primitive type or `String`.
    pub fn is_scalar(&self, range: Range) -> bool {
        range == Range::at(range.start)
            && (self.is_literal(range.start) || SCALARS.contains(&self.spelling(range.start)))
    }

    /// Where the token at `id` stands; past the end, where the last one does.
    pub fn span(&self, id: TokenId) -> Span {
        self.get(id).or(self.0.last()).map_or_else(Span::call_site, |token| token.span)
    }

    /// The line and column of the token at `id`, both from 1.
    pub fn position(&self, id: TokenId) -> (usize, usize) {
        let start = self.span(id).start();
        (start.line, start.column + 1)
    }

    /// The index after the token at `id`, or after the whole group that it opens.
    pub fn after(&self, id: TokenId) -> TokenId {
        match self.get(id).map(|token| token.kind) {
            Some(TokenKind::Open(_, close)) => close + 1,
            _ => id + 1,
        }
    }

    /// The text of `range` for a message: on one line, and cut short if it is long.
    pub fn excerpt(&self, range: Range) -> String {
        const LONGEST: usize = 48;
        let mut text = String::new();
        for id in range.start..range.end.min(self.len()) {
            if text.chars().count() > LONGEST {
                return text + " …";
            }
            // rustc gives both tokens of a lifetime the span of the whole.
            if id > range.start && self.spelling(id - 1) != "'" && self.span(id - 1).end() != self.span(id).start() {
                text.push(' ');
            }
            text.extend(self.spelling(id).chars().take(LONGEST).map(|c| if c == '\n' { ' ' } else { c }));
        }
        text
    }

    pub(crate) fn name(&self, id: TokenId) -> Name {
        Name::new(self.spelling(id), self.span(id))
    }

    pub(crate) fn mark(&mut self, id: TokenId, mark: Mark) {
        self.0[id].mark = Some(mark);
    }

    /// The first bracket that opens more than `limit` groups deep.
    pub(crate) fn deeper_than(&self, limit: usize) -> Option<TokenId> {
        let mut depth = 0;
        self.0.iter().position(|token| {
            match token.kind {
                TokenKind::Open(..) => depth += 1,
                TokenKind::Close => depth -= 1,
                _ => {}
            }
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
        match (inner.next(), inner.next()) {
            (Some(only), None) => tree = only,
            _ => break,
        }
    }
    tree
}

fn leaf_kind(tree: &TokenTree) -> TokenKind {
    match tree {
        TokenTree::Ident(_) => TokenKind::Word,
        TokenTree::Punct(punct) => TokenKind::Punct(punct.as_char(), punct.spacing()),
        TokenTree::Literal(_) | TokenTree::Group(_) => TokenKind::Literal,
    }
}

fn brackets(delimiter: Delimiter) -> (&'static str, &'static str) {
    match delimiter {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::None => ("", ""),
    }
}
