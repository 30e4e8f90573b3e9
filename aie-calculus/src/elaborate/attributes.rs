//! Which attribute may stand where, and what it says.

use super::Elaborator;
use crate::core::{Count, StepId, Usage};
use crate::diagnostic::Syntax;
use aie_syntax::tokens::{Range, TokenId, Tokens};
use aie_syntax::tree::{Attribute, AttributeKind, Expr, ExprKind, New, Statement, StatementKind};

/// What the attributes of one statement say.
#[derive(Default)]
pub(super) struct Attributes<'a> {
    pub allows_races: bool,
    pub allows_divergence: bool,
    pub usage: Option<(Usage, Range)>,
    pub capacity: Option<&'a Expr>,
    pub measure: Option<&'a Expr>,
    pub limit: Option<&'a Expr>,
    /// With the word `restart`.
    pub restarts: Option<(&'a Expr, TokenId)>,
    pub is_background: bool,
    pub docs: Vec<Range>,
    /// The others for rustc.
    pub others: Vec<Range>,
}

impl Attributes<'_> {
    pub fn for_rustc(&self) -> Vec<Range> {
        [&self.docs[..], &self.others].concat()
    }
}

/// What the attributes of the statements around here say.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// Whether `#[cfg]` may take this code away.
    pub is_conditional: bool,
    pub allows_races: bool,
    pub allows_divergence: bool,
}

const OWN_LINTS: [&str; 3] = ["nondeterminism", "divergence", "deadlock"];

/// Whether one of `attributes` makes the expression after it a term of the calculus.
pub(super) fn has_own(attributes: &[Attribute], tokens: &Tokens) -> bool {
    use AttributeKind::{Allow, Background, Decreases, Limit, Restart};
    attributes.iter().any(|Attribute { kind, .. }| {
        matches!(kind, Decreases(_) | Background | Limit(_) | Restart(_))
            || matches!(kind, Allow(lints) if lints.iter().any(|lint| tokens.spelling(lint.start) == "divergence"))
    })
}

/// What attributes stand on.
#[derive(Clone, Copy)]
enum Bearer<'a> {
    Statement(&'a Statement),
    Operand(&'a Expr),
}

impl<'a> Bearer<'a> {
    fn is(self, is_wanted: fn(&StatementKind) -> bool) -> bool {
        matches!(self, Self::Statement(statement) if is_wanted(&statement.kind))
    }

    fn made(self) -> Option<&'a New> {
        if let Self::Statement(Statement { kind: StatementKind::New { what, .. }, .. }) = self {
            Some(what)
        } else {
            None
        }
    }

    fn term(self) -> Option<&'a ExprKind> {
        match self {
            Self::Operand(expr) => Some(&expr.kind),
            Self::Statement(statement) => {
                if let StatementKind::Expr { expr, .. } = &statement.kind {
                    Some(&expr.kind)
                } else {
                    None
                }
            }
        }
    }

    /// The term, or the value of a `let`.
    fn value(self) -> Option<&'a ExprKind> {
        let Self::Statement(Statement { kind: StatementKind::Let(binding), .. }) = self else { return self.term() };
        binding.value.as_ref().map(|value| &value.kind)
    }

    fn range(self) -> Range {
        match self {
            Self::Statement(statement) => statement.range,
            Self::Operand(expr) => expr.range,
        }
    }
}

impl<'a> Elaborator<'a> {
    pub fn program_attributes(&mut self, attributes: &[Attribute]) {
        for attribute in attributes {
            if let AttributeKind::Allow(lints) = &attribute.kind {
                lints.iter().for_each(|&lint| match self.tokens.spelling(lint.start) {
                    "nondeterminism" => self.program.options.nondeterminism = true,
                    "divergence" => self.program.options.divergence = true,
                    "deadlock" => self.program.options.deadlock = true,
                    _ => self.report(Syntax::UnknownProgramAttribute.at(Range::at(lint.start))),
                });
            } else if matches!(attribute.kind, AttributeKind::Local) {
                self.program.options.local = true;
            } else {
                self.report(Syntax::UnknownProgramAttribute.at(attribute.range));
            }
        }
    }

    /// The `#![…]` of a block, which are for rustc.
    pub fn inner_attributes(&mut self, attributes: &[Attribute]) -> Vec<Range> {
        for attribute in attributes {
            let is_own_lint = matches!(&attribute.kind, AttributeKind::Allow(lints) if self.has_own_lint(lints));
            if is_own_lint || matches!(attribute.kind, AttributeKind::Local) {
                self.report(Syntax::LateProgramAttribute.at(attribute.range));
            }
        }
        attributes.iter().map(|attribute| attribute.range).collect()
    }

    fn has_own_lint(&self, lints: &[Range]) -> bool {
        lints.iter().any(|lint| OWN_LINTS.contains(&self.tokens.spelling(lint.start)))
    }

    /// Refuses a `#[cfg]` among the `attributes` of a declaration of the calculus.
    pub fn refuse_cfg(&mut self, attributes: &[Attribute]) {
        let cfg = attributes.iter().find(|attribute| attribute.is_cfg());
        self.diagnostics.extend(cfg.map(|cfg| Syntax::ConditionalDeclaration.at(cfg.range)));
    }

    pub fn attributes(&mut self, statement: &'a Statement) -> Attributes<'a> {
        self.read_attributes(&statement.attributes, Bearer::Statement(statement))
    }

    /// The attributes of `operand`, inside an expression. There aie's own cannot be mixed with others.
    pub fn operand_attributes(&mut self, attributes: &'a [Attribute], operand: &'a Expr) -> Attributes<'a> {
        let found = self.read_attributes(attributes, Bearer::Operand(operand));
        found.for_rustc().into_iter().for_each(|range| self.report(Syntax::MisplacedAttribute.at(range)));
        found
    }

    fn read_attributes(&mut self, attributes: &'a [Attribute], bearer: Bearer<'a>) -> Attributes<'a> {
        use AttributeKind as A;
        let (mut found, made, term) = (Attributes::default(), bearer.made(), bearer.term());
        let is_region =
            bearer.is(|it| matches!(it, StatementKind::Region { .. })) || matches!(made, Some(New::Fresh(_)));
        let is_code = term.is_some() || bearer.is(|it| matches!(it, StatementKind::Let(_)));
        let is_function = bearer.is(|it| matches!(it, StatementKind::Function(_)));
        let is_item = is_function || bearer.is(|it| matches!(it, StatementKind::Actor(_)));
        let starts_actor = matches!(made, Some(New::Actor { .. }));
        let has_mailbox = starts_actor || matches!(made, Some(New::Mailbox(_)));
        let may_diverge =
            is_item || starts_actor || (is_code && self.has_word(bearer.range(), &["for", "while", "loop"]));
        for Attribute { range, kind } in attributes {
            match kind {
                A::Doc => found.docs.push(*range),
                A::Cfg | A::Rust => found.others.push(*range),
                _ if bearer.is(|it| matches!(it, StatementKind::Item(_))) => found.others.push(*range),
                // On a `fn`, these names are free for the attributes of other crates.
                A::Background | A::Limit(_) | A::Restart(_) if is_function => found.others.push(*range),
                A::Invalid(mistake) => self.report((*mistake).into()),
                A::Allow(lints) if !self.has_own_lint(lints) => found.others.push(*range),
                A::Allow(lints) => {
                    for lint in lints {
                        match self.tokens.spelling(lint.start) {
                            "nondeterminism" if is_code || is_region || has_mailbox => found.allows_races = true,
                            "divergence" if may_diverge => found.allows_divergence = true,
                            _ => self.report(Syntax::MisplacedAttribute.at(*range)),
                        }
                    }
                }
                A::Usage(counts) if is_region && found.usage.is_none() => {
                    found.usage = self.usage(counts, *range).map(|usage| (usage, *range));
                }
                A::Capacity(capacity)
                    if (has_mailbox || matches!(made, Some(New::Stream(_)))) && found.capacity.is_none() =>
                {
                    found.capacity = Some(self.positive(capacity, Syntax::ZeroCapacity));
                }
                A::Decreases(measure)
                    if (is_function || matches!(term, Some(ExprKind::While { .. }))) && found.measure.is_none() =>
                {
                    found.measure = Some(measure)
                }
                A::Limit(limit)
                    if matches!(bearer.value(), Some(ExprKind::For { joins: true, .. })) && found.limit.is_none() =>
                {
                    found.limit = Some(self.positive(limit, Syntax::ZeroLimit));
                }
                A::Restart(restarts) if starts_actor && found.restarts.is_none() => {
                    found.restarts = Some((restarts, restarts.range.start - 2));
                }
                A::Background if matches!(bearer.value(), Some(ExprKind::Spawn(_))) => found.is_background = true,
                A::Local
                | A::Usage(_)
                | A::Capacity(_)
                | A::Decreases(_)
                | A::Limit(_)
                | A::Restart(_)
                | A::Background => {
                    self.report(Syntax::MisplacedAttribute.at(*range));
                }
            }
        }
        found
    }

    /// `count`, which is the `mistake` if it is a literal 0.
    fn positive(&mut self, count: &'a Expr, mistake: Syntax) -> &'a Expr {
        if self.tokens.excerpt(count.range) == "0" {
            self.report(mistake.at(count.range));
        }
        count
    }

    /// Evaluates the `n` of an attribute.
    pub fn count(&mut self, count: Option<&'a Expr>) -> Option<StepId> {
        let step = self.rust_term(count?);
        self.detach(step);
        Some(step)
    }

    /// One of the paper's seven usages.
    fn usage(&mut self, counts: &[Range], attribute: Range) -> Option<Usage> {
        let count = |range: &Range| match self.tokens.excerpt(*range).as_str() {
            "0" => Some(Count::Zero),
            "1" => Some(Count::One),
            "many" => Some(Count::Many),
            _ => None,
        };
        match counts.iter().map(count).collect::<Vec<_>>()[..] {
            [Some(writes), Some(reads)] if writes != Count::Many || reads == Count::Many => {
                Some(Usage { writes, reads })
            }
            _ => {
                self.report(Syntax::NotAUsage.at(attribute));
                None
            }
        }
    }
}
