//! Blocks and statements.

use super::attributes::Attributes;
use super::scopes::Binding;
use super::{Level, Resolver};
use crate::diagnostic::Problem;
use crate::limits;
use crate::program::{Channel, Origin};
use crate::syntax::Type;
use crate::syntax::tree::{self, Expr, ExprKind, New};
use crate::term::{Block, Statement, StatementKind, Term, TermKind};
use crate::tokens::{Range, TokenId};

impl Resolver<'_> {
    pub fn block(&mut self, block: &tree::Block, level: Level, mut is_static: bool) -> Block {
        self.scoped(|resolver| {
            let mut functions = resolver.declare_functions(block).into_iter();
            let mut statements = Vec::new();
            for statement in &block.statements {
                use tree::StatementKind::{Actor, Function, New, Region, RustItem};
                is_static &= matches!(statement.kind, New { .. } | Region { .. } | Function(_) | Actor(_) | RustItem);
                statements.extend(resolver.statement(statement, block.range, level, &mut functions));
            }
            let tail = block.tail.as_ref().map(|tail| Box::new(resolver.static_term(tail, level, is_static)));
            Block { statements, tail }
        })
    }

    fn statement(
        &mut self,
        statement: &tree::Statement,
        block: Range,
        level: Level,
        functions: &mut impl Iterator<Item = usize>,
    ) -> Option<Statement> {
        let range = statement.range;
        let is_outermost = block == self.program.body.range;
        if is_outermost && matches!(statement.kind, tree::StatementKind::Region { .. }) {
            return None;
        }
        self.frame.statements += 1;
        if self.frame.statements == limits::STATEMENTS + 1 {
            self.report(Problem::TooManyStatements, range);
        }
        let attributes = self.attributes(statement);
        let kind = match &statement.kind {
            tree::StatementKind::New { name, what } => self.new_statement(*name, what, &attributes, block),
            tree::StatementKind::Let { opens, binding, value, otherwise } => {
                self.let_statement(*opens, binding, value.as_ref(), otherwise.as_deref(), level)
            }
            tree::StatementKind::Spawn(thread) => StatementKind::Spawn(self.spawned(thread)),
            tree::StatementKind::Expr(expr) => StatementKind::Term(self.term(expr, level)),
            tree::StatementKind::RustItem => {
                self.refuse_calls_in(range);
                StatementKind::RustItem
            }
            tree::StatementKind::Function(function) => {
                let id = functions.next()?;
                self.functions[id] = Some(self.sealed(|resolver| resolver.function(function, range, &attributes)));
                StatementKind::Function(id)
            }
            tree::StatementKind::Actor(actor) if is_outermost => {
                StatementKind::Actor(self.actor(actor, range, &attributes))
            }
            tree::StatementKind::Actor(actor) => self.mistake(Problem::NestedActor, Range::at(actor.header.name)),
            tree::StatementKind::Region { .. } => self.mistake(Problem::LateRegion, range),
            tree::StatementKind::Invalid(mistake) => self.mistake(mistake.problem.clone(), mistake.range),
        };
        Some(Statement { id: self.fresh_id(), range, attributes: attributes.for_rustc, kind })
    }

    fn mistake(&mut self, problem: Problem, range: Range) -> StatementKind {
        let kind = self.invalid(problem, range);
        StatementKind::Term(self.make(range, kind))
    }

    fn let_statement(
        &mut self,
        opens: bool,
        binding: &tree::Parameter,
        value: Option<&Expr>,
        otherwise: Option<&Expr>,
        level: Level,
    ) -> StatementKind {
        let value = value.map(|value| self.term(value, level));
        let otherwise = otherwise.map(|otherwise| self.boxed(otherwise, level));
        let binding = self.bind_parameter(binding, if opens { Origin::Opened } else { Origin::Plain });
        if value.as_ref().is_some_and(|value| self.is_handle(value)) {
            self.handles.extend(binding.pattern.binders());
        }
        StatementKind::Let { opens, binding, value, otherwise }
    }

    /// Whether `term` is a handle's variable, or its clone.
    fn is_handle(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Variable(variable) => self.handles.contains(variable),
            TermKind::Method { receiver, name, .. } => self.spelling(*name) == "clone" && self.is_handle(receiver),
            _ => false,
        }
    }

    fn spawned(&mut self, thread: &Expr) -> Term {
        let inner = thread.ungrouped();
        let is_async = matches!(inner.kind, ExprKind::Opaque { .. }) && self.spelling(inner.range.start) == "async";
        if is_async || matches!(inner.kind, ExprKind::Closure { .. }) {
            let kind = self.invalid(Problem::SpawnedClosure, Range::at(inner.range.start));
            return self.make(thread.range, kind);
        }
        self.thread(thread, false)
    }

    fn new_statement(&mut self, name: TokenId, what: &New, attributes: &Attributes<'_>, block: Range) -> StatementKind {
        match what {
            New::In(region) => {
                StatementKind::New { region: self.region(*region), variable: self.bind_variable(name, Origin::New) }
            }
            New::Fresh(content) => {
                let region = self.new_region(name, content, attributes, Some(block));
                self.content(content);
                StatementKind::New { region: Some(region), variable: self.bind_variable(name, Origin::New) }
            }
            New::Stream(content) => self.channel(name, content, false, attributes, block),
            New::Mailbox(content) => self.channel(name, content, true, attributes, block),
            New::Actor { actor, arguments } => {
                let arguments = self.terms(arguments, Level::Calculus);
                let variable = self.bind_variable(name, Origin::New);
                self.handles.insert(variable);
                StatementKind::NewActor { variable, actor: *actor, allows_races: attributes.allows_races, arguments }
            }
        }
    }

    fn channel(
        &mut self,
        name: TokenId,
        content: &Type,
        is_mailbox: bool,
        attributes: &Attributes<'_>,
        block: Range,
    ) -> StatementKind {
        self.value_type(content);
        let capacity = attributes.capacity.map(|capacity| self.term(capacity, Level::Rust));
        let channel = self.program.channels.len();
        let [writer, reader] = [(); 2].map(|()| self.new_variable(name, Origin::Right(channel)));
        let allows_races = attributes.allows_races;
        self.program.channels.push(Channel {
            name,
            is_mailbox,
            allows_races,
            content: content.clone(),
            writer,
            reader,
            block,
        });
        self.bind(name, Binding::Channel(channel));
        StatementKind::NewChannel { channel, capacity }
    }
}
