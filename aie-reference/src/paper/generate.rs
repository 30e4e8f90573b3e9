//! Generates the paper's programs, by running the typing rules backwards.

use super::Condition::{self, *};
use super::{Effect, Name, Program, Region, Storage, System, Term, Type};
use crate::Choices;
use aie_calculus::core::{Count, Usage};

/// What a generator tries to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// A program that follows every rule.
    WellTyped,
    /// A program in which one side condition is ignored here and there. It may still be typable.
    NearMiss,
}

/// The conditions that a near miss may ignore.
const SLIPS: [Condition; 12] = [
    SumOfVariables,
    SumOfWrites,
    SumOfReads,
    PromotesNoAffineVariable,
    PromotesNoSingleUse,
    OneWriter,
    OneVolatileReader,
    Stratified,
    Subtype,
    ValueType,
    SetsVolatile,
    PersistentHoldsBang,
];

/// A closed program for `system`, with every parameter annotated and no name bound twice.
pub fn generate(mut choices: Choices, system: System, aim: Aim) -> Program {
    let slip = if aim == Aim::NearMiss { choices.pick(&SLIPS) } else { None };
    let mut generator = Generator {
        choices,
        system,
        slip,
        regions: Vec::new(),
        variables: Vec::new(),
        allowed: Effect::new(),
        promotions: 0,
        names: 0,
        fuel: 0,
    };
    generator.declare_regions();
    let body = generator.threads();
    let mut regions: Vec<Region> = generator.regions.into_iter().map(|budget| budget.region).collect();
    // The order of declaration is not that of the strata.
    let turn = generator.choices.below(regions.len());
    regions.rotate_left(turn);
    Program { system, regions, body }
}

/// A region, and what is left of its usage.
struct Budget {
    region: Region,
    left: Usage,
}

#[derive(Clone)]
struct Variable {
    name: Name,
    ty: Type,
    is_affine: bool,
    is_used: bool,
    /// How many `!` enclose its binder.
    promotions: usize,
}

struct Generator {
    choices: Choices,
    system: System,
    /// The condition that may be ignored.
    slip: Option<Condition>,
    regions: Vec<Budget>,
    variables: Vec<Variable>,
    /// The effect that the term being made may have.
    allowed: Effect,
    promotions: usize,
    names: u64,
    /// How many more steps the thread being made may get, beyond the least that its type needs.
    fuel: usize,
}

impl Generator {
    /// Whether to go on where `condition` may not hold.
    fn permits(&mut self, holds: bool, condition: Condition) -> bool {
        holds || (self.slip == Some(condition) && self.choices.chance(60))
    }

    fn name(&mut self, stem: &str) -> Name {
        self.names += 1;
        format!("{stem}{}", self.names).into()
    }

    fn declare_regions(&mut self) {
        for name in ["r", "s", "t"].into_iter().take(self.choices.weighted(&[(1, 0), (6, 1), (8, 2), (5, 3)])) {
            let storage = self.choices.weighted(&[(1, Storage::Volatile), (1, Storage::Persistent)]);
            let mut content = if self.choices.chance(40) { self.function_type(1) } else { self.value_type(1) };
            if let Type::Function(_, Some(effect), _) = &mut content
                && self.choices.chance(60)
                && self.permits(!self.system.is_stratified, Stratified)
            {
                effect.insert(name.into());
            }
            if storage == Storage::Persistent && !self.permits(false, PersistentHoldsBang) {
                content = Type::Bang(content.into());
            }
            let allows_races = self.choices.chance(5);
            let may_race = allows_races || !self.system.is_confluent;
            let (writes, reads) = match self.choices.below(10) {
                5.. if self.permits(may_race, OneWriter) => (Count::Many, Count::Many),
                1.. if self.permits(may_race || storage == Storage::Persistent, OneVolatileReader) => {
                    (Count::One, Count::Many)
                }
                _ => self.choices.weighted(&[
                    (12, (Count::One, Count::One)),
                    (1, (Count::Zero, Count::One)),
                    (1, (Count::One, Count::Zero)),
                ]),
            };
            let left = Usage { writes, reads };
            let usage = self.choices.chance(35).then_some(left);
            self.regions
                .push(Budget { region: Region { name: name.into(), storage, usage, content, allows_races }, left });
        }
    }

    fn value_type(&mut self, depth: usize) -> Type {
        match self.choices.below(if depth == 0 { 6 } else { 12 }) {
            3 | 4 => Type::Unit,
            5 if !self.regions.is_empty() => {
                let region = &self.regions[self.choices.below(self.regions.len())].region;
                Type::Address(region.name.clone(), self.choices.chance(20).then(|| region.content.clone().into()))
            }
            6..=8 => self.function_type(depth),
            9 => Type::Bang(self.value_type(depth - 1).into()),
            10 | 11 => Type::Bang(self.function_type(depth).into()),
            _ => Type::Number,
        }
    }

    fn function_type(&mut self, depth: usize) -> Type {
        let takes_function = depth > 1 && self.choices.chance(40);
        let parameter = if takes_function { self.function_type(depth - 1) } else { self.value_type(depth - 1) };
        let result = if self.choices.chance(10) { Type::Behaviour } else { self.value_type(depth - 1) };
        let effect =
            self.regions.iter().filter(|_| self.choices.chance(65)).map(|budget| budget.region.name.clone()).collect();
        Type::Function(parameter.into(), Some(effect), result.into())
    }

    /// A supertype of `ty` if it `grows`, and otherwise a subtype.
    fn vary(&mut self, ty: &Type, grows: bool) -> Type {
        match ty {
            Type::Bang(inner) => Type::Bang(self.vary(inner, grows).into()),
            Type::Function(parameter, Some(effect), result) => {
                let is_covariant = self.permits(false, Subtype);
                let names = self.regions.iter().map(|budget| budget.region.name.clone());
                let effect =
                    names.filter(|name| if self.choices.chance(40) { grows } else { effect.contains(name) }).collect();
                Type::Function(
                    self.vary(parameter, grows == is_covariant).into(),
                    Some(effect),
                    self.vary(result, grows).into(),
                )
            }
            _ => ty.clone(),
        }
    }

    /// `νx₁…νxₙ (M₁ | … | S₁ | …)`, with an address in each region.
    fn threads(&mut self) -> Term {
        let regions: Vec<Name> = self.regions.iter().map(|budget| budget.region.name.clone()).collect();
        self.allowed = regions.iter().cloned().collect();
        let addresses: Vec<Name> =
            regions.iter().map(|region| self.assume("a", Type::Address(region.clone(), None), false)).collect();
        let mut parts = Vec::new();
        for region in regions.iter().chain(&regions).map(|name| self.budget(name)).collect::<Vec<_>>() {
            self.fuel = 3;
            match self.choices.below(5) {
                2 if self.spend(region, true) => parts.push(self.write(region, &addresses[region], Term::Store)),
                3 | 4 if self.spend(region, true) => parts.push(self.write(region, &addresses[region], Term::Set)),
                _ => {}
            }
        }
        let count = self.choices.weighted(&[(4, 1), (4, 2), (1, 3)]);
        for _ in 0..count {
            self.fuel = 1 + self.choices.below(14 / count);
            let ty = if self.choices.chance(25) { self.function_result() } else { Type::Number };
            let thread = self.term(&ty);
            parts.insert(self.choices.below(parts.len() + 1), thread);
        }
        while parts.len() > 1 {
            let index = self.choices.below(parts.len() - 1);
            let (left, right) = (parts.remove(index), parts.remove(index));
            parts.insert(index, Term::Parallel(left.into(), right.into()));
        }
        addresses
            .into_iter()
            .zip(regions)
            .rfold(parts.remove(0), |body, (name, region)| Term::New(name, region, body.into()))
    }

    fn function_result(&mut self) -> Type {
        if self.choices.chance(50) { Type::Behaviour } else { self.value_type(1) }
    }

    /// A term whose type is below `ty`.
    fn term(&mut self, ty: &Type) -> Term {
        if self.fuel == 0 {
            return self.value(ty);
        }
        self.fuel -= 1;
        let is_about_promotion = matches!(self.slip, Some(PromotesNoAffineVariable | PromotesNoSingleUse));
        match self.choices.below(if is_about_promotion { 9 } else { 20 }) {
            0 => self.value(ty),
            1..=3 => {
                let bound = self.value_type(2);
                let value = self.aside(|generator| generator.term(&bound));
                self.bind(value, bound, ty)
            }
            4 => {
                let parameter = self.value_type(1);
                let function = Type::Function(parameter.clone().into(), Some(self.allowed.clone()), ty.clone().into());
                Term::Apply(self.term(&function).into(), self.term(&parameter).into())
            }
            5 if !self.regions.is_empty() => {
                let region = self.regions[self.choices.below(self.regions.len())].region.name.clone();
                let (name, body) =
                    self.scope("x", Type::Address(region.clone(), None), false, |generator| generator.use_newest(ty));
                Term::New(name, region, body.into())
            }
            6 if matches!(ty, Type::Bang(_) | Type::Behaviour) => self.introduction(ty, Self::term),
            7 | 8 => self.shared_closure(ty),
            _ => self.use_any(ty),
        }
    }

    /// A term of type `ty` that starts by using some variable, if one may be used.
    fn use_any(&mut self, ty: &Type) -> Term {
        let used = (0..3).find_map(|_| {
            let index = self.choices.below(self.variables.len());
            self.elimination(index, ty)
        });
        used.unwrap_or_else(|| self.term(ty))
    }

    /// `let !f = !(λ_.M); …`, where `M` uses what is around it: the case that promotion is about.
    fn shared_closure(&mut self, ty: &Type) -> Term {
        self.promotions += 1;
        let closure =
            Term::Lambda("_".into(), Some(Type::Unit), self.aside(|generator| generator.use_any(&Type::Number)).into());
        self.promotions -= 1;
        let function = Type::Function(Type::Unit.into(), Some(self.allowed.clone()), Type::Number.into());
        let (name, body) = self.scope("d", function, false, |generator| generator.use_newest(ty));
        Term::Let(name, Term::Bang(closure.into()).into(), body.into())
    }

    /// Makes a part of a term with half the fuel, so that the rest gets some.
    fn aside(&mut self, make: impl FnOnce(&mut Self) -> Term) -> Term {
        let kept = self.fuel / 2;
        self.fuel -= kept;
        let term = make(self);
        self.fuel += kept;
        term
    }

    /// A value, unless `ty` is `B`.
    fn value(&mut self, ty: &Type) -> Term {
        let is_address = matches!(ty, Type::Address(..));
        if is_address || self.choices.chance(65) {
            for index in (0..self.variables.len()).rev() {
                let variable = &self.variables[index];
                let is_alike = std::mem::discriminant(&variable.ty) == std::mem::discriminant(ty)
                    && !has_number(ty)
                    && !has_number(&variable.ty);
                let fits = variable.ty.is_subtype(ty) || (is_alike && self.permits(false, Subtype));
                if let Some(variable) = fits.then(|| self.take(index)).flatten() {
                    return variable;
                }
            }
        }
        self.introduction(ty, Self::value)
    }

    fn introduction(&mut self, ty: &Type, part: fn(&mut Self, &Type) -> Term) -> Term {
        match ty {
            Type::Unit => Term::Unit,
            Type::Number => {
                self.names += 1;
                Term::Number(self.names)
            }
            Type::Behaviour => {
                let (left, right) = (self.value_type(0), self.value_type(0));
                Term::Parallel(self.aside(|generator| generator.term(&left)).into(), self.term(&right).into())
            }
            Type::Function(parameter, effect, result) => {
                let outer = std::mem::replace(&mut self.allowed, effect.clone().unwrap_or_default());
                let is_affine = **parameter != Type::Number;
                let (name, body) =
                    self.scope("p", (**parameter).clone(), is_affine, |generator| generator.use_newest(result));
                self.allowed = outer;
                Term::Lambda(name, Some((**parameter).clone()), body.into())
            }
            Type::Bang(inner) => {
                self.promotions += 1;
                let inner = part(self, inner);
                self.promotions -= 1;
                Term::Bang(inner.into())
            }
            Type::Address(..) => unreachable!("every region has an address that is always in scope"),
        }
    }

    /// `let v = value; …`, going on to a term of type `ty`.
    fn bind(&mut self, value: Term, bound: Type, ty: &Type) -> Term {
        if bound == Type::Unit && self.choices.chance(60) {
            return Term::bind("_".into(), None, value, self.term(ty));
        }
        let annotation = self.choices.chance(40).then(|| self.vary(&bound, true));
        let bound = annotation.clone().unwrap_or(bound);
        let is_affine = bound != Type::Number;
        let (name, body) = self.scope("v", bound, is_affine, |generator| generator.use_newest(ty));
        Term::bind(name, annotation, value, body)
    }

    /// A term of type `ty` that most often starts by using the variable bound last, so that what is
    /// read gets opened, what is opened gets called, and its result gets marked.
    fn use_newest(&mut self, ty: &Type) -> Term {
        let used = self.choices.chance(80).then(|| self.elimination(self.variables.len() - 1, ty));
        used.flatten().unwrap_or_else(|| self.term(ty))
    }

    /// A term of type `ty` that starts by using the variable at `index`, if the rules allow one.
    fn elimination(&mut self, index: usize, ty: &Type) -> Option<Term> {
        let (value, bound) = match self.variables.get(index)?.ty.clone() {
            Type::Unit => (self.take(index)?, Type::Unit),
            Type::Number => return Some(Term::Mark(self.take(index)?.into(), self.term(ty).into())),
            Type::Bang(inner) => {
                let value = self.take(index)?;
                let (name, body) = self.scope("d", *inner, false, |generator| generator.use_newest(ty));
                return Some(Term::Let(name, value.into(), body.into()));
            }
            Type::Function(parameter, effect, result) => {
                let is_usable = *result != Type::Behaviour || *ty == Type::Behaviour;
                let is_allowed = effect.is_some_and(|effect| effect.is_subset(&self.allowed));
                let function = (self.permits(is_usable, ValueType) && self.permits(is_allowed, Subtype))
                    .then(|| self.take(index))??;
                (Term::Apply(function.into(), self.aside(|generator| generator.term(&parameter)).into()), *result)
            }
            Type::Address(region, _) => self.access(index, &region)?,
            Type::Behaviour => return None,
        };
        let is_last = bound.is_subtype(ty) && (bound == Type::Behaviour || self.choices.chance(25));
        Some(if is_last { value } else { self.bind(value, bound, ty) })
    }

    /// A read or a write through the variable at `index`, with its type.
    fn access(&mut self, index: usize, region: &Name) -> Option<(Term, Type)> {
        let is_allowed = self.allowed.contains(region);
        let region = self.permits(is_allowed, Subtype).then(|| self.budget(region))?;
        let address = self.take(index)?;
        let writes = self.choices.chance(if self.regions[region].left.writes == Count::One { 80 } else { 30 });
        if writes && self.spend(region, true) {
            let name = self.variables[index].name.clone();
            return Some((self.aside(|generator| generator.write(region, &name, Term::Set)), Type::Unit));
        }
        self.spend(region, false).then(|| (Term::Get(address.into()), self.regions[region].region.content.clone()))
    }

    fn write(&mut self, region: usize, address: &Name, form: fn(Storage, Box<Term>, Box<Term>) -> Term) -> Term {
        let Region { storage, content, .. } = self.regions[region].region.clone();
        let other = if storage == Storage::Volatile { Storage::Persistent } else { Storage::Volatile };
        let storage = if self.permits(false, SetsVolatile) { other } else { storage };
        form(storage, Term::Variable(address.clone()).into(), self.value(&content).into())
    }

    /// Charges a write or a read to `region`, if it has one left that may be used here.
    fn spend(&mut self, region: usize, writes: bool) -> bool {
        let Budget { region: Region { storage, .. }, left } = self.regions[region];
        let count = if writes { left.writes } else { left.reads };
        let may_repeat = count == Count::Many && storage == Storage::Persistent;
        let is_spent = self.permits(count != Count::Zero, if writes { SumOfWrites } else { SumOfReads })
            && self.permits(self.promotions == 0 || may_repeat, PromotesNoSingleUse);
        if is_spent && count == Count::One {
            let left = &mut self.regions[region].left;
            *(if writes { &mut left.writes } else { &mut left.reads }) = Count::Zero;
        }
        is_spent
    }

    /// The variable at `index`, if it may be used here.
    fn take(&mut self, index: usize) -> Option<Term> {
        let Variable { name, is_affine, is_used, promotions, .. } = self.variables[index].clone();
        let is_free = !is_affine
            || (self.permits(!is_used, SumOfVariables)
                && self.permits(promotions == self.promotions, PromotesNoAffineVariable));
        self.variables[index].is_used |= is_free;
        is_free.then_some(Term::Variable(name))
    }

    fn budget(&self, name: &Name) -> usize {
        self.regions.iter().position(|budget| budget.region.name == *name).expect("types name declared regions")
    }

    fn assume(&mut self, stem: &str, ty: Type, is_affine: bool) -> Name {
        let name = self.name(stem);
        self.variables.push(Variable {
            name: name.clone(),
            ty,
            is_affine,
            is_used: false,
            promotions: self.promotions,
        });
        name
    }

    fn scope(&mut self, stem: &str, ty: Type, is_affine: bool, body: impl FnOnce(&mut Self) -> Term) -> (Name, Term) {
        let name = self.assume(stem, ty, is_affine);
        let body = body(self);
        self.variables.pop();
        (name, body)
    }
}

/// Whether a mismatch with `ty` could be one between Rust types, which is rustc's to find.
fn has_number(ty: &Type) -> bool {
    let mut found = false;
    ty.walk(&mut |part| found |= *part == Type::Number);
    found
}
