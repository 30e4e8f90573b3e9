//! Tables 4 and 9: which types and region contexts are well formed.

use super::{Condition, Name, Region, Storage, System, Type};
use std::collections::BTreeSet;

/// The conditions that `R ⊢` fails.
pub(super) fn context_failures(regions: &[Region], system: System) -> BTreeSet<Condition> {
    let mut failures = BTreeSet::new();
    for (index, region) in regions.iter().enumerate() {
        failures.extend(value_type_failures(regions, &region.content));
        let is_repeated = regions[..index].iter().any(|earlier| earlier.name == region.name);
        failures.extend(is_repeated.then_some(Condition::DistinctRegions));
        let lacks_bang = region.storage == Storage::Persistent && !matches!(region.content, Type::Bang(_));
        failures.extend(lacks_bang.then_some(Condition::PersistentHoldsBang));
    }
    // `Reg_r A` contains `A`, so a cycle of addresses is no finite type, in any system.
    if order(regions, Type::addressed).is_none() {
        failures.insert(Condition::FiniteContent);
    } else if system.is_stratified && order(regions, Type::regions).is_none() {
        failures.insert(Condition::Stratified);
    }
    failures
}

/// An order of `regions` in which each comes after those that its content `needs`, if there is one.
///
/// ```text
/// R ⊢ A    r ∉ dom(R)
/// ───────────────────
///   R, r : (U, A) ⊢
/// ```
pub(super) fn order(regions: &[Region], needs: fn(&Type) -> BTreeSet<Name>) -> Option<Vec<&Region>> {
    let mut rest: Vec<&Region> = regions.iter().collect();
    let mut ordered = Vec::new();
    while !rest.is_empty() {
        let is_ready = |region: &&Region| rest.iter().all(|other| !needs(&region.content).contains(&other.name));
        ordered.push(rest.remove(rest.iter().position(is_ready)?));
    }
    Some(ordered)
}

/// The conditions that `R ⊢ A` fails.
pub(super) fn value_type_failures(regions: &[Region], ty: &Type) -> BTreeSet<Condition> {
    let content =
        |name: &Name| regions.iter().find(|region| region.name == *name).map(|region| region.content.abridged());
    let mut failures = BTreeSet::new();
    failures.extend((*ty == Type::Behaviour).then_some(Condition::ValueType));
    failures.extend(ty.regions().iter().any(|name| content(name).is_none()).then_some(Condition::KnownRegion));
    ty.walk(&mut |part| {
        failures.extend(match part {
            Type::Function(_, None, _) => Some(Condition::Annotated),
            Type::Function(inner, ..) | Type::Bang(inner) if **inner == Type::Behaviour => Some(Condition::ValueType),
            Type::Address(name, Some(written))
                if content(name).is_some_and(|content| content != written.abridged()) =>
            {
                Some(Condition::AddressMatchesRegion)
            }
            _ => None,
        });
    });
    failures
}
