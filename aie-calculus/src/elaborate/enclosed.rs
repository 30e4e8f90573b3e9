//! Where everything is Rust: its closures, `rust { … }`, its items, and the input of a macro.
//!
//! Such code may run any number of times, or not at all. So no use in it is known to be the last, and each jump in it
//! may or may not happen.

use super::rust::Piece;
use super::table::Entry;
use super::{Elaborator, Meaning};
use crate::core::{Access, Operation, Origin, RustForm, ScopeKind, StepId};
use crate::diagnostic::{Diagnostic, Syntax, Typing};
use aie_syntax::names::BindingId;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{Block, BlockKind, Expr, ExprKind, Namespace, Pattern, PatternKind, StatementKind};

#[derive(Clone, Copy, Default)]
pub(super) struct Enclosure {
    /// Whether this is a Rust closure or block, where special names are Rust's too, and loops are trusted to end.
    pub is_opaque: bool,
    /// Whether its loops are checked all the same, for nothing marks it as Rust.
    pub checks_loops: bool,
    /// Whether it is a closure or a future of its own, which its jumps and waits do not leave.
    pub is_detached: bool,
    pub is_in_macro: bool,
    /// The name of the macro, in a part of its input that does not parse.
    pub unparsed: Option<TokenId>,
    /// The name of the nearest macro.
    pub name: TokenId,
    /// Whether it has a loop of its own around here.
    pub has_loop: bool,
}

impl<'a> Elaborator<'a> {
    /// A Rust closure, or a block with a keyword before it.
    pub fn enclosed(&mut self, expr: &'a Expr) -> StepId {
        let (mut piece, outer, range) = (Piece::default(), self.enclosure, expr.range);
        let is_handed_over = self.readings.is_rust(range.start);
        let form = if let ExprKind::Closure(closure) = &expr.kind {
            // Each thread that names a value under `!` gets a clone, so a closure there owns what it names.
            let is_promoted = matches!(self.program.scopes[self.scope()].kind, ScopeKind::Promotion(_));
            let adds_move = is_handed_over && is_promoted && outer.is_none();
            RustForm::Closure { moves: closure.moves || adds_move, adds_move }
        } else if let ExprKind::Block(BlockKind::Async { moves }, _) = expr.kind {
            RustForm::Closure { moves, adds_move: false }
        } else if matches!(expr.kind, ExprKind::Block(BlockKind::Rust, _)) {
            RustForm::Block
        } else {
            RustForm::Expression
        };
        let inner = outer.unwrap_or_default();
        let is_detached = inner.is_detached || matches!(form, RustForm::Closure { .. });
        self.enclosure = Some(Enclosure { is_opaque: true, checks_loops: false, is_detached, ..inner });
        self.rust_ranges.extend((!is_handed_over).then_some(range));
        if let ExprKind::Closure(closure) = &expr.kind {
            closure.parameters.iter().for_each(|parameter| self.pattern_macros(&parameter.pattern, &mut piece));
            self.operand(&closure.body, Access::Move, &mut piece);
        } else if let ExprKind::Block(_, block) = &expr.kind {
            self.enclosed_block(block, &mut piece);
        }
        self.enclosure = outer;
        let ty = self.types.rust();
        self.finish_piece(piece, form, ty, range)
    }

    /// `expr` as Rust that stands apart, so that no jump leaves it.
    pub fn sealed_rust(&mut self, expr: &'a Expr, checks_loops: bool) -> StepId {
        let (mut piece, outer) = (Piece::default(), self.enclosure);
        self.enclosure = Some(Enclosure { is_opaque: true, checks_loops, is_detached: true, ..Enclosure::default() });
        self.operand(expr, Access::Move, &mut piece);
        self.enclosure = outer;
        let step = self.finish_rust(piece, expr.range);
        let may_jump = self.has_word(expr.range, &["!", "break", "continue"]);
        if let Operation::Rust(rust) = &mut self.program.steps[step].operation {
            rust.may_jump_or_wait = may_jump;
        }
        step
    }

    /// A program inside this one has special names of its own, and captures by move.
    pub fn inner_program(&mut self, range: Range, block: &'a Block) -> StepId {
        let (mut piece, outer) = (Piece::default(), self.enclosure);
        self.enclosure =
            Some(Enclosure { is_opaque: true, is_detached: true, is_in_macro: true, ..Enclosure::default() });
        self.rust_ranges.push(range);
        self.enclosed_block(block, &mut piece);
        self.enclosure = outer;
        let ty = self.types.rust();
        self.finish_piece(piece, RustForm::Closure { moves: true, adds_move: false }, ty, range)
    }

    fn enclosed_block(&mut self, block: &'a Block, piece: &mut Piece) {
        for statement in &block.statements {
            let outer = self.context;
            self.context.is_conditional |= statement.is_conditional();
            match &statement.kind {
                StatementKind::Let(binding) => {
                    binding
                        .value
                        .iter()
                        .for_each(|value| self.enclosed_scrutinee(value, &[&binding.binding.pattern], piece));
                    binding.otherwise.iter().for_each(|otherwise| self.operand(otherwise, Access::Move, piece));
                }
                StatementKind::Expr { .. } | StatementKind::New { .. } => {
                    statement.children().into_iter().for_each(|expr| self.operand(expr, Access::Move, piece));
                }
                StatementKind::Function(_) | StatementKind::Actor(_) => self.rust_item(statement.range, false),
                StatementKind::Item(item) => self.rust_item(statement.range, item.is_macro),
                StatementKind::Invalid(_) => self.words(statement.range, piece),
                StatementKind::Region { .. } => {}
            }
            self.context = outer;
        }
    }

    /// A value that `patterns` take apart. Unless a variable is one that is cloned or moved whole, they have it in place.
    pub fn enclosed_scrutinee(&mut self, value: &'a Expr, patterns: &[&Pattern], piece: &mut Piece) {
        let is_whole = self.as_variable(value).is_none_or(|variable| {
            self.program.variables[variable].origin == Origin::Opened
                || matches!(self.types.get(self.variable_types[variable]), Entry::End(..) | Entry::Handle(..))
        });
        if patterns.iter().any(|pattern| Self::may_change(pattern)) {
            self.lent_operand(value, Access::Place, piece);
        } else {
            self.operand(value, if is_whole { Access::Move } else { Access::Place }, piece);
        }
        patterns.iter().for_each(|pattern| self.pattern_macros(pattern, piece));
    }

    /// Adds to `piece` the variables that the macros in `pattern` name.
    pub fn pattern_macros(&mut self, pattern: &Pattern, piece: &mut Piece) {
        for part in pattern.all() {
            if let PatternKind::Macro(input) = part.kind {
                let outer = self.enclosure;
                self.enclosure = Some(Enclosure { name: input.start - 2, ..outer.unwrap_or_default() });
                self.words(input, piece);
                self.enclosure = outer;
            }
        }
    }

    pub fn enclosed_control(&mut self, expr: &'a Expr, enclosure: Enclosure, piece: &mut Piece) {
        let stays_inside =
            |label: Option<TokenId>| (label.is_none() && enclosure.has_loop) || self.target(label).is_none();
        let leaves = matches!(expr.kind, ExprKind::Return(_) | ExprKind::Try(_))
            || matches!(expr.kind, ExprKind::Break { label, .. } | ExprKind::Continue { label } if !stays_inside(label));
        if leaves && !enclosure.is_detached {
            let value = expr.children().first().map(|value| self.rust(value));
            let step = match value.filter(|_| matches!(expr.kind, ExprKind::Try(_))) {
                Some(value) => self.attempt(expr.range, value, !enclosure.is_opaque && !self.frame.try_returns),
                None => self.jump(expr, value),
            };
            return piece.operands.push(step);
        }
        if let ExprKind::Block(_, block) = &expr.kind {
            self.enclosed_block(block, piece);
        } else if let ExprKind::Match { scrutinee, arms } = &expr.kind {
            self.enclosed_scrutinee(scrutinee, &arms.iter().map(|arm| &arm.pattern).collect::<Vec<_>>(), piece);
            expr.children().into_iter().skip(1).for_each(|part| self.operand(part, Access::Move, piece));
        } else {
            if !enclosure.is_opaque || enclosure.checks_loops {
                self.refuse_endless(expr);
            }
            if let ExprKind::For { pattern, .. } = &expr.kind {
                self.pattern_macros(pattern, piece);
            }
            let is_loop = matches!(expr.kind, ExprKind::For { .. } | ExprKind::While { .. });
            let children = expr.children();
            for (index, part) in children.iter().enumerate() {
                let has_loop = enclosure.has_loop || (is_loop && index + 1 == children.len());
                self.enclosure = Some(Enclosure { has_loop, ..enclosure });
                self.operand(part, Access::Move, piece);
            }
        }
        self.enclosure = Some(enclosure);
    }

    /// The mistake of using something of the calculus at `range`: `otherwise`, unless that is in a macro's odd input.
    pub fn inside_rust(&self, otherwise: Typing, range: Range) -> Diagnostic {
        match self.enclosure.and_then(|enclosure| enclosure.unparsed.filter(|_| !enclosure.is_opaque)) {
            Some(name) => Syntax::OperationInUnparsedMacro { name }.at(range),
            None => otherwise.at(range),
        }
    }

    /// Tokens of no known form. Whatever could be a variable counts as one, and nothing may look like an operation.
    pub fn words(&mut self, range: Range, piece: &mut Piece) {
        let (outer, inner) = (self.enclosure, self.enclosure.unwrap_or_default());
        self.enclosure = Some(Enclosure { unparsed: Some(inner.name), ..inner });
        let mut reported_until = range.start;
        for token in range.tokens() {
            let (tokens, before) = (self.tokens, self.diagnostics.len());
            let is_key = tokens.spelling(token + 1) == ":" && !tokens.is_path_segment(token + 3);
            if token < reported_until || is_key {
            } else if let Some(operation) = self.operation_at(token).filter(|_| !inner.is_opaque) {
                self.report(Syntax::OperationInUnparsedMacro { name: inner.name }.at(operation));
                reported_until = operation.end;
            } else if self.meaning(token) != Meaning::Outside || tokens.spelling(token) == "self" {
                let count = piece.operands.len();
                self.rust_name(token, Access::Place, piece);
                let is_method = tokens.spelling(token + 1) == "." && tokens.spelling(token + 3) == "(";
                if let Some(&receiver) =
                    piece.operands.get(count).filter(|_| is_method && before == self.diagnostics.len())
                {
                    self.refuse_message(receiver, token + 2);
                }
            } else {
                self.format_string(token, piece);
                self.note_macro_word(token);
            }
        }
        self.enclosure = outer;
    }

    /// The operation that seems to start at `token`, as far as its form can be told.
    fn operation_at(&self, token: TokenId) -> Option<Range> {
        let back = |distance| self.tokens.spelling(token - distance);
        let next = self.tokens.spelling(token + 1);
        let is_free = (back(1) != "." || back(2) == ".") && back(1) != "fn" && !self.tokens.is_path_segment(token);
        let is_operation = match self.tokens.spelling(token) {
            "spawn" => next == "{" || self.special(token + 1).is_some(),
            "join" if next == "for" => true,
            _ => next == "(" && self.special(token).is_some(),
        };
        let end = self.tokens.after(token + 1 + usize::from(self.special(token + 1).is_some()));
        (is_free && is_operation && self.names.meaning(token).is_none()).then_some(Range { start: token, end })
    }

    /// Adds to `piece` the variables that the string at `token` names, if it is one.
    pub fn format_string(&mut self, token: TokenId, piece: &mut Piece) {
        for &binding in self.names.formatted(token) {
            if let Meaning::Variable(variable) = self.meanings[binding]
                && let Some(step) = self.imply_use(variable, Access::Read, Range::at(token))
            {
                self.lend(variable, step);
                piece.operands.push(step);
                piece.formatted.push((step, token));
            }
        }
    }

    /// The words in `range`, and those in the bodies of the program's own macros that it calls, directly or not.
    pub fn words_through_macros(&self, range: Range) -> Vec<TokenId> {
        let (mut words, mut seen): (Vec<TokenId>, Vec<BindingId>) = (range.tokens().collect(), Vec::new());
        let mut index = 0;
        while let Some(&word) = words.get(index) {
            if self.tokens.spelling(word + 1) == "!"
                && let Some(called) =
                    self.names.item(self.tokens, word, Namespace::Macros).filter(|it| !seen.contains(it))
            {
                seen.push(called);
                words.extend(&self.names.bindings[called].mentions);
            }
            index += 1;
        }
        words
    }

    /// An item of Rust can call a plain `fn` of the program, and a macro can use a variable of Rust data.
    pub fn rust_item(&mut self, range: Range, is_macro: bool) {
        for token in range.tokens() {
            let (before, after) = (self.tokens.spelling(token - 1), self.tokens.spelling(token + 1));
            let is_called = ["(", "as"].contains(&after) || self.tokens.is_path_segment(token + 3);
            match self.meaning(token) {
                Meaning::Function(function)
                    if is_called || (["(", ","].contains(&before) && [")", ","].contains(&after)) =>
                {
                    if !self.hand_over(function) && is_called {
                        self.report(Typing::NamedInsideRust.at(Range::at(token)));
                    }
                }
                Meaning::Variable(variable) if is_macro && after != ":" => {
                    let slot = self.variable_types[variable];
                    if !self.is_plain(slot) && !self.types.hand_to_rust(slot) {
                        self.report(Typing::NamedInsideMacro.at(Range::at(token)));
                    }
                }
                Meaning::Channel(_) if is_macro && after != ":" => {
                    self.report(Typing::NamedInsideMacro.at(Range::at(token)))
                }
                Meaning::Function(_)
                | Meaning::Variable(_)
                | Meaning::Channel(_)
                | Meaning::Region(_)
                | Meaning::Actor(_)
                | Meaning::Rust
                | Meaning::Outside => {}
            }
        }
    }

    /// A `fn` of the program that is read as Rust's. The functions that it names must be Rust's too.
    pub fn rust_function(&mut self, range: Range) {
        for token in range.tokens() {
            if let Meaning::Function(function) = self.meaning(token)
                && !self.hand_over(function)
            {
                self.report(Typing::FunctionHandedToRust.at(Range::at(token)));
            }
        }
    }
}
