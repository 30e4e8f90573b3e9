//! From text to a program with its names resolved, without the checker.

use aie_calculus::program::Program;
use aie_calculus::tokens::Range;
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
    pub(super) fn at(program: &Program, range: Range) -> Self {
        Self::Unsupported(program.tokens.excerpt(range))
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

pub(super) fn resolved(source: &str) -> Result<Program, Unreadable> {
    source.parse().ok().and_then(aie_calculus::resolved).ok_or(Unreadable::Syntax)
}

/// The value of a literal such as `7` or `7u64`.
pub(super) fn number(literal: &str) -> Option<u64> {
    literal.strip_suffix("u64").unwrap_or(literal).parse().ok()
}
