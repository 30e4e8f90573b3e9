//! Mistakes. The passes report them as data, and [`wording`] alone puts them into words.

mod linking;
mod problem;
mod warning;
mod wording;

pub(crate) use linking::{Entry, Linking, blame_users, unanswered};
pub(crate) use problem::*;
pub use warning::Warning;
pub(crate) use warning::{Deadlock, Wait, warn};

use aie_syntax::tokens::{Range, Tokens};
use proc_macro2::Span;
use std::fmt;

/// The most errors that one program gets.
const MOST_ERRORS: usize = 30;

/// The kind of rule that an error is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// It does not parse.
    Syntax,
    /// A name is unknown, or something outlives its block.
    Scope,
    /// Two types differ.
    Type,
    /// Something is used twice.
    Affine,
    /// Something under `!` cannot be duplicated.
    Promotion,
    /// A region is used more than it declares.
    Usage,
    /// `allow(nondeterminism)` would accept it.
    Race,
    /// `allow(divergence)` would accept it.
    Termination,
    /// A wait can never end.
    Deadlock,
    /// It is too large.
    Limit,
}

impl fmt::Display for Class {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A mistake in words.
#[derive(Clone, Debug)]
pub struct Error {
    /// The kind of rule that it breaks.
    pub class: Class,
    /// The whole text: `[class]`, what is wrong, notes on the other places, and a way out.
    pub message: String,
    /// The first and the last token to underline.
    pub spans: (Span, Span),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A mistake, and the tokens to blame.
#[derive(Clone)]
pub(crate) struct Diagnostic {
    pub problem: Problem,
    pub range: Range,
}

/// The errors in the order of the source. Of several of one class at one place, the first is enough.
pub(crate) fn render(mut diagnostics: Vec<Diagnostic>, tokens: &Tokens) -> Vec<Error> {
    let mut seen = std::collections::HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.range, diagnostic.problem.class())));
    diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
    let error = |diagnostic: &Diagnostic| {
        let (class, Range { start, end }) = (diagnostic.problem.class(), diagnostic.range);
        let spans = (tokens.span(start), tokens.span(if end > start { end - 1 } else { start }));
        Error { class, message: format!("[{class}] {}", wording::word(diagnostic, tokens)), spans }
    };
    diagnostics.iter().take(MOST_ERRORS).map(error).collect()
}

/// How many characters must be added, dropped or changed to turn one name into the other.
pub(crate) fn distance(first: &str, second: &str) -> usize {
    const LONGEST: usize = 64;
    let mut row: Vec<usize> = (0..=second.chars().take(LONGEST).count()).collect();
    for (line, left) in first.chars().take(LONGEST).enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], line + 1);
        for (column, right) in second.chars().take(LONGEST).enumerate() {
            let best = (diagonal + usize::from(left != right)).min(row[column] + 1).min(row[column + 1] + 1);
            diagonal = std::mem::replace(&mut row[column + 1], best);
        }
    }
    row[row.len() - 1]
}
