//! Table 10: the forgetful translation, which drops `!`, usages and `ν`, and turns each address into
//! its region.

use super::formation::order;
use super::intuitionistic::{self as plain, Context};
use super::typing::type_of;
use super::{Name, Program, Region, Term, Type};

/// The translation of `α`.
pub fn ty(source: &Type) -> plain::Type {
    match source {
        Type::Unit => plain::Type::Unit,
        Type::Number => plain::Type::Number,
        Type::Behaviour => plain::Type::Behaviour,
        Type::Function(parameter, effect, result) => {
            plain::Type::Function(ty(parameter).into(), effect.clone().unwrap_or_default(), ty(result).into())
        }
        Type::Bang(inner) => ty(inner),
        Type::Address(region, _) => plain::Type::Region(region.clone()),
    }
}

/// The translation of `R`, lowest stratum first, if it is stratified.
pub fn regions(source: &[Region]) -> Option<Context> {
    Some(order(source, Type::regions)?.into_iter().map(|region| (region.name.clone(), ty(&region.content))).collect())
}

/// The translation of `P`, if its variables have types to be decorated with.
pub fn program(source: &Program) -> Option<plain::Term> {
    Translation { regions: &source.regions, variables: Vec::new() }.term(&source.body)
}

struct Translation<'a> {
    regions: &'a [Region],
    variables: Vec<(Name, Type)>,
}

impl Translation<'_> {
    fn term(&mut self, term: &Term) -> Option<plain::Term> {
        Some(match term {
            Term::Unit => plain::Term::Unit,
            Term::Number(number) => plain::Term::Number(*number),
            Term::Variable(name) => match self.type_of(term)? {
                Type::Address(region, _) => plain::Term::Region(region),
                _ => plain::Term::Variable(name.clone()),
            },
            Term::Lambda(name, parameter, body) => plain::Term::Lambda(
                name.clone(),
                parameter.as_ref().map(ty),
                self.under(name, parameter.clone()?, body)?.into(),
            ),
            Term::Apply(function, argument) => match &**function {
                Term::Lambda(name, None, body) => self.binding(name, self.type_of(argument)?, argument, body)?,
                _ => plain::Term::Apply(self.part(function)?, self.part(argument)?),
            },
            Term::Bang(inner) => self.term(inner)?,
            Term::Let(name, value, body) => match self.type_of(value)? {
                Type::Bang(inner) => self.binding(name, *inner, value, body)?,
                _ => return None,
            },
            Term::New(name, region, body) => self.under(name, Type::Address(region.clone(), None), body)?,
            Term::Get(address) => plain::Term::Get(self.part(address)?),
            Term::Set(_, address, value) => plain::Term::Set(self.part(address)?, self.part(value)?),
            Term::Store(_, address, value) => plain::Term::Store(self.part(address)?, self.part(value)?),
            Term::Parallel(left, right) => plain::Term::Parallel(self.part(left)?, self.part(right)?),
            Term::Mark(number, rest) => plain::Term::Mark(self.part(number)?, self.part(rest)?),
        })
    }

    fn part(&mut self, term: &Term) -> Option<Box<plain::Term>> {
        self.term(term).map(Box::new)
    }

    /// `(λx.body) value`
    fn binding(&mut self, name: &Name, ty: Type, value: &Term, body: &Term) -> Option<plain::Term> {
        let function = plain::Term::Lambda(name.clone(), None, self.under(name, ty, body)?.into());
        Some(plain::Term::Apply(function.into(), self.part(value)?))
    }

    fn under(&mut self, name: &Name, ty: Type, body: &Term) -> Option<plain::Term> {
        self.variables.push((name.clone(), ty));
        let translated = self.term(body);
        self.variables.pop();
        translated
    }

    fn type_of(&self, term: &Term) -> Option<Type> {
        type_of(self.regions, &self.variables, term)
    }
}
