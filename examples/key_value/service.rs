//! The concurrent part of the key-value service.

use std::collections::HashMap;
use std::time::Duration;

use aie::{Actor, Job, Program, aie};

use super::disk::{Change, Disk, RESTARTS};

aie! {
    pub actor Journal(disk: Disk) {
        fn append(change: Change) {
            disk.append(change).await?;
        }
    }

    pub actor Store(
        journal: Actor<Journal>,
        entries: HashMap<String, (i64, Duration, Job)> = HashMap::new(),
        subscribers: Vec<Sender<Change>> = Vec::new(),
    ) {
        fn put(key: String, value: i64, lifetime: Duration) {
            let (expiring, deadline) = (key.clone(), elapsed() + lifetime);
            let expiry = #[background] spawn {
                pause(lifetime);
                this.expire(expiring);
            };
            if let Some((.., earlier)) = entries.insert(key.clone(), (value, deadline, expiry)) {
                earlier.cancel();
            }
            publish((key, Some(value)));
        }

        fn read(key: String) -> Option<i64> {
            entries.get(&key).map(|entry| entry.0)
        }

        fn expire(key: String) {
            // The key may have been put again while this message was on its way.
            let now = elapsed();
            if entries.get(&key).is_some_and(|entry| entry.1 <= now) {
                entries.remove(&key);
                publish((key, None));
            }
        }

        fn subscribe() -> Reader<Change> {
            new changes: mailbox Change;
            subscribers.push(writer(changes));
            reader(changes)
        }

        #[private]
        fn publish(change: Change) {
            for subscriber in subscribers.clone() {
                let subscriber: Sender<Change> = subscriber;
                set(subscriber, change.clone());
            }
            journal.append(change);
        }
    }

    /// Runs requests that may panic, apart from the data.
    pub actor Calculator(store: Actor<Store>) {
        fn divide(key: String, by: i64) -> i64 {
            store.read(key).expect("no such key") / by
        }
    }
}

pub fn service(disk: Disk) -> Program<impl Future<Output = (Actor<Store>, Actor<Calculator>)>> {
    aie! {
        new journal = Journal(disk);
        new store = Store(journal);
        #[restart(RESTARTS)]
        new calculator = Calculator(store);
        (store, calculator)
    }
}
