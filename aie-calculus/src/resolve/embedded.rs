//! Rust expressions: finds the program's variables and terms in them, and leaves the rest alone.

use super::operands::is_broken;
use super::scopes::Binding;
use super::{Level, Resolver};
use crate::diagnostic::Problem;
use crate::syntax::tree::{Block, Expr, ExprKind, StatementKind};
use crate::syntax::{Pattern, Position};
use crate::term::{Hole, HoleKind, RustForm, Term, TermKind};
use crate::tokens::{Range, TokenId};

impl Resolver<'_> {
    pub fn rust(&mut self, expr: &Expr) -> TermKind {
        let form = match &expr.kind {
            ExprKind::Literal => RustForm::Literal,
            ExprKind::Macro { name, .. }
                if ["panic", "unreachable", "todo", "unimplemented"].contains(&self.spelling(*name)) =>
            {
                RustForm::Panic
            }
            ExprKind::Macro { .. } => RustForm::Macro,
            _ => RustForm::Other,
        };
        let mut holes = Vec::new();
        self.parts(expr, Position::Value, &mut holes);
        self.refuse_terms_as_futures(expr, &holes);
        TermKind::Rust { form, holes }
    }

    /// Habits from async Rust: `set(x, v).await` and `tokio::join!(get(x), get(y))`.
    fn refuse_terms_as_futures(&mut self, expr: &Expr, holes: &[Hole]) {
        for operand in holes.iter().filter_map(Hole::operand) {
            let end = operand.range.end;
            // What `get` gives may be a future, so that is left to rustc.
            let is_no_future = matches!(
                operand.kind,
                TermKind::Write { .. }
                    | TermKind::Next(_)
                    | TermKind::Join(_)
                    | TermKind::Pause(_)
                    | TermKind::Within { .. }
                    | TermKind::For { .. }
            );
            match &expr.kind {
                ExprKind::Macro { name, arguments } if ["join", "try_join"].contains(&self.spelling(*name)) => {
                    let is_direct = arguments.iter().any(|argument| argument.range == operand.range);
                    if is_direct && (is_no_future || matches!(operand.kind, TermKind::Get(_) | TermKind::Invoke { .. }))
                    {
                        self.report(Problem::TermsInAsyncMacro, Range::at(*name));
                    }
                }
                _ if is_no_future && self.spelling(end) == "." && self.spelling(end + 1) == "await" => {
                    self.report(Problem::AwaitedTerm, Range::at(end + 1));
                }
                _ => {}
            }
        }
    }

    /// The `e` of `#[decreases(e)]`, in which everything is Rust.
    pub fn measure(&mut self, expr: &Expr) -> Term {
        let holes = self.enclosed(|resolver, holes| resolver.holes(expr, Position::Value, holes));
        self.make(expr.range, TermKind::Rust { form: RustForm::Other, holes })
    }

    pub fn holes(&mut self, expr: &Expr, position: Position, holes: &mut Vec<Hole>) {
        if !self.is_enclosed && self.is_operand(expr) {
            holes.push(Hole { range: expr.range, kind: HoleKind::Operand(self.term(expr, Level::Rust)) });
        } else {
            self.parts(expr, position, holes);
        }
    }

    fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, holes: &mut Vec<Hole>) {
        for expr in exprs {
            self.holes(expr, Position::Value, holes);
        }
    }

    fn parts(&mut self, expr: &Expr, position: Position, holes: &mut Vec<Hole>) {
        match &expr.kind {
            ExprKind::Name => self.variable(expr.range.start, position, holes),
            ExprKind::Literal | ExprKind::Continue { .. } => {}
            ExprKind::Soup => self.soup(expr.range, holes),
            ExprKind::Block(block) if is_broken(block) && !self.is_enclosed => self.soup(expr.range, holes),
            ExprKind::Rust(_) if self.named_function(expr).is_some() => {
                self.variable(expr.range.start, position, holes)
            }
            ExprKind::Rust(operands) => {
                operands.iter().for_each(|operand| self.holes(&operand.expr, operand.position, holes))
            }
            ExprKind::Group(inner) => self.holes(inner, position, holes),
            ExprKind::Tuple(parts) => parts.iter().for_each(|part| self.holes(part, position, holes)),
            ExprKind::Endless(inner) | ExprKind::Not(inner) | ExprKind::Try(inner) => self.values([&**inner], holes),
            ExprKind::Or(parts) | ExprKind::And(parts) => self.values(parts, holes),
            ExprKind::Break { value, .. } | ExprKind::Return(value) => self.values(value.as_deref(), holes),
            ExprKind::Macro { name, .. } if self.spelling(*name) == "aie" => self.inner_program(expr.range, holes),
            ExprKind::Macro { name, arguments } => self.macro_input(*name, arguments, holes),
            ExprKind::Call { callee, arguments } => {
                self.holes(callee, Position::Place, holes);
                self.values(arguments, holes);
            }
            ExprKind::Method { name, arguments } => {
                self.receiver(expr.range.start, *name, holes);
                self.values(arguments, holes);
            }
            ExprKind::Assign { target, value, .. } => {
                self.note_assignment(target);
                self.holes(target, Position::Place, holes);
                self.values([&**value], holes);
            }
            ExprKind::Let { pattern, value } => {
                self.values([&**value], holes);
                self.bind_rust_pattern(pattern);
            }
            _ => {
                let moves =
                    matches!(expr.kind, ExprKind::Closure { moves: true, .. } | ExprKind::Opaque { moves: true, .. });
                let inner = self.enclosed(|resolver, holes| resolver.scoping_parts(expr, holes));
                holes.push(Hole { range: expr.range, kind: HoleKind::Enclosed { moves, holes: inner } });
            }
        }
    }

    pub fn enclosed(&mut self, inside: impl FnOnce(&mut Self, &mut Vec<Hole>)) -> Vec<Hole> {
        let outer = std::mem::replace(&mut self.is_enclosed, true);
        let mut holes = Vec::new();
        self.scoped(|resolver| inside(resolver, &mut holes));
        self.is_enclosed = outer;
        holes
    }

    /// The parts of a Rust form that binds names of its own.
    fn scoping_parts(&mut self, expr: &Expr, holes: &mut Vec<Hole>) {
        match &expr.kind {
            ExprKind::Block(block) => self.rust_block(block, holes),
            ExprKind::Opaque { body, .. } | ExprKind::Labelled { body, .. } => self.scoping_parts(body, holes),
            ExprKind::Closure { parameters, body, .. } => {
                parameters.iter().for_each(|parameter| self.bind_rust_pattern(&parameter.pattern));
                self.values([&**body], holes);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.scoped(|resolver| resolver.values([&**condition, then], holes));
                self.values(otherwise.as_deref(), holes);
            }
            ExprKind::While { condition, body, .. } => {
                self.values(condition.as_deref().into_iter().chain([&**body]), holes)
            }
            ExprKind::For { pattern, source, body, .. } => {
                self.values([&**source], holes);
                self.bind_rust_pattern(pattern);
                self.values([&**body], holes);
            }
            ExprKind::Match { scrutinee, arms } => {
                self.values([&**scrutinee], holes);
                for arm in arms {
                    self.scoped(|resolver| {
                        resolver.bind_rust_pattern(&arm.pattern);
                        resolver.values(arm.guard.iter().chain([&arm.body]), holes);
                    });
                }
            }
            _ => {}
        }
    }

    fn rust_block(&mut self, block: &Block, holes: &mut Vec<Hole>) {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Let { binding, value, otherwise, .. } => {
                    self.values(value.iter().chain(otherwise.as_deref()), holes);
                    self.bind_rust_pattern(&binding.pattern);
                }
                StatementKind::Expr(expr) | StatementKind::Spawn(expr) => self.values([expr], holes),
                StatementKind::Function(function) => {
                    self.bind(function.header.name, Binding::RustLocal);
                    self.refuse_calls_in(function.body.range);
                }
                StatementKind::RustItem => self.refuse_calls_in(statement.range),
                _ => self.soup(statement.range, holes),
            }
        }
        self.values(block.tail.as_deref(), holes);
    }

    /// A Rust item beside a function of the program could call it, and a macro could use a variable, unseen.
    pub fn refuse_calls_in(&mut self, item: Range) {
        let is_macro = (item.start..item.end).any(|token| self.spelling(token) == "macro_rules");
        for token in item.start..item.end {
            let is_own =
                [".", "fn", "$"].contains(&self.spelling(token.wrapping_sub(1))) || self.is_path_segment(token);
            let is_called = ["(", "as"].contains(&self.spelling(token + 1))
                || self.spelling(token + 3) == "<" && self.is_path_segment(token + 3);
            match self.peek(token).filter(|_| !is_own) {
                Some(Binding::Function(_)) if is_called => self.report(Problem::NamedInsideRust, Range::at(token)),
                Some(Binding::Variable(_) | Binding::Channel(_)) if is_macro && self.is_free_name(token) => {
                    self.report(Problem::NamedInsideMacro, Range::at(token));
                }
                _ => {}
            }
        }
    }

    fn bind_rust_pattern(&mut self, pattern: &Pattern<TokenId>) {
        pattern.binders().into_iter().for_each(|name| self.bind(name, Binding::RustLocal));
    }

    pub fn variable(&mut self, token: TokenId, position: Position, holes: &mut Vec<Hole>) {
        let range = Range::at(token);
        match self.lookup(token) {
            Some(Binding::Variable(variable)) => {
                holes.push(Hole { range, kind: HoleKind::Variable(variable, position) })
            }
            Some(_) if self.is_enclosed => self.report(Problem::NamedInsideRust, range),
            Some(Binding::Channel(_)) => self.report(Problem::ChannelAsValue, range),
            Some(_) => self.report(Problem::FunctionHandedToRust, range),
            None => {}
        }
    }

    fn receiver(&mut self, receiver: TokenId, method: TokenId, holes: &mut Vec<Hole>) {
        let is_handle =
            matches!(self.peek(receiver), Some(Binding::Variable(variable)) if self.handles.contains(&variable));
        if is_handle && self.spelling(method) != "clone" {
            self.report(Problem::ActorCalledInsideRust, Range::at(method));
        }
        self.variable(receiver, Position::Place, holes);
    }
}
