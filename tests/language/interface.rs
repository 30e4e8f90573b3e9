//! The public interface of the first release, which only has to compile. Lines are added here, and never changed.

#![allow(dead_code)]

use aie::{
    Actor, Bang, Behaviour, BlockedThread, Disagreement, Error, Failure, Handle, Overflow, Panic, Pending, Place,
    Program, Promise, Reader, Sender, StuckReport, Writer, aie, explore,
};
use std::cell::Cell;
use std::fmt::{Debug, Display};
use std::ops::Deref;
use std::rc::Rc;
use std::time::Duration;

macro_rules! implements {
    ($($ty:ty),+ : $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$ty>();)+
        };
    };
}

implements!(Error, Disagreement: std::error::Error);
implements!(Error, StuckReport, BlockedThread, Panic, Failure, Overflow: Clone + Debug + Display + Send + Sync + Unpin);
implements!(Disagreement, Place: Clone + Debug + Display + Eq + Send + Sync + Unpin);
implements!(Behaviour: Copy + Debug + Eq + Send + Sync + Unpin);
implements!(Bang<String>: Clone + Debug + Eq + Send + Sync + Unpin);
implements!(Actor<Account>, Handle<Account>, Sender<Cell<u8>>: Clone + Debug + Send + Sync + Unpin);
implements!(Promise<Cell<u8>>, Pending<Cell<u8>>, Writer<Cell<u8>>, Reader<Cell<u8>>: Debug + Send + Sync + Unpin);
implements!(Handle<Account>: Deref<Target = Account>);

const _: fn(&StuckReport) -> &[BlockedThread] = StuckReport::threads;
const _: fn(&BlockedThread) -> &Place = BlockedThread::place;
const _: fn(&BlockedThread) -> &str = BlockedThread::address;
const _: fn(&Place) -> &str = Place::file;
const _: [fn(&Place) -> u32; 2] = [Place::line, Place::column];
const _: fn(&Disagreement) -> (u64, u64) = Disagreement::seeds;
const _: fn(Bang<String>) -> String = Bang::into_inner;
const _: Behaviour = Behaviour;

fn variants(error: Error) {
    match error {
        Error::Stuck(report) => drop::<StuckReport>(report),
        Error::Panicked(panic) => drop::<Panic>(panic),
        Error::Failed(failure) => drop::<Failure>(failure),
        Error::Overflow(overflow) => _ = std::convert::identity::<Overflow>(overflow),
        _ => {}
    }
}

fn methods<F: Future<Output: PartialEq> + Send>(make: impl Fn() -> Program<F>)
where
    F::Output: Send,
{
    fn spawnable<T>(_: impl Future<Output = Result<T, Error>> + Debug + Send + Unpin) {}

    let _: fn(Program<F>, u64) -> Program<F> = Program::seed;
    let _: fn(Program<F>) -> Program<F> = Program::fast_forward;
    let _: fn(&Program<F>) -> String = Program::diagram;
    let _: fn(Program<F>) -> Result<F::Output, Error> = Program::run;
    let _: &(dyn Debug + Send) = &make();
    spawnable::<F::Output>(make().into_future());
    let _: Result<Result<F::Output, Error>, Disagreement> = explore(1_u64, make);
}

aie! {
    pub actor Account(balance: u64) {
        fn deposit(amount: u64) {
            balance += amount;
        }

        fn balance() -> u64 {
            balance
        }
    }
}

fn served() -> impl Future<Output = Result<u64, Error>> + Send {
    let program = aie! {
        new account = Account(0);
        account
    };
    async {
        let handle: Handle<Account> = program.start().await?;
        let () = handle.deposit(1).await?;
        handle.balance().await
    }
}

async fn local(text: &str, shared: Rc<u8>) -> Result<usize, Error> {
    let make = || {
        let shared = Rc::clone(&shared);
        aie! {
            #![local]
            join(text.len(), usize::from(*shared)).0
        }
    };
    let _: (String, Result<_, Disagreement>) = (make().diagram(), explore(1, make));
    Ok(make().seed(1).fast_forward().run()? + make().await?)
}

fn the_forms_of_the_paper() -> Program<impl Future<Output = Behaviour>> {
    aie! {
        #![allow(nondeterminism, divergence, deadlock)]
        #[usage(many, many)]
        region r: volatile u8;
        #[allow(nondeterminism)]
        region s: persistent !u8;
        new x in r;
        new y in s;
        (|read: Reg<r, u8> -o{r} u8| set(x, read(x)) | pset(y, !1))(|at: Reg<r>| get(at))
            | {
                let !same: !(u8 -o u8) = !|n: u8| n;
                same(same(1));
            }
            | store(x, 1)
            | pstore(y, !2)
    }
}

fn the_other_forms() -> Program<impl Future<Output = (Vec<u8>, Option<u8>, Duration)>> {
    aie! {
        #[decreases(n)]
        fn count(n: u8, numbers: Writer<u8>) {
            if n > 0 {
                set(numbers, n);
                count(n - 1, numbers);
            }
        }

        fn relay<T>(from: Pending<T>, to: Promise<T>) {
            set(to, get(from));
        }

        fn report(account: Actor<Account>, log: Sender<u64>) {
            set(log, account.balance());
        }

        #[capacity(1)]
        new numbers: stream u8;
        new log: mailbox u64;
        new first: u8;
        new second: u8;
        new constant: persistent !u8;
        new account = Account(rust { 1 });
        spawn count(3, writer(numbers));
        spawn relay(reader(first), writer(second));
        spawn report(account, writer(log));
        set(first, "1".parse()?);
        pset(constant, !1);
        pause(Duration::ZERO);
        next(log);
        let numbers: Reader<u8> = reader(numbers);
        (
            join for n in numbers {
                n
            },
            within(Duration::ZERO, get(second)),
            elapsed()
        )
    }
}
