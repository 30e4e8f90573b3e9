//! What actors have for protocols: defaults, private functions, handles in data, and measures.

use crate::support::{Log, assert_shows, error, value};
use aie::{Error, aie};
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

aie! {
    /// Counts down, from Rust or from another macro.
    pub actor Fuse(step: u32, burnt: u32 = 0) {
        #[decreases(left)]
        fn burn(left: u32) {
            if left > 0 {
                advance();
                this.burn(left - 1);
            }
        }
        fn total() -> u32 {
            burnt
        }
        #[private]
        fn advance() {
            burnt += step;
        }
    }
}

#[test]
fn a_default_is_left_out_of_new_and_sees_the_parameters_before_it() {
    let program = || {
        aie! {
            actor Table<T: Clone + Send + 'static>(
                size: usize,
                fill: T,
                cells: Vec<T> = vec![fill; size],
                (a, b): (u8, u8) = (1, 2),
                name: &str = "t"
            ) {
                fn grow(cell: T) -> (Vec<T>, usize, u8, &str) {
                    cells.push(cell);
                    a += b;
                    (cells.clone(), size, a, name)
                }
            }
            actor Plain(count: u8 = 7) {
                fn read() -> u8 {
                    count
                }
            }
            new first = Table(2, 'a');
            new second = Table(1, 'b');
            new plain = Plain();
            first.grow('x');
            (first.grow('y'), second.grow('z'), plain.read())
        }
    };
    assert_eq!(value(program), ((vec!['a', 'a', 'x', 'y'], 2, 5, "t"), (vec!['b', 'z'], 1, 3, "t"), 7));
}

#[test]
fn a_default_may_keep_a_handle_or_an_end() {
    let program = || {
        aie! {
            actor Log(out: Writer<u8>) {
                fn add(n: u8) {
                    set(out, n);
                }
            }
            actor Relay(log: Actor<Log>, logs: Vec<Actor<Log>> = vec![log]) {
                fn add(n: u8) {
                    logs[0].add(n);
                }
            }
            new s: stream u8;
            {
                new log = Log(writer(s));
                new relay = Relay(log);
                relay.add(4);
            }
            let mut all = Vec::new();
            for n in s {
                all.push(n);
            }
            all
        }
    };
    assert_eq!(value(program), [4]);
}

#[test]
fn a_private_function_runs_at_once_on_the_same_state() {
    let program = || {
        aie! {
            actor Log(entries: Vec<usize> = Vec::new(), text: String = String::new()) {
                fn add(word: &str) -> (Vec<usize>, String) {
                    entries.push(length());
                    append(word.to_uppercase().as_str());
                    assert!(!is_empty(), "{}", length());
                    entries.push(entries[length() - 1] + capped(10));
                    (entries.clone(), format!("{text}{}", length()))
                }
                #[private]
                fn is_empty() -> bool {
                    'test: {
                        if length() == 0 {
                            break 'test true;
                        }
                        false
                    }
                }
                #[private]
                fn length() -> usize {
                    'test: {
                        if entries.is_empty() {
                            break 'test 0;
                        }
                        entries.len()
                    }
                }
                #[private]
                fn append(word: &str) {
                    text = [text, word.to_owned()].concat();
                }
                #[private]
                fn capped(most: usize) -> usize {
                    if length() < 2 {
                        return most;
                    }
                    length()
                }
                #[private]
                fn unused(word: &str) -> bool {
                    text == word
                }
            }
            new log = Log();
            log.add("a");
            log.add("b")
        }
    };
    assert_eq!(value(program), (vec![0, 10, 2, 5], "AB4".to_owned()));
}

#[test]
fn a_private_function_sees_nothing_of_its_caller() {
    fn double(n: u32) -> u32 {
        2 * n
    }
    struct Pair {
        count: u32,
    }
    let program = || {
        aie! {
            fn next_to(n: u32) -> u32 {
                n + 1
            }
            actor Cell(count: u32) {
                fn put(count: u32) -> (String, u32) {
                    let double = move |n: u32| n + 100;
                    let next_to = 1000;
                    (assign(count + 1), double(count) + next_to)
                }
                #[private]
                fn assign(new: u32) -> String {
                    count += next_to(double(new));
                    let pair = Pair { count };
                    format!("{count} {}", pair.count)
                }
            }
            new cell = Cell(1);
            cell.put(2)
        }
    };
    assert_eq!(value(program), ("8 8".to_owned(), 1102));
}

#[test]
fn a_private_function_may_wait_send_and_return_early() {
    macro_rules! give_up {
        () => {
            return None
        };
    }
    let program = || {
        aie! {
            actor Stage(out: Writer<u32>) {
                fn run(text: &str) -> u32 {
                    emit(text).unwrap_or(0) + odd(3).unwrap_or(50) + odd(4).unwrap_or(500)
                }
                fn late(n: u32) {
                    set(out, n);
                }
                #[private]
                fn emit(text: &str) -> Option<u32> {
                    let n: u32 = text.parse().ok()?;
                    pause(Duration::from_micros(1));
                    set(out, n);
                    this.late(n + 1);
                    Some(n)
                }
                #[private]
                fn odd(n: u32) -> Option<u32> {
                    if n.is_multiple_of(2) {
                        give_up!();
                    }
                    Some(n)
                }
            }
            new s: stream u32;
            new stage = Stage(writer(s));
            let replies = (stage.run("7"), stage.run("x"));
            let mut all = Vec::new();
            for n in s {
                all.push(n);
            }
            (replies, all)
        }
    };
    assert_eq!(value(program), ((510, 503), vec![7, 8]));
}

#[test]
#[rustfmt::skip] // It counts its own lines.
fn the_code_of_a_private_function_keeps_its_place_for_a_panic() {
    let line = line!();
    let program = || {
        aie! {
            actor Here {
                fn ask() -> u32 { here() }
                #[private]
                fn here() -> u32 { std::panic::Location::caller().line() }
            }
            new here = Here();
            here.ask()
        }
    };
    assert_eq!(value(program), line + 6);
}

#[test]
fn handles_in_collections_take_messages() {
    let program = || {
        aie! {
            actor Peer(count: u32 = 0) {
                fn ping() {
                    count += 1;
                }
                fn len() -> u32 {
                    count
                }
                fn get(n: u32) -> u32 {
                    count + n
                }
            }
            fn ping_all(peers: &[Actor<Peer>]) {
                for peer in peers {
                    peer.ping();
                }
            }
            new a = Peer();
            new b = Peer();
            let peers: Vec<Actor<Peer>> = vec![a, b];
            let next: Option<Actor<Peer>> = Some(b);
            let named: BTreeMap<&str, Actor<Peer>> = BTreeMap::from([("a", a)]);
            let rows: VecDeque<(String, [Actor<Peer>; 1])> = VecDeque::from([("row".to_owned(), [b])]);
            peers[0].ping();
            for p in &peers {
                p.ping()
            }
            if let Some(p) = &next {
                p.ping()
            }
            match next.as_ref() {
                Some(p) => p.ping(),
                None => {}
            }
            ping_all(&peers[1..]);
            named["a"].ping();
            named.get("a").unwrap().ping();
            let mut lengths = vec![peers.len(), peers[1..].len()];
            for (name, p) in &named {
                lengths.push(name.len());
                p.ping();
            }
            for (name, row) in &rows {
                lengths.extend([name.len(), row.len()]);
                row[0].ping();
            }
            for (index, p) in peers.iter().enumerate().filter(|(index, _)| *index == 1) {
                lengths.push(index);
                p.ping();
            }
            let Some(last) = peers.last() else { return Default::default() };
            let counts = join for p in peers.clone() {
                p.len()
            };
            (
                lengths,
                counts,
                peers[0].get(10).pow(2),
                format!("{}", last.len()),
                within(Duration::from_secs(1), peers[1].len())
            )
        }
    };
    assert_eq!(value(program), (vec![2, 1, 1, 3, 1, 1], vec![5, 6], 225, "6".to_owned(), Some(6)));
}

#[test]
fn a_path_sends_through_any_expression_and_evaluates_it_once() {
    let program = || {
        aie! {
            actor Cell<T: Copy + Send + 'static>(value: T) {
                fn put(new: T) {
                    value = new;
                }
                fn read() -> T {
                    value
                }
            }
            struct Holder<H> {
                cell: H
            }
            new a = Cell(1);
            new b = Cell(2);
            let holder = Holder { cell: a };
            let mut cells = vec![a, b].into_iter();
            Cell::put(&holder.cell, 10);
            Cell::<i32>::put(b, Cell::read(holder.cell) + 10);
            let first = Cell::read(cells.next().unwrap());
            assert_eq!(Cell::read(&b), 20);
            (first, 1 + Cell::read(cells.next().unwrap()), Cell::read(holder.cell))
        }
    };
    assert_eq!(value(program), (10, 21, 10));
}

#[test]
fn the_bound_goes_through_handlers_functions_closures_and_threads() {
    let program = |fall: u32| {
        aie! {
            fn relay(to: Actor<Ping>, n: u32) {
                let send = || to.ping(n);
                send();
            }
            actor Ping(pong: Actor<Pong>, out: Sender<u32>, fall: u32) {
                #[decreases(n)]
                fn ping(n: u32) {
                    set(out, n);
                    if n > 0 {
                        answer(n - fall);
                    }
                }
                #[private]
                fn answer(n: u32) {
                    spawn pong.pong(this, n);
                }
            }
            actor Pong {
                fn pong(from: Actor<Ping>, n: u32) {
                    join(relay(from, n), ());
                }
            }
            new seen: mailbox u32;
            new pong = Pong();
            new ping = Ping(pong, writer(seen), fall);
            relay(ping, 3);
            let mut all = Vec::new();
            for n in seen {
                all.push(n);
            }
            all
        }
    };
    assert_eq!(value(|| program(1)), [3, 2, 1, 0]);
    let failure = error(|| program(0));
    assert!(matches!(failure, Error::Failed(_)));
    assert_shows(&failure, &["did not fall: it went from 3 to 3"]);
}

#[test]
fn a_measure_reads_the_state_on_entry_and_each_message_from_outside_starts_anew() {
    let program = |refills: bool| {
        aie! {
            actor Clock(left: u32, refills: bool, ticks: u32 = 0) {
                #[decreases(left)]
                fn tick() {
                    ticks += 1;
                    if left > 0 {
                        left -= u32::from(!refills);
                        this.tick();
                    }
                }
                fn wind(turns: u32) -> u32 {
                    left = turns;
                    this.tick();
                    ticks
                }
            }
            new clock = Clock(0, refills);
            clock.wind(3);
            pause(Duration::from_micros(1));
            clock.wind(5);
            pause(Duration::from_micros(1));
            clock.wind(0)
        }
    };
    assert_eq!(value(|| program(false)), 10);
    assert_shows(&error(|| program(true)), &["from 3 to 3"]);
}

#[test]
fn calls_between_instances_carry_the_bound() {
    let program = |step: u128| {
        aie! {
            actor Fibonacci(step: u128) {
                #[decreases(n + (u128::MAX - 10))]
                fn of(n: u128) -> u128 {
                    if n < 2 {
                        return n;
                    }
                    new left = Fibonacci(step);
                    new right = Fibonacci(step);
                    let (a, b) = join(left.of(n - step), right.of(n - 2));
                    a + b
                }
            }
            new root = Fibonacci(step);
            root.of(10)
        }
    };
    assert_eq!(value(|| program(1)), 55);
    assert_shows(&error(|| program(0)), &["did not fall"]);
}

#[test]
fn an_actor_of_another_macro_keeps_its_defaults_and_its_measure() {
    let program = || {
        aie! {
            new fuse = Fuse(2);
            let fuses: Vec<Actor<Fuse>> = vec![fuse];
            fuses[0].burn(4);
            pause(Duration::from_micros(1));
            fuse.total()
        }
    };
    assert_eq!(value(program), 8);
}

#[test]
fn a_private_function_on_a_cycle_takes_no_bound_from_a_caller_off_it() {
    let program = || {
        aie! {
            actor Stairs(steps: u32 = 0) {
                #[decreases(n)]
                fn climb(n: u32) {
                    if n > 0 {
                        this.climb(n - 1);
                    } else {
                        down(5);
                    }
                }
                #[decreases(n)]
                fn descend(n: u32) {
                    steps += 1;
                    if n > 0 {
                        down(n - 1);
                    }
                }
                fn jump() {
                    down(0);
                }
                fn read() -> u32 {
                    steps
                }
                #[private]
                fn down(n: u32) {
                    this.descend(n);
                }
            }
            new stairs = Stairs();
            stairs.climb(1);
            stairs.jump();
            pause(Duration::from_micros(1));
            stairs.read()
        }
    };
    assert_eq!(value(program), 7);
}

#[test]
fn a_thread_gets_its_own_clone_of_a_handle_in_a_collection() {
    let program = || {
        aie! {
            actor Worker(jobs: Vec<usize> = Vec::new()) {
                fn work(job: usize) {
                    jobs.push(job);
                }
                fn done() -> Vec<usize> {
                    jobs.clone()
                }
            }
            actor Dealer(workers: Vec<Actor<Worker>>) {
                fn deal(job: usize) {
                    workers.rotate_left(1);
                    spawn workers[0].work(job);
                }
            }
            let mut workers: Vec<Actor<Worker>> = Vec::new();
            for _ in 0..2 {
                new worker = Worker();
                workers.push(worker);
            }
            for job in 0..4 {
                spawn workers[job % 2].work(job);
            }
            for worker in &workers {
                spawn worker.work(10);
            }
            if let Some(last) = workers.last() {
                spawn {
                    last.work(20);
                    spawn Worker::work(last, 21);
                }
            }
            new dealer = Dealer(workers.clone());
            pause(Duration::from_micros(1));
            dealer.deal(30);
            dealer.deal(31);
            pause(Duration::from_micros(1));
            join for worker in &workers {
                worker.done()
            }
        }
    };
    assert_eq!(value(program), [vec![0, 2, 10, 31], vec![1, 3, 10, 20, 21, 30]]);
}

#[test]
fn a_restart_evaluates_the_defaults_again_and_scopes_carry_the_bound() {
    let program = || {
        aie! {
            actor Flaky(base: u32, count: u32 = base * 2) {
                fn add(n: u32) -> u32 {
                    check(n);
                    count += n;
                    count
                }
                #[decreases(n)]
                fn spin(n: u32) {
                    let _ = try {
                        within(Duration::from_secs(1), {
                            this.spin(n);
                        })
                    };
                }
                #[private]
                fn check(n: u32) {
                    if n == 0 {
                        Err("zero")?;
                    }
                }
            }
            #[restart(2)]
            new flaky = Flaky(5);
            let all: Vec<Actor<Flaky>> = vec![flaky];
            let before = (all[0].add(1), try { flaky.add(0) }.is_err(), all[0].add(2));
            #[background]
            spawn all[0].spin(1);
            pause(Duration::ZERO);
            (before, all[0].add(3))
        }
    };
    assert_eq!(value(|| program().fast_forward()), ((11, true, 12), 13));
}

#[test]
fn a_trace_shows_messages_and_replies_by_debug_where_there_is_one() {
    struct Secret;
    let trace = aie::Trace::new();
    let program = aie! {
        actor Store<T: Send + 'static>(kept: Vec<T> = Vec::new()) {
            #[decreases(copies)]
            fn put(r#type: &str, item: T, secret: Secret, copies: u8) {
                if copies > 0 {
                    this.put(r#type, item, secret, copies - 1);
                } else {
                    kept.push(item);
                }
            }
            fn count() -> Option<usize> {
                Some(kept.len())
            }
            fn reveal() -> Secret {
                Secret
            }
        }
        new store = Store();
        new notes: mailbox (u8, char);
        store.put("a\"b", 5, Secret, 1);
        store.reveal();
        set(notes, (1, 'x'));
        store.count()
    };
    assert_eq!(program.trace(&trace).run().unwrap(), Some(1));
    let text = trace.to_string();
    for part in [r#"put("a\"b", _, _, 1)"#, r#"put("a\"b", _, _, 0)"#, "reveal()", "count()", "Some(1)", "(1, 'x')"] {
        assert!(text.contains(part), "{part} is not in:\n{text}");
    }
}

#[test]
fn a_program_that_is_not_traced_formats_nothing() {
    struct Touchy(Log);
    impl std::fmt::Debug for Touchy {
        fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.0.push("shown");
            formatter.write_str("Touchy")
        }
    }
    let program = |log: Log| {
        aie! {
            actor Echo {
                fn echo(value: Touchy) -> Touchy {
                    value
                }
            }
            new echo = Echo();
            echo.echo(Touchy(log));
        }
    };
    let log = Log::default();
    program(log.clone()).run().unwrap();
    assert_eq!(log.entries().len(), 0);
    program(log.clone()).trace(&aie::Trace::new()).run().unwrap();
    assert_eq!(log.entries().len(), 2);
}

aie! {
    /// Its handlers have attribute macros.
    pub actor Ledger<T: std::fmt::Debug + Send + 'static>(
        items: Vec<T> = Vec::new(),
        total: std::cell::Cell<u32> = 0.into()
    ) {
        #[tracing::instrument(skip(item), fields(twice = amount * 2), ret)]
        #[allow(unused_variables)]
        fn add(item: T, amount: u32, note: &str) -> Result<u32, std::num::ParseIntError> {
            items.push(item);
            pause(Duration::ZERO);
            let unused = 0;
            raise(amount + note.parse::<u32>()?);
            Ok(total.get())
        }

        #[cfg_attr(all(test, test), tracing::instrument)]
        #[decreases(left)]
        fn repeat(left: u8) {
            if left == 0 {
                return;
            }
            this.repeat(left - 1);
        }

        #[private]
        #[tracing::instrument]
        fn raise(by: u32) {
            total.set(total.get() + by);
        }
    }
}

#[test]
fn attribute_macros_wrap_a_handler() {
    struct Lines(Log);
    impl std::io::Write for Lines {
        fn write(&mut self, line: &[u8]) -> std::io::Result<usize> {
            self.0.push(String::from_utf8_lossy(line).trim());
            Ok(line.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let program = aie! {
        new ledger = Ledger();
        ledger.repeat(1);
        (ledger.add('a', 2, "3"), ledger.add('b', 1, "x").is_err())
    };
    let log = Log::default();
    let lines = log.clone();
    let subscriber = tracing_subscriber::fmt().with_span_events(tracing_subscriber::fmt::format::FmtSpan::NEW);
    let subscriber = subscriber.with_ansi(false).with_writer(move || Lines(lines.clone())).finish();
    assert_eq!(tracing::subscriber::with_default(subscriber, || program.seed(0).run().unwrap()), (Ok(5), true));
    let text = log.entries().join("\n");
    for part in ["repeat{left=1}", "repeat{left=0}", r#"add{amount=2 note="3" twice=4}:raise{by=5}"#, "return=Ok(5)"] {
        assert!(text.contains(part), "{part} is not in:\n{text}");
    }
}
