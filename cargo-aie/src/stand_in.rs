//! For each of aie's forms, Rust that has its shape and, as nearly as Rust allows, its width.

use crate::lex::has_comment;
use aie_syntax::tokens::{Range, TokenId, Tokens};
use aie_syntax::tree::{
    Actor, Block, BlockKind, Expr, ExprKind, Macro, MacroInput, Mistake, MistakeKind, New, Parameter, Source,
    Statement, StatementKind, Type, TypeKind,
};
use std::collections::BTreeMap;

/// Each is at a byte of the program's text.
#[derive(Default)]
pub struct StandIns {
    /// Rust to add before the token that starts here, the outermost first.
    pub prefixes: BTreeMap<usize, Vec<String>>,
    /// Rust to add after the token that ends here, the outermost first.
    pub suffixes: BTreeMap<usize, Vec<&'static str>>,
    pub replacements: BTreeMap<usize, Replacement>,
}

pub struct Replacement {
    /// The byte after the tokens that it replaces.
    pub end: usize,
    pub rust: String,
    /// Those tokens, laid out. A space at either end is one that `rust` does not get from rustfmt.
    pub text: String,
}

/// The stand-ins for a program, or the first mistake in it and its byte.
pub fn find(text: &str, source: &Source) -> Result<StandIns, (usize, MistakeKind)> {
    let (tokens, mistakes) = (&source.tokens, source.excess.into_iter().collect());
    let mut finder = Finder { text, tokens, found: StandIns::default(), pending: Vec::new(), mistakes };
    finder.block(&source.body);
    // A chain of operators is too long to recurse along.
    while let Some(expr) = finder.pending.pop() {
        finder.expr(expr);
    }
    match finder.mistakes.iter().min_by_key(|mistake| mistake.range) {
        Some(mistake) => Err((finder.start(mistake.range.start), mistake.kind)),
        None => Ok(finder.found),
    }
}

struct Finder<'a> {
    text: &'a str,
    tokens: &'a Tokens,
    found: StandIns,
    pending: Vec<&'a Expr>,
    mistakes: Vec<Mistake>,
}

impl<'a> Finder<'a> {
    fn block(&mut self, block: &'a Block) {
        for (index, statement) in block.statements.iter().enumerate() {
            self.statement(statement, index + 1 == block.statements.len());
            self.pending.extend(statement.children());
        }
    }

    fn statement(&mut self, statement: &'a Statement, is_last: bool) {
        let first = statement.range.start;
        match &statement.kind {
            // `region r` is `let Xn_r`
            StatementKind::Region { content, .. } => {
                self.declaration(first, "let");
                self.content(first + 3, &content.ty);
            }
            StatementKind::New { what, .. } => self.new_address(first, what),
            // `let !x` is `let &x`
            StatementKind::Let(statement) => {
                if statement.opens {
                    self.replace_token(first + 1, "&");
                }
                self.parameter(&statement.binding);
            }
            StatementKind::Expr { expr, has_semicolon } => {
                self.leading(expr, (!has_semicolon && !is_last).then_some(";"));
            }
            StatementKind::Function(function) => {
                function.parameters.iter().for_each(|parameter| self.parameter(parameter));
                function.result.iter().for_each(|result| self.ty(result));
                self.pending.push(&function.body);
            }
            StatementKind::Actor(actor) => self.actor(actor),
            StatementKind::Invalid(mistake) => self.mistakes.push(*mistake),
            StatementKind::Item(_) => self.import(statement.range),
        }
    }

    /// `use fn a::f` is `use f::a::f`
    fn import(&mut self, item: Range) {
        let is_import = |&word: &TokenId| self.tokens.spelling(word - 1) == "use" && self.tokens.spelling(word) == "fn";
        if let Some(word) = item.tokens().find(is_import) {
            let rust = if self.tokens.spelling(word + 1) == ":" { "ff" } else { "f::" };
            self.replace(Range::at(word), rust, "fn ");
        }
    }

    /// `new` is `let`
    fn new_address(&mut self, first: TokenId, what: &New) {
        self.replace_token(first, "let");
        match what {
            // `x in r` is `X_in_r`
            New::In(region) => {
                let words = Range { start: first + 1, end: *region + 1 };
                self.replace(words, &name_like(&self.spaced(words), 0), &self.spaced(words));
            }
            New::Fresh(content) => self.content(first + 3, &content.ty),
            New::Stream(ty) | New::Mailbox(ty) => self.content(first + 3, ty),
            // `Queue<T>(…)` is `Xue::<T>(…)`
            New::Actor { actor, .. } if actor.arguments.is_some_and(|arguments| arguments.start == actor.path.end) => {
                let name = actor.path.end - 1;
                self.replace_token(name, &(name_like(self.tokens.spelling(name), 2) + "::"));
            }
            New::Actor { .. } => {}
        }
    }

    /// `stream A` is `&'Xeam A`
    fn content(&mut self, first: TokenId, ty: &Type) {
        if first < ty.range.start {
            self.replace_token(first, &format!("&'{}", name_like(self.tokens.spelling(first), 2)));
        }
        self.ty(ty);
    }

    /// `actor Name(…)` is `fn Xr_Name(…)`
    fn actor(&mut self, actor: &'a Actor) {
        self.declaration(actor.header.name - 1, "fn");
        let before_predicates = actor.header.predicates.start - 1;
        let last = before_predicates - usize::from(self.tokens.spelling(before_predicates) == "where");
        if self.tokens.spelling(last) != ")" {
            self.suffix(last, "()");
        }
        for (parameter, default) in &actor.defaults {
            self.default(parameter, default);
        }
        let parameters = actor.state.iter().chain(actor.defaults.iter().map(|(parameter, _)| parameter));
        parameters.for_each(|parameter| self.parameter(parameter));
        self.block(&actor.handlers);
    }

    /// `term: u64 = 0` is `Xrm: [u64; 0]`
    fn default(&mut self, parameter: &Parameter, value: &'a Expr) {
        let name = parameter.pattern.range.end - 1;
        if self.tokens.spelling(name + 1) == ":" && self.tokens.spelling(name).starts_with(char::is_alphabetic) {
            self.replace_token(name, &name_like(self.tokens.spelling(name), 1));
        }
        self.prefix(name + 2, "[");
        self.replace(Range::at(value.range.start - 1), ";", " =");
        self.suffix(value.range.end - 1, "]");
        self.pending.push(value);
    }

    /// The keyword at `first` and the name after it are Rust's `keyword` and a longer name.
    fn declaration(&mut self, first: TokenId, keyword: &str) {
        let words = Range { start: first, end: first + 2 };
        let text = self.spaced(words);
        self.replace(words, &format!("{keyword} {}", name_like(&text, keyword.len() + 1)), &text);
    }

    fn parameter(&mut self, parameter: &Parameter) {
        parameter.ty.iter().for_each(|ty| self.ty(ty));
    }

    fn ty(&mut self, ty: &Type) {
        match &ty.kind {
            // `!A` is `&A`
            TypeKind::Bang(inner) => {
                self.replace_token(inner.range.start - 1, "&");
                self.ty(inner);
            }
            // `A -o{r} B` is `Xr_<A, B>`
            TypeKind::Function(parameter, _, result) => {
                let arrow = Range { start: parameter.range.end, end: result.range.start };
                let text: String = arrow.tokens().map(|token| self.tokens.spelling(token)).collect();
                let text = format!(" {}", text.replace(',', ", ").replace(" }", "}"));
                self.prefix(parameter.range.start, &(name_like(&text, 3) + "<"));
                self.replace(arrow, ",", &text);
                self.suffix(result.range.end - 1, ">");
                self.ty(parameter);
                self.ty(result);
            }
            TypeKind::Tuple(parts) => parts.iter().for_each(|part| self.ty(part)),
            TypeKind::Address(_, _, Some(inner)) | TypeKind::End(_, _, inner) => self.ty(inner),
            TypeKind::Address(..) | TypeKind::Behaviour(_) | TypeKind::Handle(..) => {}
            TypeKind::Inferred | TypeKind::Rust => {}
        }
    }

    fn expr(&mut self, expr: &'a Expr) {
        let first = expr.range.start;
        match &expr.kind {
            ExprKind::Block(kind, block) => return self.block_expr(first, *kind, block),
            // It gets its own turn.
            ExprKind::Macro(call) if matches!(**call, Macro { input: MacroInput::Program(_), .. }) => return,
            // `spawn { … }` is `async { … }`, and `spawn M` is `yield M`
            ExprKind::Spawn(thread) => {
                self.replace_token(first, if self.braces(thread).is_some() { "async" } else { "yield" });
            }
            // `join for p` is `for Xr @ p`. So is `for await`, on which rustfmt panics unless one space parts the words.
            ExprKind::For { joins, awaits, pattern, .. } if *joins || *awaits => {
                let start = pattern.range.start - 1 - usize::from(*joins) - usize::from(*awaits);
                let words = Range { start, end: pattern.range.start };
                let text = self.spaced(words);
                self.replace(words, &format!("for {} @", name_like(&text, "for  @".len())), &text);
            }
            // `#[limit(4)] M` is `!!!!!!!!!!!!M`, or rustfmt would start a line between them.
            ExprKind::Attributed(_, inner) => {
                let text = format!("{} ", &self.text[self.start(first)..self.end(inner.range.start - 1)]);
                if text.len() < 64 && !text.contains('\n') && !has_comment(&text) {
                    self.replace(Range { start: first, end: inner.range.start }, &"!".repeat(text.len()), &text);
                }
            }
            ExprKind::Closure(closure) => {
                closure.parameters.iter().for_each(|parameter| self.parameter(parameter));
                match &closure.result {
                    Some(result) => self.ty(result),
                    None => self.keep_braces(&closure.body),
                }
            }
            ExprKind::Match { arms, .. } => {
                for arm in arms {
                    self.keep_braces(&arm.body);
                    self.leading(&arm.body, (self.tokens.spelling(arm.body.range.end) != ",").then_some(","));
                }
            }
            _ => {}
        }
        self.pending.extend(expr.children());
    }

    /// `rust { … }` is `async { … }`, and `( …; … )` is `{ …; … }`
    fn block_expr(&mut self, first: TokenId, kind: BlockKind, block: &'a Block) {
        if kind == BlockKind::Rust {
            self.replace_token(first, "async");
        } else if self.tokens.spelling(first) == "(" {
            self.replace_token(first, "{");
            self.replace_token(block.range.end - 1, "}");
        }
        self.block(block);
    }

    /// A statement or an arm ends in other places than in Rust. `missing` is the separator that it does without.
    fn leading(&mut self, expr: &Expr, missing: Option<&'static str>) {
        if let (ExprKind::Spawn(_) | ExprKind::Block(BlockKind::Rust, _), Some(separator)) = (&expr.kind, missing) {
            self.suffix(expr.range.end - 1, separator);
        }
        let (mut parent, mut leftmost) = (None, expr);
        while let Some(child) = leftmost.children().first().filter(|child| child.range.start == expr.range.start) {
            (parent, leftmost) = (Some(&leftmost.kind), child);
        }
        // `{ … } | M` is `*{ … } | M`
        let ends_in_block =
            self.tokens.spelling(leftmost.range.end - 1) == "}" && !matches!(leftmost.kind, ExprKind::Struct(_));
        if (ends_in_block || matches!(leftmost.kind, ExprKind::Block(..)))
            && !matches!(parent, None | Some(ExprKind::Method { .. } | ExprKind::Field(_) | ExprKind::Try(_)))
        {
            self.prefix(expr.range.start, "*");
        }
    }

    /// rustfmt takes the braces off a lone expression in a closure or an arm, unless they have a label.
    fn keep_braces(&mut self, body: &Expr) {
        if let Some([Statement { kind: StatementKind::Expr { has_semicolon: false, .. }, .. }]) = self.braces(body) {
            self.prefix(body.range.start, "'a:");
        }
    }

    /// The statements, if `expr` is a plain `{ … }`.
    fn braces<'e>(&self, expr: &'e Expr) -> Option<&'e [Statement]> {
        let ExprKind::Block(BlockKind::Plain, block) = &expr.kind else { return None };
        (self.tokens.spelling(expr.range.start) == "{").then_some(&block.statements)
    }

    fn prefix(&mut self, token: TokenId, rust: &str) {
        self.found.prefixes.entry(self.start(token)).or_default().push(rust.to_owned());
    }

    fn suffix(&mut self, token: TokenId, rust: &'static str) {
        self.found.suffixes.entry(self.end(token)).or_default().push(rust);
    }

    fn replace_token(&mut self, token: TokenId, rust: &str) {
        self.replace(Range::at(token), rust, self.tokens.spelling(token));
    }

    fn replace(&mut self, tokens: Range, rust: &str, text: &str) {
        let (start, end) = (self.start(tokens.start), self.end(tokens.end - 1));
        let written = &self.text[start..end];
        let text = if has_comment(written) { text.replace(text.trim(), written) } else { text.to_owned() };
        self.found.replacements.insert(start, Replacement { end, rust: rust.to_owned(), text });
    }

    fn spaced(&self, words: Range) -> String {
        words.tokens().map(|word| self.tokens.spelling(word)).collect::<Vec<_>>().join(" ")
    }

    fn start(&self, token: TokenId) -> usize {
        self.tokens.span(token).byte_range().start
    }

    fn end(&self, token: TokenId) -> usize {
        self.tokens.span(token).byte_range().end
    }
}

/// A name that is no keyword, and is `narrower` by so many columns than `text`, if that leaves any.
fn name_like(text: &str, narrower: usize) -> String {
    let is_kept = |character: char| character.is_ascii_alphanumeric() || !character.is_ascii();
    let rest = text.chars().skip(narrower + 1).map(|character| if is_kept(character) { character } else { '_' });
    std::iter::once('X').chain(rest).collect()
}
