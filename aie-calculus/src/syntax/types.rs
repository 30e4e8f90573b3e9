//! Types: the calculus's in full, Rust's only as far as needed to find their end.

use super::parser::{Parsed, Parser};
use crate::diagnostic::Problem;
use crate::tokens::{Range, TokenId, TokenKind};
use proc_macro2::Delimiter;

/// A type as it is written.
#[derive(Clone, Debug)]
pub struct Type {
    /// Its tokens.
    pub range: Range,
    /// Its form.
    pub kind: TypeKind,
}

/// The forms of [`Type`].
#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `()`, `(A, B)`
    Tuple(Vec<Type>),
    /// `Behaviour`
    Behaviour,
    /// `!A`
    Bang(Box<Type>),
    /// `A -o{r, s} α`: the parameter, the regions unless the arrow is bare, and the result.
    Function(Box<Type>, Option<Vec<TokenId>>, Box<Type>),
    /// `Reg<r>`, `Reg<r, A>`
    Address(TokenId, Option<Box<Type>>),
    /// `Writer<T>` and the like
    End(EndKind, Box<Type>),
    /// `Actor<Account>`
    Handle(ActorName),
    /// `_`
    Inferred,
    /// Any other type
    Rust,
}

/// A right to an address, as an owned value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EndKind {
    /// The one write of a fresh address.
    Promise,
    /// The one read of a fresh address.
    Pending,
    /// The writes of a stream.
    Writer,
    /// The reads of a stream or a mailbox.
    Reader,
    /// Posts to a mailbox.
    Sender,
}

impl EndKind {
    /// The kind whose type is called `name`.
    pub fn named(name: &str) -> Option<Self> {
        [Self::Promise, Self::Pending, Self::Writer, Self::Reader, Self::Sender]
            .into_iter()
            .find(|kind| kind.name() == name)
    }

    /// The name of its type.
    pub fn name(self) -> &'static str {
        match self {
            Self::Promise => "Promise",
            Self::Pending => "Pending",
            Self::Writer => "Writer",
            Self::Reader => "Reader",
            Self::Sender => "Sender",
        }
    }

    /// Whether it is for writing.
    pub fn writes(self) -> bool {
        matches!(self, Self::Promise | Self::Writer | Self::Sender)
    }

    /// Whether working it uses it up.
    pub fn is_single_use(self) -> bool {
        matches!(self, Self::Promise | Self::Pending)
    }
}

/// `bank::Account<T>`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ActorName {
    /// The part before the generic arguments.
    pub path: Range,
    /// `<T>`, if it is there.
    pub arguments: Option<Range>,
}

impl Type {
    /// The types directly inside this one.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            TypeKind::Tuple(parts) => parts.iter().collect(),
            TypeKind::Bang(inner) | TypeKind::End(_, inner) | TypeKind::Address(_, Some(inner)) => vec![inner],
            TypeKind::Function(parameter, _, result) => vec![parameter, result],
            _ => Vec::new(),
        }
    }

    /// Whether a function type is written in it.
    pub fn has_function(&self) -> bool {
        matches!(self.kind, TypeKind::Function(..)) || self.parts().into_iter().any(Self::has_function)
    }

    /// Calls `visit` on this type and on every type inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for part in self.parts() {
            part.walk(visit);
        }
    }
}

impl Parser<'_> {
    pub fn ty(&mut self) -> Parsed<Type> {
        let start = self.next;
        let parameter = self.tight_type()?;
        if !self.is_arrow(self.next) {
            return Ok(parameter);
        }
        self.next += 2;
        let regions = |parser: &mut Self| parser.separated(|parser| parser.name("a region's name"));
        let effect = self.at("{").then(|| self.group(Delimiter::Brace, regions)).transpose()?;
        let result = self.nested(Self::ty)?;
        Ok(Type { range: self.since(start), kind: TypeKind::Function(Box::new(parameter), effect, Box::new(result)) })
    }

    fn is_arrow(&self, id: TokenId) -> bool {
        self.text_at(id) == "-" && self.text_at(id + 1) == "o"
    }

    fn tight_type(&mut self) -> Parsed<Type> {
        let start = self.next;
        let kind = self.nested(Self::tight_type_kind)?;
        Ok(Type { range: self.since(start), kind })
    }

    fn tight_type_kind(&mut self) -> Parsed<TypeKind> {
        let start = self.next;
        if self.at("!") && !["", "{", ",", "|", ";", "=", "where"].contains(&self.text_at(start + 1)) {
            self.bump();
            return Ok(TypeKind::Bang(Box::new(self.tight_type()?)));
        }
        if self.at("(") {
            return self.group(Delimiter::Parenthesis, Self::type_list);
        }
        if self.is_group(start, Delimiter::None) && self.text_at(self.tokens.after(start)) != "::" {
            return Ok(self.group(Delimiter::None, Self::ty)?.kind);
        }
        if self.eat("_") {
            return Ok(TypeKind::Inferred);
        }
        if let Some(kind) = self.named_type()? {
            return Ok(kind);
        }
        self.next = start;
        self.rust_type()?;
        match (start..self.next).find(|&id| self.is_arrow(id) || self.is_address_type(id)) {
            Some(inner) => Err(Problem::CalculusTypeInRust.at(Range::at(inner))),
            None => Ok(TypeKind::Rust),
        }
    }

    fn is_address_type(&self, id: TokenId) -> bool {
        self.text_at(id) == "Reg" && self.text_at(id + 1) == "<" && self.tokens.spelling(id.wrapping_sub(1)) != ":"
    }

    fn type_list(&mut self) -> Parsed<TypeKind> {
        let mut parts = self.separated(Self::ty)?;
        let is_grouping = parts.len() == 1 && self.text_at(self.next - 1) != ",";
        Ok(if is_grouping { parts.remove(0).kind } else { TypeKind::Tuple(parts) })
    }

    /// One of the types that a program names bare, and Rust as `aie::…`.
    fn named_type(&mut self) -> Parsed<Option<TypeKind>> {
        if self.at("aie") && self.text_at(self.next + 1) == "::" {
            self.next += 3;
        }
        let name = self.peek().to_owned();
        self.bump();
        if name == "Behaviour" && !self.at("::") && !self.at("<") {
            return Ok(Some(TypeKind::Behaviour));
        }
        let kind = match (name.as_str(), EndKind::named(&name)) {
            ("Reg", _) if self.eat_char('<') => {
                let region = self.name("a region's name")?;
                TypeKind::Address(region, self.eat(",").then(|| self.ty()).transpose()?.map(Box::new))
            }
            ("Actor", _) if self.eat_char('<') => TypeKind::Handle(self.actor_name()?),
            (_, Some(end)) if self.eat_char('<') => TypeKind::End(end, Box::new(self.ty()?)),
            _ => return Ok(None),
        };
        if self.eat_char('>') { Ok(Some(kind)) } else { Err(Problem::ExpectedToken(">").at(self.here())) }
    }

    pub fn actor_name(&mut self) -> Parsed<ActorName> {
        let start = self.next;
        self.eat("::");
        if self.is_group(self.next, Delimiter::None) {
            return self.group(Delimiter::None, Self::actor_name);
        }
        self.name("an actor's name")?;
        while self.at("::") && self.is_name(self.next + 2) {
            self.next += 3;
        }
        let path = self.since(start);
        self.eat("::");
        Ok(ActorName { path, arguments: self.at_char('<').then(|| self.angle_brackets()).transpose()? })
    }

    /// Steps over a Rust type.
    pub fn rust_type(&mut self) -> Parsed<()> {
        loop {
            self.type_prefixes()?;
            let takes_bounds = self.eat("dyn") || self.eat("impl");
            if self.at("(") || self.at("[") || self.at("!") || self.at("_") || self.eat("fn") {
                self.bump();
            } else {
                self.type_path()?;
            }
            while takes_bounds && self.eat("+") {
                if self.lifetime().is_none() {
                    self.type_path()?;
                }
            }
            if !self.eat("->") {
                return Ok(());
            }
        }
    }

    fn type_prefixes(&mut self) -> Parsed<()> {
        loop {
            if self.eat("for") {
                self.angle_brackets()?;
            } else if self.eat("extern") {
                self.next += usize::from(self.kind_at(self.next) == Some(TokenKind::Literal));
            } else if !(self.eat_char('&')
                || self.eat_char('*')
                || self.lifetime().is_some()
                || ["mut", "const", "unsafe"].iter().any(|word| self.eat(word)))
            {
                return Ok(());
            }
        }
    }

    fn type_path(&mut self) -> Parsed<()> {
        self.type_prefixes()?;
        self.eat("::");
        loop {
            if self.at_char('<') {
                self.angle_brackets()?;
            } else if self.is_name(self.next) || self.is_group(self.next, Delimiter::None) {
                let is_function_trait = self.peek().contains("Fn");
                self.bump();
                if self.at("<") {
                    self.angle_brackets()?;
                } else if self.at("!") {
                    self.bump();
                    self.bump();
                } else if is_function_trait && self.at("(") {
                    self.bump();
                    if self.eat("->") {
                        self.nested(Self::rust_type)?;
                    }
                }
            } else {
                return Err(self.expected("a type"));
            }
            if !self.eat("::") {
                return Ok(());
            }
        }
    }

    /// Steps over `<…>`.
    pub fn angle_brackets(&mut self) -> Parsed<Range> {
        let start = self.next;
        let mut open = 0_usize;
        while !self.is_done() && !self.at(";") {
            if self.eat_char('<') {
                open += 1;
            } else if open > 0 && self.eat_char('>') {
                open -= 1;
            } else if !self.eat("->") {
                self.next = self.tokens.after(self.next);
            }
            if open == 0 {
                return Ok(self.since(start));
            }
        }
        Err(Problem::ExpectedToken(">").at(self.here()))
    }
}
