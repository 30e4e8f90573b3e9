//! The paper's forms, with Rust data in them.

use crate::support::{Census, value};
use aie::aie;

#[test]
fn a_program_gives_the_rust_form_of_its_type() {
    assert_eq!(value(|| aie! { () | () }), aie::Behaviour);
    assert_eq!(value(|| aie! { !!7_u8 }).into_inner().into_inner(), 7);
    let (number, _function) = value(|| aie! { (1, |x| x) });
    assert_eq!(number, 1);
    let () = value(|| aie! {});
}

#[test]
fn parameter_types_are_inferred_from_later_uses() {
    let length = value(|| {
        aie! {
            region r: String;
            new x in r;
            let write = |address| |text| set(address, text);
            let read = |address| get(address);
            write(x)("four".to_owned());
            read(x).len()
        }
    });
    assert_eq!(length, 4);
}

#[test]
fn a_volatile_read_moves_and_a_persistent_read_clones() {
    let census = Census::default();
    let length = value(|| {
        let owned = census.make();
        aie! {
            region once: crate::support::Counted;
            region often: persistent !String;
            new x in once;
            new y in often;
            set(x, owned);
            pset(y, !"ab".to_owned());
            drop(get(x));
            let !first = get(y);
            let !second = get(y);
            first.len() + second.len()
        }
    });
    assert_eq!((length, census.alive()), (4, 0));
}

#[test]
fn a_closure_is_clonable_only_if_it_can_reach_a_bang() {
    let census = Census::default();
    let sum = value(|| {
        let owned = census.make();
        aie! {
            let !call = !|f: () -o u64| f();
            let !make = !|n: u64| || n;
            let !shared = !make(2);
            call(|| {
                drop(owned);
                1
            }) + call(shared)
                + call(shared)
        }
    });
    assert_eq!((sum, census.alive()), (5, 0));
}

#[test]
fn a_store_that_holds_a_closure_that_holds_it_is_freed() {
    let census = Census::default();
    value(|| {
        let owned = census.make();
        aie! {
            #![allow(divergence)]
            region r: () -o ();
            new x in r;
            set(x, || {
                drop(owned);
                get(x)()
            });
        }
    });
    assert_eq!(census.alive(), 0);
}
