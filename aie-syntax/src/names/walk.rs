//! Goes through the tree, and binds and resolves each name by Rust's rules of scope.

use super::scopes::Scopes;
use super::{BindingId, BindingKind, Names};
use crate::tokens::{Range, TokenId};
use crate::tree::{
    Actor, Attribute, AttributeKind, Block, BlockKind, Expr, ExprKind, Function, Header, Item, ItemName, Let, Macro,
    MacroInput, Namespace, New, Pattern, PatternKind, Source, Statement, StatementKind,
};

pub(super) fn resolve(source: &Source) -> Names {
    let mut scopes = Scopes::new(&source.tokens);
    for statement in &source.body.statements {
        if let StatementKind::Region { name, .. } = statement.kind {
            scopes.bind_region(name);
        }
    }
    source.blocks().for_each(|block| scopes.block(block));
    scopes.names
}

impl Scopes<'_> {
    fn block(&mut self, block: &Block) {
        let start = self.open();
        block.statements.iter().for_each(|statement| self.declare_item(statement, block.range));
        block.statements.iter().for_each(|statement| self.statement(statement, block.range));
        self.close(start);
    }

    /// An item is visible in its whole block, and a `macro_rules!` in the rest of it.
    fn declare_item(&mut self, statement: &Statement, block: Range) {
        match &statement.kind {
            StatementKind::Function(function) => self.bind(function.header.name, BindingKind::Function),
            StatementKind::Actor(actor) => {
                let binding = self.bind_in(block, Namespace::Types, actor.header.name, BindingKind::Actor);
                self.set(actor.header.name, Some(binding));
            }
            StatementKind::Item(Item { names, is_macro: false }) => {
                for &ItemName { name, namespace, origin } in names {
                    // aie's own item means what its bare name does, and so does a macro of `std`.
                    match (namespace, origin.map_or("", |origin| self.tokens.name(origin))) {
                        (_, "aie") | (Namespace::Macros, "std" | "core" | "alloc") => {}
                        (Namespace::Values, _) => self.bind(name, BindingKind::Item),
                        (Namespace::Types | Namespace::Macros, _) => {
                            self.bind_in(block, namespace, name, BindingKind::Item);
                        }
                    }
                }
            }
            StatementKind::Item(Item { is_macro: true, .. })
            | StatementKind::Region { .. }
            | StatementKind::New { .. }
            | StatementKind::Let(_)
            | StatementKind::Expr { .. }
            | StatementKind::Invalid(_) => {}
        }
    }

    fn statement(&mut self, statement: &Statement, block: Range) {
        if !matches!(statement.kind, StatementKind::Function(_)) {
            self.attributes(&statement.attributes);
        }
        match &statement.kind {
            StatementKind::Region { .. } => {}
            StatementKind::New { name, what } => {
                statement.children().into_iter().for_each(|argument| self.expr(argument));
                let is_channel = matches!(**what, New::Stream(_) | New::Mailbox(_));
                self.bind(*name, if is_channel { BindingKind::Channel } else { BindingKind::Variable });
            }
            StatementKind::Let(binding) => self.let_statement(binding, statement.is_conditional()),
            StatementKind::Expr { expr, .. } => self.expr(expr),
            StatementKind::Function(function) => self.function(function, statement, None),
            StatementKind::Actor(actor) => self.actor(actor, statement.range),
            StatementKind::Item(_) if crate::uses::imports_functions(self.tokens, statement.range) => {}
            StatementKind::Item(item) => self.item(item, statement.range, block),
            StatementKind::Invalid(_) => self.use_words(statement.range),
        }
    }

    fn attributes(&mut self, attributes: &[Attribute]) {
        use AttributeKind::{Capacity, Decreases, Limit, Restart};
        for attribute in attributes {
            if let Capacity(expr) | Decreases(expr) | Limit(expr) | Restart(expr) = &attribute.kind {
                self.expr(expr);
            }
        }
    }

    fn let_statement(&mut self, statement: &Let, is_conditional: bool) {
        statement.value.iter().chain(&statement.otherwise).for_each(|expr| self.expr(expr));
        self.pattern(&statement.binding.pattern, statement.otherwise.is_none(), is_conditional);
    }

    fn item(&mut self, item: &Item, range: Range, block: Range) {
        // A module sees no name of the block that it stands in.
        if item.names.first().is_none_or(|first| self.tokens.spelling(first.name - 1) != "mod") {
            self.use_words(range);
        }
        if let (true, Some(ItemName { name, .. })) = (item.is_macro, item.names.first()) {
            let is_mention = |&token: &TokenId| {
                self.names.meaning(token).is_some()
                    || !self.names.formatted(token).is_empty()
                    || self.names.item(self.tokens, token, Namespace::Macros).is_some()
            };
            let mentions = Range { start: *name + 1, end: range.end }.tokens().filter(is_mention).collect();
            let binding =
                self.bind_in(Range { start: range.end, ..block }, Namespace::Macros, *name, BindingKind::Item);
            self.names.bindings[binding].mentions = mentions;
        }
    }

    fn generics(&mut self, header: &Header, item: Range) {
        for generic in header.generics.iter().filter(|generic| !generic.is_lifetime) {
            if generic.is_const {
                self.bind(generic.name.start, BindingKind::Item);
            } else {
                self.bind_in(item, Namespace::Types, generic.name.start, BindingKind::Item);
            }
        }
    }

    fn function(&mut self, function: &Function, statement: &Statement, this: Option<BindingId>) {
        let (start, outer) = (self.open(), std::mem::replace(&mut self.this, this));
        self.generics(&function.header, statement.range);
        function.parameters.iter().for_each(|parameter| self.pattern(&parameter.pattern, true, false));
        self.attributes(&statement.attributes);
        self.expr(&function.body);
        self.close(start);
        self.this = outer;
    }

    fn actor(&mut self, actor: &Actor, range: Range) {
        let start = self.open();
        self.generics(&actor.header, range);
        for statement in &actor.handlers.statements {
            if matches!(&statement.kind, StatementKind::Function(function) if function.is_private) {
                self.declare_item(statement, range);
            }
        }
        actor.state.iter().for_each(|parameter| self.pattern(&parameter.pattern, true, false));
        for (parameter, default) in &actor.defaults {
            self.expr(default);
            self.pattern(&parameter.pattern, true, false);
        }
        for statement in &actor.handlers.statements {
            if let StatementKind::Function(handler) = &statement.kind {
                let this = self.declare(handler.header.name, BindingKind::This);
                self.function(handler, statement, Some(this));
            }
        }
        self.close(start);
    }

    /// Binds the variables of `pattern`.
    ///
    /// A name under `#[cfg]` may or may not shadow an earlier variable, so it counts as that variable, bound anew.
    fn pattern(&mut self, pattern: &Pattern, is_irrefutable: bool, is_conditional: bool) {
        let first = self.names.bindings.next_id();
        for part in pattern.all() {
            if let PatternKind::Macro(input) = part.kind {
                self.use_words(input);
            }
            let PatternKind::Name(binder, inner) = &part.kind else { continue };
            let earlier = self.find(self.tokens.name(binder.name), binder.name, false);
            let variable = earlier.filter(|&earlier| self.names.bindings[earlier].kind == BindingKind::Variable);
            // Constants and variants are told from variables by Rust's convention, unless the pattern itself tells.
            let binds = binder.range != Range::at(binder.name)
                || inner.is_some()
                || variable.is_some()
                || (is_irrefutable && part.range == pattern.ungrouped().range)
                || !self.tokens.name(binder.name).starts_with(char::is_uppercase);
            match variable {
                // Each alternative binds the same variables.
                Some(variable) if variable >= first || is_conditional => self.set(binder.name, Some(variable)),
                Some(_) | None if binds => self.bind(binder.name, BindingKind::Variable),
                Some(_) | None => {}
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        let mut links = vec![expr];
        while let Some(previous) = links[links.len() - 1].previous_link() {
            links.push(previous);
        }
        self.form(links[links.len() - 1]);
        for link in links.into_iter().rev().skip(1) {
            link.children().into_iter().skip(1).for_each(|operand| self.expr(operand));
        }
    }

    fn form(&mut self, expr: &Expr) {
        use ExprKind as K;
        let start = self.open();
        match &expr.kind {
            K::Name { .. } => self.use_name(expr.range.start),
            K::Unparsed => self.use_words(expr.range),
            K::Macro(call) => self.macro_input(call),
            // What it binds stays in scope for the rest of its `if`, `while` or arm.
            K::Let(pattern, value) => {
                self.expr(value);
                return self.pattern(pattern, false, false);
            }
            K::Attributed(attributes, inner) => {
                self.attributes(attributes);
                self.expr(inner);
            }
            K::Block(kind, block) => {
                self.label(if let BlockKind::Labelled(label) = kind { Some(*label) } else { None });
                self.block(block);
            }
            K::Closure(closure) => {
                closure.parameters.iter().for_each(|parameter| self.pattern(&parameter.pattern, true, false));
                self.expr(&closure.body);
            }
            K::If { condition, then, otherwise } => {
                self.expr(condition);
                self.expr(then);
                self.close(start);
                otherwise.iter().for_each(|otherwise| self.expr(otherwise));
            }
            K::Match { scrutinee, arms } => {
                self.expr(scrutinee);
                for arm in arms {
                    self.pattern(&arm.pattern, false, false);
                    arm.guard.iter().chain([&arm.body]).for_each(|part| self.expr(part));
                    self.close(start);
                }
            }
            K::For { label, pattern, source, body, .. } => {
                self.expr(source);
                self.label(*label);
                self.pattern(pattern, true, false);
                self.expr(body);
            }
            K::While { label, .. } => {
                self.label(*label);
                self.children(expr);
            }
            K::Break { label, .. } | K::Continue { label } => {
                label.iter().for_each(|&label| self.use_label(label));
                self.children(expr);
            }
            K::Path
            | K::Literal
            | K::Group(_)
            | K::Tuple(_)
            | K::Array(_)
            | K::Repeat(..)
            | K::Struct(_)
            | K::Prefix(..)
            | K::Binary(..)
            | K::Assign(..)
            | K::Range { .. }
            | K::Cast(_)
            | K::Field(_)
            | K::Index(..)
            | K::Await(_)
            | K::Try(_)
            | K::Call { .. }
            | K::Method { .. }
            | K::Spawn(_)
            | K::Catch(_)
            | K::Return(_) => self.children(expr),
        }
        self.close(start);
    }

    fn children(&mut self, expr: &Expr) {
        for child in expr.children() {
            self.expr(child);
        }
    }

    fn label(&mut self, label: Option<TokenId>) {
        label.into_iter().for_each(|label| self.bind(label, BindingKind::Label));
    }

    fn macro_input(&mut self, call: &Macro) {
        match &call.input {
            MacroInput::Arguments(arguments) => {
                let tokens = self.tokens;
                let keys = arguments.iter().filter_map(|argument| argument.key);
                let keys: Vec<&str> = keys.map(|key| tokens.name(key.start)).collect();
                for argument in arguments {
                    argument.key.into_iter().for_each(|key| self.use_words(key));
                    if let ExprKind::Literal = argument.value.ungrouped().kind {
                        self.use_format(argument.value.ungrouped().range.start, &keys);
                    }
                    self.expr(&argument.value);
                }
            }
            MacroInput::Matches(value, pattern, guard) => {
                self.expr(value);
                self.pattern(pattern, false, false);
                guard.iter().for_each(|guard| self.expr(guard));
            }
            MacroInput::Program(block) => self.block(block),
        }
    }
}
