//! Reads a program of the paper from aie's source text, and undoes aie's abbreviations.

use super::{Name, Program, Region, Storage, System, Term, Type};
use crate::Unreadable;
use crate::source::{number, resolved};
use aie_calculus::syntax::{self, PatternKind, TypeKind};
use aie_calculus::term::{self as tree, HoleKind, Parameter, Statement, StatementKind, TermKind};
use aie_calculus::tokens::{Range, TokenId};

impl Program {
    /// Reads the text between the braces of an `aie!`, whether or not it is typable.
    ///
    /// # Errors
    /// If it does not parse, or goes beyond the paper, `u64` literals and `mark`.
    pub fn read(source: &str) -> Result<Self, Unreadable> {
        let program = resolved(source)?;
        let reader = Reader(&program);
        Ok(Self {
            system: System {
                is_confluent: !program.options.nondeterminism,
                is_stratified: !program.options.divergence,
            },
            regions: program.regions.iter().map(|region| reader.region(region)).collect::<Read<_>>()?,
            body: reader.term(&program.body)?,
        })
    }
}

type Read<T> = Result<T, Unreadable>;

struct Reader<'a>(&'a aie_calculus::program::Program);

fn storage(is_persistent: bool) -> Storage {
    if is_persistent { Storage::Persistent } else { Storage::Volatile }
}

impl Reader<'_> {
    fn name(&self, token: TokenId) -> Name {
        self.0.tokens.spelling(token).into()
    }

    fn unsupported<T>(&self, range: Range) -> Read<T> {
        Err(Unreadable::at(self.0, range))
    }

    fn region(&self, region: &aie_calculus::program::Region) -> Read<Region> {
        if region.block.is_some() {
            return self.unsupported(Range { start: region.name - 1, end: region.content.range.end });
        }
        Ok(Region {
            name: self.name(region.name),
            storage: storage(region.is_persistent),
            usage: region.declared_usage.map(|(usage, _)| usage),
            content: self.ty(&region.content)?,
            allows_races: region.allows_races,
        })
    }

    fn ty(&self, ty: &syntax::Type) -> Read<Type> {
        let part = |part: &syntax::Type| self.ty(part).map(Box::new);
        Ok(match &ty.kind {
            TypeKind::Tuple(parts) if parts.is_empty() => Type::Unit,
            TypeKind::Rust if self.0.tokens.excerpt(ty.range).trim_matches(['(', ')', ' ']) == "u64" => Type::Number,
            TypeKind::Behaviour => Type::Behaviour,
            TypeKind::Bang(inner) => Type::Bang(part(inner)?),
            TypeKind::Function(parameter, effect, result) => {
                let effect = effect.as_ref().map(|names| names.iter().map(|&name| self.name(name)).collect());
                Type::Function(part(parameter)?, effect, part(result)?)
            }
            TypeKind::Address(region, content) => {
                Type::Address(self.name(*region), content.as_deref().map(part).transpose()?)
            }
            _ => return self.unsupported(ty.range),
        })
    }

    fn binder(&self, parameter: &Parameter) -> Read<(Name, Option<Type>)> {
        let name = match parameter.pattern.kind {
            PatternKind::Wild => "_",
            PatternKind::Bind(variable) => self.0.variable_name(variable),
            _ => return self.unsupported(parameter.pattern.range),
        };
        Ok((name.into(), parameter.ty.as_ref().map(|ty| self.ty(ty)).transpose()?))
    }

    fn term(&self, term: &tree::Term) -> Read<Term> {
        Ok(match &term.kind {
            TermKind::Variable(variable) => Term::Variable(self.0.variable_name(*variable).into()),
            TermKind::Tuple(parts) if parts.is_empty() => Term::Unit,
            TermKind::Closure { parameters, result: None, body } if parameters.len() <= 1 => {
                let (name, ty) = parameters
                    .first()
                    .map_or(Ok(("_".into(), Some(Type::Unit))), |parameter| self.binder(parameter))?;
                Term::Lambda(name, ty, self.term(body)?.into())
            }
            TermKind::Apply { callee, arguments } if arguments.len() <= 1 => Term::Apply(
                self.term(callee)?.into(),
                arguments.first().map_or(Ok(Term::Unit), |argument| self.term(argument))?.into(),
            ),
            TermKind::Promote(inner) => Term::Bang(self.term(inner)?.into()),
            TermKind::Parallel(parts) => parts[1..].iter().try_fold(self.term(&parts[0])?, |left, right| {
                Ok(Term::Parallel(left.into(), self.term(right)?.into()))
            })?,
            TermKind::Get(address) => Term::Get(Term::Variable(self.address(address)?).into()),
            TermKind::Write { is_persistent, is_store, address, value } => {
                let (storage, address, value) = (storage(*is_persistent), self.address(address)?, self.term(value)?);
                let target = Box::new(Term::Variable(address.clone()));
                match (is_store, value.is_value()) {
                    (true, _) => Term::Store(storage, target, value.into()),
                    (false, true) => Term::Set(storage, target, value.into()),
                    (false, false) => {
                        let name = Name::from(format!("{address}_value"));
                        Term::bind(name.clone(), None, value, Term::Set(storage, target, Term::Variable(name).into()))
                    }
                }
            }
            TermKind::Block(block) => {
                let tail = block.tail.as_ref().map_or(Ok(Term::Unit), |tail| self.term(tail))?;
                block.statements.iter().try_rfold(tail, |rest, statement| self.statement(statement, rest))?
            }
            _ => match (self.marked(term), self.literal(term.range)) {
                (Some(number), _) => Term::Mark(number.into(), Term::Unit.into()),
                (None, Some(number)) => number,
                (None, None) => return self.unsupported(term.range),
            },
        })
    }

    fn statement(&self, statement: &Statement, rest: Term) -> Read<Term> {
        Ok(match &statement.kind {
            StatementKind::Let { opens, binding, value: Some(value), otherwise: None } => {
                match (opens, self.binder(binding)?) {
                    (false, (name, ty)) => Term::bind(name, ty, self.term(value)?, rest),
                    (true, (name, None)) => Term::Let(name, self.term(value)?.into(), rest.into()),
                    (true, (name, ty)) => {
                        let ascribed = Term::bind("it".into(), ty, self.term(value)?, Term::Variable("it".into()));
                        Term::Let(name, ascribed.into(), rest.into())
                    }
                }
            }
            StatementKind::New { variable, region: Some(region) } => {
                Term::New(self.0.variable_name(*variable).into(), self.name(self.0.regions[*region].name), rest.into())
            }
            StatementKind::Term(term) => match self.marked(term) {
                Some(number) => Term::Mark(number.into(), rest.into()),
                None => Term::bind("_".into(), None, self.term(term)?, rest),
            },
            _ => return self.unsupported(statement.range),
        })
    }

    fn address(&self, term: &tree::Term) -> Read<Name> {
        term.as_variable()
            .map_or_else(|| self.unsupported(term.range), |variable| Ok(self.0.variable_name(variable).into()))
    }

    fn literal(&self, range: Range) -> Option<Term> {
        number(self.0.tokens.spelling(range.start)).filter(|_| range == Range::at(range.start)).map(Term::Number)
    }

    /// The `V` of `mark(V)`.
    fn marked(&self, term: &tree::Term) -> Option<Term> {
        let TermKind::Rust { holes, .. } = &term.kind else { return None };
        let Range { start, end } = term.range;
        if end != start + 4 || self.0.tokens.spelling(start) != "mark" {
            return None;
        }
        match holes.first().map(|hole| &hole.kind) {
            Some(HoleKind::Variable(variable, _)) => Some(Term::Variable(self.0.variable_name(*variable).into())),
            _ => self.literal(Range::at(start + 2)),
        }
    }
}
