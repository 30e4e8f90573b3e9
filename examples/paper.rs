//! The programs of "An Affine-Intuitionistic System of Types and Effects: Confluence and Termination",
//! by Roberto M. Amadio, Patrick Baillot and Antoine Madet, in the paper's order and with its names.
//!
//!     cargo run --example paper
//!
//! Take the `#![allow(…)]` out of a program here to see why the strongest system refuses it.

use aie::{Behaviour, Error, aie};
use std::collections::BTreeSet;
use std::time::Duration;

/// Section 1: `λx. let !z = x in z !(z !y)`, given a function that squares.
fn twice(y: u64) -> Result<u64, Error> {
    aie! {
        let twice = |x: !(!u64 -o u64)| {
            let !z = x;
            z(!z(!y))
        };
        twice(!|n: !u64| {
            let !n = n;
            n * n
        })
    }
    .run()
}

/// Example 6: `M = λx. let !x = x in get(x) | set(x, *)`, applied to `!y`.
///
/// The variable `x` occurs twice, while the region sees one write and one read.
fn one_write_one_read() -> Result<Behaviour, Error> {
    aie! {
        #[usage(1, 1)]
        region r: ();
        let m = |x: !Reg<r>| {
            let !x = x;
            get(x) | set(x, ())
        };
        new y in r;
        m(!y)
    }
    .run()
}

/// Example 7: `M = λf. λf'. νy (f y | f' y)`, applied to `V₁ = λx. get(x)` and `V₂ = λx. set(x, *)`.
fn functional() -> Result<Behaviour, Error> {
    aie! {
        #[usage(1, 1)]
        region r: ();
        let m = |f: Reg<r> -o{r} ()|
            |g: Reg<r> -o{r} ()| {
                new y in r;
                f(y) | g(y)
            };
        let v1 = |x: Reg<r>| get(x);
        let v2 = |x: Reg<r>| set(x, ());
        m(v1)(v2)
    }
    .run()
}

/// Section 3: `get(x) | (x ⇐ V₁) | (x ⇐ V₂)` is a race.
fn two_persistent_values(seed: u64) -> Result<u64, Error> {
    aie! {
        #![allow(nondeterminism)]
        region r: persistent !u64;
        new x in r;
        {
            let !v = get(x);
            v
        } | pstore(x, !1)
            | pstore(x, !2)
    }
    .seed(seed)
    .run()
}

/// Section 3: so is `get(x) | (x ← V₁) | (x ← V₂)`.
fn two_volatile_values(seed: u64) -> Result<u64, Error> {
    aie! {
        #![allow(nondeterminism)]
        region r: u64;
        new x in r;
        get(x) | store(x, 1) | store(x, 2)
    }
    .seed(seed)
    .run()
}

/// Section 3: in `E₁[get(x)] | E₂[get(x)] | (x ← V)`, one reader takes the value and the other is stuck.
fn two_volatile_readers(seed: u64) -> Result<Behaviour, Error> {
    aie! {
        #![allow(nondeterminism, deadlock)]
        region r: ();
        new x in r;
        get(x) | get(x) | store(x, ())
    }
    .seed(seed)
    .run()
}

/// Section 3: `E₁[get(x)] | E₂[get(x)] | (x ⇐ V)` is confluent, since both readers get `V`.
fn two_persistent_readers() -> Result<Behaviour, Error> {
    aie! {
        #[usage(1, many)]
        region r: persistent !();
        new x in r;
        {
            let !v = get(x);
            v
        } | {
            let !v = get(x);
            v
        } | pstore(x, !())
    }
    .run()
}

/// Example 9: `νx pset(x, !(λy. let !x = get(x) in x y)); let !x = get(x) in x *` fetches itself for ever.
///
/// It gives `None` once it has been cancelled.
#[tokio::main(flavor = "current_thread")]
async fn diverging() -> Option<Result<(), Error>> {
    let program = aie! {
        #![allow(divergence)]
        #[usage(1, many)]
        region r: persistent !(() -o{r} ());
        new x in r;
        pset(x, !|y: ()| {
            let !x = get(x);
            x(y)
        });
        let !x = get(x);
        x(())
    };
    tokio::time::timeout(Duration::ZERO, program).await.ok()
}

/// Example 10: the regions `r : 1` and `r' : 1 ⊸{r} 1` are stratified, so a stored function may act on `r`.
fn stratified() -> Result<(), Error> {
    aie! {
        region r: ();
        region r2: () -o{r} ();
        new x in r;
        new y in r2;
        set(y, || set(x, ()));
        get(y)();
        get(x)
    }
    .run()
}

/// What `program` gives on 32 schedules.
fn outcomes<T: std::fmt::Debug>(program: fn(u64) -> Result<T, Error>) -> BTreeSet<String> {
    (0..32).map(|seed| program(seed).map_or_else(|error| error.to_string(), |value| format!("{value:?}"))).collect()
}

fn main() -> Result<(), Error> {
    println!("section 1, squaring 3 twice: {}", twice(3)?);
    println!("example 6: {:?}", one_write_one_read()?);
    println!("example 7: {:?}", functional()?);
    println!("section 3, two persistent values: {:?}", outcomes(two_persistent_values));
    println!("section 3, two volatile values: {:?}", outcomes(two_volatile_values));
    for outcome in outcomes(two_volatile_readers) {
        println!("section 3, two volatile readers: {outcome}");
    }
    println!("section 3, two persistent readers: {:?}", two_persistent_readers()?);
    println!("example 9: {:?}", diverging());
    println!("example 10: {:?}", stratified()?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strongest_system_gives_values() {
        assert_eq!(twice(3).unwrap(), 81);
        assert_eq!(one_write_one_read().unwrap(), Behaviour);
        assert_eq!(functional().unwrap(), Behaviour);
        assert_eq!(two_persistent_readers().unwrap(), Behaviour);
        assert!(stratified().is_ok());
    }

    #[test]
    fn a_read_may_get_either_of_two_values() {
        assert_eq!(Vec::from_iter(outcomes(two_persistent_values)), ["1", "2"]);
        assert_eq!(Vec::from_iter(outcomes(two_volatile_values)), ["1", "2"]);
    }

    #[test]
    fn either_volatile_reader_may_be_the_stuck_one() {
        let outcomes = outcomes(two_volatile_readers);
        assert_eq!(outcomes.len(), 2);
        assert!(outcomes.iter().all(|outcome| outcome.contains("stuck")));
    }

    #[test]
    fn the_unstratified_program_runs_until_it_is_cancelled() {
        assert!(diverging().is_none());
    }
}
