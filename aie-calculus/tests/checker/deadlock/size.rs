//! Programs that would overflow the stack of a recursive analysis, or never unfold.

use super::{story, warnings};
use std::fmt::Write;

/// `count` numbered pieces of source.
fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn a_ring_of_two_thousand_threads_gets_one_short_warning() {
    const THREADS: usize = 1990;
    let threads: Vec<String> = (0..THREADS).map(|n| format!("set(x{}, get(x{n}))", (n + 1) % THREADS)).collect();
    let story = story(&(repeat(THREADS, |n| format!("new x{n}: u64;")) + &threads.join(" | ")));
    assert_eq!(story.len(), 14);
    assert_eq!(story[12], "note: and so on, through 1978 more waits");
}

#[test]
fn a_write_at_the_end_of_a_long_chain_of_calls_is_not_missed() {
    let mut source = "region r: u64; fn f0(at: Reg<r>) { set(at, 1); }".to_owned();
    source += &repeat(150, |n| format!("fn f{}(at: Reg<r>) {{ f{n}(at); }}", n + 1));
    assert!(warnings(&(source + "new x in r; f150(x); get(x)")).is_empty());

    let closures = repeat(1500, |n| format!("let f{} = || f{n}();", n + 1));
    assert!(warnings(&format!("new x: u64; let f0 = || set(x, 1); {closures} f1500(); get(x)")).is_empty());
}

#[test]
fn calls_that_double_sixty_times_are_cut_short() {
    let mut source = "fn f0() { new y: u64; spawn set(y, 1); get(y); }".to_owned();
    (0..60).for_each(|n| write!(source, "fn f{}() {{ f{n}(); f{n}(); }}", n + 1).unwrap());
    source += "new x: u64; f60(); get(x)";
    assert_eq!(story(&source)[0], "[deadlock] `get(x)` waits for good");
    let diagram = aie_calculus::check(source.parse().unwrap()).unwrap().diagram();
    assert!(diagram.lines().count() < 20, "{diagram}");
}

#[test]
fn a_diagram_stays_within_what_mermaid_draws() {
    let diagram = |count, name: &str| {
        let source = repeat(count, |n| format!("new {name}{n}: u64; spawn set({name}{n}, 1); get({name}{n});"));
        aie_calculus::check(source.parse().unwrap()).unwrap().diagram()
    };
    let arrows = |diagram: &str| diagram.matches("->|").count();
    let whole = diagram(166, "x");
    assert!(arrows(&whole) == 498 && !whole.contains("left out"));
    let cut = diagram(200, "x");
    assert!(arrows(&cut) == 499 && cut.contains("left out<br>boxes: 67<br>arrows: 101"), "{cut}");
    let wordy = diagram(150, &"long".repeat(100));
    assert!((49_000..=50_000).contains(&wordy.len()) && wordy.contains("left out"));
}
