//! From text to a syntax tree and the meaning of its names, without the checker.

use aie_syntax::names::Names;
use aie_syntax::tokens::{Range, Tokens};
use aie_syntax::tree::{Attribute, AttributeKind, Source, Statement, StatementKind};
use std::fmt;

/// Why a text has no meaning here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unreadable {
    /// It does not parse.
    Syntax,
    /// It holds this part, which the semantics does not cover.
    Unsupported(String),
}

impl Unreadable {
    pub(super) fn at(tokens: &Tokens, range: Range) -> Self {
        Self::Unsupported(tokens.excerpt(range))
    }

    /// The reason for a statement that is not covered, which may be one that does not parse.
    pub(super) fn statement(tokens: &Tokens, statement: &Statement) -> Self {
        if matches!(statement.kind, StatementKind::Invalid(_)) {
            Self::Syntax
        } else {
            Self::at(tokens, statement.range)
        }
    }
}

impl fmt::Display for Unreadable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax => write!(formatter, "the text is not a program"),
            Self::Unsupported(part) => write!(formatter, "the reference semantics does not cover `{part}`"),
        }
    }
}

impl std::error::Error for Unreadable {}

pub(super) fn parse(text: &str) -> Result<(Source, Names), Unreadable> {
    let source =
        text.parse().ok().map(aie_syntax::parse).filter(|source| source.excess.is_none()).ok_or(Unreadable::Syntax)?;
    let names = Names::of(&source);
    Ok((source, names))
}

/// Whether `attributes` have `allow(lint)`.
pub(super) fn allows(tokens: &Tokens, attributes: &[Attribute], lint: &str) -> bool {
    let names = |lints: &[Range]| lints.iter().any(|range| tokens.spelling(range.start) == lint);
    attributes.iter().any(|attribute| matches!(&attribute.kind, AttributeKind::Allow(lints) if names(lints)))
}

/// The value of a literal such as `7` or `7u64`.
pub(super) fn number(literal: &str) -> Option<u64> {
    literal.strip_suffix("u64").unwrap_or(literal).parse().ok()
}
