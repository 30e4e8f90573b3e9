//! Functions and actors that one macro declares, and another uses.

#![deny(warnings)]

mod stages;

use crate::support::{assert_shows, error, value};
use aie::aie;

mod text {
    aie::aie! {
        /// Splits each line.
        pub fn words(lines: Reader<String>, words: Writer<String>) {
            for line in lines {
                for word in line.split_whitespace() {
                    set(words, word.to_owned());
                }
            }
        }
    }
}

mod flow {
    aie::aie! {
        pub fn count_to(last: u32, output: Writer<u32>) {
            for n in 1..=last {
                set(output, n);
            }
        }

        pub fn apply<A: Send + 'static, B: Send + 'static>(input: Reader<A>, output: Writer<B>, f: impl Fn(A) -> B) {
            for value in input {
                let result = f(value);
                set(output, result);
            }
        }

        pub(crate) fn collect<A: Send + 'static>(input: Reader<A>) -> Vec<A> {
            let mut all = Vec::new();
            for value in input {
                all.push(value);
            }
            all
        }

        pub fn numbers(last: u32) -> Reader<u32> {
            new numbers: stream u32;
            spawn count_to(last, writer(numbers));
            reader(numbers)
        }

        #[decreases(n)]
        pub fn fibonacci(n: u32) -> u32 {
            if n < 2 {
                return n;
            }
            let (first, second) = join(fibonacci(n - 1), fibonacci(n - 2));
            first + second
        }

        pub fn size_of<T, const EXTRA: usize>() -> usize {
            std::mem::size_of::<T>() + EXTRA
        }

        pub fn write(output: Writer<String>) {
            use std::fmt::Write;
            let mut text = String::new();
            write!(text, "{}", 7).unwrap();
            set(output, text);
        }

        pub fn fail(text: &str) -> u8 {
            text.parse::<u8>()?
        }

        pub actor Pass<A: Send + 'static>() {
            fn run(input: Reader<A>, output: Writer<A>) {
                for a in input {
                    set(output, a);
                }
            }
        }

        pub actor Sink(output: Writer<u32>) {
            fn put(n: u32) {
                set(output, n);
            }
        }

        pub actor Relay(sink: Actor<Sink>) {
            fn put(n: u32) {
                sink.put(n + 1);
            }
        }
    }
}

mod layered {
    use super::flow::*;

    aie::aie! {
        use fn {apply as each, numbers};

        pub fn doubles(last: u32) -> Reader<u32> {
            new doubled: stream u32;
            let input = numbers(last);
            spawn each(input, writer(doubled), |n| n * 2);
            reader(doubled)
        }

        pub fn pump(input: Reader<u32>, relay: Actor<Relay>) {
            for n in input {
                relay.put(n);
            }
        }

        pub fn relay_to(output: Writer<u32>) -> Actor<Relay> {
            new sink = Sink(output);
            new relay = Relay(sink);
            relay
        }
    }
}

mod facade {
    pub use super::flow::{Pass as Pipe, count_to as source};
}

#[test]
fn a_function_of_another_macro_is_a_stage() {
    let program = || {
        aie! {
            use fn text::words;
            use fn flow::collect;
            new lines: stream String;
            new each: stream String;
            spawn for line in ["a b", "", "c"] {
                set(lines, line.to_owned());
            };
            spawn words(reader(lines), writer(each));
            collect(reader(each))
        }
    };
    assert_eq!(value(program), ["a", "b", "c"]);
}

#[test]
fn a_generic_function_stands_twice_in_a_pipeline() {
    let program = || {
        aie! {
            use fn flow::{apply, collect, numbers};
            new odd: stream bool;
            new shown: stream String;
            spawn apply(numbers(3), writer(odd), |n| n % 2 == 1);
            spawn apply(reader(odd), writer(shown), |odd| (!odd).to_string());
            collect(reader(shown))
        }
    };
    assert_eq!(value(program), ["false", "true", "false"]);
}

#[test]
fn a_generic_actor_stands_twice_in_a_pipeline() {
    let program = || {
        aie! {
            use fn flow::{collect, numbers};
            new b: stream u32;
            new c: stream u32;
            new first = flow::Pass();
            new second = facade::Pipe();
            first.run(numbers(3), writer(b));
            second.run(reader(b), writer(c));
            collect(reader(c))
        }
    };
    assert_eq!(value(program), [1, 2, 3]);
}

#[test]
fn instances_are_told_apart_through_state_parameters_and_results() {
    let program = || {
        aie! {
            use fn flow::collect;
            use fn layered::{doubles, pump, relay_to};
            new b: stream u32;
            new c: stream u32;
            spawn pump(doubles(3), relay_to(writer(b)));
            spawn pump(reader(b), relay_to(writer(c)));
            collect(reader(c))
        }
    };
    assert_eq!(value(program), [4, 6, 8]);
}

#[test]
fn items_are_found_by_renames_reexports_globs_and_inner_uses() {
    use facade::*;
    let program = || {
        aie! {
            use flow as plumbing;
            use fn source as upto;
            new a: stream u32;
            new b: stream u32;
            spawn upto(2, writer(a));
            {
                use plumbing::Pass as Inner;
                new pipe = Inner();
                pipe.run(reader(a), writer(b));
            }
            new unused = Pipe::<u8>();
            drop(unused);
            {
                use fn plumbing::collect as all;
                all(reader(b))
            }
        }
    };
    assert_eq!(value(program), [1, 2]);
}

#[test]
fn items_are_declared_inside_a_function_or_a_program() {
    aie! {
        pub actor Hash(sum: u32) {
            fn add(n: u32) -> u32 {
                sum += n;
                sum
            }
        }
    }
    aie! {
        pub fn twice(n: u32) -> u32 {
            new hash = Hash(n);
            hash.add(n)
        }
    }
    let program = || {
        aie! {
            mod inner {
                aie::aie! {
                    pub fn one() -> u32 {
                        1
                    }
                }
            }
            use inner::*;
            use fn {one, twice};
            twice(one())
        }
    };
    assert_eq!(value(program), 2);
}

#[test]
fn an_imported_function_is_recursive_a_value_or_given_its_generic_arguments() {
    let program = || {
        aie! {
            use fn flow::{collect, fibonacci, size_of, write};
            new text: stream String;
            write(writer(text));
            let f = fibonacci;
            (f(10), size_of::<u32, 1>(), collect(reader(text)))
        }
    };
    assert_eq!(value(program), (55, 5, vec!["7".to_owned()]));
}

#[test]
fn a_local_program_calls_a_function_that_starts_threads() {
    let program = || {
        aie! {
            #![local]
            use fn flow::{collect, numbers};
            let shared = std::rc::Rc::new(1);
            collect(numbers(2)).len() + *shared
        }
    };
    assert_eq!(value(program), 3);
}

#[test]
fn a_failure_in_an_imported_function_fails_its_caller() {
    assert_shows(
        &error(|| {
            aie! {
                use fn flow::fail;
                fail("x")
            }
        }),
        &["invalid digit"],
    );
}

macro_rules! stage {
    ($visibility:vis $name:ident, $total:ident, $amount:expr) => {
        aie::aie! {
            $visibility fn $name(input: Reader<u32>) -> u32 {
                let ($total, input2) = (100, input);
                let mut total = 0;
                for n in input2 { total += n * $amount; }
                macro_rules! sum { () => { total + $total } }
                sum!()
            }
        }
    };
}

stage!(pub(crate) weigh, total, 1 + 1);
stage!(pub weigh_more, total, 3);

#[test]
fn a_summary_keeps_hygiene_and_fragments() {
    let program = || {
        aie! {
            use fn {flow::numbers, weigh, weigh_more};
            (weigh(numbers(2)), weigh_more(numbers(2)))
        }
    };
    assert_eq!(value(program), (106, 109));
}

mod protocol {
    aie::aie! {
        pub actor Countdown(output: Writer<u32>, seen: u32 = 0) {
            #[decreases(n)]
            fn tick(n: u32) {
                note();
                if n > 0 {
                    this.tick(n - 1);
                } else {
                    set(output, seen);
                }
            }
            #[private]
            fn note() {
                seen += 1;
            }
        }

        pub actor Cell(content: u32) {
            fn read() -> u32 {
                content
            }
        }

        pub fn halve(n: u32) -> u32 {
            let mut n = n;
            #[allow(divergence)]
            while n.is_multiple_of(2) {
                n /= 2;
            }
            n
        }

        pub fn either() -> u32 {
            #[allow(nondeterminism)]
            new m: mailbox u32;
            set(m, 1);
            get(m)
        }
    }
}

#[test]
fn a_summary_has_measures_defaults_and_private_functions() {
    let program = || {
        aie! {
            new a: stream u32;
            new b: stream u32;
            new first = protocol::Countdown(writer(a));
            new second = protocol::Countdown(writer(b));
            first.tick(2);
            spawn for n in a {
                second.tick(n);
            };
            get(b)
        }
    };
    assert_eq!(value(program), 4);
}

#[test]
fn a_message_goes_through_a_handle_in_rust_data() {
    use protocol::Cell;
    let by_type = || {
        aie! {
            new cell = Cell(3);
            let cells: Vec<Actor<Cell>> = vec![cell];
            cells[0].read()
        }
    };
    let by_path = || {
        aie! {
            fn first(cells: &[Actor<protocol::Cell>]) -> u32 {
                protocol::Cell::read(&cells[0])
            }
            new cell = Cell(3);
            let cells = vec![cell];
            first(&cells) + Cell::read(&cells[0])
        }
    };
    assert_eq!((value(by_type), value(by_path)), (3, 6));
}

#[test]
fn an_allowance_is_needed_only_for_the_item_that_has_it() {
    let program = || {
        aie! {
            #[allow(divergence)]
            use fn protocol::halve;
            #[allow(nondeterminism)]
            use fn protocol::either;
            new cell = protocol::Cell(12);
            halve(cell.read()) + either()
        }
    };
    assert_eq!(value(program), 4);
}

aie! {
    actor Top() {
        fn ask() -> u32 {
            new middle = Middle();
            middle.ask(bottom())
        }
    }
    actor Bottom() {
        fn answer() -> u32 {
            5
        }
    }
    fn bottom() -> Actor<Bottom> {
        new bottom = Bottom();
        bottom
    }
}

aie! {
    actor Middle() {
        fn ask(bottom: Actor<Bottom>) -> u32 {
            bottom.answer() + 1
        }
    }
}

aie! {
    #![allow(divergence)]
    actor Ping() {
        fn hit(n: u32) -> u32 {
            new pong = Pong();
            if n == 0 { 0 } else { pong.hit(n - 1) + 1 }
        }
    }
}

aie! {
    #![allow(divergence)]
    actor Pong() {
        fn hit(n: u32) -> u32 {
            new ping = Ping();
            ping.hit(n)
        }
    }
}

#[test]
fn macros_of_actors_use_each_other_if_the_actors_make_no_circle_or_may_diverge() {
    assert_eq!(
        value(|| aie! {
            new top = Top();
            top.ask()
        }),
        6
    );
    assert_eq!(
        value(|| aie! {
            #[allow(divergence)]
            new ping = Ping();
            ping.hit(3)
        }),
        3
    );
}

aie! {
    /// The first of these keeps ends in Rust data, which does not concern the second.
    pub actor Dealer() {
        fn run(output: Writer<u32>) {
            new job: stream u32;
            new result: stream u32;
            let (mut jobs, mut results) = (vec![writer(job)], vec![reader(result)]);
            spawn for n in job {
                set(result, n + 1);
            };
            set(jobs[0], 1);
            set(output, get(results[0]));
        }
    }
    pub actor Copier() {
        fn run(input: Reader<u32>, output: Writer<u32>) {
            for n in input {
                set(output, n);
            }
        }
    }
}

#[test]
fn actors_of_one_macro_are_not_joined_by_their_parameters() {
    let program = || {
        aie! {
            new a: stream u32;
            new b: stream u32;
            new dealer = Dealer();
            new copier = Copier();
            dealer.run(writer(a));
            copier.run(reader(a), writer(b));
            get(b)
        }
    };
    assert_eq!(value(program), 2);
}

#[test]
fn a_diagram_follows_a_call_into_another_macro() {
    let program = aie! {
        use fn layered::doubles;
        let input = doubles(1);
        get(input)
    };
    let diagram = program.diagram();
    assert!(["doubled<br>stream u32", "numbers<br>stream u32"].iter().all(|it| diagram.contains(it)), "{diagram}");
}
