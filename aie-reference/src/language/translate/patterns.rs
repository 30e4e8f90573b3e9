//! Patterns and places.

use super::{Place, Translated, Translator};
use crate::language::code::{Label, Operation, Slot};
use crate::language::value::Primitive;
use crate::source::number;
use aie_syntax::tree::{Expr, ExprKind, Parameter, Pattern, PatternKind, Prefix};

impl Translator<'_> {
    /// The variable or the part of one that `expr` is, if it is one.
    pub(super) fn as_place(&self, expr: &Expr) -> Option<Place> {
        let (base, index) = match &expr.ungrouped().kind {
            ExprKind::Name { generics: None } => {
                let variable = self.meaning(expr.ungrouped().range.start)?;
                return Some(self.references.get(&variable).cloned().unwrap_or((variable, Vec::new())));
            }
            ExprKind::Prefix(Prefix::Dereference | Prefix::BorrowMutably, inner) => return self.as_place(inner),
            ExprKind::Field(base) => (base, expr.ungrouped().range.end - 1),
            ExprKind::Index(base, index) => (base, index.range.start),
            _ => return None,
        };
        let (variable, way) = self.as_place(base)?;
        Some((variable, [way, vec![self.tokens.spelling(index).parse().ok()?]].concat()))
    }

    pub(super) fn load(&mut self, (variable, way): &Place) -> Slot {
        let whole = self.compute(Primitive::Copy, &[*variable]);
        way.iter().fold(whole, |value, &index| self.compute(Primitive::Field(index), &[value]))
    }

    pub(super) fn put(&mut self, (variable, way): Place, value: Slot) -> Slot {
        if way.is_empty() {
            self.assign(variable, value)
        } else {
            self.update(variable, Primitive::Replace(way), &[variable, value])
        }
        self.unit()
    }

    /// What the variant `name` holds, or a jump to `refused` if `value` is another.
    pub(super) fn unwrap(&mut self, name: &str, value: Slot, refused: Label) -> Slot {
        let matches = self.compute(Primitive::Is(name.into()), &[value]);
        self.emit(Operation::JumpUnless(refused), &[matches]);
        self.compute(Primitive::Unwrap, &[value])
    }

    /// Binds the variables of `pattern` to `value`, which may be that of a `place`, or jumps to `refused`.
    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        value: Slot,
        place: Option<Place>,
        refused: Label,
    ) -> Translated<()> {
        let (pattern, word) = (pattern.ungrouped(), self.tokens.spelling(pattern.ungrouped().range.start));
        match (&pattern.kind, number(word)) {
            (PatternKind::Wild, _) => {}
            (PatternKind::Name(..), _) if word == "None" => drop(self.unwrap(word, value, refused)),
            (PatternKind::Name(binder, None), _) => {
                match (self.meaning(binder.name), place.filter(|_| binder.is_ref)) {
                    (Some(variable), Some(place)) => drop(self.references.insert(variable, place)),
                    (Some(variable), None) if !binder.is_ref => self.assign(variable, value),
                    _ => return self.unsupported(pattern.range),
                }
            }
            (PatternKind::Tuple(parts) | PatternKind::Slice(parts), _) => {
                self.fields(&parts.iter().collect::<Vec<_>>(), value, place, refused)?
            }
            (PatternKind::Fields(parts), _) if word == "Some" && parts.len() == 1 => {
                let inner = self.unwrap(word, value, refused);
                self.pattern(&parts[0], inner, None, refused)?;
            }
            (PatternKind::Constant, Some(literal)) => {
                let literal = self.number(literal);
                let matches = self.compute(Primitive::Binary("=="), &[value, literal]);
                self.emit(Operation::JumpUnless(refused), &[matches]);
            }
            _ => return self.unsupported(pattern.range),
        }
        Ok(())
    }

    fn fields(&mut self, patterns: &[&Pattern], tuple: Slot, place: Option<Place>, refused: Label) -> Translated<()> {
        patterns.iter().enumerate().try_for_each(|(index, pattern)| {
            let field = self.compute(Primitive::Field(index), &[tuple]);
            self.pattern(
                pattern,
                field,
                place.clone().map(|(variable, way)| (variable, [way, vec![index]].concat())),
                refused,
            )
        })
    }

    /// Binds `parameters` to what [`Self::arguments`] made. Their patterns refuse nothing.
    pub(super) fn parameters(&mut self, parameters: &[Parameter], argument: Slot) -> Translated<()> {
        let (bound, patterns) =
            (self.label(), parameters.iter().map(|parameter| &parameter.pattern).collect::<Vec<_>>());
        match patterns[..] {
            [only] => self.pattern(only, argument, None, bound)?,
            _ => self.fields(&patterns, argument, None, bound)?,
        }
        self.place(bound);
        Ok(())
    }
}
