//! Mailboxes and actors.

use crate::support::{Census, Counted, Log, assert_shows, error, value};
use aie::{Error, aie};
use std::time::Duration;

#[test]
fn posts_arrive_round_by_round_in_thread_order() {
    let order = value(|| {
        aie! {
            fn client(name: char, out: Sender<String>) {
                for n in 0..2 {
                    set(out, format!("{name}{n}"));
                }
            }
            new m: mailbox String;
            spawn {
                pause(Duration::ZERO);
                set(m, "timer".to_owned());
            }
            spawn client('a', writer(m));
            spawn {
                spawn client('b', writer(m));
                set(m, "parent".to_owned());
            }
            let !post = !|text: &str| set(m, text.to_owned());
            post("first");
            let mut order = Vec::new();
            for text in m {
                order.push(text);
            }
            order
        }
    });
    assert_eq!(order, ["a0", "b0", "parent", "first", "a1", "b1", "timer"]);
}

#[test]
fn a_mailbox_that_opts_out_takes_posts_as_they_arrive() {
    let racy = || {
        aie! {
            #[allow(nondeterminism)]
            new m: mailbox u8;
            for n in 0..3 {
                spawn set(m, n);
            }
            join for n in m {
                n
            }
        }
    };
    assert!(aie::explore(40, racy).is_err());
    let mut items = racy().run().unwrap();
    items.sort_unstable();
    assert_eq!(items, [0, 1, 2]);
}

#[test]
fn concurrent_posts_have_one_order() {
    let total = value(|| {
        aie! {
            actor Account(balance: i64) {
                fn deposit(amount: i64) {
                    balance += amount;
                }
                fn double() {
                    balance *= 2;
                }
                fn total() -> i64 {
                    balance
                }
            }
            new account = Account(1);
            join(account.deposit(10), account.double());
            account.total()
        }
    });
    assert_eq!(total, 22);
}

#[test]
fn no_message_is_lost_when_the_first_thread_ends() {
    let log = Log::default();
    value(|| {
        let log = log.clone();
        aie! {
            actor Counter(count: u32, log: Log) {
                fn add() {
                    count += 1;
                    if count == 300 {
                        log.push(count);
                    }
                }
            }
            actor Relay(counter: Actor<Counter>) {
                fn forward() {
                    counter.add();
                }
            }
            new counter = Counter(0, log);
            new relay = Relay(counter);
            for _ in 0..300 {
                relay.forward();
            }
        }
    });
    assert_eq!(log.entries(), vec!["300"; 19]);
}

#[test]
fn handles_are_values() {
    let balances = value(|| {
        aie! {
            actor Account(balance: i64) {
                fn deposit(amount: i64) {
                    balance += amount;
                }
                fn transfer(to: Actor<Account>, amount: i64) -> Result<(), String> {
                    let left = u64::try_from(balance - amount).map_err(|error| error.to_string())?;
                    balance = left as i64;
                    to.deposit(amount);
                    Ok(())
                }
                fn refund(from: Actor<Account>) {
                    spawn {
                        let _ = from.transfer(this, 1);
                    }
                }
                fn balance() -> i64 {
                    if balance < 0 {
                        return 0;
                    }
                    balance
                }
            }
            let mut all = Vec::new();
            for _ in 0..3 {
                new account = Account(10);
                all.push(account);
            }
            let !all = !all;
            let refused = join for index in 0..3 {
                let from: Actor<Account> = all[index].clone();
                from.transfer(all[(index + 1) % 3].clone(), 5 * index as i64 + 4).is_err()
            };
            let !read = !|account| account.balance();
            let (first, last): (Actor<Account>, Actor<Account>) = (all[0].clone(), all[2].clone());
            first.refund(last.clone());
            pause(Duration::ZERO);
            (refused, format!("{} {}", first.balance(), read(last)))
        }
    });
    assert_eq!(balances, (vec![false, false, true], "7 18".to_owned()));
}

#[test]
fn a_handle_or_a_sender_in_a_vec_is_a_clone() {
    let result = value(|| {
        aie! {
            actor Cell(n: u8) {
                fn read() -> u8 {
                    n
                }
            }
            new cell = Cell(1);
            new m: mailbox u8;
            let out = writer(m);
            let kept = (vec![cell, cell].len(), vec![out].len());
            set(out, cell.read());
            (kept, get(m))
        }
    });
    assert_eq!(result, ((2, 1), 1));
}

#[test]
fn an_actor_is_generic_and_ends_with_its_last_handle() {
    let census = Census::default();
    let items = value(|| {
        let owned = census.make();
        aie! {
            actor Batch<T: Clone>(items: Vec<T>, out: Writer<Vec<T>>, _owned: Counted) {
                fn push(item: T) {
                    items.push(item);
                    if items.len() == 2 {
                        this.flush();
                    }
                }
                fn flush() {
                    set(out, std::mem::take(&mut items));
                }
            }
            new batches: stream Vec<char>;
            new batch = Batch(Vec::new(), writer(batches), owned);
            batch.push('a');
            batch.push('b');
            join for batch in batches {
                batch
            }
        }
    });
    assert_eq!((items, census.alive()), (vec![vec!['a', 'b']], 0));
}

#[test]
fn a_handler_may_use_state_up_if_it_refills_it() {
    let result = value(|| {
        aie! {
            actor Pipeline(f: u64 -o u64) {
                fn then(g: u64 -o u64) {
                    f = |n| g(f(n));
                }
                fn run(n: u64) -> u64 {
                    let result = f(n);
                    f = |n| n;
                    result
                }
            }
            new pipeline = Pipeline(|n| n + 1);
            pipeline.then(|n| n * 10);
            (pipeline.run(1), pipeline.run(1))
        }
    });
    assert_eq!(result, (20, 1));
}

#[test]
fn a_cycle_of_calls_is_stuck_at_once() {
    let error = error(|| {
        aie! {
            #![allow(deadlock)]
            actor Front() {
                fn ask(back: Actor<Back>) -> u8 {
                    back.check(this)
                }
                fn name() -> u8 {
                    1
                }
            }
            actor Back() {
                fn check(front: Actor<Front>) -> u8 {
                    front.name()
                }
            }
            new front = Front();
            new back = Back();
            front.ask(back)
        }
    });
    assert!(matches!(error, Error::Stuck(_)));
    assert_shows(&error, &["Front::ask", "Back::check", "back.check", "front.name", "cycle"]);
}

#[test]
fn a_panic_names_the_actor_and_the_handler() {
    let error = error(|| {
        aie! {
            actor Divider(dividend: u32) {
                fn divide(by: u32) -> u32 {
                    dividend / by
                }
            }
            new divider = Divider(1);
            divider.divide(0)
        }
    });
    assert!(matches!(error, Error::Panicked(_)));
    assert_shows(&error, &["Divider::divide", "divide by zero"]);
}

#[test]
fn an_actor_takes_no_message_while_a_handler_awaits() {
    let trace = value(|| {
        aie! {
            actor Slow(trace: String) {
                fn work(name: char) {
                    trace.push(name);
                    tokio::fs::metadata(env!("CARGO_MANIFEST_DIR")).await?;
                    trace.push(name);
                }
                fn trace() -> String {
                    trace.clone()
                }
            }
            new slow = Slow(String::new());
            join(slow.work('a'), slow.work('b'));
            slow.trace()
        }
    });
    assert_eq!(trace, "aabb");
}

#[test]
fn a_fast_stream_into_a_slow_actor_keeps_few_values_alive() {
    let census = Census::default();
    let program = aie! {
        actor Sink(census: Census, most: usize) {
            fn take(item: Counted) {
                most = most.max(census.alive());
                drop(item);
            }
            fn most() -> usize {
                most
            }
        }
        let !census = !census;
        new sink = Sink(census, 0);
        new items: stream Counted;
        spawn for _ in 0..50_000 {
            set(items, census.make());
        }
        for item in items {
            sink.take(item);
        }
        sink.most()
    };
    // The stream's capacity, and how far the runtime may run ahead.
    assert!(program.run().unwrap() <= 1024 + 2 * 4096);
}
