//! The rules for blocks, statements and patterns.

use super::Inference;
use super::typed::Typed;
use crate::program::VariableId;
use crate::syntax::PatternKind;
use crate::term::{Block, Parameter, Pattern, Statement, StatementKind, Term};
use crate::tokens::Range;
use std::rc::Rc;

impl Inference<'_> {
    pub fn infer_block(&mut self, term: &Term, block: &Block) -> Typed {
        let fresh = block.fresh_regions(self.program);
        let has_channels =
            block.statements.iter().any(|statement| matches!(statement.kind, StatementKind::NewChannel { .. }));
        if fresh.is_empty() && !has_channels {
            return self.sequence(block);
        }
        // The block gets an effect of its own, where its fresh regions stop, and a type outside itself.
        let effect = self.node(term.range.start);
        self.at_most(effect, self.effect, term.range);
        let found = self.with_effect(effect, |inference| {
            // A closure above a `new` can be applied to its address, so the regions come first.
            fresh.into_iter().for_each(|region| inference.declare_fresh_region(region));
            inference.sequence(block)
        });
        block.tail.as_deref().map_or(Typed::Plain, |tail| self.reshaped(&found, tail, term.range.end))
    }

    fn sequence(&mut self, block: &Block) -> Typed {
        block.statements.iter().for_each(|statement| self.statement(statement));
        block.tail.as_deref().map_or(Typed::Tuple(Rc::new([])), |tail| self.infer(tail))
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Let { opens, binding, value, otherwise } => {
                self.infer_let(*opens, binding, value.as_ref());
                otherwise.iter().for_each(|otherwise| _ = self.infer(otherwise));
            }
            StatementKind::New { variable, region } => {
                self.variables[*variable] = region.map_or(Typed::Plain, Typed::Address)
            }
            StatementKind::NewChannel { channel, capacity } => {
                capacity.iter().for_each(|capacity| _ = self.infer(capacity));
                self.infer_new_channel(*channel);
            }
            StatementKind::NewActor { variable, actor, arguments, .. } => {
                self.variables[*variable] = self.infer_new_actor(*actor, arguments, statement.range);
            }
            StatementKind::Spawn(thread) => _ = self.thread(thread, statement.range.start),
            StatementKind::Term(term) => _ = self.infer(term),
            StatementKind::Function(_) | StatementKind::Actor(_) | StatementKind::RustItem => {}
        }
    }

    fn infer_let(&mut self, opens: bool, binding: &Parameter, value: Option<&Term>) {
        let range = value.map_or(binding.pattern.range, |value| value.range);
        let mut bound = value.map_or(Typed::Plain, |value| self.infer(value));
        if let Some(ty) = &binding.ty {
            let declared = self.written(ty);
            self.subtype(&bound, &declared, range);
            bound = declared;
        }
        match &bound {
            Typed::Bang(inner) if opens => self.bind(&binding.pattern, inner, range),
            _ => self.bind(&binding.pattern, &bound, range),
        }
        // A variable that is filled later is held to its written type as well.
        if binding.ty.is_some()
            && !opens
            && let PatternKind::Bind(variable) = binding.pattern.kind
        {
            self.variables[variable] = bound;
        }
    }

    /// Gives the variables of `pattern` their parts of `matched`, the type of the term at `range`.
    pub fn bind(&mut self, pattern: &Pattern, matched: &Typed, range: Range) {
        match (&pattern.kind, matched) {
            (PatternKind::Bind(variable), _) => self.bind_variable(*variable, matched, range),
            (PatternKind::Tuple(patterns), Typed::Tuple(parts)) => {
                patterns.iter().zip(parts.iter()).for_each(|(pattern, part)| self.bind(pattern, part, range));
            }
            (PatternKind::Wild, _) => {}
            _ => {
                let data = self.as_data(matched, range);
                pattern.binders().into_iter().for_each(|variable| self.bind_variable(variable, &data, range));
            }
        }
    }

    fn bind_variable(&mut self, variable: VariableId, value: &Typed, range: Range) {
        let name = self.program.variables[variable].name;
        let own = self.fresh(self.shapes.of_variable(variable), name, Range::at(name));
        self.subtype(value, &own, range);
        self.variables[variable] = own;
    }
}
