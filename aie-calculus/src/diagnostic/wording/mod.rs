//! The words of every error: what is wrong, the other places involved, and a way out.

mod counts;
mod foreign;
mod order;
mod syntax;
mod types;
mod waits;

pub use foreign::Refusals;
pub(super) use waits::deadlock;

use super::{Class, Diagnostic};
use crate::tokens::{Range, Tokens};
use std::fmt::{self, Display};

pub(super) fn word(diagnostic: &Diagnostic, tokens: &Tokens) -> String {
    let writer = Writer { tokens, range: diagnostic.range };
    let problem = &diagnostic.problem;
    let text = match problem.class() {
        Class::Syntax => writer.syntax(problem),
        Class::Scope => writer.scope(problem),
        Class::Limit => writer.limit(problem),
        Class::Type => writer.types(problem),
        Class::Affine | Class::Promotion => writer.variables(problem),
        Class::Usage | Class::Race => writer.regions(problem),
        Class::Termination | Class::Deadlock => writer.order(problem),
    };
    text.map_or_else(|| format!("{problem:?}"), |text| text.to_string())
}

/// Words one diagnostic. Each method words the problems of its classes, and gives `None` for others.
struct Writer<'a> {
    tokens: &'a Tokens,
    range: Range,
}

impl Writer<'_> {
    /// The source at `range`, in backticks.
    fn code(&self, range: Range) -> String {
        format!("`{}`", self.tokens.excerpt(range))
    }

    /// The tokens that are blamed, in backticks.
    fn this(&self) -> String {
        self.code(self.range)
    }

    /// `line:column`
    fn place(&self, range: Range) -> String {
        let (line, column) = self.tokens.position(range.start);
        format!("{line}:{column}")
    }

    /// The source at `range`, and where that is.
    fn cite(&self, range: Range) -> String {
        format!("{} at {}", self.code(range), self.place(range))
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
