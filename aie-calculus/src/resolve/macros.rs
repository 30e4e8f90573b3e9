//! The input of a Rust macro, which need not be Rust at all.

use super::Resolver;
use super::format::named_arguments;
use super::scopes::Binding;
use crate::syntax::Position;
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::{Hole, HoleKind};
use crate::tokens::{Range, TokenId};

impl Resolver<'_> {
    pub fn macro_input(&mut self, name: TokenId, arguments: &[Expr], holes: &mut Vec<Hole>) {
        let outer = std::mem::replace(&mut self.is_in_macro, true);
        let keys: Vec<String> =
            arguments.iter().filter_map(keyed).map(|(key, _)| self.spelling(key).to_owned()).collect();
        for argument in arguments {
            let argument = keyed(argument).map_or(argument, |(_, value)| value);
            match argument.kind {
                // `vec!` is an array by another name.
                _ if self.spelling(name) == "vec" => self.holes(argument, Position::Value, holes),
                ExprKind::Literal => self.format_string(argument.range.start, &keys, holes),
                // A tuple's parts are moved into it, wherever it stands.
                ExprKind::Tuple(_) => self.holes(argument, Position::Value, holes),
                _ => self.holes(argument, Position::Place, holes),
            }
        }
        self.is_in_macro = outer;
    }

    /// A program inside this one has special names of its own, and captures by move.
    pub fn inner_program(&mut self, range: Range, holes: &mut Vec<Hole>) {
        let inner = self.enclosed(|resolver, holes| {
            for token in range.start..range.end {
                if ["new", "fn"].contains(&resolver.spelling(token.wrapping_sub(1))) {
                    resolver.bind(token, Binding::RustLocal);
                }
            }
            resolver.soup(range, holes);
        });
        holes.push(Hole { range, kind: HoleKind::Enclosed { moves: true, holes: inner } });
    }

    fn format_string(&mut self, literal: TokenId, keys: &[String], holes: &mut Vec<Hole>) {
        for name in named_arguments(self.spelling(literal)).iter().filter(|name| !keys.contains(name)) {
            if let Some(Binding::Variable(variable)) = self.lookup_text(name, literal) {
                holes.push(Hole { range: Range::at(literal), kind: HoleKind::Variable(variable, Position::Place) });
            }
        }
    }

    /// Tokens of no known form. Whatever could be a variable counts as one, and `get(x)` as a read.
    pub fn soup(&mut self, range: Range, holes: &mut Vec<Hole>) {
        self.refuse_calls_in(range);
        let mut token = range.start;
        while token < range.end {
            let is_call =
                self.spelling(token + 1) == "(" && self.spelling(token + 3) == ")" && self.is_free_name(token + 2);
            if !self.is_free_name(token) {
                self.format_string(token, &[], holes);
            } else if is_call && !self.is_enclosed && self.special(token).is_some() {
                let name = |token| Expr { range: Range::at(token), kind: ExprKind::Name };
                let kind = ExprKind::Call { callee: Box::new(name(token)), arguments: vec![name(token + 2)] };
                self.holes(&Expr { range: Range { start: token, end: token + 4 }, kind }, Position::Value, holes);
                token += 3;
            } else {
                self.variable(token, Position::Place, holes);
            }
            token += 1;
        }
    }
}

/// The two sides of a macro's `key = value`.
fn keyed(argument: &Expr) -> Option<(TokenId, &Expr)> {
    match &argument.kind {
        ExprKind::Assign { target, compound: false, value } if matches!(target.kind, ExprKind::Name) => {
            Some((target.range.start, value))
        }
        _ => None,
    }
}
