use crate::support::*;

#[test]
fn joined_posts_are_handled_left_to_right() {
    let balance = outcome(|| async {
        let account = account(1);
        let (left, right) = (account.clone(), account.clone());
        let deposit = fork(here!(), async move { tell(&left, Message::Deposit(10)).await });
        let double = fork(here!(), async move { tell(&right, Message::Double).await });
        join_all(vec![deposit, double]).await;
        total(&account).await
    });
    assert_eq!(balance, Ok(22));
}

#[test]
fn an_actor_ends_only_after_posts_to_itself() {
    let ended_at = outcome(|| async {
        let (writer, reader) = stream::<()>(1, X);
        let account = account_with(false, 0, writer);
        tell(&account, Message::Pause(HOUR)).await;
        tell(&account, Message::DepositToSelf(1)).await;
        drop(account);
        drain(reader).await;
        elapsed()
    });
    assert_eq!(ended_at, Ok(HOUR));
}

#[test]
fn an_idle_actors_state_is_dropped_with_the_program() {
    let token = Token::default();
    let _handle = aie(async { account_with(false, 0, token.clone()) }).run().unwrap();
    assert_eq!(token.clones(), 0);
}

#[test]
fn a_late_reply_is_dropped_and_the_actor_goes_on() {
    let replies = outcome(|| async {
        let account = account(4);
        tell(&account, Message::Pause(2 * HOUR)).await;
        (within(HOUR, total(&account)).await, total(&account).await)
    });
    assert_eq!(replies, Ok((None, 4)));
}

#[test]
fn calls_and_posts_of_one_instant_are_handled_in_thread_order() {
    let totals = outcome(|| async {
        let account = account(0);
        let client = |amount| {
            let account = account.clone();
            fork(here!(), async move {
                if amount % 2 == 0 {
                    total(&account).await;
                }
                tell(&account, Message::Deposit(amount)).await;
                total(&account).await
            })
        };
        join_all([2, 1, 4, 3].map(client).into()).await
    });
    assert_eq!(totals, Ok(vec![10, 6, 10, 10]));
}

#[test]
fn posts_taken_as_they_arrive_do_not_wait_for_a_running_thread() {
    let program = aie(async {
        let (release, released) = tokio::sync::oneshot::channel();
        spawn(here!(), async { released.await.unwrap() });
        let account = account_with(true, 0, ());
        for _ in 0..20_000 {
            tell(&account, Message::Deposit(1)).await;
        }
        let total = total(&account).await;
        release.send(()).unwrap();
        total
    });
    assert_eq!(program.run().unwrap(), 20_000);
}

#[test]
fn a_producer_cannot_run_far_ahead_of_a_slow_reader() {
    for as_they_arrive in [false, true] {
        let posted = Count::default();
        let program = aie(async {
            let (mut sender, mut reader) = mailbox(as_they_arrive, X);
            let counted = posted.clone();
            spawn(here!(), async move {
                for n in 0..10_000 {
                    sender.__set(n, X).await;
                    counted.add();
                }
            });
            let mut lead = 0;
            while let Some(n) = reader.__next(X).await {
                tokio::task::yield_now().await;
                lead = lead.max(posted.get().saturating_sub(n));
            }
            lead
        });
        assert!(one_thread().block_on(program.into_future()).unwrap() <= 4096);
    }
}
