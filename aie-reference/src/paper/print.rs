//! Programs as aie's source text, which [`Program::read`] reads back.

use super::{Name, Program, Region, Storage, Term, Type};
use std::fmt;

/// One of the ways to write a program down.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// How much is left to inference.
    pub annotations: Annotations,
    /// Whether `(λx:A.N) M` stays a call of a closure, or becomes `let x: A = M; N`.
    pub keeps_calls: bool,
}

/// Which annotations of parameters are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Annotations {
    /// Types, with their effects.
    #[default]
    All,
    /// Types with bare arrows, also in the contents of regions.
    NoEffects,
    /// None, and bare arrows in the contents of regions.
    None,
}

impl fmt::Display for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.print(Style::default()))
    }
}

impl Program {
    /// The text between the braces of an `aie!` that holds this program.
    pub fn print(&self, style: Style) -> String {
        let races = if self.system.is_confluent { "" } else { "#![allow(nondeterminism)] " };
        let loops = if self.system.is_stratified { "" } else { "#![allow(divergence)] " };
        let regions: String = self.regions.iter().map(|region| style.region(region)).collect();
        format!("{races}{loops}{regions}{}", style.statements(&self.body))
    }
}

impl Style {
    fn region(self, region: &Region) -> String {
        let races = if region.allows_races { "#[allow(nondeterminism)] " } else { "" };
        let usage =
            region.usage.map(|usage| format!("#[usage({}, {})] ", usage.writes, usage.reads)).unwrap_or_default();
        let storage = if region.storage == Storage::Persistent { "persistent " } else { "" };
        format!("{races}{usage}region {}: {storage}{}; ", region.name, self.ty(&region.content))
    }

    fn ty(self, ty: &Type) -> String {
        let tight =
            |ty: &Type| if matches!(ty, Type::Function(..)) { format!("({})", self.ty(ty)) } else { self.ty(ty) };
        match ty {
            Type::Unit => "()".to_owned(),
            Type::Number => "u64".to_owned(),
            Type::Behaviour => "Behaviour".to_owned(),
            Type::Function(parameter, Some(effect), result) if self.annotations == Annotations::All => {
                format!(
                    "{} -o{{{}}} {}",
                    tight(parameter),
                    effect.iter().cloned().collect::<Vec<_>>().join(", "),
                    self.ty(result)
                )
            }
            Type::Function(parameter, _, result) => format!("{} -o {}", tight(parameter), self.ty(result)),
            Type::Bang(inner) => format!("!{}", tight(inner)),
            Type::Address(region, Some(content)) if self.annotations == Annotations::All => {
                format!("Reg<{region}, {}>", self.ty(content))
            }
            Type::Address(region, _) => format!("Reg<{region}>"),
        }
    }

    fn binder(self, name: &Name, ty: Option<&Type>) -> String {
        match ty {
            Some(ty) if self.annotations != Annotations::None => format!("{name}: {}", self.ty(ty)),
            _ => name.to_string(),
        }
    }

    /// The inside of a block.
    fn statements(self, term: &Term) -> String {
        match self.first_statement(term) {
            Some((statement, rest)) => format!("{statement}; {}", self.statements(rest)),
            None => self.expression(term),
        }
    }

    fn first_statement(self, term: &Term) -> Option<(String, &Term)> {
        Some(match term {
            Term::Apply(function, value) => match &**function {
                Term::Lambda(name, None, rest) if &**name == "_" => (self.operand(value), rest),
                Term::Lambda(name, ty, rest) if ty.is_none() || !self.keeps_calls => {
                    (format!("let {} = {}", self.binder(name, ty.as_ref()), self.expression(value)), rest)
                }
                _ => return None,
            },
            Term::Let(name, value, rest) => (format!("let !{name} = {}", self.expression(value)), rest),
            Term::New(name, region, rest) => (format!("new {name} in {region}"), rest),
            Term::Mark(number, rest) => (format!("mark({})", self.expression(number)), rest),
            _ => return None,
        })
    }

    fn expression(self, term: &Term) -> String {
        let call = |name: &str, storage: Storage, address: &Term, value: &Term| {
            let prefix = if storage == Storage::Persistent { "p" } else { "" };
            format!("{prefix}{name}({}, {})", self.expression(address), self.expression(value))
        };
        match term {
            Term::Unit => "()".to_owned(),
            Term::Number(number) => format!("{number}u64"),
            Term::Variable(name) => name.to_string(),
            Term::Lambda(name, ty, body) => format!("|{}| {}", self.binder(name, ty.as_ref()), self.expression(body)),
            Term::Apply(function, argument) if self.first_statement(term).is_none() => match &**function {
                Term::Variable(_) | Term::Get(_) => {
                    format!("{}({})", self.expression(function), self.expression(argument))
                }
                _ => format!("({})({})", self.expression(function), self.expression(argument)),
            },
            Term::Apply(..) | Term::Let(..) | Term::New(..) | Term::Mark(..) => {
                format!("{{ {} }}", self.statements(term))
            }
            Term::Bang(inner) => format!("!{}", self.operand(inner)),
            Term::Get(address) => format!("get({})", self.expression(address)),
            Term::Set(storage, address, value) => call("set", *storage, address, value),
            Term::Store(storage, address, value) => call("store", *storage, address, value),
            Term::Parallel(left, right) if matches!(**left, Term::Parallel(..)) => {
                format!("{} | {}", self.expression(left), self.operand(right))
            }
            Term::Parallel(left, right) => format!("{} | {}", self.operand(left), self.operand(right)),
        }
    }

    fn operand(self, term: &Term) -> String {
        let text = self.expression(term);
        if matches!(term, Term::Lambda(..) | Term::Parallel(..)) { format!("({text})") } else { text }
    }
}
