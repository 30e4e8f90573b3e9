//! Which attribute may stand where, and what it says.

use super::Elaborator;
use crate::core::{Count, Usage};
use crate::diagnostic::Syntax;
use aie_syntax::tokens::Range;
use aie_syntax::tree::{Attribute, AttributeKind, Expr, ExprKind, New, Statement, StatementKind};

/// What the attributes of one statement say.
#[derive(Default)]
pub(super) struct Attributes<'a> {
    pub allows_races: bool,
    pub allows_divergence: bool,
    pub usage: Option<(Usage, Range)>,
    pub capacity: Option<&'a Expr>,
    pub measure: Option<&'a Expr>,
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

pub(super) fn has_measure(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| matches!(attribute.kind, AttributeKind::Decreases(_)))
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
        let mut found = Attributes::default();
        let made = if let StatementKind::New { what, .. } = &statement.kind { Some(&**what) } else { None };
        let is_region = matches!(statement.kind, StatementKind::Region { .. }) || matches!(made, Some(New::Fresh(_)));
        let is_code = matches!(statement.kind, StatementKind::Let(_) | StatementKind::Expr { .. });
        let may_race = is_code || is_region || matches!(made, Some(New::Mailbox(_) | New::Actor { .. }));
        let may_be_measured = matches!(statement.kind, StatementKind::Function(_))
            || matches!(&statement.kind, StatementKind::Expr { expr, .. } if matches!(expr.kind, ExprKind::While { .. }));
        for Attribute { range, kind } in &statement.attributes {
            match kind {
                AttributeKind::Doc => found.docs.push(*range),
                AttributeKind::Cfg | AttributeKind::Rust => found.others.push(*range),
                _ if matches!(statement.kind, StatementKind::Item(_)) => found.others.push(*range),
                AttributeKind::Invalid(mistake) => self.report((*mistake).into()),
                AttributeKind::Allow(lints) if !self.has_own_lint(lints) => found.others.push(*range),
                AttributeKind::Allow(lints) => {
                    for lint in lints {
                        match self.tokens.spelling(lint.start) {
                            "nondeterminism" if may_race => found.allows_races = true,
                            "divergence" if is_code && self.has_word(statement.range, &["for"]) => {
                                found.allows_divergence = true
                            }
                            _ => self.report(Syntax::MisplacedAttribute.at(*range)),
                        }
                    }
                }
                AttributeKind::Usage(counts) if is_region && found.usage.is_none() => {
                    found.usage = self.usage(counts, *range).map(|usage| (usage, *range));
                }
                AttributeKind::Capacity(capacity)
                    if matches!(made, Some(New::Stream(_))) && found.capacity.is_none() =>
                {
                    if self.tokens.excerpt(capacity.range) == "0" {
                        self.report(Syntax::ZeroCapacity.at(capacity.range));
                    }
                    found.capacity = Some(capacity);
                }
                AttributeKind::Decreases(measure) if may_be_measured && found.measure.is_none() => {
                    found.measure = Some(measure)
                }
                AttributeKind::Local
                | AttributeKind::Usage(_)
                | AttributeKind::Capacity(_)
                | AttributeKind::Decreases(_) => {
                    self.report(Syntax::MisplacedAttribute.at(*range));
                }
            }
        }
        found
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
