//! Tables 5 to 8: the typing rules, for programs whose parameters and arrows are annotated.
//!
//! This is a second opinion on the macro's checker, with none of its inference. It names every side
//! condition that fails, so that a test can tell that only one does.

use super::formation::{context_failures, value_type_failures};
use super::usage::{USAGES, Uses};
use super::{Effect, Name, Program, Region, Storage, Term, Type};
use aie_calculus::core::Usage;
use std::collections::BTreeSet;

/// `R; ∅ ⊢ P : (α, e)`, with the least `α` and `e`.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// `α`
    pub ty: Type,
    /// `e`
    pub effect: Effect,
    /// The usage of each region, in the program's order.
    pub usages: Vec<Usage>,
    /// The rules in the derivation.
    pub rules: BTreeSet<TypingRule>,
}

/// The rules of Table 7 in its order, then those of Table 8.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TypingRule {
    Variable,
    Unit,
    Abstraction,
    Application,
    Promotion,
    Let,
    New,
    Get,
    Set,
    PersistentSet,
    Store,
    PersistentStore,
    BesideStore,
    Parallel,
    SubtypeOfBang,
    SubtypeOfFunction,
}

impl TypingRule {
    /// Every rule.
    pub const ALL: [Self; 16] = [
        Self::Variable,
        Self::Unit,
        Self::Abstraction,
        Self::Application,
        Self::Promotion,
        Self::Let,
        Self::New,
        Self::Get,
        Self::Set,
        Self::PersistentSet,
        Self::Store,
        Self::PersistentStore,
        Self::BesideStore,
        Self::Parallel,
        Self::SubtypeOfBang,
        Self::SubtypeOfFunction,
    ];
}

/// Something that a typable program must satisfy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    /// Parameters have types and arrows have effects. Without them there is no verdict here.
    Annotated,
    /// Table 1: a store holds a value and stands in a static context.
    StaticStore,
    /// Table 3: `B` is no value type.
    ValueType,
    /// Table 3: a usage is one of the seven.
    KnownUsage,
    /// Table 5: `x : (u, A) ∈ Γ`.
    BoundVariable,
    /// Table 5: `Γ₁ ⊎ Γ₂` is defined.
    SumOfVariables,
    /// Table 5: `R₁ ⊎ R₂` is defined on writes.
    SumOfWrites,
    /// Table 5: `R₁ ⊎ R₂` is defined on reads.
    SumOfReads,
    /// Table 5: what is applied has a type `A ⊸ α`.
    AppliesFunction,
    /// Tables 5 and 8: an argument or a written value has the type that is asked for.
    Subtype,
    /// Table 5: `let !` is given a `!A`.
    OpensBang,
    /// Table 5: what is read or written has a type `Reg_r A`.
    UsesAddress,
    /// Table 5, promotion: no hypothesis `x : (1, A)`.
    PromotesNoAffineVariable,
    /// Table 5, promotion: no region with `1 ∈ {v, v'}`.
    PromotesNoSingleUse,
    /// Table 5, promotion: no region with `V(r)` and `v' ≠ 0`.
    PromotesNoVolatile,
    /// Table 5, `get`: `v' ≠ 0`.
    MayRead,
    /// Table 5, writes and stores: `v ≠ 0`.
    MayWrite,
    /// Table 5, `set` and `←`: `V(r)`.
    SetsVolatile,
    /// Table 5, `pset` and `⇐`: `P(r)`.
    PsetsPersistent,
    /// Table 5, `pset` and `⇐`: the content is `!A`.
    PersistentHoldsBang,
    /// Table 6: no usage `[∞, ∞]`.
    OneWriter,
    /// Table 6, `set` and `←`: `v' ≠ ∞`.
    OneVolatileReader,
    /// Tables 4 and 9: `r ∉ dom(R)`.
    DistinctRegions,
    /// Tables 4 and 9: `e ⊆ dom(R)`, and the region of an address is in `R`.
    KnownRegion,
    /// Tables 4 and 9: `Reg_r A` needs `r : (U, A) ∈ R`.
    AddressMatchesRegion,
    /// Tables 4 and 9: no content contains itself through `Reg`.
    FiniteContent,
    /// Table 9: a region's content is well formed in the regions before it.
    Stratified,
}

impl Program {
    /// Types this program under some choice of the usages that it leaves open.
    ///
    /// # Errors
    /// The conditions that fail.
    pub fn judge(&self) -> Result<Judgement, BTreeSet<Condition>> {
        let mut typing = Typing::new(&self.regions, &[]);
        typing.failures = context_failures(&self.regions, self.system);
        let typed = typing.program(&self.body);
        let mut usages = Vec::new();
        for (region, uses) in self.regions.iter().zip(&typing.uses) {
            let failures = |usage| uses.failures(region, usage, self.system);
            let best = region
                .usage
                .or_else(|| USAGES.into_iter().min_by_key(|usage| failures(*usage).len()))
                .unwrap_or_default();
            typing.failures.extend(failures(best));
            usages.push(best);
        }
        match typed {
            Ok((ty, effect)) if typing.failures.is_empty() => Ok(Judgement { ty, effect, usages, rules: typing.rules }),
            _ => Err(typing.failures.into_iter().chain(typed.err()).collect()),
        }
    }
}

/// The least type of `term` among `variables`, whatever their usages.
pub(super) fn type_of(regions: &[Region], variables: &[(Name, Type)], term: &Term) -> Option<Type> {
    Typing::new(regions, variables).term(term).ok().map(|(ty, _)| ty)
}

/// A type and an effect, or the condition without which there is not even a type to go on with.
type Typed = Result<(Type, Effect), Condition>;

/// `x : (u, A)`
struct Hypothesis {
    name: Name,
    ty: Type,
    is_affine: bool,
    is_used: bool,
    /// How many `!` enclose its binder.
    promotions: usize,
}

/// One derivation. Where a rule splits `R` and `Γ`, this counts the uses instead.
struct Typing<'a> {
    regions: &'a [Region],
    uses: Vec<Uses>,
    context: Vec<Hypothesis>,
    promotions: usize,
    failures: BTreeSet<Condition>,
    rules: BTreeSet<TypingRule>,
}

impl<'a> Typing<'a> {
    fn new(regions: &'a [Region], variables: &[(Name, Type)]) -> Self {
        let hypothesis =
            |(name, ty): (Name, Type)| Hypothesis { name, ty, is_affine: false, is_used: false, promotions: 0 };
        let (uses, context) =
            (vec![Uses::default(); regions.len()], variables.iter().cloned().map(hypothesis).collect());
        Self { regions, uses, context, promotions: 0, failures: BTreeSet::new(), rules: BTreeSet::new() }
    }

    /// `P`: a term in a static context, where stores may stand.
    fn program(&mut self, program: &Term) -> Typed {
        match program {
            Term::New(name, region, body) => self.restriction(name, region, |typing| typing.program(body)),
            Term::Parallel(left, right) => self.parallel(left, right, Self::program),
            Term::Store(storage, address, value) => {
                self.rules.insert(if *storage == Storage::Volatile {
                    TypingRule::Store
                } else {
                    TypingRule::PersistentStore
                });
                self.require(Condition::StaticStore, value.is_value());
                self.write(*storage, address, value)?;
                Ok((Type::Behaviour, Effect::new()))
            }
            _ => self.term(program),
        }
    }

    /// `M`
    fn term(&mut self, term: &Term) -> Typed {
        match term {
            Term::Unit => {
                self.rules.insert(TypingRule::Unit);
                Ok((Type::Unit, Effect::new()))
            }
            Term::Number(_) => Ok((Type::Number, Effect::new())),
            Term::Variable(name) => self.variable(name),
            Term::Lambda(name, ty, body) => self.abstraction(name, ty.as_ref().ok_or(Condition::Annotated)?, body),
            Term::Apply(function, argument) => self.application(function, argument),
            Term::Bang(inner) => self.promotion(inner),
            Term::Let(name, value, body) => self.opening(name, value, body),
            Term::New(name, region, body) => self.restriction(name, region, |typing| typing.term(body)),
            Term::Get(address) => self.read(address),
            Term::Set(storage, address, value) => {
                self.rules.insert(if *storage == Storage::Volatile {
                    TypingRule::Set
                } else {
                    TypingRule::PersistentSet
                });
                Ok((Type::Unit, self.write(*storage, address, value)?))
            }
            Term::Parallel(left, right) => self.parallel(left, right, Self::term),
            Term::Store(..) => Err(Condition::StaticStore),
            Term::Mark(number, rest) => {
                let (ty, _) = self.term(number)?;
                self.require(Condition::Subtype, ty == Type::Number);
                self.term(rest)
            }
        }
    }

    /// `x : (u, A) ∈ Γ` gives `x : (A, ∅)`.
    fn variable(&mut self, name: &Name) -> Typed {
        self.rules.insert(TypingRule::Variable);
        let hypothesis =
            self.context.iter_mut().rfind(|hypothesis| hypothesis.name == *name).ok_or(Condition::BoundVariable)?;
        let was_used = std::mem::replace(&mut hypothesis.is_used, true);
        let (ty, is_affine, is_promoted) =
            (hypothesis.ty.clone(), hypothesis.is_affine, hypothesis.promotions < self.promotions);
        self.require(Condition::SumOfVariables, !(is_affine && was_used));
        self.require(Condition::PromotesNoAffineVariable, !(is_affine && is_promoted));
        Ok((ty, Effect::new()))
    }

    /// `x : (1, A) ⊢ M : (α, e)` gives `λx.M : (A ⊸e α, ∅)`.
    fn abstraction(&mut self, name: &Name, parameter: &Type, body: &Term) -> Typed {
        self.rules.insert(TypingRule::Abstraction);
        self.failures.extend(value_type_failures(self.regions, parameter));
        let (result, effect) =
            self.assuming(name, parameter, *parameter != Type::Number, |typing| typing.term(body))?;
        Ok((Type::Function(parameter.clone().into(), Some(effect), result.into()), Effect::new()))
    }

    /// `M : (A ⊸e α, e')` and `N : (A, e'')` give `M N : (α, e ∪ e' ∪ e'')`.
    fn application(&mut self, function: &Term, argument: &Term) -> Typed {
        self.rules.insert(TypingRule::Application);
        let (argument_type, argument_effect) = self.term(argument)?;
        let (function_type, function_effect) = match function {
            Term::Lambda(name, None, body) => self.abstraction(name, &argument_type, body)?,
            _ => self.term(function)?,
        };
        let Type::Function(parameter, latent, result) = function_type else { return Err(Condition::AppliesFunction) };
        self.subsume(&argument_type, &parameter);
        Ok((*result, &(&latent.unwrap_or_default() | &function_effect) | &argument_effect))
    }

    /// `M : (A, e)` and `¬aff(R; Γ)` give `!M : (!A, e)`.
    fn promotion(&mut self, inner: &Term) -> Typed {
        self.rules.insert(TypingRule::Promotion);
        self.promotions += 1;
        let (ty, effect) = self.term(inner)?;
        self.promotions -= 1;
        self.require(Condition::ValueType, ty != Type::Behaviour);
        Ok((Type::Bang(ty.into()), effect))
    }

    /// `M : (!A, e)` and `x : (∞, A) ⊢ N : (α, e')` give `let !x = M in N : (α, e ∪ e')`.
    fn opening(&mut self, name: &Name, value: &Term, body: &Term) -> Typed {
        self.rules.insert(TypingRule::Let);
        let (Type::Bang(inner), value_effect) = self.term(value)? else { return Err(Condition::OpensBang) };
        let (ty, effect) = self.assuming(name, &inner, false, |typing| typing.term(body))?;
        Ok((ty, &value_effect | &effect))
    }

    /// `x : (∞, Reg_r A) ⊢ P : (α, e)` gives `νx P : (α, e)`.
    fn restriction(&mut self, name: &Name, region: &Name, body: impl FnOnce(&mut Self) -> Typed) -> Typed {
        self.rules.insert(TypingRule::New);
        let ty = Type::Address(region.clone(), None);
        self.failures.extend(value_type_failures(self.regions, &ty));
        self.assuming(name, &ty, false, body)
    }

    /// `x : Reg_r A` gives `get(x) : (A, {r})`, and one read.
    fn read(&mut self, address: &Term) -> Typed {
        self.rules.insert(TypingRule::Get);
        let (index, region) = self.region_of(address)?;
        self.uses[index].reads += 1;
        self.uses[index].is_read_under_bang |= self.promotions > 0;
        Ok((region.content.clone(), Effect::from([region.name.clone()])))
    }

    /// `x : Reg_r A` and `V : (A, ∅)` give one write, whose effect is `{r}`.
    fn write(&mut self, storage: Storage, address: &Term, value: &Term) -> Result<Effect, Condition> {
        let (index, region) = self.region_of(address)?;
        self.uses[index].writes += 1;
        self.uses[index].is_written_under_bang |= self.promotions > 0;
        let kind = if storage == Storage::Volatile { Condition::SetsVolatile } else { Condition::PsetsPersistent };
        self.require(kind, storage == region.storage);
        let (ty, _) = self.term(value)?;
        self.subsume(&ty, &region.content);
        Ok(Effect::from([region.name.clone()]))
    }

    /// `P | S` has the type of `P`; if neither is a store, `P₁ | P₂ : (B, e₁ ∪ e₂)`.
    fn parallel(&mut self, left: &Term, right: &Term, side: fn(&mut Self, &Term) -> Typed) -> Typed {
        let (left_typed, right_typed) = (side(self, left)?, side(self, right)?);
        let (rule, typed) = match (left.is_store(), right.is_store()) {
            (_, true) => (TypingRule::BesideStore, left_typed),
            (true, false) => (TypingRule::BesideStore, right_typed),
            (false, false) => (TypingRule::Parallel, (Type::Behaviour, &left_typed.1 | &right_typed.1)),
        };
        self.rules.insert(rule);
        Ok(typed)
    }

    fn subsume(&mut self, actual: &Type, expected: &Type) {
        self.require(Condition::Subtype, actual.is_subtype(expected));
        if !expected.is_subtype(actual) {
            self.rules.insert(if matches!(actual, Type::Bang(_)) {
                TypingRule::SubtypeOfBang
            } else {
                TypingRule::SubtypeOfFunction
            });
        }
    }

    fn region_of(&mut self, address: &Term) -> Result<(usize, &'a Region), Condition> {
        let (Type::Address(name, _), _) = self.term(address)? else { return Err(Condition::UsesAddress) };
        self.regions.iter().enumerate().find(|(_, region)| region.name == name).ok_or(Condition::KnownRegion)
    }

    fn assuming(&mut self, name: &Name, ty: &Type, is_affine: bool, body: impl FnOnce(&mut Self) -> Typed) -> Typed {
        self.context.push(Hypothesis {
            name: name.clone(),
            ty: ty.clone(),
            is_affine,
            is_used: false,
            promotions: self.promotions,
        });
        let typed = body(self);
        self.context.pop();
        typed
    }

    fn require(&mut self, condition: Condition, holds: bool) {
        self.failures.extend((!holds).then_some(condition));
    }
}
