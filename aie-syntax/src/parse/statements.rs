//! Blocks and statements, and going on after a mistake.

use super::cursor::{Parsed, Parser};
use crate::tokens::{Range, TokenId, TokenKind};
use crate::tree::{
    Block, BlockKind, Content, Expr, ExprKind, Let, Mistake, MistakeKind, Namespace, New, Statement, StatementKind,
};
use proc_macro2::Delimiter;

impl Parser<'_> {
    /// The rest of the group, as a block without brackets.
    pub fn program(&mut self) -> Block {
        let start = self.next;
        let mut block = self.statements();
        // A statement that starts with `spawn(` is a call only if an item has that name, and items may come last.
        if !self.is_spawn_shadowed && block.statements.iter().any(|statement| self.declares_spawn(statement)) {
            (self.next, self.is_spawn_shadowed) = (start, true);
            block = self.statements();
            self.is_spawn_shadowed = false;
        }
        block
    }

    fn declares_spawn(&self, statement: &Statement) -> bool {
        let is_spawn = |name| self.tokens.name(name) == "spawn";
        matches!(&statement.kind, StatementKind::Function(function) if is_spawn(function.header.name))
            || matches!(&statement.kind, StatementKind::Item(item)
                if item.names.iter().any(|item| item.namespace == Namespace::Values && is_spawn(item.name)))
    }

    pub fn block(&mut self) -> Parsed<Box<Expr>> {
        let start = self.next;
        self.block_of(BlockKind::Plain).map(|kind| Box::new(self.node(start, kind)))
    }

    pub fn block_of(&mut self, kind: BlockKind) -> Parsed<ExprKind> {
        self.statements_in(Delimiter::Brace).map(|block| ExprKind::Block(kind, block))
    }

    pub fn statements_in(&mut self, delimiter: Delimiter) -> Parsed<Box<Block>> {
        let start = self.next;
        let block = self.group(delimiter, |parser| Ok(Box::new(parser.program())));
        block.map(|mut block| {
            block.range = self.since(start);
            block
        })
    }

    fn statements(&mut self) -> Block {
        let range = Range { start: self.next, end: self.end };
        let mut block = Block { range, attributes: self.inner_attributes(), statements: Vec::new() };
        while !self.is_done() {
            let start = self.next;
            if !self.eat(";")
                && let Err(mistake) = self.statement(&mut block.statements)
            {
                self.recover(start);
                block.statements.push(self.invalid(self.since(start), mistake));
            }
        }
        block
    }

    /// Whether what `macro_rules!` passed as an item or a `let` comes next, perhaps after attributes.
    fn at_statement_fragment(&mut self) -> bool {
        if !self.at_fragment() {
            return false;
        }
        let (open, end) = (self.next, self.end);
        (self.next, self.end) = (open + 1, self.tokens.after(open) - 1);
        let is_statement = self.attributes().is_ok() && {
            self.visibility();
            self.at("let") || self.at_item() || self.at_statement_fragment()
        };
        let ends_as_one = self.tokens.spelling(self.end - 1) == ";";
        (self.next, self.end) = (open, end);
        is_statement || ends_as_one
    }

    fn statement_fragment(&mut self, statements: &mut Vec<Statement>) {
        let inner = self.group(Delimiter::None, |parser| Ok(parser.statements()));
        statements.extend(inner.into_iter().flat_map(|block| block.statements));
    }

    /// Steps to the end of the statement at `start`, which does not parse.
    fn recover(&mut self, start: TokenId) {
        let mut token = start;
        while token < self.next && !["fn", "actor"].contains(&self.text_at(token)) {
            token = self.tokens.after(token);
        }
        let is_item = token < self.next;
        self.next = self.next.max(self.tokens.after(start)).min(self.end);
        if !is_item {
            self.skip_to(&[";"]);
        } else if self.tokens.spelling(self.next - 1) != "}" {
            self.skip_to(&["{", ";"]);
            self.bump();
        }
    }

    fn statement(&mut self, statements: &mut Vec<Statement>) -> Parsed<()> {
        let attributes = self.attributes()?;
        if self.at_statement_fragment() {
            let first = statements.len();
            self.statement_fragment(statements);
            if let Some(statement) = statements.get_mut(first) {
                statement.attributes.splice(..0, attributes);
            }
            return Ok(());
        }
        let start = self.next;
        self.statement_kind().map(|(kind, is_closed)| {
            self.close(Statement { range: self.since(start), attributes, kind }, is_closed, statements);
        })
    }

    /// A statement after its attributes, and whether it ends without a `;`.
    fn statement_kind(&mut self) -> Parsed<(StatementKind, bool)> {
        if let Some(item) = self.item() {
            item.map(|item| (item, true))
        } else if let Some(binding) = self.binding() {
            // `macro_rules!` passes a statement on without its `;`.
            let is_in_fragment = self.tokens.get(self.end).is_some_and(|close| close.text.is_empty());
            binding.map(|binding| (binding, is_in_fragment && self.is_done()))
        } else {
            self.leading_expr().map(|(expr, is_closed)| {
                let kind = StatementKind::Expr { expr: Box::new(expr), has_semicolon: self.at(";") };
                (kind, is_closed || self.is_done())
            })
        }
    }

    /// Adds `statement`, with a mistake after it if it lacks its `;`.
    fn close(&mut self, mut statement: Statement, is_closed: bool, statements: &mut Vec<Statement>) {
        let is_item = matches!(statement.kind, StatementKind::Item(_) | StatementKind::Function(_));
        let has_semicolon = !is_item && self.eat(";");
        statement.range.end = self.next;
        statements.push(statement);
        if !is_closed && !has_semicolon {
            // What follows is most often a whole statement, so it is read as one.
            let mistake = MistakeKind::MissingSemicolon.at(Range::at(self.next - 1));
            statements.push(self.invalid(Range::before(self.next), mistake));
            if !self.at_operand() {
                self.skip_to(&[";"]);
            }
        }
    }

    fn invalid(&mut self, range: Range, mistake: Mistake) -> Statement {
        self.mistakes += 1;
        Statement { range, attributes: Vec::new(), kind: StatementKind::Invalid(mistake) }
    }

    pub fn at_spawn(&self) -> bool {
        self.at("spawn")
            && match self.kind_at(self.next + 1) {
                Some(TokenKind::Punct(..)) => {
                    !self.starts_path() && ["|", "||", "#", "'", "::"].contains(&self.second())
                }
                Some(TokenKind::Open(Delimiter::Bracket, _)) | None => false,
                Some(TokenKind::Open(Delimiter::Parenthesis, _)) => !self.is_spawn_shadowed,
                Some(_) => self.second() != "as",
            }
    }

    fn binding(&mut self) -> Option<Parsed<StatementKind>> {
        let before_name = self.is_name(self.next + 1);
        if self.at("let") {
            Some(self.let_statement().map(StatementKind::Let))
        } else if before_name && self.eat("new") {
            let name = self.bump();
            Some(self.new_address().map(|what| StatementKind::New { name, what: Box::new(what) }))
        } else if before_name && self.eat("region") {
            let name = self.bump();
            let content = if self.eat_char(':') { self.content() } else { Err(self.expected_token(":")) };
            Some(content.map(|content| StatementKind::Region { name, content: Box::new(content) }))
        } else {
            None
        }
    }

    fn let_statement(&mut self) -> Parsed<Box<Let>> {
        self.bump();
        let opens = self.eat_char('!');
        let mut statement = Box::new(Let { opens, binding: self.parameter()?, value: None, otherwise: None });
        if self.eat_char('=') {
            statement.value = Some(self.expr()?);
            if self.eat("else") {
                statement.otherwise = Some(*self.block()?);
            }
        } else if opens {
            return Err(self.expected_token("="));
        }
        Ok(statement)
    }

    fn new_address(&mut self) -> Parsed<New> {
        if self.eat("in") {
            self.name("a region's name").map(New::In)
        } else if self.eat("=") {
            Ok(New::Actor { actor: self.actor_name()?, arguments: self.arguments()? })
        } else if !self.eat_char(':') {
            Err(self.expected("`in` and a region, `:` and a type, or `=` and an actor"))
        } else if self.eat_qualifier("stream") {
            self.ty().map(New::Stream)
        } else if self.eat_qualifier("mailbox") {
            self.ty().map(New::Mailbox)
        } else {
            self.content().map(New::Fresh)
        }
    }

    fn content(&mut self) -> Parsed<Content> {
        let is_persistent = !self.eat_qualifier("volatile") && self.eat_qualifier("persistent");
        self.ty().map(|ty| Content { is_persistent, ty })
    }

    /// Reads `word` before a type, unless it starts a path, as in `stream::Item`.
    fn eat_qualifier(&mut self, word: &str) -> bool {
        !self.starts_path() && self.eat(word)
    }

    /// Whether `::` follows the next word without a space.
    fn starts_path(&self) -> bool {
        self.second() == "::" && self.tokens.follows_closely(self.next + 1)
    }
}
