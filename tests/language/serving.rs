//! Actors at module level: in other macros, and served to Rust.

use crate::support::{assert_shows, runtimes, value};
use aie::{Error, Handle, aie};
use std::pin::pin;
use std::task::{Context, Waker};

mod bank {
    aie::aie! {
        /// Holds money.
        pub actor Account(balance: i64) {
            /// Adds to it.
            fn deposit(amount: i64) {
                balance += checked(amount);
            }
            fn transfer(to: Actor<Account>, amount: i64) {
                balance -= amount;
                to.deposit(amount);
            }
            fn add(amount: i64) -> i64 {
                balance += amount;
                balance
            }
            fn share(parts: i64) -> i64 {
                balance / parts
            }
        }

        pub actor Stack<T>(items: Vec<T>) {
            fn push(item: T) {
                items.push(item);
            }
            fn pop() -> Option<T> {
                items.pop()
            }
        }

        fn checked(amount: i64) -> i64 {
            amount.max(0)
        }
    }
}

mod feeds {
    aie::aie! {
        pub actor Source(out: Writer<i64>) {
            fn emit(count: i64) {
                for n in 0..count {
                    set(out, n);
                }
            }
        }
    }

    aie::aie! {
        pub actor Hub(subscribers: Vec<Writer<i64>>) {
            fn subscribe() -> Reader<i64> {
                new s: stream i64;
                subscribers.push(writer(s));
                reader(s)
            }
            fn publish(n: i64) {
                for subscriber in &mut subscribers {
                    set(subscriber, n);
                }
            }
        }
    }
}

aie! {
    actor Teller(account: Actor<bank::Account>) {
        fn pay(amount: i64) -> i64 {
            account.deposit(amount);
            account.add(0)
        }
    }
}

use bank::Account;

#[test]
fn a_program_uses_actors_of_other_macros() {
    let result = value(|| {
        aie! {
            new account = Account(0);
            new other = bank::Account(50);
            new teller = Teller(account);
            other.transfer(account, 20);
            new stack = bank::Stack(vec!["a"]);
            stack.push("b");
            (other.add(0), teller.pay(1), stack.pop())
        }
    });
    assert_eq!(result, (30, 21, Some("b")));
}

#[test]
fn ends_cross_macros() {
    let result = value(|| {
        aie! {
            new s: stream i64;
            new source = feeds::Source(writer(s));
            new account = Account(0);
            source.emit(5);
            for n in s {
                account.deposit(n * 2);
            }
            account.add(0)
        }
    });
    assert_eq!(result, 20);
    let published = value(|| {
        aie! {
            #![local]
            new hub = feeds::Hub(Vec::new());
            let news: Reader<i64> = hub.subscribe();
            hub.publish(7);
            join for n in news {
                n
            }
        }
    });
    assert_eq!(published, [7]);
}

async fn account(balance: i64) -> Handle<Account> {
    aie! {
        new account = Account(balance);
        account
    }
    .start()
    .await
    .unwrap()
}

#[test]
fn many_tasks_call_one_handle() {
    for runtime in runtimes() {
        runtime.block_on(async {
            let account = account(0).await;
            let tasks: Vec<_> = (0..50).map(|_| tokio::spawn(account.clone().add(1))).collect();
            let mut replies = Vec::new();
            for task in tasks {
                replies.push(task.await.unwrap().unwrap());
            }
            replies.sort_unstable();
            assert_eq!(replies, (1..=50).collect::<Vec<_>>());
            let stack = aie! {
                new stack = bank::Stack::<u8>(Vec::new());
                stack
            }
            .start()
            .await
            .unwrap();
            stack.push(1).await.unwrap();
            assert_eq!(stack.pop().await.unwrap(), Some(1));
        });
    }
}

#[test]
fn a_caller_in_rust_gets_the_panic() {
    for runtime in runtimes() {
        runtime.block_on(async {
            let account = account(1).await;
            for error in [account.share(0).await.unwrap_err(), account.add(1).await.unwrap_err()] {
                assert!(matches!(error, Error::Panicked(_)));
                assert_shows(&error, &["Account::share"]);
            }
        });
    }
}

#[test]
fn a_dropped_call_happens_wholly_or_not_at_all() {
    for runtime in runtimes() {
        runtime.block_on(async {
            let account = account(0).await;
            drop(account.add(1000));
            for _ in 0..20 {
                let _ = pin!(account.add(10)).poll(&mut Context::from_waker(Waker::noop()));
            }
            let balance = account.add(0).await.unwrap();
            assert!(balance % 10 == 0 && balance <= 200, "{balance}");
        });
    }
}
