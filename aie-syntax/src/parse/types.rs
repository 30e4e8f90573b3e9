//! Types: the calculus's in full, Rust's only as far as needed to find their end.

use super::cursor::{Parsed, Parser};
use crate::tokens::{Mark, Range, TokenId, TokenKind};
use crate::tree::{ActorName, EndKind, Type, TypeKind};
use proc_macro2::Delimiter;

impl Parser<'_> {
    pub fn ty(&mut self) -> Parsed<Type> {
        let start = self.next;
        let parameter = Box::new(self.tight_type()?);
        if !(self.at("-") && self.second() == "o") {
            return Ok(*parameter);
        }
        self.next = self.next + 2;
        let effect = if self.at("{") { Some(self.list(Delimiter::Brace, Self::region_name)?) } else { None };
        let result = Box::new(self.nested(Self::ty)?);
        Ok(Type { range: self.since(start), kind: TypeKind::Function(parameter, effect, result) })
    }

    fn region_name(&mut self) -> Parsed<TokenId> {
        self.name("a region's name")
    }

    fn tight_type(&mut self) -> Parsed<Type> {
        let start = self.next;
        self.nested(Self::tight_type_kind).map(|kind| Type { range: self.since(start), kind })
    }

    fn tight_type_kind(&mut self) -> Parsed<TypeKind> {
        let start = self.next;
        let ends_after =
            self.tokens.after(start) >= self.end || ["{", ",", "|", ";", "=", "where"].contains(&self.second());
        if self.at("!") && !ends_after {
            self.bump();
            return self.tight_type().map(|inner| TypeKind::Bang(Box::new(inner)));
        }
        if self.at("(") {
            let mut parts = self.list(Delimiter::Parenthesis, Self::ty)?;
            let is_grouping = parts.len() == 1 && !self.had_trailing_comma();
            return Ok(if is_grouping { parts.remove(0).kind } else { TypeKind::Tuple(parts) });
        }
        if self.at_fragment() && !["::", "<"].contains(&self.second()) {
            return self.group(Delimiter::None, Self::ty).map(|inner| inner.kind);
        }
        if self.eat("_") {
            return Ok(TypeKind::Inferred);
        }
        // Rust has types of these names too, such as `Reader<'a, R>`.
        if let Ok(Some(kind)) = self.named_type()
            && !self.at("::")
        {
            return Ok(kind);
        }
        self.next = start;
        self.rust_type(true)?;
        self.mark_elided_lifetimes(self.since(start));
        Ok(TypeKind::Rust)
    }

    /// One of the types that a program names bare, and Rust as `aie::…`.
    fn named_type(&mut self) -> Parsed<Option<TypeKind>> {
        let first = self.next;
        if self.at("aie") && self.second() == "::" {
            self.next = self.next + 3;
        }
        let name = self.bump();
        if self.text_at(name) == "Behaviour" && !self.at("<") {
            return Ok(Some(TypeKind::Behaviour(first)));
        }
        if !self.eat_char('<') {
            return Ok(None);
        }
        let kind = match (self.text_at(name), EndKind::named(self.text_at(name))) {
            ("Reg", _) => {
                let region = self.region_name()?;
                TypeKind::Address(first, region, if self.eat(",") { Some(Box::new(self.ty()?)) } else { None })
            }
            ("Actor", _) => TypeKind::Handle(first, self.actor_name()?),
            (_, Some(end)) => TypeKind::End(first, end, Box::new(self.ty()?)),
            (_, None) => return Ok(None),
        };
        self.eat(",");
        Ok(self.eat_char('>').then_some(kind))
    }

    pub fn actor_name(&mut self) -> Parsed<ActorName> {
        let start = self.next;
        self.eat("::");
        if self.at_fragment() {
            return self.group(Delimiter::None, Self::actor_name);
        }
        self.name("an actor's name")?;
        while self.at("::") && self.is_name(self.next + 2) {
            self.next = self.next + 3;
        }
        let path = self.since(start);
        self.eat("::");
        Ok(ActorName { path, arguments: if self.at_char('<') { Some(self.angle_brackets()?) } else { None } })
    }

    fn mark_elided_lifetimes(&mut self, ty: Range) {
        let mut token = ty.start;
        while token < ty.end {
            match (self.tokens.spelling(token), self.tokens.spelling(token + 1)) {
                // The references that a Rust function takes have lifetimes of their own, and an array's length has none.
                ("fn" | "Fn" | "FnMut" | "FnOnce", "(") | (_, "{") => token = self.tokens.after(token + 1) - 1,
                ("&", next) if next != "'" => self.tokens.mark(token, Mark::ElidedLifetime),
                ("'", "_") => self.tokens.mark(token, Mark::AnonymousLifetime),
                _ => {}
            }
            token = token + 1;
        }
    }

    /// Steps over the type after `as`, where `+` and `<<` are operators.
    pub fn cast_type(&mut self) -> Parsed<()> {
        self.rust_type(false)
    }

    fn rust_type(&mut self, is_whole: bool) -> Parsed<()> {
        loop {
            self.type_prefixes()?;
            if self.eat("dyn") || self.eat("impl") {
                self.bound()?;
            } else if self.at("(") || self.at("[") || self.at("!") || self.at("_") || self.eat("fn") {
                self.bump();
            } else {
                self.type_path(is_whole)?;
            }
            while is_whole && self.eat("+") && !self.is_done() && ![",", "{", "=", ";"].contains(&self.peek()) {
                self.bound()?;
            }
            if !self.eat("->") {
                return Ok(());
            }
        }
    }

    fn bound(&mut self) -> Parsed<()> {
        if self.eat("use") {
            self.angle_brackets()?;
        } else if self.at("(") {
            self.bump();
        } else if self.lifetime().is_none() {
            self.eat("?");
            self.type_prefixes()?;
            self.type_path(true)?;
        }
        Ok(())
    }

    fn type_prefixes(&mut self) -> Parsed<()> {
        loop {
            if self.eat("for") {
                self.angle_brackets()?;
            } else if self.eat("extern") {
                self.next = self.next + usize::from(self.kind_at(self.next) == Some(TokenKind::Literal));
            } else if !(self.eat_char('&')
                || self.eat_char('*')
                || self.lifetime().is_some()
                || ["mut", "const", "unsafe"].iter().any(|word| self.eat(word)))
            {
                return Ok(());
            }
        }
    }

    fn type_path(&mut self, is_whole: bool) -> Parsed<()> {
        self.eat("::");
        loop {
            if self.at_char('<') {
                self.angle_brackets()?;
            } else if self.is_name(self.next) || self.at_fragment() {
                self.bump();
                self.type_arguments(is_whole)?;
            } else {
                return Err(self.expected("a type"));
            }
            if !self.eat("::") {
                return Ok(());
            }
        }
    }

    /// What follows one name of a path: `<…>`, `!(…)`, or the `(…) -> T` of `Fn`.
    fn type_arguments(&mut self, is_whole: bool) -> Parsed<()> {
        if self.at("<") || (is_whole && self.at("<<")) {
            self.angle_brackets()?;
        } else if self.eat("!") {
            self.bump();
        } else if is_whole && self.eat("(") && self.eat("->") {
            self.nested(Self::cast_type)?;
        }
        Ok(())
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
        Err(self.expected_token(">"))
    }
}
