//! Reads a program of the paper from aie's source text, and undoes aie's abbreviations.

use super::{Name, Program, Region, Storage, System, Term, Type};
use crate::Unreadable;
use crate::source::{allows, number, parse};
use aie_calculus::core::{Count, Usage};
use aie_syntax::names::Names;
use aie_syntax::tokens::{Range, TokenId, Tokens};
use aie_syntax::tree::{
    self, AttributeKind, BlockKind, Content, Expr, ExprKind, Let, New, Operator, Parameter, PatternKind, Prefix,
    Statement, StatementKind, TypeKind,
};

impl Program {
    /// Reads the text between the braces of an `aie!`, whether or not it is typable.
    ///
    /// # Errors
    /// If it does not parse, or goes beyond the paper, `u64` literals and `mark`.
    pub fn read(text: &str) -> Result<Self, Unreadable> {
        let (source, names) = parse(text)?;
        let (reader, mut regions, mut rest) =
            (Reader { tokens: &source.tokens, names: &names }, Vec::new(), &source.body.statements[..]);
        while let [statement @ Statement { kind: StatementKind::Region { name, content }, .. }, later @ ..] = rest {
            regions.push(reader.region(statement, *name, content)?);
            rest = later;
        }
        let [races, diverges] =
            ["nondeterminism", "divergence"].map(|lint| allows(&source.tokens, &source.attributes, lint));
        Ok(Self {
            system: System { is_confluent: !races, is_stratified: !diverges },
            regions,
            body: reader.statements(rest)?,
        })
    }
}

type Read<T> = Result<T, Unreadable>;

struct Reader<'a> {
    tokens: &'a Tokens,
    names: &'a Names,
}

fn storage(is_persistent: bool) -> Storage {
    if is_persistent { Storage::Persistent } else { Storage::Volatile }
}

impl Reader<'_> {
    fn name(&self, token: TokenId) -> Name {
        self.tokens.spelling(token).into()
    }

    fn unsupported<T>(&self, range: Range) -> Read<T> {
        Err(Unreadable::at(self.tokens, range))
    }

    fn region(&self, statement: &Statement, name: TokenId, content: &Content) -> Read<Region> {
        let mut usages = statement.attributes.iter().filter_map(|attribute| match &attribute.kind {
            AttributeKind::Usage(counts) => Some(self.usage(counts)),
            _ => None,
        });
        Ok(Region {
            name: self.name(name),
            storage: storage(content.is_persistent),
            usage: usages.next().transpose()?,
            content: self.ty(&content.ty)?,
            allows_races: allows(self.tokens, &statement.attributes, "nondeterminism"),
        })
    }

    fn usage(&self, counts: &[Range]) -> Read<Usage> {
        let count = |range: &Range| {
            [Count::Zero, Count::One, Count::Many]
                .into_iter()
                .find(|count| count.to_string() == self.tokens.excerpt(*range))
        };
        match counts.iter().map(count).collect::<Vec<_>>()[..] {
            [Some(writes), Some(reads)] if writes != Count::Many || reads == Count::Many => Ok(Usage { writes, reads }),
            _ => Err(Unreadable::Syntax),
        }
    }

    fn ty(&self, ty: &tree::Type) -> Read<Type> {
        let part = |part: &tree::Type| self.ty(part).map(Box::new);
        Ok(match &ty.kind {
            TypeKind::Tuple(parts) if parts.is_empty() => Type::Unit,
            TypeKind::Rust if self.tokens.excerpt(ty.range).trim_matches(['(', ')', ' ']) == "u64" => Type::Number,
            TypeKind::Behaviour(_) => Type::Behaviour,
            TypeKind::Bang(inner) => Type::Bang(part(inner)?),
            TypeKind::Function(parameter, effect, result) => {
                let effect = effect.as_ref().map(|names| names.iter().map(|&name| self.name(name)).collect());
                Type::Function(part(parameter)?, effect, part(result)?)
            }
            TypeKind::Address(_, region, content) => {
                Type::Address(self.name(*region), content.as_deref().map(part).transpose()?)
            }
            _ => return self.unsupported(ty.range),
        })
    }

    fn binder(&self, parameter: &Parameter) -> Read<(Name, Option<Type>)> {
        let name = match parameter.pattern.ungrouped().kind {
            PatternKind::Wild => "_".into(),
            PatternKind::Name(binder, None) => self.name(binder.name),
            _ => return self.unsupported(parameter.pattern.range),
        };
        Ok((name, parameter.ty.as_ref().map(|ty| self.ty(ty)).transpose()?))
    }

    fn term(&self, expr: &Expr) -> Read<Term> {
        Ok(match &expr.kind {
            ExprKind::Group(inner) => self.term(inner)?,
            ExprKind::Name { .. } => Term::Variable(self.variable(expr)?),
            ExprKind::Literal => match number(self.tokens.spelling(expr.range.start)) {
                Some(number) => Term::Number(number),
                None => return self.unsupported(expr.range),
            },
            ExprKind::Tuple(parts) if parts.is_empty() => Term::Unit,
            ExprKind::Closure(closure)
                if closure.parameters.len() <= 1 && closure.result.is_none() && !closure.is_rust =>
            {
                let (name, ty) =
                    closure.parameters.first().map_or(Ok(("_".into(), Some(Type::Unit))), |it| self.binder(it))?;
                Term::Lambda(name, ty, self.term(&closure.body)?.into())
            }
            ExprKind::Call { callee, arguments } => self.call(expr.range, callee, arguments)?,
            ExprKind::Prefix(Prefix::Not, inner) => Term::Bang(self.term(inner)?.into()),
            ExprKind::Binary(left, Operator::Bar, right) => {
                Term::Parallel(self.term(left)?.into(), self.term(right)?.into())
            }
            ExprKind::Block(BlockKind::Plain, block) => self.statements(&block.statements)?,
            _ => return self.unsupported(expr.range),
        })
    }

    /// The spelling of `callee`, if it is a name that the program does not bind.
    fn special(&self, callee: &Expr) -> Option<&str> {
        callee.as_name().filter(|&name| self.names.meaning(name).is_none()).map(|name| self.tokens.spelling(name))
    }

    fn call(&self, range: Range, callee: &Expr, arguments: &[Expr]) -> Read<Term> {
        Ok(match (self.special(callee), arguments) {
            (None, []) => Term::Apply(self.term(callee)?.into(), Term::Unit.into()),
            (None, [argument]) => Term::Apply(self.term(callee)?.into(), self.term(argument)?.into()),
            (Some("get"), [address]) => Term::Get(Term::Variable(self.variable(address)?).into()),
            (Some("mark"), [number]) if matches!(number.kind, ExprKind::Name { .. } | ExprKind::Literal) => {
                Term::Mark(self.term(number)?.into(), Term::Unit.into())
            }
            (Some(write @ ("set" | "pset" | "store" | "pstore")), [address, value]) => {
                let (storage, address, value) =
                    (storage(write.starts_with('p')), self.variable(address)?, self.term(value)?);
                let target = Box::new(Term::Variable(address.clone()));
                match (write.ends_with("store"), value.is_value()) {
                    (true, _) => Term::Store(storage, target, value.into()),
                    (false, true) => Term::Set(storage, target, value.into()),
                    (false, false) => {
                        let name = Name::from(format!("{address}_value"));
                        Term::bind(name.clone(), None, value, Term::Set(storage, target, Term::Variable(name).into()))
                    }
                }
            }
            _ => return self.unsupported(range),
        })
    }

    fn statements(&self, statements: &[Statement]) -> Read<Term> {
        let (tail, rest) = match statements {
            [rest @ .., Statement { kind: StatementKind::Expr { expr, has_semicolon: false }, .. }] => {
                (self.term(expr)?, rest)
            }
            _ => (Term::Unit, statements),
        };
        rest.iter().try_rfold(tail, |rest, statement| self.statement(statement, rest))
    }

    fn statement(&self, statement: &Statement, rest: Term) -> Read<Term> {
        Ok(match &statement.kind {
            StatementKind::Let(binding) if binding.otherwise.is_none() => {
                let Let { opens, binding, value: Some(value), .. } = &**binding else {
                    return self.unsupported(statement.range);
                };
                match (opens, self.binder(binding)?) {
                    (false, (name, ty)) => Term::bind(name, ty, self.term(value)?, rest),
                    (true, (name, None)) => Term::Let(name, self.term(value)?.into(), rest.into()),
                    (true, (name, ty)) => {
                        let ascribed = Term::bind("it".into(), ty, self.term(value)?, Term::Variable("it".into()));
                        Term::Let(name, ascribed.into(), rest.into())
                    }
                }
            }
            StatementKind::New { name, what } => match **what {
                New::In(region) if self.names.region(self.tokens, region).is_some() => {
                    Term::New(self.name(*name), self.name(region), rest.into())
                }
                _ => return self.unsupported(statement.range),
            },
            StatementKind::Expr { expr, .. } => match (self.term(expr)?, &expr.ungrouped().kind) {
                (Term::Mark(number, _), ExprKind::Call { .. }) => Term::Mark(number, rest.into()),
                (term, _) => Term::bind("_".into(), None, term, rest),
            },
            _ => return Err(Unreadable::statement(self.tokens, statement)),
        })
    }

    fn variable(&self, expr: &Expr) -> Read<Name> {
        let name = expr.ungrouped().as_name().filter(|&name| self.names.meaning(name).is_some());
        name.map_or_else(|| self.unsupported(expr.range), |name| Ok(self.name(name)))
    }
}
