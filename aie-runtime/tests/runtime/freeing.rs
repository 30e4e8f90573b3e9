use std::rc::Rc;
use std::time::Duration;

use crate::support::*;

async fn busy_for_ever(token: Token) {
    let (mut writer, mut reader) = stream(4, X);
    let account = account_with(false, 0, token.clone());
    let (blocked, sleeping) = (token.clone(), token.clone());
    spawn(here!(), async move {
        Slot::<()>::new().__get(X).await;
        drop(blocked);
    });
    spawn(here!(), async move {
        tokio::time::sleep(HOUR).await;
        drop(sleeping);
    });
    spawn(here!(), async move {
        while let Some(token) = reader.__next(X).await {
            spawn(here!(), async { drop::<Token>(token) });
        }
    });
    spawn(here!(), async move { assert_eq!(total(&account).await, 0) });
    loop {
        writer.__set(token.clone(), X).await;
    }
}

#[test]
fn a_time_out_cancels_everything() {
    for runtime in [one_thread(), two_workers()] {
        let token = Token::default();
        runtime.block_on(async {
            for seed in 0..100 {
                let program = program(DIVERGENT, busy_for_ever(token.clone()));
                let program = if seed % 2 == 0 { program } else { program.__shuffle(seed) };
                tokio::time::timeout(Duration::from_millis(1), program).await.unwrap_err();
            }
            eventually(|| token.clones() == 0 && runtime.metrics().num_alive_tasks() == 0).await;
        });
    }
}

#[test]
fn reclaimed_cycles_are_freed() {
    struct Knot {
        _reader: Reader<Knot>,
        _token: Token,
    }
    type Function = Box<dyn Send>;

    let token = Token::default();
    let left = outcome(|| async {
        let before = token.clones();
        let (bag, constant) = (Bag::<Function>::new(), Constant::<Function>::new());
        let (mut writer, reader) = stream(1, X);
        reclaim(&bag);
        reclaim(&constant);
        reclaim(&reader);
        bag.__set(Box::new((bag.clone(), token.clone())), X).await;
        constant.__set(Box::new((constant.clone(), token.clone())), X).await;
        writer.__set(Knot { _reader: reader, _token: token.clone() }, X).await;
        before
    });
    assert_eq!((left, token.clones()), (Ok(0), 0));
}

#[test]
fn a_local_program_frees_its_threads_and_cycles() {
    trait Anything {}
    impl<T> Anything for T {}

    let shared = Rc::new(());
    let borrowed = &shared;
    let program = local_program(SETTINGS, |scope| async move {
        let bag = Bag::<Box<dyn Anything>>::new();
        scope.reclaim(&bag);
        bag.__set(Box::new((bag.clone(), scope.clone(), Rc::clone(borrowed))), X).await;
        let held = (scope.clone(), Rc::clone(borrowed));
        scope.spawn(here!(), async move {
            let _held = held;
            Slot::new().__get(X).await
        });
    });
    assert!(matches!(program.run(), Err(Error::Stuck(_))));
    assert_eq!(Rc::strong_count(&shared), 1);
}
