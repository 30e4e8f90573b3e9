//! Loops.

use super::attributes::Attributes;
use super::builder::{Target, Ways};
use super::control::Tested;
use super::patterns::Matched;
use super::table::{Entry, Slot};
use super::{Elaborator, Level, Meaning};
use crate::core::{
    Access, BodyKind, Loop, LoopKind, Operation, Origin, Read, ScopeId, ScopeKind, Side, SourceKind, StepId,
};
use crate::diagnostic::{Special, Syntax, Termination, Typing};
use aie_syntax::ids::Ids;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{EndKind, Expr, ExprKind, Operator, Prefix};
use std::mem::replace;

/// Adapters that never make an endless range end.
const ENDLESS_ADAPTERS: &[&str] = &[
    "chain",
    "cloned",
    "copied",
    "cycle",
    "enumerate",
    "filter",
    "filter_map",
    "flat_map",
    "flatten",
    "fuse",
    "inspect",
    "into_iter",
    "map",
    "peekable",
    "skip",
    "skip_while",
    "step_by",
];

/// A loop that is being read.
struct Turns {
    range: Range,
    label: Option<TokenId>,
    scope: ScopeId,
    head: StepId,
    /// The ways on which its head ends it.
    refusals: Ways,
}

impl<'a> Elaborator<'a> {
    pub fn repetition(&mut self, expr: &'a Expr, attributes: &Attributes<'a>, level: Level) -> StepId {
        let (measure, limit) = (attributes.measure, self.count(attributes.limit));
        if measure.is_none() {
            self.refuse_endless(expr);
        }
        if let ExprKind::While { label, condition, body } = &expr.kind {
            let ty = if condition.is_some() { Slot::UNIT } else { self.types.unknown() };
            let turns = self.open_loop(expr.range, *label, Some(ty));
            return self.while_loop(turns, condition.as_deref(), measure, body, level);
        }
        let ExprKind::For { label, joins, awaits, pattern, source, body } = &expr.kind else {
            return self.term(expr, level);
        };
        let (mut turns, item) = self.for_head(expr.range, *label, *joins, *awaits, source);
        turns.refusals = self.frame.ways.clone();
        let (ty, range) = (self.step_types[item], pattern.range);
        let bind =
            self.bind(pattern, Matched { value: Some(item), ty, range, origin: Origin::Plain, scope: turns.scope });
        let kind = LoopKind::For { item, bind, may_be_endless: self.may_be_endless(source.range) };
        let binders = self.operation(bind).filled(&self.program);
        if *joins {
            return self.join_for(turns, kind, binders, body, limit);
        }
        let body = self.branch(turns.head, binders, body, level);
        self.close_loop(turns, kind, body)
    }

    /// Starts a loop whose `break`s give the type `ty`. The body of a `join for` is a thread, and has none.
    fn open_loop(&mut self, range: Range, label: Option<TokenId>, ty: Option<Slot>) -> Turns {
        let binding = label.and_then(|label| self.names.meaning(label));
        self.frame.targets.push(Target {
            label: binding,
            is_loop: true,
            ty: ty.unwrap_or(Slot::UNIT),
            ..Target::default()
        });
        let scope = self.open(ScopeKind::Loop(range.start));
        Turns { range, label, scope, head: self.pass(), refusals: Ways::default() }
    }

    fn close_loop(&mut self, turns: Turns, kind: LoopKind, body: StepId) -> StepId {
        self.check(body, Slot::UNIT);
        let Target { ty, breaks, continues, values, .. } = self.frame.targets.pop().unwrap_or_default();
        self.frame.ways.add(continues);
        self.pass();
        let again = replace(&mut self.frame.ways, turns.refusals);
        self.link(&again, turns.head);
        self.close();
        self.frame.ways.add(breaks);
        let repetition = Loop { label: turns.label, kind, turns: turns.scope, body, values };
        self.code(Operation::Loop(Box::new(repetition)), ty, turns.range)
    }

    /// Opens the loop, and gives the step that takes the next item. A reader in a variable is drained where it is.
    fn for_head(
        &mut self,
        range: Range,
        label: Option<TokenId>,
        joins: bool,
        awaits: bool,
        source: &'a Expr,
    ) -> (Turns, StepId) {
        let place = Range { start: range.start, end: source.ungrouped().range.end };
        let value = (!self.is_reader_in_place(source)).then(|| self.term(source, Level::Rust));
        let turns = self.open_loop(range, label, (!joins).then_some(Slot::UNIT));
        let subject = value.unwrap_or_else(|| self.subject(source, Side::Read, Access::Subject));
        let (slot, blamed) = (self.step_types[subject], self.range(subject));
        let entry = self.guess_rust(slot, source.range.start - 1, blamed);
        if let Entry::End(EndKind::Reader, content) = entry {
            self.diagnostics.extend(awaits.then(|| Syntax::AwaitedReader.at(blamed)));
            return (turns, self.step(Operation::Read { subject, read: Read::Turn, is_timed: false }, content, place));
        }
        if matches!(entry, Entry::End(..) | Entry::Address(_)) {
            self.report(Typing::NotDrainable { found: self.show(slot) }.at(blamed));
        } else {
            self.expect_rust(slot, blamed);
        }
        let (ty, is_nonempty) = (self.types.rust(), self.is_nonempty_range(source));
        let kind = match awaits {
            true => SourceKind::Stream,
            false if is_plain_range(source) => SourceKind::Range,
            false => SourceKind::Iterator,
        };
        (turns, self.step(Operation::Item { source: subject, is_nonempty, kind }, ty, place))
    }

    /// Whether `source` names a stream, a mailbox or a variable that is known to be a `Reader`.
    pub fn is_reader_in_place(&self, source: &Expr) -> bool {
        let Some(name) = source.ungrouped().as_name() else { return false };
        let binding = self.names.meaning(name).or(self.names.lookalike(name));
        let is_reader =
            |variable| matches!(self.types.get(self.variable_types[variable]), Entry::End(EndKind::Reader, _));
        binding.is_some_and(|binding| matches!(self.meanings[binding], Meaning::Channel(_)))
            || self
                .as_variable(source)
                .is_some_and(|it| is_reader(it) || self.readings.is_subject(source.range.start - 1))
    }

    fn join_for(
        &mut self,
        turns: Turns,
        kind: LoopKind,
        binders: Vec<crate::core::VariableId>,
        body: &'a Expr,
        limit: Option<StepId>,
    ) -> StepId {
        let range = turns.range;
        self.enter(turns.head);
        let (thread, result) = self.thread(BodyKind::Joined, body.range, body, Level::Calculus);
        let exit = self.operation(thread).inner_body().map(|body| self.program.bodies[body].exit());
        self.expect_rust(result, exit.map_or(body.range, |exit| self.range(exit)));
        let end = self.leave(Some(thread), binders, body.range);
        let (repetition, ty) = (self.close_loop(turns, kind, end), self.types.add(Entry::DATA));
        self.code(Operation::JoinAll { repetition, thread, limit }, ty, range)
    }

    fn while_loop(
        &mut self,
        mut turns: Turns,
        test: Option<&'a Expr>,
        measure: Option<&'a Expr>,
        body: &'a Expr,
        level: Level,
    ) -> StepId {
        let Tested { refusals, binders } = test.map(|test| self.condition(test)).unwrap_or_default();
        turns.refusals = refusals;
        let mut condition = None;
        if let Some(test) = test {
            // The refusals have left already, so this step is on the way into the body.
            condition = Some(self.code(Operation::Merge(Vec::new()), Slot::UNIT, test.range));
        }
        let may_continue = |step| {
            let operation = self.operation(step);
            matches!(operation, Operation::Jump { is_continue: true }) || operation.as_macro().is_some()
        };
        let may_skip_body = turns.label.is_some() && Ids::between(turns.head, self.next_step()).any(may_continue);
        let measure = measure.map(|measure| self.measure(measure));
        let body = self.branch(turns.head, binders, body, level);
        self.close_loop(turns, LoopKind::While { condition, measure, may_skip_body }, body)
    }

    /// The `e` of `#[decreases(e)]`, in which everything is Rust, and no jump may skip the check.
    pub fn measure(&mut self, expr: &'a Expr) -> StepId {
        let value = self.sealed_rust(expr, false);
        self.detach(value);
        self.step(Operation::Measure(value), Slot::UNIT, expr.range)
    }

    /// Refuses a `while` or a `loop` without a measure, and a `for` over `a..`.
    pub fn refuse_endless(&mut self, expr: &Expr) {
        if self.program.options.divergence || self.context.allows_divergence {
            return;
        }
        if let ExprKind::For { source, .. } = &expr.kind {
            if self.is_endless(source) {
                self.report(Termination::EndlessRange.at(source.range));
            }
        } else if let ExprKind::While { label, condition, .. } = &expr.kind {
            let clauses = condition.iter().flat_map(|condition| condition.operands_of(Operator::And));
            let stream = clauses.into_iter().find_map(|clause| self.next_of(clause));
            self.report(
                Termination::LoopWithoutMeasure { stream }
                    .at(Range::at(label.map_or(expr.range.start, |label| label + 2))),
            );
        }
    }

    /// The `s` of `let p = next(s)`.
    fn next_of(&self, clause: &Expr) -> Option<Range> {
        let ExprKind::Let(_, value) = &clause.kind else { return None };
        let ExprKind::Call { callee, arguments } = &value.kind else { return None };
        (self.special(callee.as_name()?) == Some(Special::Next)).then_some(arguments.first()?.range)
    }

    /// Whether `source` is `a..`, bare or under adapters that cannot end it.
    fn is_endless(&self, mut source: &Expr) -> bool {
        while let ExprKind::Method { receiver, name, .. } = &source.ungrouped().kind
            && ENDLESS_ADAPTERS.contains(&self.tokens.spelling(*name))
        {
            source = receiver;
        }
        matches!(source.ungrouped().kind, ExprKind::Range { start: Some(_), end: None, .. })
    }

    /// Whether `source` is `a..b` or `a..=b` with decimal literals, and has an item.
    fn is_nonempty_range(&self, source: &Expr) -> bool {
        let ExprKind::Range { start: Some(low), is_inclusive, end: Some(high) } = &source.ungrouped().kind else {
            return false;
        };
        let number = |bound: &Expr| {
            let digits = self.tokens.spelling(bound.range.start).split(['u', 'i']).next()?.replace('_', "");
            digits.parse::<u128>().ok().filter(|_| matches!(bound.kind, ExprKind::Literal))
        };
        number(low).zip(number(high)).is_some_and(|(low, high)| low < high || (*is_inclusive && low == high))
    }
}

/// Whether `source` is `a..b`, and no temporary of its bounds lives on through the loop.
fn is_plain_range(source: &Expr) -> bool {
    use ExprKind as K;
    let (source, mut rest) = (source.ungrouped(), source.ungrouped().children());
    let is_place = |expr: &&Expr| super::rust::is_plain_place(expr) || matches!(expr.kind, K::Literal);
    let is_call_on_places =
        |expr: &Expr| matches!(expr.kind, K::Call { .. } | K::Method { .. }) && expr.children().iter().all(is_place);
    while let Some(part) = rest.pop() {
        if matches!(
            part.kind,
            K::Group(_) | K::Cast(_) | K::Prefix(Prefix::Negate, _) | K::Binary(_, Operator::Arithmetic(_), _)
        ) {
            rest.extend(part.children());
        } else if !(is_place(&part) || is_call_on_places(part)) {
            return false;
        }
    }
    matches!(source.kind, K::Range { .. })
}
