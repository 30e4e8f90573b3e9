//! The mistakes that only the use of another macro's item can have.

use super::{Class, Diagnostic, Error, Problem, Termination};
use crate::Answer;
use crate::core::Linkage;
use aie_syntax::tokens::{Range, TokenId, Tokens};

#[derive(Clone)]
pub(crate) enum Linking {
    MalformedImport,
    /// At module level, the other macro may be waiting for this one.
    NoSummary {
        is_function: bool,
        may_be_circle: bool,
    },
    Circle,
    /// A message goes to an actor that a library names at `path`, and whose summary no library has.
    UnseenActor {
        path: Range,
    },
    /// The item that is used here has an `allow` at `cause`, which this use lacks.
    Allows {
        class: Class,
        item: TokenId,
        cause: Option<TokenId>,
        entry: Entry,
    },
}

/// How a macro comes to use another's item.
#[derive(Clone, Copy)]
pub(crate) enum Entry {
    New,
    UseFn,
    Message,
}

impl Linking {
    pub fn class(&self) -> Class {
        match self {
            Self::MalformedImport => Class::Syntax,
            Self::NoSummary { .. } | Self::Circle => Class::Scope,
            Self::UnseenActor { .. } => Class::Type,
            Self::Allows { class, .. } => *class,
        }
    }

    pub fn at(self, range: Range) -> Diagnostic {
        Diagnostic { problem: Problem::Linking(self), range }
    }
}

/// The errors for those of `answers` that the macro `identity` cannot use.
pub(crate) fn unanswered(answers: &[Answer], identity: u64, only_declares: bool, tokens: &Tokens) -> Vec<Error> {
    let error = |answer: &Answer| {
        let problem = match &answer.summary {
            Some(summary) => summary.closes_circle(identity).then_some(Linking::Circle)?,
            None => Linking::NoSummary { is_function: answer.key.starts_with("fn:"), may_be_circle: only_declares },
        };
        let error = super::render(vec![problem.at(Range::default())], tokens).pop()?;
        Some(Error { spans: (answer.span, answer.span), ..error })
    };
    answers.iter().filter_map(error).collect()
}

/// Drops what a library's own attributes allow, and moves the blame for a cycle through one to this macro's part in it.
pub(crate) fn blame_users(diagnostics: &mut Vec<Diagnostic>, linkage: &Linkage) {
    diagnostics.retain_mut(|Diagnostic { problem, range }| {
        let Some(library) = linkage.library_of(range.start) else { return true };
        if let Problem::Termination(Termination::Cycle(steps)) = problem {
            *range = steps.iter().map(|step| step.range).find(|it| !linkage.is_imported(it.start)).unwrap_or(*range);
            return true;
        }
        // Such a library is read without the actors that it uses, and only its races matter, which are all declared.
        !(library.options.divergence || (library.options.nondeterminism && problem.class() == Class::Race))
    });
}
