//! Tables 11 and 12: the stratified intuitionistic system, whose programs are known to terminate.

use super::{Effect, Name};

/// `α`. The region context knows what a `Reg_r` holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    /// `1`
    Unit,
    /// `u64`
    Number,
    /// `B`
    Behaviour,
    /// `A →e α`
    Function(Box<Type>, Effect, Box<Type>),
    /// `Reg_r A`
    Region(Name),
}

/// Values, terms, stores and programs, in one type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// `*`
    Unit,
    /// `7`
    Number(u64),
    /// `x`
    Variable(Name),
    /// `r`
    Region(Name),
    /// `λx:A.M`. Applied on the spot, it needs no type.
    Lambda(Name, Option<Type>, Box<Term>),
    /// `M N`
    Apply(Box<Term>, Box<Term>),
    /// `get(V)`
    Get(Box<Term>),
    /// `pset(V, V')`
    Set(Box<Term>, Box<Term>),
    /// `M | N`
    Parallel(Box<Term>, Box<Term>),
    /// `(r ⇐ V)`
    Store(Box<Term>, Box<Term>),
    /// `mark(V); M`
    Mark(Box<Term>, Box<Term>),
}

/// `r₁ : A₁, …` or `x₁ : A₁, …`
pub type Context = Vec<(Name, Type)>;

impl Type {
    /// `α ≤ α'`
    pub fn is_subtype(&self, other: &Self) -> bool {
        match (self, other) {
            (
                Self::Function(parameter, effect, result),
                Self::Function(other_parameter, other_effect, other_result),
            ) => {
                effect.is_subset(other_effect)
                    && other_parameter.is_subtype(parameter)
                    && result.is_subtype(other_result)
            }
            _ => self == other,
        }
    }

    /// `R ⊢ A`, given `R ⊢`.
    fn is_value_type(&self, regions: &[(Name, Self)]) -> bool {
        let is_known = |name| lookup(regions, name).is_some();
        match self {
            Self::Unit | Self::Number => true,
            Self::Behaviour => false,
            Self::Function(parameter, effect, result) => {
                parameter.is_value_type(regions)
                    && effect.iter().all(is_known)
                    && (**result == Self::Behaviour || result.is_value_type(regions))
            }
            Self::Region(name) => is_known(name),
        }
    }
}

fn lookup<'a>(context: &'a [(Name, Type)], name: &Name) -> Option<&'a Type> {
    context.iter().rfind(|(entry, _)| entry == name).map(|(_, ty)| ty)
}

/// `R ⊢`: each region's content is well formed in the regions before it.
pub fn is_stratified(regions: &Context) -> bool {
    let is_formed = |(index, (name, content)): (usize, &(Name, Type))| {
        content.is_value_type(&regions[..index]) && lookup(&regions[..index], name).is_none()
    };
    regions.iter().enumerate().all(is_formed)
}

impl Term {
    /// The least `(α, e)` with `R; Γ ⊢ P : (α, e)`, if there is one.
    pub fn type_in(&self, regions: &Context, variables: &Context) -> Option<(Type, Effect)> {
        let typed = |term: &Self| term.type_in(regions, variables);
        let pure = |ty| Some((ty, Effect::new()));
        let value = |term: &Self| typed(term).filter(|_| term.is_value()).map(|(ty, _)| ty);
        let region = |term: &Self| match value(term)? {
            Type::Region(name) => Some((lookup(regions, &name)?, Effect::from([name]))),
            _ => None,
        };
        let abstraction = |name: &Name, parameter: &Type, body: &Self| {
            let (result, effect) =
                body.type_in(regions, &[&variables[..], &[(name.clone(), parameter.clone())]].concat())?;
            pure(Type::Function(parameter.clone().into(), effect, result.into()))
                .filter(|_| parameter.is_value_type(regions))
        };
        let write = |target, written| {
            region(target).filter(|(content, _)| value(written).is_some_and(|ty| ty.is_subtype(content)))
        };
        match self {
            Self::Unit => pure(Type::Unit),
            Self::Number(_) => pure(Type::Number),
            Self::Variable(name) => pure(lookup(variables, name)?.clone()),
            Self::Region(name) => lookup(regions, name).and(pure(Type::Region(name.clone()))),
            Self::Lambda(name, parameter, body) => abstraction(name, parameter.as_ref()?, body),
            Self::Apply(function, argument) => {
                let (given, argument_effect) = typed(argument)?;
                let (ty, function_effect) = match &**function {
                    Self::Lambda(name, None, body) => abstraction(name, &given, body)?,
                    _ => typed(function)?,
                };
                let Type::Function(parameter, latent, result) = ty else { return None };
                given.is_subtype(&parameter).then(|| (*result, &(&latent | &function_effect) | &argument_effect))
            }
            Self::Get(target) => region(target).map(|(content, effect)| (content.clone(), effect)),
            Self::Set(target, written) => write(target, written).map(|(_, effect)| (Type::Unit, effect)),
            Self::Store(target, written) => write(target, written).and(pure(Type::Behaviour)),
            Self::Parallel(left, right) if right.is_store() => typed(right).and(typed(left)),
            Self::Parallel(left, right) if left.is_store() => typed(left).and(typed(right)),
            Self::Parallel(left, right) => Some((Type::Behaviour, &typed(left)?.1 | &typed(right)?.1)),
            Self::Mark(number, rest) => typed(rest).filter(|_| value(number) == Some(Type::Number)),
        }
    }

    /// The threads and stores of this program, sorted: equal for equivalent programs.
    pub fn components(&self) -> Vec<Self> {
        let mut components = match self {
            Self::Parallel(left, right) => [left.components(), right.components()].concat(),
            _ => vec![self.clone()],
        };
        components.sort();
        components
    }

    /// The components of every program that this one reduces to.
    ///
    /// ```text
    /// E[(λx.M) V]          →  E[[V/x]M]
    /// E[get(r)] | (r ⇐ V)  →  E[V] | (r ⇐ V)
    /// E[pset(r, V)]        →  E[*] | (r ⇐ V)
    /// ```
    pub fn reducts(&self) -> Vec<Vec<Self>> {
        let components = self.components();
        let mut reducts = Vec::new();
        for index in 0..components.len() {
            let mut add = |term: Self, store: Option<Self>| {
                let mut next = components.clone();
                *next[index].hole() = term;
                let mut next: Vec<Self> = next.iter().flat_map(Self::components).chain(store).collect();
                next.sort();
                reducts.push(next);
            };
            match components[index].clone().hole() {
                Self::Apply(function, value) => {
                    if let Self::Lambda(x, _, body) = &**function {
                        add(body.substituted(x, value), None);
                    }
                }
                Self::Get(region) => components.iter().for_each(|other| match other {
                    Self::Store(stored, value) if stored == region => add((**value).clone(), None),
                    _ => {}
                }),
                Self::Set(region, value) => add(Self::Unit, Some(Self::Store(region.clone(), value.clone()))),
                Self::Mark(_, rest) => add((**rest).clone(), None),
                _ => {}
            }
        }
        reducts
    }

    /// `S ::= (r ⇐ V) | (S | S)`
    pub fn is_store(&self) -> bool {
        match self {
            Self::Store(..) => true,
            Self::Parallel(left, right) => left.is_store() && right.is_store(),
            _ => false,
        }
    }

    /// `V ::= x | * | r | λx.M`
    fn is_value(&self) -> bool {
        matches!(self, Self::Unit | Self::Number(_) | Self::Variable(_) | Self::Region(_) | Self::Lambda(..))
    }

    /// `E ::= [ ] | E M | V E`
    fn hole(&mut self) -> &mut Self {
        match (matches!(self, Self::Apply(function, argument) if !function.is_value() || !argument.is_value()), self) {
            (true, Self::Apply(function, argument)) => if function.is_value() { argument } else { function }.hole(),
            (_, term) => term,
        }
    }

    /// `[V/x]M`, for a closed `V`.
    fn substituted(&self, name: &Name, value: &Self) -> Self {
        let within = |part: &Self| Box::new(part.substituted(name, value));
        match self {
            Self::Variable(variable) if variable == name => value.clone(),
            Self::Lambda(parameter, ty, body) if parameter != name => {
                Self::Lambda(parameter.clone(), ty.clone(), within(body))
            }
            Self::Unit | Self::Number(_) | Self::Variable(_) | Self::Region(_) | Self::Lambda(..) => self.clone(),
            Self::Apply(function, argument) => Self::Apply(within(function), within(argument)),
            Self::Get(region) => Self::Get(within(region)),
            Self::Set(region, written) => Self::Set(within(region), within(written)),
            Self::Parallel(left, right) => Self::Parallel(within(left), within(right)),
            Self::Store(region, written) => Self::Store(within(region), within(written)),
            Self::Mark(number, rest) => Self::Mark(within(number), within(rest)),
        }
    }
}
