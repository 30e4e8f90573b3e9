//! Calls of Rust macros.
//!
//! A macro may run its input any number of times, so an operation in there is *hoisted*: it runs once, before the
//! macro. For a macro of `std`, so does all that comes before it, which keeps Rust's order. An operation stays in place
//! only where such a macro may skip it, and rustc then confirms that the name means that macro.

use super::attributes::has_own;
use super::enclosed::Enclosure;
use super::rust::{Piece, is_plain_place};
use super::table::Entry;
use super::{Elaborator, Level, Meaning};
use crate::core::{Access, BodyKind, Hoisted, MacroCall, Operation, Read, RustForm, ScopeKind, StepId, VariableId};
use crate::diagnostic::Syntax;
use aie_syntax::ids::Ids;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{
    BlockKind, Expr, ExprKind, Macro, MacroInput, Namespace, Operator, PatternKind, Prefix, StatementKind,
};

/// How a macro of `std` treats its arguments.
#[derive(Clone, Copy)]
struct Standard {
    /// How many it is sure to evaluate, once and in order. It may skip the others.
    eager: usize,
    /// How many it takes as plain expressions, before any format string.
    plain: usize,
    /// What it does with those.
    access: Access,
    always_fails: bool,
}

const ALL: usize = usize::MAX;

fn standard(name: &str) -> Option<Standard> {
    let (eager, plain, access) = match name {
        "print" | "println" | "eprint" | "eprintln" | "format" | "panic" | "todo" | "unimplemented" | "unreachable" => {
            (ALL, 0, Access::Read)
        }
        "write" | "writeln" => (ALL, 1, Access::Place),
        "vec" | "dbg" => (ALL, ALL, Access::Move),
        "assert" => (1, 1, Access::Move),
        "assert_eq" | "assert_ne" => (2, 2, Access::Read),
        "matches" => (1, ALL, Access::Read),
        "debug_assert" => (0, 1, Access::Move),
        "debug_assert_eq" | "debug_assert_ne" => (0, 2, Access::Read),
        "format_args" => (0, 0, Access::Read),
        "cfg" | "column" | "concat" | "env" | "file" | "include_bytes" | "include_str" | "line" | "module_path"
        | "option_env" | "stringify" => (0, 0, Access::Lend),
        _ => return None,
    };
    Some(Standard {
        eager,
        plain,
        access,
        always_fails: matches!(name, "panic" | "todo" | "unimplemented" | "unreachable"),
    })
}

impl Standard {
    /// Whether its input is only text to it.
    fn evaluates_nothing(self) -> bool {
        self.access == Access::Lend
    }

    /// Whether the temporaries of its arguments last until the end of the statement around it.
    fn keeps_temporaries(self) -> bool {
        self.plain == ALL || (self.plain > 0 && self.access != Access::Move)
    }
}

/// Whether `value` is seen to leave something in a temporary. It is one itself if it `is_borrowed`.
fn makes_temporary(value: &Expr, is_borrowed: bool) -> bool {
    let mut rest = vec![(value, is_borrowed)];
    while let Some((expr, is_borrowed)) = rest.pop() {
        use ExprKind as K;
        let expr = expr.ungrouped();
        if is_borrowed && !is_plain_place(expr) && !matches!(expr.kind, K::Literal) {
            return true;
        }
        let borrows =
            matches!(
                expr.kind,
                K::Method { .. } | K::Field(_) | K::Index(..) | K::Binary(_, Operator::Comparison(_), _)
            ) || matches!(expr.kind, K::Prefix(Prefix::Borrow | Prefix::BorrowMutably | Prefix::Dereference, _));
        if !matches!(expr.kind, K::Closure(_) | K::Block(..) | K::If { .. }) {
            rest.extend(expr.children().into_iter().enumerate().map(|(index, part)| (part, borrows && index == 0)));
        }
    }
    false
}

impl<'a> Elaborator<'a> {
    pub fn macro_call(&mut self, range: Range, call: &'a Macro) -> StepId {
        let arguments: Vec<(Option<Range>, &Expr)> = match &call.input {
            MacroInput::Program(block) => return self.inner_program(range, block),
            MacroInput::Arguments(arguments) => {
                arguments.iter().map(|argument| (argument.key, &argument.value)).collect()
            }
            MacroInput::Matches(value, _, guard) => {
                std::iter::once(value).chain(guard).map(|value| (None, value)).collect()
            }
        };
        let (standard, name) = (self.standard_macro(call), self.tokens.name(call.name));
        let (mut facts, mut piece) = (MacroCall::default(), Piece::default());
        if !standard.is_some_and(Standard::evaluates_nothing) {
            if self.enclosure.is_none() {
                self.hoist(call, standard, &arguments, &mut facts);
            }
            self.macro_input(call, standard, &arguments, facts.trusted_name.is_some(), &mut piece);
        }
        self.macro_mentions(range, &mut piece);
        if let (Some(_), [(None, only)]) = (standard, &arguments[..]) {
            facts.asserted = name.ends_with("assert").then_some(only.range);
            facts.shown = (name == "dbg" && !facts.hoisted.is_empty()).then_some(only.range);
            facts.trusted_name = facts.trusted_name.or(facts.shown.and(Some(call.path.start)));
        }
        facts.keeps_temporaries = standard.is_some_and(Standard::keeps_temporaries);
        facts.must_be_used = standard.is_some() && name == "format";
        // The macros of the async libraries wait without saying so.
        facts.awaits =
            standard.is_none() && (self.has_word(range, &["await"]) || ["select", "join", "try_join"].contains(&name));
        facts.awaits &= !self.enclosure.is_some_and(|enclosure| enclosure.is_detached);
        facts.formatted = std::mem::take(&mut piece.formatted);
        self.finish_macro(range, standard, facts, piece)
    }

    fn finish_macro(&mut self, range: Range, standard: Option<Standard>, facts: MacroCall, piece: Piece) -> StepId {
        let (always_fails, is_detached) =
            (standard.is_some_and(|it| it.always_fails), self.enclosure.is_some_and(|it| it.is_detached));
        let ty = if always_fails { self.types.unknown() } else { self.types.rust() };
        let step = self.finish_piece(piece, RustForm::Macro(Box::new(facts)), ty, range);
        if let Operation::Rust(rust) = &mut self.program.steps[step].operation {
            rust.may_jump_or_wait = standard.is_none() && !is_detached;
            rust.always_fails = always_fails && self.enclosure.is_none();
        }
        if !is_detached {
            self.guess_breaks(step);
        }
        if always_fails && self.enclosure.is_none() {
            self.frame.ways.fail();
        }
        step
    }

    /// Any macro may be another than it seems, and leave the nearest loop or whatever has a label.
    fn guess_breaks(&mut self, step: StepId) {
        let (nearest, ways) = (self.target(None), self.frame.ways.guessed());

        for (index, target) in self.frame.targets.iter_mut().enumerate() {
            if nearest == Some(index) || target.label.is_some() {
                target.breaks.add(ways.clone());
                target.values.push(step);
            }
        }
    }

    /// What `call` does if it is the macro of `std` that it seems to be.
    fn standard_macro(&self, call: &Macro) -> Option<Standard> {
        let root = call.path.start + if self.tokens.spelling(call.path.start) == ":" { 2 } else { 0 };
        let is_std = if root == call.name {
            self.names.item(self.tokens, root, Namespace::Macros).is_none()
        } else {
            let is_allocating = ["format", "vec"].contains(&self.tokens.name(call.name));
            let name = self.tokens.name(root);
            root + 3 == call.name && (["std", "core"].contains(&name) || (name == "alloc" && is_allocating))
        };
        let is_parsed = !matches!(&call.input, MacroInput::Arguments(arguments)
            if arguments.iter().any(|argument| matches!(argument.value.kind, ExprKind::Unparsed)));
        standard(self.tokens.name(call.name)).filter(|standard| is_std && (is_parsed || standard.evaluates_nothing()))
    }

    fn hoist(
        &mut self,
        call: &'a Macro,
        standard: Option<Standard>,
        arguments: &[(Option<Range>, &'a Expr)],
        facts: &mut MacroCall,
    ) {
        let Some(standard) = standard else { return self.hoist_operations(call, false, facts) };
        match arguments.iter().rposition(|(_, value)| self.holds_calculus(value, true)) {
            Some(last) if last >= standard.eager => facts.trusted_name = Some(call.path.start),
            Some(last) => {
                for (index, &(_, value)) in arguments.iter().enumerate().take(standard.eager) {
                    // The format string must stay a literal.
                    let is_format = index == standard.plain && !self.holds_calculus(value, true);
                    if is_format
                        || (index > last
                            && !(standard.keeps_temporaries() && makes_temporary(value, index >= standard.plain)))
                    {
                        continue;
                    }
                    let access = if index < standard.plain { standard.access } else { Access::Read };
                    let is_repeat_length = index == 1 && self.tokens.spelling(value.range.start - 1) == ";";
                    let access = if is_repeat_length { Access::Move } else { access };
                    facts.hoisted.extend(self.hoist_argument(value, access, self.binds(call)));
                }
            }
            None => {}
        }
    }

    /// Whether `call` has a pattern that may move something out of its value.
    fn binds(&self, call: &Macro) -> bool {
        let MacroInput::Matches(_, pattern, _) = &call.input else { return false };
        pattern.all().into_iter().any(|part| {
            matches!(part.kind, PatternKind::Name(binder, _) if self.names.meaning(binder.name).is_some())
                || matches!(part.kind, PatternKind::Macro(_))
        })
    }

    /// Evaluates `value` before its macro, unless it makes no difference when that is done.
    fn hoist_argument(&mut self, value: &'a Expr, access: Access, is_taken: bool) -> Option<Hoisted> {
        let kind = &value.ungrouped().kind;
        let is_constant = matches!(kind, ExprKind::Literal | ExprKind::Path | ExprKind::Closure(_))
            || matches!(kind, ExprKind::Macro(call) if self.standard_macro(call).is_some_and(Standard::evaluates_nothing));
        if is_constant || (access != Access::Move && is_plain_place(value)) {
            return None;
        }
        let is_place =
            matches!(kind, ExprKind::Field(_) | ExprKind::Index(..) | ExprKind::Prefix(Prefix::Dereference, _))
                || matches!(kind, ExprKind::Macro(call) if !is_taken && self.standard_macro(call).is_none());
        let mut piece = Piece::default();
        self.operand(value, if is_place { access } else { Access::Move }, &mut piece);
        // A value stays in its temporary, and so is dropped when Rust would. A unique borrow of it needs no `Sync`.
        let access = match (is_place, is_taken || access == Access::Move) {
            (true, _) => access,
            (false, true) => Access::Move,
            (false, false) => Access::Place,
        };
        let step = self.finish_rust(piece, value.range);
        self.hoisted.insert(value.range, step);
        Some(Hoisted { value: step, access })
    }

    /// Hoists the operations in the input of `call`, of which nothing is known. It may itself be one that `is_skippable`.
    fn hoist_operations(&mut self, call: &'a Macro, is_skippable: bool, facts: &mut MacroCall) {
        let (standard, mut is_parsed) = (self.standard_macro(call), true);
        let values = match &call.input {
            MacroInput::Arguments(arguments) => arguments.iter().map(|argument| &argument.value).collect(),
            MacroInput::Matches(value, _, guard) => std::iter::once(value).chain(guard).collect(),
            MacroInput::Program(_) => Vec::new(),
        };
        for (index, value) in
            values.into_iter().enumerate().filter(|_| !standard.is_some_and(Standard::evaluates_nothing))
        {
            is_parsed &= !matches!(value.kind, ExprKind::Unparsed);
            let (count, is_lazy) = (facts.hoisted.len(), standard.is_some_and(|standard| index >= standard.eager));
            self.hoist_from(value, call.name, is_skippable || is_lazy, facts);
            for &Hoisted { value: step, .. } in &facts.hoisted[count..] {
                if !is_parsed && !matches!(self.operation(step), Operation::Try { .. }) {
                    self.report(Syntax::OperationInUnparsedMacro { name: call.name }.at(self.range(step)));
                }
                if self.range(step) == value.range && ["join", "try_join"].contains(&self.tokens.name(call.name)) {
                    self.refuse_as_future(step, call.name);
                }
            }
        }
    }

    fn hoist_from(&mut self, expr: &'a Expr, name: TokenId, is_skippable: bool, facts: &mut MacroCall) {
        let mut rest = vec![(expr, is_skippable)];
        while let Some((expr, is_skippable)) = rest.pop() {
            let is_control = matches!(
                expr.kind,
                ExprKind::If { .. } | ExprKind::Match { .. } | ExprKind::For { .. } | ExprKind::While { .. }
            ) || matches!(expr.kind, ExprKind::Block(BlockKind::Plain | BlockKind::Labelled(_), _));
            let fails = matches!(expr.kind, ExprKind::Try(_)) && !self.frame.try_returns && !is_skippable;
            if fails || self.is_operation(expr, true) || (is_control && self.holds_calculus(expr, true)) {
                let (first, step) = (self.next_step(), self.term(expr, Level::Rust));
                let skippable =
                    if is_skippable { Some(step) } else { self.skippable_operation(first).filter(|_| is_control) };
                self.diagnostics
                    .extend(skippable.map(|it| Syntax::ConditionalOperationInMacro { name }.at(self.range(it))));
                self.hoisted.insert(expr.range, step);
                facts.hoisted.push(Hoisted { value: step, access: Access::Move });
            } else if let ExprKind::Macro(inner) = &expr.kind {
                self.hoist_operations(inner, is_skippable, facts);
            } else if let ExprKind::Binary(left, Operator::And | Operator::Or, right) = &expr.kind {
                rest.extend([(&**right, true), (&**left, is_skippable)]);
            } else if !is_control && !matches!(expr.kind, ExprKind::Closure(_) | ExprKind::Block(..)) {
                let is_conditional = matches!(expr.kind, ExprKind::Attributed(..));
                rest.extend(expr.children().into_iter().rev().map(|child| (child, is_skippable || is_conditional)));
            }
        }
    }

    /// An operation among the steps from `first` on that stands in a branch of theirs.
    fn skippable_operation(&self, first: StepId) -> Option<StepId> {
        let is_in_branch = |step: StepId| {
            let scopes =
                self.program.enclosing(self.program.steps[step].scope).take_while(|&scope| Some(scope) != self.scope);
            scopes
                .map(|scope| self.program.scopes[scope].kind)
                .any(|kind| matches!(kind, ScopeKind::Branch | ScopeKind::Retries(_)))
        };
        let own = Ids::between(first, self.next_step()).filter(|&step| self.program.body_of(step) == self.frame.body);
        let is_item = |step| self.operation(step).inner_body().is_some_and(|thread| self.program.is_item(thread));
        own.into_iter().find(|&step| self.operation(step).waits().is_some() && is_in_branch(step) && !is_item(step))
    }

    /// A habit from async Rust: `tokio::join!(get(x), get(y))`.
    fn refuse_as_future(&mut self, step: StepId, name: TokenId) {
        use Operation::{Call, Join, JoinAll, Loop, Pause, Within, Write};
        let operation = self.operation(step);
        if matches!(
            operation,
            Write { .. } | Join(_) | JoinAll { .. } | Pause(_) | Within { .. } | Call { .. } | Loop(_)
        ) || matches!(operation, Operation::Read { read: Read::Get | Read::Next, .. })
        {
            self.report(Syntax::TermsInAsyncMacro.at(Range::at(name)));
        }
    }

    /// What is left of the input. Unless the macro `is_trusted`, it may do anything with any variable in there.
    fn macro_input(
        &mut self,
        call: &'a Macro,
        standard: Option<Standard>,
        arguments: &[(Option<Range>, &'a Expr)],
        is_trusted: bool,
        piece: &mut Piece,
    ) {
        let outer = self.enclosure;
        let inner = Some(Enclosure { is_in_macro: true, name: call.name, ..outer.unwrap_or_default() });
        let is_vec = standard.is_some() && self.tokens.name(call.name) == "vec";
        let is_foreign = std::mem::replace(&mut self.mentions.is_in_foreign_macro, standard.is_none());
        let mut skipped = None;
        for (index, &(key, value)) in arguments.iter().enumerate() {
            if is_trusted && standard.is_some_and(|standard| standard.eager == index) {
                skipped = Some(self.open_optional());
            }
            self.enclosure = if is_trusted && self.holds_calculus(value, true) { None } else { inner };
            if let ExprKind::Literal = value.ungrouped().kind {
                self.format_string(value.ungrouped().range.start, piece);
            }
            // `vec!` is an array by another name, and the braces that a moved variable gets hold it to that.
            let guard = match &call.input {
                MacroInput::Matches(_, pattern, _) if index == 1 => Some(self.open_guard(pattern)),
                MacroInput::Matches(..) | MacroInput::Arguments(_) | MacroInput::Program(_) => None,
            };
            if index == 0 && standard.is_some_and(|standard| standard.access == Access::Place) {
                self.lent_operand(value, Access::Place, piece);
            } else {
                self.operand(value, if is_vec { Access::Move } else { Access::Place }, piece);
            }
            guard.into_iter().for_each(|head| self.close_guard(head, &self.frame.ways.clone()));
            self.enclosure = inner;
            match key.map(|key| key.start) {
                Some(key) if standard.is_some_and(|standard| index < standard.plain) => {
                    self.rust_name(key, Access::Change, piece)
                }
                Some(key) if standard.is_none() => self.key(key, piece),
                Some(_) | None => {}
            }
        }
        if let MacroInput::Matches(_, pattern, _) = &call.input {
            self.pattern_macros(pattern, piece);
        }
        skipped.into_iter().for_each(|skipped| self.close_optional(skipped));
        (self.enclosure, self.mentions.is_in_foreign_macro) = (outer, is_foreign);
    }

    /// The `x` of `name!(x = …)`, which is most often only a key. An end may be changed there. Any other variable is
    /// taken not to be meant, and generated code sees to it that the macro cannot reach one where that would matter.
    fn key(&mut self, key: TokenId, piece: &mut Piece) {
        let Meaning::Variable(variable) = self.meaning(key) else { return self.note_macro_word(key) };
        let slot = self.variable_types[variable];
        if !self.is_plain(slot) && matches!(self.types.get(slot), Entry::End(..) | Entry::Handle(..) | Entry::Tuple(_))
        {
            self.rust_name(key, Access::Place, piece);
        } else if self.program.variables[variable].is_mutable {
            self.mentions
                .keys
                .extend(self.bodies_up_to(Some(self.home(variable))).into_iter().map(|body| (body, variable, key)));
        }
    }

    /// Adds to `piece` the variables that the program's own macros name in their bodies, if it calls one.
    fn macro_mentions(&mut self, range: Range, piece: &mut Piece) {
        for word in self.words_through_macros(range).into_iter().filter(|&word| !range.contains(word)) {
            for &binding in self.names.meaning(word).iter().chain(self.names.formatted(word)) {
                if let Meaning::Variable(variable) = self.meanings[binding]
                    && self.is_plain(self.variable_types[variable])
                    && self.program.bodies[self.home(variable)].item == self.program.bodies[self.frame.body].item
                    // It means the variable where the macro is defined, so no copy can be guarded against it.
                    && let is_copy = self.program.variables[variable].is_mutable && self.is_captured_by_closure(variable)
                    && let access = if is_copy && self.names.meaning(word).is_some() { Access::Change } else { Access::Place }
                    && let Some(step) = self.imply_use(variable, access, range)
                {
                    self.check_rust(step);
                    piece.operands.push(step);
                }
            }
        }
    }

    fn is_captured_by_closure(&self, variable: VariableId) -> bool {
        let bodies = self.bodies_up_to(Some(self.home(variable)));
        bodies.into_iter().any(|body| self.program.bodies[body].kind == BodyKind::Closure)
    }

    /// Whether the outermost form of `expr` is one that Rust lacks. Only with `or_waits` do those count that look like Rust.
    fn is_operation(&self, expr: &Expr, or_waits: bool) -> bool {
        if self.names_message_through_data(expr) {
            or_waits
        } else if let ExprKind::Call { callee, .. } = &expr.kind {
            let is_local = callee.ungrouped().as_name().is_some_and(|name| self.meaning(name) == Meaning::Rust);
            let is_named = matches!(callee.ungrouped().kind, ExprKind::Name { .. })
                || self.is_operation(callee.ungrouped(), or_waits);
            is_named && !is_local && !self.is_rust_callee(callee)
        } else if let ExprKind::Method { receiver, name, has_generics: false, .. } = &expr.kind {
            let is_handle = |variable| matches!(self.types.get(self.variable_types[variable]), Entry::Handle(..));
            let is_message =
                self.as_variable(receiver).is_some_and(|it| is_handle(it) || self.readings.is_subject(*name));
            or_waits && is_message && self.tokens.spelling(*name) != "clone"
        } else if let ExprKind::For { joins, awaits, source, .. } = &expr.kind {
            *joins || *awaits || (or_waits && self.is_reader_in_place(source))
        } else {
            matches!(expr.kind, ExprKind::Spawn(_) | ExprKind::Catch(_))
                || (or_waits
                    && matches!(&expr.kind, ExprKind::Attributed(attributes, _) if has_own(attributes, self.tokens)))
        }
    }

    /// Whether a form of the calculus stands anywhere in `expr`, outside what is plainly Rust.
    pub fn holds_calculus(&self, expr: &Expr, or_waits: bool) -> bool {
        let mut rest = vec![expr];
        while let Some(expr) = rest.pop() {
            let declares = |statement: &aie_syntax::tree::Statement| {
                matches!(statement.kind, StatementKind::New { .. })
                    || matches!(&statement.kind, StatementKind::Let(binding) if binding.opens)
                    || (or_waits && has_own(&statement.attributes, self.tokens))
            };
            let is_rust = matches!(&expr.kind, ExprKind::Closure(closure) if closure.is_rust)
                || matches!(&expr.kind, ExprKind::Block(kind, _) if !matches!(kind, BlockKind::Plain | BlockKind::Labelled(_)))
                || matches!(&expr.kind, ExprKind::Macro(call) if matches!(call.input, MacroInput::Program(_))
                    || self.standard_macro(call).is_some_and(Standard::evaluates_nothing));
            if is_rust {
                continue;
            }
            if self.is_operation(expr, or_waits)
                || expr.as_name().is_some_and(|name| matches!(self.meaning(name), Meaning::Channel(_)))
                || matches!(&expr.kind, ExprKind::Block(_, block) if block.statements.iter().any(declares))
            {
                return true;
            }
            rest.extend(expr.children());
        }
        false
    }
}
