//! Terms and types as the paper writes them.

use super::{NormalForm, Storage, Store, Term, Type};
use std::fmt::{self, Display, Formatter};

impl Display for Type {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let tight = |ty: &Self| if matches!(ty, Self::Function(..)) { format!("({ty})") } else { ty.to_string() };
        match self {
            Self::Unit => write!(formatter, "1"),
            Self::Number => write!(formatter, "u64"),
            Self::Behaviour => write!(formatter, "B"),
            Self::Function(parameter, None, result) => write!(formatter, "{} ⊸ {result}", tight(parameter)),
            Self::Function(parameter, Some(effect), result) => {
                write!(
                    formatter,
                    "{} ⊸{{{}}} {result}",
                    tight(parameter),
                    effect.iter().cloned().collect::<Vec<_>>().join(",")
                )
            }
            Self::Bang(inner) => write!(formatter, "!{}", tight(inner)),
            Self::Address(region, None) => write!(formatter, "Reg_{region}"),
            Self::Address(region, Some(content)) => write!(formatter, "Reg_{region} {}", tight(content)),
        }
    }
}

/// `term`, in parentheses unless it is closed on both sides.
fn atom(term: &Term) -> String {
    match term {
        Term::Lambda(..) | Term::Apply(..) | Term::Let(..) | Term::New(..) | Term::Mark(..) => format!("({term})"),
        _ => term.to_string(),
    }
}

impl Display for Term {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unit => write!(formatter, "*"),
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Variable(name) => write!(formatter, "{name}"),
            Self::Lambda(name, _, body) => write!(formatter, "λ{name}.{body}"),
            Self::Apply(function, argument) => match &**function {
                Self::Lambda(name, None, rest) if &**name == "_" => write!(formatter, "{}; {rest}", atom(argument)),
                _ => write!(formatter, "{} {}", atom(function), atom(argument)),
            },
            Self::Bang(inner) => write!(formatter, "!{}", atom(inner)),
            Self::Let(name, value, body) => write!(formatter, "let !{name} = {value} in {body}"),
            Self::New(name, _, body) => write!(formatter, "ν{name} {body}"),
            Self::Set(Storage::Volatile, address, value) => write!(formatter, "set({address}, {value})"),
            Self::Set(Storage::Persistent, address, value) => write!(formatter, "pset({address}, {value})"),
            Self::Get(address) => write!(formatter, "get({address})"),
            Self::Parallel(left, right) => write!(formatter, "({} | {})", atom(left), atom(right)),
            Self::Store(Storage::Volatile, address, value) => write!(formatter, "({address} ← {value})"),
            Self::Store(Storage::Persistent, address, value) => write!(formatter, "({address} ⇐ {value})"),
            Self::Mark(number, rest) => write!(formatter, "mark({number}); {rest}"),
        }
    }
}

impl Display for NormalForm {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let parts: Vec<Term> = self.threads.iter().cloned().chain(self.stores.iter().map(Store::to_term)).collect();
        let body = match &parts[..] {
            [only] => only.to_string(),
            _ => parts.iter().map(atom).collect::<Vec<_>>().join(" | "),
        };
        let binders: String = self.addresses.iter().map(|(address, _)| format!("ν{address} ")).collect();
        if binders.is_empty() { write!(formatter, "{body}") } else { write!(formatter, "{binders}({body})") }
    }
}
