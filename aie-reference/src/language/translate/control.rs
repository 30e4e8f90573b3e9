//! Branches, loops, jumps and patterns.

use super::{Exit, Translated, Translator};
use crate::language::code::{Failure, Label, Operation, Read, Slot};
use crate::language::value::Primitive;
use crate::source::number;
use aie_calculus::program::VariableId;
use aie_calculus::syntax::PatternKind;
use aie_calculus::term::{Clause, Parameter, Pattern, Term, TermKind};

impl Translator<'_> {
    pub(super) fn control(&mut self, term: &Term) -> Translated {
        match &term.kind {
            TermKind::If { condition, then, otherwise } => self.with_exit(|translator, exit| {
                translator.arm(None, condition, then, exit)?;
                translator.optional(otherwise.as_deref())
            }),
            TermKind::Match { scrutinee, arms } => self.with_exit(|translator, exit| {
                let value = translator.term(scrutinee)?;
                arms.iter()
                    .try_for_each(|arm| translator.arm(Some((&arm.pattern, value)), &arm.guard, &arm.body, exit))?;
                // Some arm matches, so no path leads on from here.
                let unit = translator.unit();
                Ok(translator.emit(Operation::Return, &[unit]))
            }),
            TermKind::For { joins: false, pattern, source, body, .. } => self.breakable(term, |translator| {
                let refilled = source.as_variable().filter(|variable| assigns(body, *variable));
                let source = translator.term(source)?;
                translator.for_each(source, Read::Next, |translator, item, _| {
                    let turned = translator.label();
                    translator.turns.insert(term.id, turned);
                    translator.pattern(pattern, item, turned)?;
                    translator.term(body)?;
                    translator.place(turned);
                    if let Some(variable) = refilled {
                        translator.update(source, Primitive::Follow, &[source, variable]);
                    }
                    Ok(())
                })
            }),
            TermKind::For { joins: true, pattern, source, body, .. } => {
                let (source, results, values) = (self.term(source)?, self.unit(), self.unit());
                self.for_each(source, Read::Next, |translator, item, turn| {
                    translator.pattern(pattern, item, turn)?;
                    let result = translator.branch(body)?;
                    translator.update(results, Primitive::Push, &[results, result]);
                    Ok(())
                })?;
                self.for_each(results, Read::Next, |translator, result, _| {
                    let value = translator.emit(Operation::Read(Read::Branch), &[result]);
                    translator.update(values, Primitive::Push, &[values, value]);
                    Ok(())
                })?;
                Ok(values)
            }
            TermKind::While { measure, condition, body, .. } => self.breakable(term, |translator| {
                let (bound, turn, done) = (translator.number(u64::MAX), translator.label(), translator.label());
                translator.turns.insert(term.id, turn);
                translator.place(turn);
                translator.condition(condition, done)?;
                if let Some(measure) = measure {
                    let measure = translator.decreased(measure, bound)?;
                    translator.assign(bound, measure);
                }
                translator.term(body)?;
                translator.emit(Operation::Jump(turn), &[]);
                translator.place(done);
                Ok(translator.unit())
            }),
            TermKind::Labelled { body, .. } => self.breakable(term, |translator| translator.term(body)),
            TermKind::Break { target, value, .. } => {
                let value = self.optional(value.as_deref())?;
                Ok(self.leave(self.exits[target], value))
            }
            TermKind::Continue { target, .. } if self.turns.contains_key(target) => {
                Ok(self.emit(Operation::Jump(self.turns[target]), &[]))
            }
            TermKind::Return(value) => {
                let value = self.optional(value.as_deref())?;
                Ok(self.leave(self.way_out.expect("every body has a way out"), value))
            }
            _ => self.unsupported(term.range),
        }
    }

    fn breakable(&mut self, term: &Term, inside: impl FnOnce(&mut Self) -> Translated) -> Translated {
        self.with_exit(|translator, exit| {
            translator.exits.insert(term.id, exit);
            inside(translator)
        })
    }

    /// Runs `turn` on each item of a list or each value of a reader. It is given the label of the next turn.
    pub(super) fn for_each(
        &mut self,
        source: Slot,
        read: Read,
        turn: impl FnOnce(&mut Self, Slot, Label) -> Translated<()>,
    ) -> Translated {
        let (start, done) = (self.label(), self.label());
        self.place(start);
        let next = self.emit(Operation::Read(read), &[source]);
        let item = self.unwrap("Some", next, done);
        self.update(source, Primitive::Rest, &[source]);
        turn(self, item, start)?;
        self.emit(Operation::Jump(start), &[]);
        self.place(done);
        Ok(self.unit())
    }

    /// The value of `measure`. The thread fails unless it is below `bound`.
    pub(super) fn decreased(&mut self, measure: &Term, bound: Slot) -> Translated {
        let (measure, goes_on) = (self.term(measure)?, self.label());
        let is_too_large = self.compute(Primitive::Binary(">="), &[measure, bound]);
        self.emit(Operation::JumpUnless(goes_on), &[is_too_large]);
        self.emit(Operation::Fail(Failure::Measure), &[measure]);
        self.place(goes_on);
        Ok(measure)
    }

    /// Leaves by `exit` with the value of `body` if the pattern and the condition hold, and else goes on.
    fn arm(
        &mut self,
        matched: Option<(&Pattern, Slot)>,
        condition: &[Clause],
        body: &Term,
        exit: Exit,
    ) -> Translated<()> {
        let refused = self.label();
        matched.map_or(Ok(()), |(pattern, value)| self.pattern(pattern, value, refused))?;
        self.condition(condition, refused)?;
        let value = self.term(body)?;
        self.leave(exit, value);
        self.place(refused);
        Ok(())
    }

    fn condition(&mut self, clauses: &[Clause], refused: Label) -> Translated<()> {
        for clause in clauses {
            let value = self.term(&clause.value)?;
            match &clause.pattern {
                Some(pattern) => self.pattern(pattern, value, refused)?,
                None => drop(self.emit(Operation::JumpUnless(refused), &[value])),
            }
        }
        Ok(())
    }

    /// What the variant `name` holds, or a jump to `refused` if `value` is another.
    pub(super) fn unwrap(&mut self, name: &str, value: Slot, refused: Label) -> Slot {
        let matches = self.compute(Primitive::Is(name.into()), &[value]);
        self.emit(Operation::JumpUnless(refused), &[matches]);
        self.compute(Primitive::Unwrap, &[value])
    }

    /// Binds the variables of `pattern`, or jumps to `refused`.
    pub(super) fn pattern(&mut self, pattern: &Pattern, value: Slot, refused: Label) -> Translated<()> {
        let words: Vec<&str> =
            (pattern.range.start..pattern.range.end).map(|token| self.program.tokens.spelling(token)).collect();
        match (&pattern.kind, &words[..]) {
            (PatternKind::Wild, _) => {}
            (PatternKind::Bind(variable), _) => self.assign(*variable, value),
            (PatternKind::Tuple(parts), _) => self.fields(parts.iter(), value, refused)?,
            (PatternKind::Rust(binders), ["None"] | ["Some", "(", _, ")"])
                if words.len() == 1 + 3 * binders.len() || words[2] == "_" =>
            {
                let inner = self.unwrap(words[0], value, refused);
                binders.iter().for_each(|variable| self.assign(*variable, inner));
            }
            (PatternKind::Rust(_), [literal]) => {
                let Some(literal) = number(literal) else { return self.unsupported(pattern.range) };
                let literal = self.number(literal);
                let matches = self.compute(Primitive::Binary("=="), &[value, literal]);
                self.emit(Operation::JumpUnless(refused), &[matches]);
            }
            _ => return self.unsupported(pattern.range),
        }
        Ok(())
    }

    fn fields<'p>(
        &mut self,
        patterns: impl Iterator<Item = &'p Pattern>,
        tuple: Slot,
        refused: Label,
    ) -> Translated<()> {
        patterns.enumerate().try_for_each(|(index, pattern)| {
            let field = self.compute(Primitive::Field(index), &[tuple]);
            self.pattern(pattern, field, refused)
        })
    }

    /// Binds `parameters` to what [`Self::arguments`] made. Their patterns refuse nothing.
    pub(super) fn parameters(&mut self, parameters: &[Parameter], argument: Slot) -> Translated<()> {
        let bound = self.label();
        match parameters {
            [only] => self.pattern(&only.pattern, argument, bound)?,
            _ => self.fields(parameters.iter().map(|parameter| &parameter.pattern), argument, bound)?,
        }
        self.place(bound);
        Ok(())
    }
}

fn assigns(body: &Term, wanted: VariableId) -> bool {
    let mut found = false;
    body.walk(&mut |term| found |= matches!(term.kind, TermKind::Assign { variable, .. } if variable == wanted));
    found
}
