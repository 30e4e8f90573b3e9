use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use crate::support::*;

async fn serve() -> Handle<Account> {
    aie(async { account(0) }).start().await.unwrap()
}

async fn tell(handle: &Handle<Account>, message: Message) -> Result<(), Error> {
    handle.port.enter(post(message)).await
}

async fn total(handle: &Handle<Account>) -> Result<i64, Error> {
    handle.port.enter(call(Message::Total)).await
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn many_tasks_call_one_actor() {
    let handle = serve().await;
    let deposits: Vec<_> = (0..500).map(|_| tokio::spawn(handle.port.enter(post(Message::Deposit(1))))).collect();
    for deposit in deposits {
        deposit.await.unwrap().unwrap();
    }
    assert_eq!(total(&handle).await.unwrap(), 500);
}

#[tokio::test]
async fn the_program_ends_with_the_last_handle() {
    let token = Token::default();
    let state = token.clone();
    let handle = aie(async { account_with(false, 0, state) }).start().await.unwrap();
    let clone = handle.clone();
    drop(handle);
    assert_eq!(total(&clone).await.unwrap(), 0);
    drop(clone);
    let metrics = tokio::runtime::Handle::current().metrics();
    eventually(|| token.clones() == 0 && metrics.num_alive_tasks() == 0).await;
}

#[tokio::test]
async fn start_gives_the_error_of_a_program_that_never_serves() {
    let stuck = aie(async { Slot::<Actor<Account>>::new().__get(X).await });
    assert!(matches!(stuck.start().await, Err(Error::Stuck(_))));
    let failed = aie(async {
        spawn(here!(), fail_with("early"));
        account(0)
    });
    assert!(matches!(failed.start().await, Err(Error::Failed(_))));
}

#[tokio::test]
async fn a_panic_reaches_every_caller_though_a_timer_is_running() {
    for settings in [SETTINGS, DIVERGENT] {
        let ticking = program(settings, async {
            spawn(here!(), pause(HOUR));
            account(0)
        });
        let handle = ticking.start().await.unwrap();
        let panic = tell(&handle, Message::Run(Box::new(|| panic!("overdrawn"))));
        let (posted, queued) = tokio::join!(panic, total(&handle));
        assert!(matches!(posted, Err(Error::Panicked(_))));
        assert!(matches!(queued, Err(Error::Panicked(_))));
        assert!(matches!(total(&handle).await, Err(Error::Panicked(_))));
    }
}

#[tokio::test]
async fn a_call_to_an_actor_that_is_blocked_for_good_is_stuck() {
    let handle = serve().await;
    tell(&handle, Message::Block).await.unwrap();
    let Err(Error::Stuck(report)) = total(&handle).await else { panic!("not stuck") };
    let addresses: Vec<_> = report.threads().iter().map(BlockedThread::address).collect();
    assert_eq!(addresses, ["never"]);
}

#[tokio::test(start_paused = true)]
async fn a_post_resolves_only_once_it_is_handled() {
    let handle = serve().await;
    let start = tokio::time::Instant::now();
    tell(&handle, Message::Pause(HOUR)).await.unwrap();
    assert_eq!(start.elapsed(), Duration::ZERO);
    tell(&handle, Message::Deposit(1)).await.unwrap();
    assert_eq!(start.elapsed(), HOUR);
}

#[tokio::test(start_paused = true)]
async fn calls_do_not_hold_the_clock_back() {
    let rang = Count::default();
    let ringing = rang.clone();
    let program = aie(async {
        spawn(here!(), async move {
            pause(10 * HOUR).await;
            ringing.add();
        });
        account(0)
    });
    let handle = program.start().await.unwrap();
    for hour in 1..=12 {
        tokio::time::sleep(HOUR).await;
        total(&handle).await.unwrap();
        assert_eq!(rang.get(), usize::from(hour >= 10), "after {hour} hours");
    }
}

#[tokio::test]
async fn a_dropped_call_happens_wholly_or_not_at_all() {
    let handle = serve().await;
    drop(tell(&handle, Message::Deposit(100)));
    {
        let mut deposit = pin!(tell(&handle, Message::Deposit(1)));
        assert!(poll_fn(|task| Poll::Ready(deposit.as_mut().poll(task))).await.is_pending());
    }
    assert_eq!(total(&handle).await.unwrap(), 1);
}

#[test]
fn a_caller_outlives_the_runtime() {
    let handle = one_thread().block_on(serve());
    assert!(matches!(one_thread().block_on(total(&handle)), Err(Error::Failed(_))));
}
