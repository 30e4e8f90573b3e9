//! Why a file is not formatted.

use aie_syntax::tree::MistakeKind;
use std::{fmt, io};

pub enum Error {
    /// Something is wrong at this line and column, both from 1.
    At((usize, usize), Problem),
    /// rustfmt or cargo did not start.
    Start(&'static str, io::Error),
    /// rustfmt or cargo failed, and said this.
    Tool(&'static str, String),
    UnknownPackage(String),
    /// Each round of formatting changed the text again.
    Unsettled,
    Io(io::Error),
}

pub enum Problem {
    Tokens,
    Syntax(MistakeKind),
    /// aie's parser steps over Rust's types and items, so it is rustfmt that finds a mistake there.
    Rust(String),
    /// The layout would have changed a token or a comment.
    Unfaithful,
}

impl Error {
    pub fn at(text: &str, offset: usize, problem: Problem) -> Self {
        let before = &text[..offset];
        let column = before.chars().rev().take_while(|&character| character != '\n').count();
        Self::At((before.matches('\n').count() + 1, column + 1), problem)
    }

    pub fn position(&self) -> Option<(usize, usize)> {
        if let Self::At(position, _) = self { Some(*position) } else { None }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::At(_, problem) => problem.fmt(formatter),
            Self::Start("rustfmt", error) => {
                write!(formatter, "cannot run rustfmt: {error}\nhelp: install it with `rustup component add rustfmt`")
            }
            Self::Start(tool, error) => write!(formatter, "cannot run {tool}: {error}"),
            Self::Tool(tool, message) => write!(formatter, "{tool} failed:\n{}", message.trim_end()),
            Self::UnknownPackage(name) => write!(formatter, "the workspace has no package `{name}`"),
            Self::Unsettled => write!(formatter, "the layout does not settle\n{SKIP}"),
            Self::Io(error) => error.fmt(formatter),
        }
    }
}

const SKIP: &str = "help: to leave a macro as it is, put `#[rustfmt::skip]` on its statement or item";

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tokens => write!(formatter, "a bracket, a quote or a comment is not closed, or this is no token"),
            Self::Syntax(MistakeKind::Expected(what)) => write!(formatter, "expected {what}"),
            Self::Syntax(MistakeKind::ExpectedToken(token)) => write!(formatter, "expected `{token}`"),
            Self::Syntax(MistakeKind::MissingSemicolon) => write!(formatter, "expected `;` after this"),
            Self::Syntax(_) => write!(formatter, "this does not parse; `cargo check` says why"),
            Self::Rust(message) => write!(formatter, "rustfmt cannot read this program: {message}\n{SKIP}"),
            Self::Unfaithful => write!(formatter, "rustfmt would change a token or a comment of this program\n{SKIP}"),
        }
    }
}
