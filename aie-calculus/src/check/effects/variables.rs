//! The rules for variables and patterns.

use super::Inference;
use super::typed::Typed;
use crate::core::{Bind, BodyKind, PatternKind, Use, VariableId};
use aie_syntax::tokens::Range;

impl Inference<'_> {
    /// Code that may change a variable can put any end there that is in Rust data.
    pub fn infer_use(&mut self, used: Use, range: Range) -> Typed {
        let own = self.variables[used.variable].clone();
        if used.access.may_change() {
            self.take_from_data(&own, range);
            return own;
        }
        self.as_carried(used.variable, own)
    }

    /// The type of what is matched. For a parameter of an item, that has been declared.
    pub fn infer_bind(&mut self, bind: &Bind) -> Typed {
        let (step, body) = (&self.program.steps[self.step], &self.program.bodies[self.program.body_of(self.step)]);
        let range = bind.value.map_or(step.range, |value| self.range(value));
        let is_parameter = self.step < body.start;
        let matched = match (&bind.annotation, bind.value) {
            _ if is_parameter && body.kind != BodyKind::Closure => self.value(self.step),
            (None, Some(value)) => self.value(value),
            (annotation, value) => {
                let declared = self.fresh(annotation.as_ref().unwrap_or(&step.ty), step.range);
                value.into_iter().for_each(|value| self.subtype(&self.value(value), &declared, range));
                declared
            }
        };
        match (&matched, &bind.pattern.kind) {
            (Typed::Bang(inner), pattern) if bind.opens => self.bind(pattern, inner, range),
            // A variable that is filled later is held to its written type as well.
            (_, PatternKind::Variable(variable))
                if bind.annotation.is_some() && !is_parameter && self.is_as_written(bind, *variable) =>
            {
                self.variables[*variable] = matched.clone();
            }
            (_, pattern) => self.bind(pattern, &matched, range),
        }
        matched
    }

    /// Whether nothing more is known of `variable` than its annotation says, as it would be of an alias of an end.
    fn is_as_written(&self, bind: &Bind, variable: VariableId) -> bool {
        bind.annotation
            .as_ref()
            .is_some_and(|written| !written.is_plain() || self.program.variables[variable].ty.is_plain())
    }

    /// Gives the variables of `pattern` their parts of `matched`, the type of the term at `range`.
    fn bind(&mut self, pattern: &PatternKind, matched: &Typed, range: Range) {
        match (pattern, matched) {
            (PatternKind::Wild, _) => {}
            (PatternKind::Variable(variable), _) => {
                let declared = &self.program.variables[*variable];
                let own = self.fresh(&declared.ty, Range::at(declared.name));
                self.subtype(matched, &own, range);
                self.variables[*variable] = own;
            }
            (PatternKind::Tuple(patterns), _) => {
                patterns
                    .iter()
                    .enumerate()
                    .for_each(|(index, pattern)| self.bind(pattern, part(matched, index), range));
            }
            (PatternKind::Rust(variables), _) => {
                self.put_into_data(matched, range);
                variables.iter().for_each(|&variable| self.bind(&PatternKind::Variable(variable), &Typed::Data, range));
            }
        }
    }

    pub fn infer_assign(&mut self, pattern: &PatternKind, value: &Typed, range: Range) -> Typed {
        match pattern {
            PatternKind::Variable(variable) => self.subtype(value, &self.variables[*variable].clone(), range),
            PatternKind::Tuple(patterns) => {
                patterns
                    .iter()
                    .enumerate()
                    .for_each(|(index, pattern)| _ = self.infer_assign(pattern, part(value, index), range));
            }
            PatternKind::Wild | PatternKind::Rust(_) => {}
        }
        Typed::Plain
    }
}

/// A part of a tuple. One of Rust data is Rust data.
fn part(whole: &Typed, index: usize) -> &Typed {
    if let Typed::Tuple(parts) = whole { parts.get(index).unwrap_or(&Typed::Plain) } else { whole }
}
