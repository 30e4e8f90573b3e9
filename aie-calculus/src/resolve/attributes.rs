//! Which attribute may stand where, and what it says.

use super::Resolver;
use crate::diagnostic::Problem;
use crate::program::{Count, Usage};
use crate::syntax::tree::{Attribute, AttributeKind, Expr, New, Statement, StatementKind};
use crate::tokens::Range;

/// What the attributes of one statement say.
#[derive(Default)]
pub(super) struct Attributes<'a> {
    pub allows_races: bool,
    pub usage: Option<(Usage, Range)>,
    pub capacity: Option<&'a Expr>,
    pub measure: Option<&'a Expr>,
    pub for_rustc: Vec<Range>,
}

const OWN_LINTS: [&str; 3] = ["nondeterminism", "divergence", "deadlock"];

impl Resolver<'_> {
    pub fn program_attributes(&mut self, attributes: &[Attribute]) {
        for attribute in attributes {
            match &attribute.kind {
                AttributeKind::Local => self.program.options.local = true,
                AttributeKind::Allow(words) => words.iter().for_each(|&word| match self.spelling(word) {
                    "nondeterminism" => self.program.options.nondeterminism = true,
                    "divergence" => self.program.options.divergence = true,
                    "deadlock" => self.program.options.deadlock = true,
                    _ => self.report(Problem::UnknownProgramAttribute, Range::at(word)),
                }),
                _ => self.report(Problem::UnknownProgramAttribute, attribute.range),
            }
        }
    }

    pub fn attributes<'a>(&mut self, statement: &'a Statement) -> Attributes<'a> {
        let mut found = Attributes::default();
        if matches!(statement.kind, StatementKind::RustItem) {
            return found;
        }
        let made = match &statement.kind {
            StatementKind::New { what, .. } => Some(what),
            _ => None,
        };
        let is_region = matches!(statement.kind, StatementKind::Region { .. }) || matches!(made, Some(New::Fresh(_)));
        let may_race = is_region || matches!(made, Some(New::Mailbox(_) | New::Actor { .. }));
        for Attribute { range, kind } in &statement.attributes {
            match kind {
                AttributeKind::Allow(words) if !words.iter().any(|&word| OWN_LINTS.contains(&self.spelling(word))) => {
                    found.for_rustc.push(*range);
                }
                AttributeKind::Allow(words)
                    if may_race && words.iter().all(|&word| self.spelling(word) == "nondeterminism") =>
                {
                    found.allows_races = true;
                }
                AttributeKind::Usage(counts) if is_region && found.usage.is_none() => {
                    found.usage = self.usage(counts, *range).map(|usage| (usage, *range));
                }
                AttributeKind::Capacity(capacity)
                    if matches!(made, Some(New::Stream(_))) && found.capacity.is_none() =>
                {
                    if self.program.tokens.excerpt(capacity.range) == "0" {
                        self.report(Problem::ZeroCapacity, capacity.range);
                    }
                    found.capacity = Some(capacity);
                }
                AttributeKind::Decreases(measure)
                    if matches!(statement.kind, StatementKind::Function(_)) && found.measure.is_none() =>
                {
                    found.measure = Some(measure);
                }
                // What `cfg` took away would still have been checked.
                AttributeKind::Other(name) if !["cfg", "cfg_attr"].contains(&self.spelling(*name)) => {
                    found.for_rustc.push(*range)
                }
                _ => self.report(Problem::MisplacedAttribute, *range),
            }
        }
        found
    }

    /// One of the paper's seven usages.
    fn usage(&mut self, counts: &[Range], attribute: Range) -> Option<Usage> {
        let count = |range: &Range| match self.program.tokens.excerpt(*range).as_str() {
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
                self.report(Problem::NotAUsage, attribute);
                None
            }
        }
    }
}
