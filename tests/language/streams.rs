//! Streams, rights and ends.

use crate::support::{Census, Counted, Log, assert_shows, error, value};
use aie::{Error, aie};

#[test]
fn full_streams_never_deadlock() {
    let result = value(|| {
        aie! {
            #[capacity(1)]
            new there: stream u64;
            #[capacity(1)]
            new back: stream u64;
            join(
                {
                    for n in 0..5 {
                        set(there, n);
                    }
                    let mut sum = 0;
                    for n in back {
                        sum += n;
                    }
                    sum
                },
                {
                    for n in 0..7 {
                        set(back, n);
                    }
                    let mut sum = 0;
                    for n in there {
                        sum += n;
                    }
                    sum
                },
            )
        }
    });
    assert_eq!(result, (21, 10));
}

#[test]
fn a_stream_closes_after_its_last_write() {
    let result = value(|| {
        aie! {
            new own: stream u64;
            for n in 0..2000 {
                set(own, n);
            }
            let mut count = 0;
            for _ in own {
                count += 1;
            }

            new work: stream u64;
            new done: u64;
            spawn {
                let mut sum = 0;
                for n in work {
                    sum += n;
                }
                set(done, sum);
            }
            set(work, 4);
            set(work, 5);

            new unused: stream u64;
            (count, get(done), next(unused))
        }
    });
    assert_eq!(result, (2000, 9, None));
}

#[test]
fn a_right_is_released_on_each_path() {
    for path in 0..6 {
        let count = value(|| {
            aie! {
                fn count(items: Reader<u8>) -> u8 {
                    let mut count = 0;
                    for _ in items {
                        count += 1;
                    }
                    count
                }
                new s: stream u8;
                if path == 0 {
                    return count(reader(s));
                }
                match path {
                    1 => count(reader(s)),
                    5 => {
                        let _ = writer(s);
                        count(reader(s))
                    }
                    2 => {
                        let _never = || set(s, 0);
                        count(reader(s))
                    }
                    3 => 'found: {
                        for n in 0..9 {
                            if n == 3 {
                                break 'found count(reader(s));
                            }
                            set(s, n);
                        }
                        return 99
                    }
                    _ => {
                        let moved = path > 9 && {
                            drop(writer(s));
                            true
                        };
                        count(reader(s)) + u8::from(moved)
                    }
                }
            }
        });
        assert_eq!(count, if path == 3 { 3 } else { 0 });
    }
}

#[test]
fn a_join_branch_gives_back_a_right_that_is_used_later() {
    let result = value(|| {
        aie! {
            new s: stream u8;
            let mut items = Vec::new();
            for n in 0..3 {
                let ((), item) = join(
                    {
                        set(s, n);
                        if n == 1 {
                            return;
                        }
                        set(s, 9);
                    },
                    get(s)
                );
                items.push(item);
            }
            for n in s {
                items.push(n);
            }
            items
        }
    });
    assert_eq!(result, [0, 9, 1, 2, 9]);
}

#[test]
fn the_consumer_of_a_failed_producer_sees_no_end() {
    let log = Log::default();
    for panics in [false, true] {
        let error = error(|| {
            let log = log.clone();
            aie! {
                let !log = !log;
                new direct: stream u8;
                new kept: stream u8;
                spawn {
                    let mut ends = vec![writer(kept)];
                    for n in 0..9 {
                        if n == 4 {
                            if panics {
                                panic!("half way")
                            }
                            Err("half way")?;
                        }
                        set(direct, n);
                        set(ends[0], n);
                    }
                }
                spawn {
                    for _ in kept {}
                    log.push("end");
                }
                for _ in direct {}
                log.push("end");
            }
        });
        assert_shows(&error, &["half way"]);
    }
    assert!(log.entries().is_empty());
}

#[test]
fn a_branch_that_only_fails_closes_nothing() {
    for way in 0..3 {
        let error = error(|| {
            aie! {
                new s: stream u8;
                spawn {
                    for _ in s {}
                    panic!("a normal end")
                };
                let parsed = "x".parse::<u8>();
                let Some(n) = Some(1).filter(|_| way > 0) else { panic!("half way") };
                set(s, n);
                match parsed {
                    Ok(n) => set(s, n),
                    Err(error) if way == 1 => {
                        let text = error.to_string();
                        panic!("half way: {text}")
                    }
                    Err(_) => return Err("half way")?,
                }
            }
        });
        assert_shows(&error, &["half way"]);
    }
}

#[test]
fn a_consumer_may_stop_early() {
    let census = Census::default();
    value(|| {
        let census = census.clone();
        aie! {
            #[capacity(4)]
            new s: stream Counted;
            spawn for _ in 0..100 {
                set(s, census.make());
            }
            for item in s {
                drop(item);
                break;
            }
        }
    });
    assert_eq!((census.made() % 100, census.alive()), (0, 0));
}

#[test]
fn a_get_after_the_last_value_is_stuck() {
    let error = error(|| {
        aie! {
            #![allow(deadlock)]
            new s: stream u8;
            set(s, 1);
            get(s) + get(s)
        }
    });
    assert!(matches!(error, Error::Stuck(_)));
    assert_shows(&error, &["closed"]);
}

#[test]
fn a_stream_that_must_hold_too_much_overflows() {
    let program = aie! {
        #[capacity(1 << 23)]
        new backlog: stream ();
        for _ in 0..=1_u32 << 24 {
            set(backlog, ());
        }
        for _ in backlog {}
    };
    let error = program.run().unwrap_err();
    assert!(matches!(error, Error::Overflow(_)));
    assert_shows(&error, &["backlog"]);
}

#[test]
fn ends_travel_in_messages_collections_and_parameters() {
    struct Request {
        number: u64,
        reply: aie::Promise<u64>,
    }
    let result = value(|| {
        aie! {
            fn ask(requests: &mut Writer<Request>, number: u64) -> Pending<u64> {
                new answer: u64;
                set(requests, Request { number, reply: writer(answer) });
                reader(answer)
            }
            new requests: stream Request;
            spawn for Request { number, reply } in requests {
                let reply: Promise<u64> = reply;
                set(reply, number * 2);
            }
            let mut requests = writer(requests);
            let mut answers: Vec<Pending<u64>> = Vec::new();
            for number in 1..=3 {
                answers.push(ask(&mut requests, number));
            }
            let mut total = 0;
            for answer in answers {
                total += get(answer);
            }
            total
        }
    });
    assert_eq!(result, 12);
}

#[test]
fn work_fans_out_through_ends_in_a_vec() {
    let result = value(|| {
        aie! {
            let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
            for _ in 0..3 {
                new input: stream u64;
                new output: u64;
                spawn {
                    let mut sum = 0;
                    for n in input {
                        sum += n;
                    }
                    set(output, sum);
                }
                inputs.push(writer(input));
                outputs.push(reader(output));
            }
            for n in 0..9 {
                set(inputs[n as usize % 3], n);
            }
            for input in &mut inputs {
                set(input, 100);
            }
            drop(inputs);
            join for output in outputs {
                get(output)
            }
        }
    });
    assert_eq!(result, [109, 112, 115]);
}

#[test]
fn a_function_is_stratified_afresh_at_each_call() {
    let result = value(|| {
        aie! {
            fn add(input: Reader<u64>, amount: u64) -> Reader<u64> {
                new output: stream u64;
                spawn for n in input {
                    set(output, n + amount);
                }
                reader(output)
            }
            new s: stream u64;
            spawn for n in 0..3 {
                set(s, n);
            }
            let mut items = Vec::new();
            for n in add(add(reader(s), 10), 100) {
                items.push(n);
            }
            items
        }
    });
    assert_eq!(result, [110, 111, 112]);
}

#[test]
fn a_pipeline_may_grow_by_a_loop_or_by_recursion() {
    let by_loop = value(|| {
        aie! {
            new numbers: stream u64;
            spawn for n in 2..30 {
                set(numbers, n);
            }
            let (mut input, mut primes) = (reader(numbers), Vec::new());
            for _ in 2..30 {
                let Some(prime) = next(input) else { break };
                primes.push(prime);
                new rest: stream u64;
                spawn for n in input {
                    if n % prime != 0 {
                        set(rest, n);
                    }
                }
                input = reader(rest);
            }
            primes
        }
    });
    let by_recursion = value(|| {
        aie! {
            #[decreases(left)]
            fn sieve(input: Reader<u64>, primes: Writer<u64>, left: u64) {
                let Some(prime) = next(input) else { return };
                set(primes, prime);
                new rest: stream u64;
                spawn for n in input {
                    if n % prime != 0 {
                        set(rest, n);
                    }
                }
                spawn sieve(reader(rest), primes, left - 1);
            }
            new numbers: stream u64;
            new primes: stream u64;
            spawn for n in 2..30 {
                set(numbers, n);
            }
            sieve(reader(numbers), writer(primes), 30);
            join for prime in primes {
                prime
            }
        }
    });
    assert_eq!(by_loop, [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]);
    assert_eq!(by_recursion, by_loop);
}

#[test]
fn a_stream_by_name_carries_functions_and_known_ends() {
    let result = value(|| {
        aie! {
            new jobs: stream (u64 -o u64, Promise<u64>);
            spawn for (job, reply) in jobs {
                set(reply, job(20));
            }
            new answer: u64;
            set(jobs, (|n| n + 1, writer(answer)));
            get(answer)
        }
    });
    assert_eq!(result, 21);
}

#[test]
fn an_end_fails_a_thread_of_another_program() {
    let mut stray = aie! {
        new s: stream u8;
        writer(s)
    }
    .run()
    .unwrap();
    let error = aie! { set(stray, 1) }.run().unwrap_err();
    assert_shows(&error, &["another program"]);
}
