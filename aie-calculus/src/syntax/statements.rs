//! Blocks, statements and attributes, and going on after a mistake.

use super::PatternKind;
use super::parser::{Parsed, Parser};
use super::tree::{
    Attribute, AttributeKind, Block, Content, Expr, ExprKind, New, Parameter, Source, Statement, StatementKind,
};
use crate::diagnostic::{Diagnostic, Problem};
use crate::tokens::{Range, TokenId, TokenKind};
use proc_macro2::Delimiter;

impl Parser<'_> {
    pub fn source(&mut self) -> Source {
        let mut attributes = Vec::new();
        while self.at("#") && self.text_at(self.next + 1) == "!" {
            let start = self.next;
            let Ok(attribute) = self.attribute() else {
                // Read again as a statement, which reports it.
                self.next = start;
                break;
            };
            attributes.push(attribute);
        }
        let statements = self.statements();
        Source { attributes, body: Block { range: self.since(0), ..statements } }
    }

    pub fn block(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let block = self.statements_in(Delimiter::Brace)?;
        Ok(self.node(start, ExprKind::Block(block)))
    }

    pub fn statements_in(&mut self, delimiter: Delimiter) -> Parsed<Block> {
        let start = self.next;
        let block = self.group(delimiter, |parser| Ok(parser.statements()))?;
        Ok(Block { range: self.since(start), ..block })
    }

    pub fn statements(&mut self) -> Block {
        let mut block = Block { range: self.here(), statements: Vec::new(), tail: None };
        while !self.is_done() {
            let start = self.next;
            if !self.eat(";")
                && let Err(mistake) = self.statement(&mut block)
            {
                self.recover(start);
                block.statements.push(invalid(self.since(start), mistake));
            }
        }
        block
    }

    /// Steps to the end of the statement at `start`, which does not parse.
    fn recover(&mut self, start: TokenId) {
        let words = std::iter::successors(Some(start), |&token| Some(self.tokens.after(token)));
        let is_item =
            words.take_while(|&token| token < self.next).any(|token| ["fn", "actor"].contains(&self.text_at(token)));
        self.next = self.next.max(self.tokens.after(start)).min(self.end);
        if !is_item {
            self.skip_to(&[";"]);
        } else if self.tokens.spelling(self.next - 1) != "}" {
            self.skip_to(&["{", ";"]);
            self.bump();
        }
    }

    fn statement(&mut self, block: &mut Block) -> Parsed<()> {
        let start = self.next;
        let mut attributes = self.attributes()?;
        self.statement_kind(&mut attributes).map(|(kind, is_closed)| match kind {
            StatementKind::Expr(tail) if self.is_done() && attributes.is_empty() => block.tail = Some(Box::new(tail)),
            kind => self.close(Statement { range: self.since(start), attributes, kind }, is_closed, block),
        })
    }

    /// A statement after its attributes, and whether it ends without a `;`.
    fn statement_kind(&mut self, attributes: &mut Vec<Attribute>) -> Parsed<(StatementKind, bool)> {
        if let Some(item) = self.item().transpose() {
            item.map(|item| (item, true))
        } else if let Some(binding) = self.binding() {
            binding.map(|binding| (binding, false))
        } else if self.at_spawn() {
            self.bump();
            self.leading_expr().map(|(thread, is_closed)| (StatementKind::Spawn(thread), is_closed || self.is_done()))
        } else {
            self.leading_expr().map(|(mut expr, is_closed)| {
                expr.take_measure(attributes);
                let is_braced_macro =
                    matches!(expr.kind, ExprKind::Macro { .. }) && self.tokens.spelling(self.next - 1) == "}";
                (StatementKind::Expr(expr), is_closed || is_braced_macro)
            })
        }
    }

    /// Adds `statement` to `block`, with a mistake after it if it lacks its `;`.
    fn close(&mut self, statement: Statement, is_closed: bool, block: &mut Block) {
        let last = Range::at(self.next - 1);
        block.statements.push(statement);
        if !is_closed && !self.at(";") {
            // What follows is most often a whole statement, so it is read as one.
            let nothing = Range { start: self.next, end: self.next };
            block.statements.push(invalid(nothing, Problem::MissingSemicolon.at(last)));
            if !self.at_operand() {
                self.skip_to(&[";"]);
            }
        }
    }

    pub fn at_spawn(&self) -> bool {
        let operand = self.next + 1;
        self.at("spawn")
            && match self.kind_at(operand) {
                Some(TokenKind::Punct(..)) => {
                    !self.starts_path() && ["|", "||", "#", "'", "::"].contains(&self.text_at(operand))
                }
                Some(TokenKind::Open(Delimiter::Bracket, _)) | None => false,
                Some(_) => self.text_at(operand) != "as",
            }
    }

    fn binding(&mut self) -> Option<Parsed<StatementKind>> {
        let before_name = self.is_name(self.next + 1);
        if self.eat("let") {
            Some(self.let_statement())
        } else if before_name && self.eat("new") {
            let name = self.bump();
            Some(self.new_address().map(|what| StatementKind::New { name, what }))
        } else if before_name && self.eat("region") {
            let name = self.bump();
            Some(self.colon().and_then(|()| self.content()).map(|content| StatementKind::Region { name, content }))
        } else {
            None
        }
    }

    fn colon(&mut self) -> Parsed<()> {
        if self.eat_char(':') { Ok(()) } else { self.expect(":") }
    }

    fn let_statement(&mut self) -> Parsed<StatementKind> {
        let opens = self.eat_char('!');
        let Parameter { mut pattern, ty } = self.parameter()?;
        // `let N = …` cannot be matching a constant.
        if pattern.range.end == pattern.range.start + 1
            && self.is_name(pattern.range.start)
            && self.text_at(pattern.range.start) != "_"
        {
            pattern.kind = PatternKind::Bind(pattern.range.start);
        }
        let value = self.eat("=").then(|| self.expr()).transpose()?;
        if opens && value.is_none() {
            self.expect("=")?;
        }
        let otherwise = (value.is_some() && self.eat("else")).then(|| self.block()).transpose()?.map(Box::new);
        Ok(StatementKind::Let { opens, binding: Parameter { pattern, ty }, value, otherwise })
    }

    fn new_address(&mut self) -> Parsed<New> {
        if self.eat("in") {
            Ok(New::In(self.name("a region's name")?))
        } else if self.eat("=") {
            Ok(New::Actor { actor: self.actor_name()?, arguments: self.arguments()? })
        } else if !self.eat_char(':') {
            Err(self.expected("`in` and a region, `:` and a type, or `=` and an actor"))
        } else if self.eat_qualifier("stream") {
            Ok(New::Stream(self.ty()?))
        } else if self.eat_qualifier("mailbox") {
            Ok(New::Mailbox(self.ty()?))
        } else {
            Ok(New::Fresh(self.content()?))
        }
    }

    fn content(&mut self) -> Parsed<Content> {
        let persistent = !self.eat_qualifier("volatile") && self.eat_qualifier("persistent");
        Ok(Content { persistent, ty: self.ty()? })
    }

    /// Reads `word` before a type, unless it starts a path, as in `stream::Item`.
    fn eat_qualifier(&mut self, word: &str) -> bool {
        !self.starts_path() && self.eat(word)
    }

    /// Whether `::` follows the next word without a space.
    fn starts_path(&self) -> bool {
        self.text_at(self.next + 1) == "::"
            && self.tokens.span(self.next).end() == self.tokens.span(self.next + 1).start()
    }

    pub fn attributes(&mut self) -> Parsed<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.at("#") {
            let is_inner = self.text_at(self.next + 1) == "!";
            let attribute = self.attribute()?;
            if is_inner {
                return Err(Problem::LateProgramAttribute.at(attribute.range));
            }
            attributes.push(attribute);
        }
        Ok(attributes)
    }

    fn attribute(&mut self) -> Parsed<Attribute> {
        let start = self.bump();
        self.eat("!");
        if !self.at("[") {
            return Err(Problem::ExpectedToken("[").at(self.here()));
        }
        let kind = self.group(Delimiter::Bracket, Self::attribute_kind)?;
        Ok(Attribute { range: self.since(start), kind })
    }

    fn attribute_kind(&mut self) -> Parsed<AttributeKind> {
        let name = self.bump();
        Ok(match self.text_at(name) {
            "local" => AttributeKind::Local,
            "capacity" => AttributeKind::Capacity(self.group(Delimiter::Parenthesis, Self::expr)?),
            "decreases" => AttributeKind::Decreases(self.group(Delimiter::Parenthesis, Self::expr)?),
            "usage" => AttributeKind::Usage(self.attribute_arguments()?),
            "allow" => {
                let arguments = self.attribute_arguments()?;
                let words: Vec<TokenId> = arguments.iter().map(|argument| argument.start).collect();
                AttributeKind::Allow(words)
            }
            _ => {
                self.next = self.end;
                AttributeKind::Other(name)
            }
        })
    }

    fn attribute_arguments(&mut self) -> Parsed<Vec<Range>> {
        self.group(Delimiter::Parenthesis, |parser| {
            parser.separated(|parser| {
                let start = parser.next;
                parser.skip_to(&[","]);
                Ok(parser.since(start))
            })
        })
    }
}

fn invalid(range: Range, mistake: Diagnostic) -> Statement {
    Statement { range, attributes: Vec::new(), kind: StatementKind::Invalid(mistake) }
}
