//! Written types, and their formation (Table 4).

use super::table::{Entry, Slot};
use super::typing::Obligation;
use super::{Elaborator, Meaning};
use crate::core::{Arrow, RegionId, Type};
use crate::diagnostic::{Diagnostic, Scoping, Typing};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{self, EndKind, Generic, Namespace, TypeKind};
use std::rc::Rc;

/// Knowing these only brings forward an error that rustc would give.
const SCALARS: &[&str] = &[
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize", "String",
];

impl Elaborator<'_> {
    /// `R ↓ A` of Table 4.
    pub fn value_type(&mut self, ty: &tree::Type) -> Type {
        let formed = self.result_type(ty);
        if matches!(formed, Type::Behaviour) {
            self.invalid_type(Typing::BehaviourAsValueType.at(ty.range), ty)
        } else {
            formed
        }
    }

    /// `R ↓ α` of Table 4: every region that it names is declared.
    pub fn result_type(&mut self, ty: &tree::Type) -> Type {
        match &ty.kind {
            TypeKind::Behaviour(name)
            | TypeKind::Address(name, ..)
            | TypeKind::End(name, ..)
            | TypeKind::Handle(name, _)
                if self.is_shadowed_type(*name) =>
            {
                self.rust_type(ty)
            }
            TypeKind::Rust => self.rust_type(ty),
            TypeKind::Inferred => Type::Data(None),
            TypeKind::Behaviour(_) => Type::Behaviour,
            TypeKind::Tuple(parts) => Type::Tuple(parts.iter().map(|part| self.value_type(part)).collect()),
            TypeKind::Bang(inner) => Type::Bang(Rc::new(self.value_type(inner))),
            TypeKind::Function(parameter, effect, result) => {
                let parameter = self.value_type(parameter);
                let regions: Vec<Option<RegionId>> = effect.iter().flatten().map(|&name| self.region(name)).collect();
                // An unknown region has been reported, and leaves the arrow bare.
                let effect = effect.as_ref().and(regions.into_iter().collect()).map(|regions| (regions, ty.range));
                Type::Function(Rc::new(Arrow { parameter, effect, result: self.result_type(result) }))
            }
            TypeKind::Address(_, region, content) => self.address_type(ty, *region, content.as_deref()),
            TypeKind::End(_, kind, content) => {
                let formed = self.value_type(content);
                let slot = self.slot(&formed);
                self.expect_rust(slot, content.range);
                Type::End(*kind, Rc::new(formed))
            }
            TypeKind::Handle(_, name) => Type::Handle(self.actor_type(*name), *name),
        }
    }

    fn address_type(&mut self, ty: &tree::Type, region: TokenId, content: Option<&tree::Type>) -> Type {
        let content = content.map(|content| Rc::new((self.value_type(content), content.range)));
        let Some(region) = self.region(region) else {
            self.invalid_types.insert(ty.range);
            return Type::Data(Some(ty.range));
        };
        if let Some((written, range)) = content.as_deref() {
            let slot = self.slot(written);
            self.obligations.push(Obligation::Content(slot, region, *range));
        }
        Type::Address(region, content)
    }

    fn rust_type(&mut self, ty: &tree::Type) -> Type {
        let spelling = |token| self.tokens.spelling(token);
        let is_calculus = |&token: &TokenId| match (spelling(token), spelling(token + 1)) {
            ("-", "o") => true,
            ("Reg", "<") => !self.tokens.is_path_segment(token) && !self.is_shadowed_type(token),
            (_, _) => false,
        };
        if let Some(inner) = ty.range.tokens().find(is_calculus) {
            return self.invalid_type(Typing::CalculusTypeInRust.at(Range::at(inner)), ty);
        }
        Type::Data(Some(ty.range))
    }

    fn invalid_type(&mut self, mistake: Diagnostic, ty: &tree::Type) -> Type {
        self.report(mistake);
        self.invalid_types.insert(ty.range);
        Type::Data(Some(ty.range))
    }

    fn is_shadowed_type(&self, name: TokenId) -> bool {
        self.names.item(self.tokens, name, Namespace::Types).is_some()
    }

    pub fn region(&mut self, name: TokenId) -> Option<RegionId> {
        let meaning = self.names.region(self.tokens, name).map(|binding| self.meanings[binding]);
        if let Some(Meaning::Region(region)) = meaning {
            return Some(region);
        }
        self.report(Scoping::UnknownRegion.at(Range::at(name)));
        None
    }

    /// What the type's name at `token` means.
    pub fn type_meaning(&self, token: TokenId) -> Meaning {
        self.names.item(self.tokens, token, Namespace::Types).map_or(Meaning::Outside, |binding| self.meanings[binding])
    }

    pub fn slot(&mut self, ty: &Type) -> Slot {
        self.instance(ty, &[])
    }

    /// `ty`, where each of `generics` stands for any Rust type.
    pub fn instance(&mut self, ty: &Type, generics: &[Generic]) -> Slot {
        let parts: Vec<Slot> = ty.parts().into_iter().map(|part| self.instance(part, generics)).collect();
        let spelling = |range: Range| self.tokens.spelling(range.start);
        self.types.add(match *ty {
            Type::Data(Some(text)) if self.invalid_types.contains(&text) => Entry::Invalid,
            Type::Data(Some(text)) if generics.iter().all(|generic| spelling(generic.name) != spelling(text)) => {
                let is_listed = text == Range::at(text.start) && SCALARS.contains(&spelling(text));
                Entry::Data { text: Some(text), is_scalar: is_listed && !self.is_shadowed_type(text.start) }
            }
            Type::Data(_) => Entry::Unknown { is_rust: true },
            Type::Behaviour => Entry::Behaviour,
            Type::Tuple(_) => Entry::Tuple(parts.into()),
            Type::Bang(_) => Entry::Bang(parts[0]),
            Type::Function(_) => Entry::Function(parts[0], parts[1]),
            Type::Address(region, _) => Entry::Address(region),
            Type::End(kind, _) => Entry::End(kind, parts[0]),
            Type::Handle(actor, name) => Entry::Handle(actor, name),
        })
    }

    /// Finds the types that Rust text names without `aie::`, as in `Vec<Writer<u64>>`.
    pub fn find_bare_types(&mut self) {
        self.rust_ranges.sort_unstable();
        let (mut ranges, mut rust_until) = (self.rust_ranges.iter().peekable(), TokenId::default());
        for token in self.program.first_thread().range.tokens() {
            while let Some(range) = ranges.next_if(|range| range.start <= token) {
                rust_until = rust_until.max(range.end);
            }
            let spelling = self.tokens.spelling(token);
            // Another macro, as in a module inside this one, has to see them bare.
            if spelling == "aie" && self.tokens.spelling(token + 1) == "!" {
                rust_until = rust_until.max(self.tokens.after(token + 2));
            }
            if (spelling == "Actor" || EndKind::named(spelling).is_some())
                && self.tokens.spelling(token + 1) == "<"
                && token >= rust_until
                && !self.tokens.is_path_segment(token)
                && !self.is_shadowed_type(token)
            {
                self.program.bare_types.insert(token);
            }
        }
    }
}
