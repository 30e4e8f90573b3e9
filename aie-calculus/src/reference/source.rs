//! From text to a program with its names resolved, without the checker.

use crate::diagnostic::Problem;
use crate::program::Program;
use crate::tokens::{Range, Tokens};
use crate::{resolve, syntax};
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

/// Mistakes that leave a whole tree behind, such as a loop without a measure, are let through.
pub(super) fn resolved(source: &str) -> Result<Program, Unreadable> {
    let mut tokens = Tokens::new(source.parse().map_err(|_| Unreadable::Syntax)?);
    let tree = syntax::parse(&mut tokens).map_err(|_| Unreadable::Syntax)?;
    let mut mistakes = Vec::new();
    let program = resolve::resolve(tokens, &tree, &mut mistakes);
    let loses_text = |problem: &Problem| problem.loses_source() || matches!(problem, Problem::NotAUsage);
    if mistakes.iter().any(|mistake| loses_text(&mistake.problem)) { Err(Unreadable::Syntax) } else { Ok(program) }
}

/// The value of a literal such as `7` or `7u64`.
pub(super) fn number(literal: &str) -> Option<u64> {
    literal.strip_suffix("u64").unwrap_or(literal).parse().ok()
}
