//! Blocks and statements.

use super::attributes::Attributes;
use super::patterns::Matched;
use super::table::{Entry, Slot};
use super::typing::Obligation;
use super::{Elaborator, Level, Meaning};
use crate::core::{
    ActorOptions, ActorType, Channel, Operation, Origin, ScopeId, ScopeKind, Statement, StatementKind, StepId,
};
use crate::diagnostic::{Diagnostic, Limit, Syntax};
use crate::limits;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{self, ActorName, Block, EndKind, Expr, Let, New};

/// Where a statement stands.
#[derive(Clone, Copy)]
struct Place {
    block: ScopeId,
    level: Level,
    /// Whether its value is the block's, unless `#[cfg]` takes it away.
    is_tail: bool,
}

impl<'a> Elaborator<'a> {
    pub fn block(&mut self, block: &'a Block, mut level: Level) -> StepId {
        use tree::StatementKind::{Actor, Function, Item, New, Region};
        let skipped = block.attributes.iter().any(tree::Attribute::is_cfg).then(|| self.open_optional());
        let scope = self.open(ScopeKind::Plain);
        self.declare_functions(block);
        let (first_tail, mut tails, mut may_diverge) = (first_tail(block), Vec::new(), false);
        for (index, statement) in block.statements.iter().enumerate() {
            let is_tail =
                index >= first_tail && matches!(statement.kind, tree::StatementKind::Expr { has_semicolon: false, .. });
            if !is_tail && !matches!(statement.kind, New { .. } | Region { .. } | Function(_) | Actor(_) | Item(_)) {
                level = level.inner();
            }
            let end = self.statement(statement, Place { block: scope, level, is_tail });
            may_diverge |= end.is_some_and(|end| matches!(self.type_of(end), Entry::Unknown { .. } | Entry::Invalid));
            tails.extend(end.filter(|_| is_tail));
        }
        self.close();
        skipped.into_iter().for_each(|skipped| self.close_optional(skipped));
        let ty = self.block_type(&tails, may_diverge);
        let attributes = self.inner_attributes(&block.attributes);
        self.code(Operation::Block { attributes, tails }, ty, block.range)
    }

    /// A statement whose type is not known may be one that never ends, as `exit(1);` is. rustc knows.
    fn block_type(&mut self, tails: &[StepId], may_diverge: bool) -> Slot {
        let is_conditional = |&tail: &StepId| self.operation(tail).as_statement().is_some_and(|it| it.is_conditional);
        if tails.iter().any(is_conditional) {
            tails.iter().for_each(|&tail| self.check_rust(tail));
            return self.types.rust();
        }
        match tails {
            [tail, ..] => self.step_types[*tail],
            [] if may_diverge && !self.readings.is_the_papers => self.types.unknown(),
            [] => Slot::UNIT,
        }
    }

    /// Ends the scope of a statement that gives `value`, and is a whole body.
    pub fn close_tail(&mut self, value: StepId, range: Range) -> StepId {
        let statement = Statement { attributes: Vec::new(), is_conditional: false, kind: StatementKind::Tail(value) };
        self.close_statement(statement, range)
    }

    fn close_statement(&mut self, statement: Statement, range: Range) -> StepId {
        let ty = match statement.kind {
            StatementKind::Tail(value) | StatementKind::Discard(value) => self.step_types[value],
            StatementKind::Invalid => Slot::INVALID,
            StatementKind::Let { .. }
            | StatementKind::New(_)
            | StatementKind::Function(_)
            | StatementKind::Actor(_)
            | StatementKind::Item { .. } => Slot::UNIT,
        };
        let end = self.code(Operation::Statement(Box::new(statement)), ty, range);
        self.close();
        end
    }

    /// Gives the step that ends `statement`, unless that is a region, which has been declared.
    fn statement(&mut self, statement: &'a tree::Statement, place: Place) -> Option<StepId> {
        if place.block == self.program.outermost_block() && matches!(statement.kind, tree::StatementKind::Region { .. })
        {
            return None;
        }
        self.frame.statements += 1;
        if self.frame.statements == limits::STATEMENTS + 1 {
            self.report(Limit::Statements.at(statement.range));
        }
        let (attributes, is_conditional, outer) =
            (self.attributes(statement), statement.is_conditional(), self.context);
        self.context.is_conditional |= is_conditional;
        self.context.allows_races |= attributes.allows_races;
        self.context.allows_divergence |= attributes.allows_divergence;
        self.open(ScopeKind::Plain);
        let skipped = is_conditional.then(|| self.open_optional());
        let kind = self.statement_kind(statement, &attributes, place);
        skipped.into_iter().for_each(|skipped| self.close_optional(skipped));
        self.context = outer;
        Some(
            self.close_statement(
                Statement { attributes: attributes.for_rustc(), is_conditional, kind },
                statement.range,
            ),
        )
    }

    fn statement_kind(
        &mut self,
        statement: &'a tree::Statement,
        attributes: &Attributes<'a>,
        place: Place,
    ) -> StatementKind {
        let range = statement.range;
        match &statement.kind {
            tree::StatementKind::Expr { expr, .. } => self.expr_statement(expr, attributes, place),
            tree::StatementKind::Let(binding) => self.let_statement(statement, binding, attributes, place),
            tree::StatementKind::New { name, what } => {
                self.refuse_cfg(&statement.attributes);
                StatementKind::New(self.new_statement(range, *name, what, attributes, place.block))
            }
            tree::StatementKind::Item(item) => {
                self.rust_item(range, item.is_macro);
                StatementKind::Item { is_macro: item.is_macro }
            }
            tree::StatementKind::Function(function) => self.function_statement(statement, function.header.name),
            tree::StatementKind::Actor(actor) => match self.meaning(actor.header.name) {
                Meaning::Actor(actor) => StatementKind::Actor(actor),
                Meaning::Variable(_)
                | Meaning::Channel(_)
                | Meaning::Function(_)
                | Meaning::Region(_)
                | Meaning::Rust
                | Meaning::Outside => self.mistake(Syntax::NestedActor.at(Range::at(actor.header.name))),
            },
            tree::StatementKind::Region { .. } => self.mistake(Syntax::LateRegion.at(range)),
            tree::StatementKind::Invalid(mistake) => self.mistake((*mistake).into()),
        }
    }

    fn mistake(&mut self, diagnostic: Diagnostic) -> StatementKind {
        self.report(diagnostic);
        StatementKind::Invalid
    }

    /// `M; N` is `(λz.N) M`, so `M` has a value type.
    fn expr_statement(&mut self, expr: &'a Expr, attributes: &Attributes<'a>, place: Place) -> StatementKind {
        let value = self.term_under(attributes, expr, place.level, true);
        if place.is_tail {
            return StatementKind::Tail(value);
        }
        self.as_value(self.step_types[value], self.range(value));
        StatementKind::Discard(value)
    }

    /// ```text
    /// M : A    x : A ⊢ N : α        M : !A    x : A ⊢ N : α
    /// ──────────────────────        ───────────────────────
    ///    let x = M; N : α              let !x = M; N : α
    /// ```
    fn let_statement(
        &mut self,
        statement: &tree::Statement,
        binding: &'a Let,
        attributes: &Attributes<'a>,
        place: Place,
    ) -> StatementKind {
        let Let { opens, binding: tree::Parameter { pattern, ty, .. }, value, otherwise, .. } = binding;
        let (since, level) = (self.next_step(), place.level.inner());
        let annotation = ty.as_ref().map(|ty| self.value_type(ty));
        let step = value.as_ref().map(|value| match attributes.is_background || attributes.limit.is_some() {
            true => self.term_under(attributes, value, level, false),
            false => self.scrutinee(value, level, Self::may_change(pattern)),
        });
        let origin = if *opens { Origin::Opened } else { Origin::Plain };
        let mut matched = match step {
            Some(step) => Matched { origin, scope: place.block, ..self.matched(step) },
            None => Matched { value: None, ty: self.types.unknown(), range: pattern.range, origin, scope: place.block },
        };
        if let Some(annotation) = &annotation {
            let declared = self.slot(annotation);
            self.expect(std::mem::replace(&mut matched.ty, declared), declared, matched.range);
        }
        if *opens {
            let inner = self.types.unknown();
            let bang = self.types.add(Entry::Bang(inner));
            self.expect(
                std::mem::replace(&mut matched.ty, inner),
                bang,
                ty.as_ref().map_or(matched.range, |ty| ty.range),
            );
        }
        let otherwise = otherwise.as_ref().map(|otherwise| self.let_else(since, otherwise, level));
        let bind = self.bind_as(pattern, matched, annotation, *opens);
        let variables = self.operation(bind).filled(&self.program);
        self.note_binding(&variables, binding);
        if let Some(cfg) = statement.attributes.iter().find(|attribute| attribute.is_cfg()) {
            self.diagnostics.extend(opens.then(|| Syntax::ConditionalDeclaration.at(cfg.range)));
            self.obligations.extend(variables.into_iter().map(|variable| Obligation::Plain(variable, cfg.range)));
        }
        StatementKind::Let { bind, otherwise }
    }

    fn new_statement(
        &mut self,
        range: Range,
        name: TokenId,
        what: &'a New,
        attributes: &Attributes<'a>,
        block: ScopeId,
    ) -> StepId {
        let region = match what {
            New::In(region) => self.region(*region),
            New::Fresh(content) => Some(self.fresh_region(name, content, attributes, block)),
            New::Stream(content) => return self.new_channel(range, name, content, false, attributes, block),
            New::Mailbox(content) => return self.new_channel(range, name, content, true, attributes, block),
            New::Actor { actor, arguments } => {
                return self.new_actor(range, name, *actor, arguments, attributes, block);
            }
        };
        let ty = self.types.add(region.map_or(Entry::Invalid, Entry::Address));
        let variable = self.new_variable(name, Origin::New, ty, block);
        self.define(name, Meaning::Variable(variable));
        self.code(Operation::NewAddress(variable), Slot::UNIT, range)
    }

    fn new_channel(
        &mut self,
        range: Range,
        name: TokenId,
        content: &tree::Type,
        is_mailbox: bool,
        attributes: &Attributes<'a>,
        block: ScopeId,
    ) -> StepId {
        let capacity = self.count(attributes.capacity);
        let (content_range, content) = (content.range, self.value_type(content));
        let (channel, carried) = (self.program.channels.next_id(), self.slot(&content));
        let [writer, reader] =
            [if is_mailbox { EndKind::Sender } else { EndKind::Writer }, EndKind::Reader].map(|kind| {
                let ty = self.types.add(Entry::End(kind, carried));
                self.new_variable(name, Origin::Right(channel), ty, block)
            });
        let allows_races = attributes.allows_races;
        self.program.channels.push(Channel {
            name,
            is_mailbox,
            allows_races,
            content,
            content_range,
            writer,
            reader,
            block,
        });
        self.define(name, Meaning::Channel(channel));
        self.code(Operation::NewChannel { channel, capacity }, Slot::UNIT, range)
    }

    fn new_actor(
        &mut self,
        range: Range,
        binder: TokenId,
        name: ActorName,
        arguments: &'a [Expr],
        attributes: &Attributes<'a>,
        block: ScopeId,
    ) -> StepId {
        let options = ActorOptions {
            allows_races: attributes.allows_races,
            capacity: self.count(attributes.capacity),
            restarts: self.count(attributes.restarts.map(|(restarts, _)| restarts)),
        };
        // Each restart takes clones of the arguments.
        let promotion = attributes.restarts.map(|(_, word)| self.open(ScopeKind::Promotion(word)));
        let actor = self.actor_type(name);
        let arguments = match actor {
            ActorType::Own(actor) => {
                let (state, header) =
                    (self.program.actors[actor].state.clone(), self.program.actors[actor].header.clone());
                let state = self.instances(&state, &header.generics);
                self.arguments(arguments, state, header.name, Range { end: range.end - 1, ..range })
            }
            ActorType::Foreign(_) => arguments.iter().map(|argument| self.rust_term(argument)).collect(),
        };
        promotion.into_iter().for_each(|_| self.close());
        let ty = self.types.add(Entry::Handle(actor, name));
        let variable = self.new_variable(binder, Origin::New, ty, block);
        self.define(binder, Meaning::Variable(variable));
        self.code(Operation::NewActor { variable, actor, name, options, arguments }, Slot::UNIT, range)
    }
}

/// From which statement on one without a `;` may give the value of `block`: the last, or any of a run under `#[cfg]`.
fn first_tail(block: &Block) -> usize {
    let conditional = block.statements.iter().rev().take_while(|statement| statement.is_conditional()).count();
    block.statements.len().saturating_sub(conditional.max(1))
}
