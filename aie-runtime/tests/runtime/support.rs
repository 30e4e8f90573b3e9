use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

pub use aie_runtime::plumbing::*;
pub use aie_runtime::*;
use tokio::runtime::{Builder, Runtime};

/// A site with this name. All are at one place, so that expected messages outlive edits.
macro_rules! at {
    ($name:literal) => {
        &Site { file: "test.rs", line: 1, column: 1, name: $name }
    };
}

/// A thread site of its own, on line 0 or the given one.
macro_rules! here {
    () => {
        here!(0)
    };
    ($line:literal) => {{
        static SITE: ThreadSite = ThreadSite::new(Site { file: "test.rs", line: $line, column: 1, name: "" });
        &SITE
    }};
}

pub const X: &Site = at!("x");
pub const SETTINGS: Settings = Settings { site: X, divergent: false, diagram: "" };
pub const DIVERGENT: Settings = Settings { divergent: true, ..SETTINGS };
pub const HOUR: Duration = Duration::from_secs(3600);

pub fn aie<F: Future>(first_thread: F) -> Program<F> {
    program(SETTINGS, first_thread)
}

pub async fn fail_with(message: &str) {
    fail(Cause::message(message.to_owned()), X).await
}

/// Waits until every thread that can move has had its chance.
pub async fn settle() {
    pause(Duration::ZERO).await;
}

pub fn one_thread() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

pub fn two_workers() -> Runtime {
    Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap()
}

/// The outcome of a program, which must be the same on both runtimes and on many schedules.
#[track_caller]
pub fn outcome<F>(make: impl Fn() -> F) -> Result<F::Output, String>
where
    F: Future<Output: PartialEq + Debug>,
{
    static TWO_WORKERS: LazyLock<Runtime> = LazyLock::new(two_workers);
    let make = || aie(make()).fast_forward();
    let shown = |outcome: Result<_, Error>| outcome.map_err(|error| error.to_string());
    let expected = shown(one_thread().block_on(make().into_future()));
    assert_eq!(shown(make().run()), expected, "with `run`");
    for seed in 0..20 {
        assert_eq!(shown(make().seed(seed).run()), expected, "with seed {seed}");
        let shuffled = TWO_WORKERS.block_on(make().__shuffle(seed).into_future());
        assert_eq!(shown(shuffled), expected, "shuffled with seed {seed}");
    }
    expected
}

pub async fn drain<T>(mut reader: Reader<T>) -> Vec<T> {
    let mut values = Vec::new();
    while let Some(value) = reader.__next(X).await {
        values.push(value);
    }
    values
}

/// Waits for something that other tasks will bring about. The limit only turns a hang into a panic.
pub async fn eventually(condition: impl Fn() -> bool) {
    for _ in 0..60_000 {
        if condition() {
            return;
        }
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    panic!("the condition never came to hold");
}

/// Counts the clones of itself that are alive.
#[derive(Clone, Default)]
pub struct Token(Arc<()>);

impl Token {
    pub fn clones(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

#[derive(Clone, Default)]
pub struct Count(Arc<AtomicUsize>);

impl Count {
    pub fn add(&self) -> usize {
        self.0.fetch_add(1, SeqCst) + 1
    }

    pub fn get(&self) -> usize {
        self.0.load(SeqCst)
    }
}

#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Vec<u64>>>);

impl Log {
    pub fn push(&self, entry: u64) {
        self.0.lock().unwrap().push(entry);
    }

    pub fn entries(&self) -> Vec<u64> {
        self.0.lock().unwrap().clone()
    }
}

pub struct PanicsWhenDropped;

impl Drop for PanicsWhenDropped {
    fn drop(&mut self) {
        panic!("in a destructor");
    }
}

/// An actor with a handler for each situation that the tests need.
pub struct Account {
    pub port: Port<Account>,
}

pub enum Message {
    Deposit(i64),
    Double,
    Total(Promise<i64>),
    /// Replies with the other's total, after having it ask this account if the flag is set.
    Ask(Actor<Account>, bool, Promise<i64>),
    DepositToSelf(i64),
    Pause(Duration),
    Run(Box<dyn FnOnce() + Send>),
    Block,
}

impl ActorType for Account {
    type Message = Message;
    type Requests = ();
    const REQUESTS: () = ();
}

impl Served for Account {
    fn serve(port: Port<Self>) -> Self {
        Self { port }
    }
}

pub fn account(balance: i64) -> Actor<Account> {
    account_with(false, balance, ())
}

pub fn account_with(as_they_arrive: bool, mut balance: i64, state: impl Send + 'static) -> Actor<Account> {
    let (account, mut inbox) = actor::<Account>(as_they_arrive, at!("Account"));
    static THREAD: ThreadSite = ThreadSite::new(*at!("Account"));
    spawn_under(inbox.parent(), &THREAD, async move {
        let _state = state;
        while let Some(message) = inbox.next().await {
            inbox.handling(match message {
                Message::Ask(_, true, _) => at!("Account::ask"),
                Message::Ask(_, false, _) => at!("Account::ask_back"),
                _ => at!("Account::other"),
            });
            match message {
                Message::Deposit(amount) => balance += amount,
                Message::Double => balance *= 2,
                Message::Total(reply) => reply.__set(balance, X).await,
                Message::Ask(other, true, reply) => {
                    let this = inbox.this();
                    let ask_back = call(|reply| Message::Ask(this, false, reply));
                    reply.__set(other.__send(ask_back, at!("other")).await, X).await;
                }
                Message::Ask(other, false, reply) => reply.__set(total(&other).await, X).await,
                Message::DepositToSelf(amount) => {
                    tell(&inbox.this(), Message::Deposit(amount)).await;
                }
                Message::Pause(duration) => pause(duration).await,
                Message::Run(action) => action(),
                Message::Block => Slot::new().__get(at!("never")).await,
            }
        }
    });
    account
}

pub async fn tell(account: &Actor<Account>, message: Message) {
    account.__send(post(message), at!("account")).await;
}

pub async fn total(account: &Actor<Account>) -> i64 {
    account.__send(call(Message::Total), at!("account")).await
}
