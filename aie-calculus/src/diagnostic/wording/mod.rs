//! The words of every error: what is wrong, the other places involved, and a way out.

mod counts;
mod foreign;
mod order;
mod syntax;
mod types;
mod waits;

pub(super) use waits::deadlock;

use super::{Diagnostic, Problem};
use aie_syntax::tokens::{Range, TokenId, Tokens};
use std::fmt::{self, Display};

pub(super) fn word(diagnostic: &Diagnostic, tokens: &Tokens) -> String {
    let writer = Writer { tokens, range: diagnostic.range };
    let text = match &diagnostic.problem {
        Problem::Syntax(problem) => writer.syntax(problem),
        Problem::Scope(problem) => writer.scope(problem),
        Problem::Type(problem) => writer.types(problem),
        Problem::Affine(problem) => writer.affine(problem),
        Problem::Promotion(problem) => writer.promotion(problem),
        Problem::Usage(problem) => writer.usage(problem),
        Problem::Race(problem) => writer.race(problem),
        Problem::Termination(problem) => writer.termination(problem),
        Problem::Deadlock(_) => order::waits_for_this(),
        Problem::Limit(problem) => syntax::limit(problem),
        Problem::Linking(problem) => writer.linking(problem),
    };
    text.to_string()
}

/// Words one diagnostic.
struct Writer<'a> {
    tokens: &'a Tokens,
    range: Range,
}

impl Writer<'_> {
    /// The source at `range`, in backticks.
    fn code(&self, range: Range) -> String {
        format!("`{}`", self.tokens.excerpt(range))
    }

    /// The name at `token`, in backticks.
    fn name(&self, token: TokenId) -> String {
        self.code(Range::at(token))
    }

    /// The tokens that are blamed, in backticks.
    fn this(&self) -> String {
        self.code(self.range)
    }

    /// `line:column`, after the file if that is another than the blamed one.
    fn place(&self, token: TokenId) -> String {
        let ((line, column), file) = (self.tokens.position(token), self.tokens.file(token));
        let is_here = file == self.tokens.span(self.range.start).file();
        if is_here { format!("{line}:{column}") } else { format!("{file}:{line}:{column}") }
    }

    /// The source at `range`, and where that is.
    fn cite(&self, range: Range) -> String {
        format!("{} at {}", self.code(range), self.place(range.start))
    }
}

/// Stable Rust gives a macro's error one span, so the other places go into its text.
struct Text(Vec<String>);

fn text(title: impl Display) -> Text {
    Text(vec![title.to_string()])
}

impl Text {
    fn note(mut self, note: impl Display) -> Self {
        self.0.push(format!("note: {note}"));
        self
    }

    fn help(mut self, help: impl Display) -> Self {
        self.0.push(format!("help: {help}"));
        self
    }
}

impl Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.join("\n"))
    }
}
