//! Waits in handlers, and cycles of calls.

use super::{check, story};

/// `Front::ask` calls `Back::relay`, whose body is `relay`.
fn actors(relay: &str) -> String {
    format!(
        "actor Front() {{ fn ask(back: Actor<Back>, front: Actor<Front>) -> u64 {{ back.relay(front) }}
                         fn answer() -> u64 {{ 1 }} fn tell() {{}} }}
         actor Back() {{ fn relay(front: Actor<Front>) -> u64 {{ {relay} }} }}"
    )
}

const START: &str = "new front = Front(); new other = Front(); new back = Back();";

const PEERS: &str = "actor Peer() { fn ask(other: Actor<Peer>) -> u64 { ^other.answer() } fn answer() -> u64 { 1 } }
                     new a = Peer(); new b = Peer(); new c = Peer();";

#[test]
fn a_call_comes_back_to_an_actor_that_waits_for_it() {
    let source = format!("{} {START} front.ask(back, front)", actors("front.answer()"));
    check(&source.replace("back.relay", "^back.relay"));
    assert_eq!(
        story(&source),
        [
            "[deadlock] `back.relay(front)` waits for good",
            "note: `back.relay(front)` at 1:73 calls an actor that is waiting for `front.answer()` at 3:64",
            "note: `front.answer()` at 3:64 calls an actor that is waiting for `back.relay(front)` at 1:73",
        ]
    );
    check(&format!("{PEERS} a.ask(a)"));
}

#[test]
fn another_actor_of_the_same_type_is_free_to_answer() {
    check(&format!("{} {START} front.ask(back, other)", actors("front.answer()")));
}

#[test]
fn only_a_call_that_is_certain_and_waited_for_closes_a_cycle() {
    for relay in [
        "front.tell(); 1",
        "spawn { front.answer(); }; 1",
        "within(ms(1), front.answer()); 1",
        "if coin() { front.answer() } else { 1 }",
    ] {
        check(&format!("{} {START} front.ask(back, front)", actors(relay)));
    }
}

#[test]
fn calls_cross_if_they_are_made_in_one_instant() {
    check(&format!("{PEERS} join(a.ask(b), b.ask(a))"));
    check(&format!("{PEERS} a.answer(); join(a.ask(b), b.ask(c), c.ask(a))"));
    for calls in ["a.ask(b); b.ask(a)", "join(a.ask(b), b.ask(c))", "join(a.ask(b), { c.answer(); b.ask(a) })"] {
        check(&format!("{} {calls}", PEERS.replace('^', "")));
    }
}

#[test]
fn a_handler_is_warned_of_only_if_it_is_called() {
    check("actor Idle() { fn wait() { new x: u64; ^get(x); } } new idle = Idle(); idle.wait()");
    check("actor Idle() { fn wait() { new x: u64; get(x); } } new idle = Idle(); 1");
}

#[test]
fn at_module_level_every_handler_counts_as_called() {
    check("pub actor Idle() { fn wait() { new x: u64; ^get(x); } }");
    check("#![allow(deadlock)] pub actor Idle() { fn wait() { new x: u64; get(x); } }");
    check(&actors("front.answer()"));
    check(&actors("front.answer()").replace("back.relay(front)", "^back.relay(this)"));
}

#[test]
fn handlers_that_always_call_each_other_get_one_warning() {
    check(
        "#![allow(divergence)]
         actor Ping(pong: Actor<Pong>) { fn ping() -> u64 { ^pong.pong() } }
         actor Pong(ping: Actor<Ping>) { fn pong() -> u64 { ping.ping() } }",
    );
    check(
        "#![allow(divergence)]
         actor Link(rest: Actor<Link>) { fn walk(n: u64) -> u64 { if n > 0 { rest.walk(n - 1) } else { 0 } } }",
    );
}

#[test]
fn state_that_rust_can_replace_is_not_followed() {
    check(
        "actor Leaf() { fn ask(hub: Actor<Hub>) -> u64 { hub.relay() } fn answer() -> u64 { 1 } }
         actor Hub(first: Actor<Leaf>, second: Actor<Leaf>) {
             fn swap() { std::mem::swap(&mut first, &mut second); }
             fn relay() -> u64 { first.answer() }
         }
         new a = Leaf(); new b = Leaf(); new hub = Hub(a, b); hub.swap(); a.ask(hub)",
    );
}
