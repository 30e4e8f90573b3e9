//! Named, generic and recursive functions.

use crate::support::value;
use aie::aie;

#[test]
fn recursion_may_fork() {
    let result = value(|| {
        aie! {
            #[decreases(n)]
            fn fib(n: u64) -> u64 {
                if n < 2 {
                    return n;
                }
                let (a, b) = join(fib(n - 1), fib(n - 2));
                a + b
            }
            #[decreases(n)]
            fn is_even(n: u32) -> bool {
                n == 0 || is_odd(n - 1)
            }
            #[decreases(n)]
            fn is_odd(n: u32) -> bool {
                n != 0 && is_even(n - 1)
            }
            (fib(10), is_even(7))
        }
    });
    assert_eq!(result, (55, false));
}

#[test]
fn generics_range_over_rust_data() {
    let result = value(|| {
        aie! {
            #[decreases(items.len())]
            fn largest<T>(mut items: Vec<T>) -> Option<T>
            where
                T: Ord + Send + 'static
            {
                if items.len() < 2 {
                    return items.pop();
                }
                let right = items.split_off(items.len() / 2);
                let (left, right) = join(largest(items), largest(right));
                left.max(right)
            }
            #[decreases(items.len())]
            fn count<T>(items: &[T]) -> usize {
                if items.is_empty() { 0 } else { 1 + count(&items[1..]) }
            }
            fn parse<T: std::str::FromStr, const N: usize>(text: &str) -> Option<T> {
                text[..N].parse().ok()
            }
            fn twice(f: impl Fn(u8) -> u8) -> u8 {
                f(f(1))
            }
            fn first(text: &str) -> &str {
                &text[..1]
            }
            let shared = [std::rc::Rc::new(1)];
            (
                largest(vec!["a", "c", "b"]),
                count(&shared),
                parse::<u8, 2>("123"),
                twice(rust { |n| n * 3 }),
                first("xy")
            )
        }
    });
    assert_eq!(result, (Some("c"), 1, Some(12), 9, "x"));
}

#[test]
fn bare_effects_are_fresh_at_each_call() {
    let result = value(|| {
        aie! {
            region low: u64;
            region high: () -o u64;
            fn call(f: () -o u64) -> u64 {
                f()
            }
            fn write(address: Reg<low>, n: u64) {
                set(address, n)
            }
            new x in low;
            new y in high;
            write(x, 4);
            set(y, || call(|| get(x)));
            let pure: () -o{} u64 = || call(|| 1);
            let local = {
                new z: u64;
                set(z, 10);
                call(|| get(z))
            };
            call(|| get(y)()) + pure() + local
        }
    });
    assert_eq!(result, 15);
}

#[test]
fn functions_take_give_and_are_functions() {
    let text = String::from("borrowed");
    let result = value(|| {
        let text = text.as_str();
        aie! {
            fn double(n: usize) -> usize {
                n * 2
            }
            fn compose(f: usize -o usize, g: usize -o usize) -> (usize -o usize) {
                |n| g(f(n))
            }
            fn twice(f: !(usize -o usize), n: usize) -> usize {
                let !f = f;
                f(f(n))
            }
            compose(double, |n| n + text.len())(1) + twice(!double, 100)
        }
    });
    assert_eq!(result, 410);
}

#[test]
fn a_function_may_start_threads_with_its_arguments() {
    let result = value(|| {
        aie! {
            fn both(f: () -o u8, g: () -o u8) -> (u8, u8) {
                join(f(), g())
            }
            fn fan(n: u8) -> Behaviour {
                drop(n.to_string()) | ()
            }
            spawn fan(1);
            both(|| 1, || 2)
        }
    });
    assert_eq!(result, (1, 2));
}

#[test]
fn an_end_under_a_wildcard_is_released_at_once() {
    let result = value(|| {
        aie! {
            fn drain(_: Writer<u8>, input: Reader<u8>) -> Option<u8> {
                next(input)
            }
            new s: stream u8;
            new t: stream u8;
            new ends: stream Writer<u8>;
            set(ends, writer(t));
            let mut last = Some(1);
            for _ in ends {
                last = next(t);
            }
            (drain(writer(s), reader(s)), last)
        }
    });
    assert_eq!(result, (None, None));
}

#[test]
fn a_chain_of_calls_in_one_thread_needs_no_send() {
    let result = value(|| {
        aie! {
            fn a<T>(x: T) -> T {
                x
            }
            fn b<T>(x: T) -> T {
                a(x)
            }
            fn c<T>(x: T) -> T {
                b(x)
            }
            fn d<T>(x: T) -> T {
                c(x)
            }
            fn e<T>(x: T) -> T {
                d(x)
            }
            fn f<T>(x: T) -> T {
                e(x)
            }
            fn g<T>(x: T) -> T {
                f(x)
            }
            *g(std::rc::Rc::new(1))
        }
    });
    assert_eq!(result, 1);
}
