//! Rust in a program, and a program in Rust.

use crate::support::{Log, value};
use aie::aie;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

struct Scaler<T> {
    items: Vec<T>,
    offset: u64,
}

impl<T: Copy + Into<u64> + Send + 'static> Scaler<T> {
    const FACTOR: u64 = 10;

    fn total(&self) -> u64 {
        let program = aie! {
            new first: T;
            set(first, self.items[0]);
            let offset = self.offset;
            let rest = join for item in self.items[1..].iter().copied() {
                T::into(item) * Self::FACTOR + offset
            };
            get(first).into() + rest.iter().sum::<u64>()
        };
        program.run().unwrap()
    }
}

#[test]
fn a_method_of_a_generic_type_uses_its_parameters_constants_and_fields() {
    assert_eq!(Scaler { items: vec![1_u8, 2, 3], offset: 100 }.total(), 251);
}

#[test]
fn terms_are_operands_of_rust_expressions_in_order() {
    let result = value(|| {
        aie! {
            new s: stream u64;
            for n in 1..=9 {
                set(s, n);
            }
            let mut map = HashMap::new();
            map.insert(get(s), [get(s), get(s) * 10]);
            let text = format!("{1}{0}{named}", get(s), get(s), named = get(s));
            let skipped = map.is_empty() && get(s) > 0;
            let deep = 100
                + if !skipped {
                    let !twice = !|n| n * 2;
                    twice(twice(get(s)))
                } else {
                    0
                };
            assert!(matches!(next(s), Some(n) if n == 8));
            (map[&1], text, deep, -(get(s) as i8))
        }
    });
    assert_eq!(result, ([2, 30], "546".to_owned(), 128, -9));
}

#[test]
fn inside_rust_the_operators_and_special_names_are_rusts() {
    fn get(n: u8) -> u8 {
        n + 1
    }
    let result = value(|| {
        aie! {
            let (flag, bits) = (true, 4_u8);
            let next = |n: u8| n + 2;
            let (new, region, spawn, rust) = (1, 2, 3, 4);
            let mapped: Vec<u8> = (0..2).map(|n| get(n) | bits).collect();
            let add = move |n: u8| n + bits;
            (
                rust { !flag },
                !flag && bits > 0,
                (bits | 1) + 1,
                rust { get(1) },
                next(1),
                mapped,
                add(add(0)),
                new + region + spawn + rust
            )
        }
    });
    assert_eq!(result, (false, false, 6, 2, 3, vec![5, 6], 8, 10));
}

#[test]
fn a_format_string_names_variables() {
    let result = value(|| {
        aie! {
            let !name = !"ab".to_owned();
            let !width = !4_usize;
            let owned = String::from("c");
            join(format!("{name:>width$}"), format!("{name:.<width$}{owned}"))
        }
    });
    assert_eq!(result, ("  ab".to_owned(), "ab..c".to_owned()));
}

#[test]
fn shared_data_is_cloned_for_each_use_by_value_only() {
    struct Loud(Log);
    impl Clone for Loud {
        fn clone(&self) -> Self {
            self.0.push("clone");
            Self(self.0.clone())
        }
    }
    struct Holder {
        data: Loud,
    }
    let log = Log::default();
    let data = Loud(log.clone());
    let program = aie! {
        let !data = !data;
        let in_place = (data.0.entries().len(), size_of_val(&data) > 0, format!("{:?}", data.0.entries()));
        drop(data);
        drop(Holder { data }.data);
        let (in_thread,) = join(data.0.entries().len());
        let in_closure = std::iter::once(()).map(move |()| data.0.entries().len()).sum::<usize>();
        (in_place, in_thread, in_closure, data.0.entries().len())
    };
    assert_eq!(program.run().unwrap(), ((0, true, "[]".to_owned()), 3, 4, 4));
}

#[test]
fn a_thread_may_use_an_rc_between_waits() {
    let result = value(|| {
        aie! {
            new x: usize;
            new y: usize;
            spawn {
                let n = {
                    let shared = Rc::new(1);
                    *shared
                };
                set(y, *Rc::new(n).clone() + 1);
                let _ = get(x);
            }
            set(x, 0);
            get(y)
        }
    });
    assert_eq!(result, 2);
}

#[test]
fn the_first_thread_may_hold_borrows_and_data_that_is_not_send() {
    let (mut items, shared) = (vec![1], Rc::new(5));
    let borrowed = &mut items;
    let program = aie! {
        new x: u8;
        spawn set(x, 2);
        let add = |n: u8| n + *shared;
        borrowed.push(add(get(x)));
    };
    program.run().unwrap();
    assert_eq!(items, [1, 7]);
}

#[test]
fn every_thread_of_a_local_program_may() {
    let items = [1, 2, 3, 4];
    let result = value(|| {
        let (items, seen) = (&items[..], Rc::new(RefCell::new(0)));
        aie! {
            #![local]
            region r: () -o u32;
            #[decreases(items.len())]
            fn sum(items: &[u32]) -> u32 {
                if let [only] = items {
                    return *only;
                }
                let (left, right) = items.split_at(items.len() / 2);
                let (left, right) = join(sum(left), sum(right));
                left + right
            }
            actor Lookup(items: &[u32]) {
                fn at(index: usize) -> u32 {
                    let (item,) = join(items[index]);
                    item
                }
            }
            new f in r;
            new lookup = Lookup(items);
            #[allow(nondeterminism)]
            let !seen = !seen;
            spawn set(f, || {
                *seen.borrow_mut() += lookup.at(1);
                sum(items)
            });
            let total = get(f)();
            let seen = *seen.borrow();
            (total, seen)
        }
    });
    assert_eq!(result, (10, 2));
}

#[test]
fn rust_items_and_unusual_expressions_pass_through() {
    let result = value(|| {
        aie! {
            use std::fmt::Write;
            #[derive(Debug, Default, Clone)]
            struct Pair<T> {
                left: T,
                right: T
            }
            const TEN: u8 = 10;
            async fn later(n: u8) -> u8 {
                n
            }
            let mut text = String::new();
            let pair = Pair::<u8> { left: TEN, ..Default::default() };
            write!(text, "{pair:?}")?;
            let f: Box<dyn Fn(&str) -> usize + Send> = Box::new(|text| text.len());
            let nested = ((1, 2), 3).0.1;
            let bytes = <Vec<u8>>::from(&b"abc"[1..]);
            let n = async { later(pair.right).await + pair.left / TEN }.await;
            (f(&text), nested, bytes, n, 1 << 2 >> 1, Some(&&n) < Some(&&4), const { 1 + 1 }, [0_u8; 2].len()..)
        }
    });
    assert_eq!(result, (27, 2, vec![98, 99], 1, 2, true, 2, 2..));
}

#[test]
fn inside_rust_the_names_of_ends_are_rusts() {
    use std::sync::mpsc::{Sender, channel};
    let result = value(|| {
        aie! {
            let (sender, receiver) = channel();
            rust {
                let own: Sender<u8> = sender;
                own.send(1).is_ok() && receiver.recv().is_ok()
            }
        }
    });
    assert!(result);
}
