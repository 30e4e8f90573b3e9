//! Two instances of one actor may stand in a row, and no way round through them is missed.

const ACTORS: &str = "
    actor Sink(out: Sender<u8>) {
        fn put() { set(out, 1); }
        fn put_later() { this.put(); }
        fn put_privately() { help(); }
        fn me() -> Actor<Sink> { this }
        fn writer() -> Sender<u8> { out.clone() }
        fn redirect(other: Sender<u8>) { out = other; }
        fn enlist(relay: Actor<Relay>) { relay.aim(this); }
        #[private] fn help() { set(out, 2); }
    }
    actor Relay(sink: Actor<Sink>) {
        fn put() { sink.put(); }
        fn aim(other: Actor<Sink>) { sink = other; }
        fn poke(other: Actor<Sink>) { other.put(); }
        fn nest(relay: Actor<Relay>, other: Actor<Sink>) { relay.poke(other); }
    }
    actor Maker() { fn make(out: Sender<u8>) -> Actor<Sink> { new sink = Sink(out); sink } }
    fn pump(input: Reader<u8>, sink: Actor<Sink>) { for _ in input { sink.put(); } }
    fn start(out: Sender<u8>) -> Actor<Sink> { new sink = Sink(out); sink }";

/// Whether `code` is accepted where the sink `x` writes to `a`, and `y` to `b`. A loop over `a` may use only `y`.
fn is_accepted(code: &str) -> bool {
    let source = format!(
        "{ACTORS} new a: mailbox u8; new b: mailbox u8; new c: mailbox u8;
        new x = Sink(writer(a)); new y = Sink(writer(b)); new z = Sink(writer(c)); {code}"
    );
    let Err(rejection) = aie_calculus::check(source.parse().unwrap()) else { return true };
    assert!(rejection.errors.iter().all(|it| it.class == aie_calculus::Class::Termination), "{code}\n{rejection:?}");
    false
}

#[test]
fn a_loop_may_reach_another_instance_than_the_one_that_feeds_it() {
    for code in [
        "for _ in a { SINK.put(); }",
        "for _ in a { SINK.put_later(); }",
        "for _ in a { SINK.put_privately(); }",
        "let me = SINK.me(); for _ in a { me.put(); }",
        "let out = SINK.writer(); for _ in a { set(out, 1); }",
        "let out = SINK.writer(); z.redirect(out); for _ in a { z.put(); }",
        "pump(reader(a), SINK);",
        "let out = SINK.writer(); pump(reader(a), start(out));",
        "let sink = if chance() { SINK } else { z }; for _ in a { sink.put(); }",
        "let mut sink = z; sink = SINK; for _ in a { sink.put(); }",
        "let !f = !|| SINK.put(); for _ in a { f(); }",
        "new slot: Actor<Sink>; set(slot, SINK); let sink = get(slot); for _ in a { sink.put(); }",
        "new relay = Relay(SINK); for _ in a { relay.put(); }",
        "new relay = Relay(z); relay.aim(SINK); for _ in a { relay.put(); }",
        "new relay = Relay(z); SINK.enlist(relay); for _ in a { relay.put(); }",
        "new relay = Relay(z); for _ in a { relay.poke(SINK); }",
        "new relay = Relay(z); new other = Relay(z); for _ in a { relay.nest(other, SINK); }",
        "new maker = Maker(); let out = SINK.writer(); let sink = maker.make(out); for _ in a { sink.put(); }",
    ] {
        assert!(!is_accepted(&code.replace("SINK", "x")), "it loops: {code}");
        assert!(is_accepted(&code.replace("SINK", "y")), "it ends: {code}");
    }
}

#[test]
fn a_handle_in_rust_data_may_be_any_that_went_in() {
    assert!(!is_accepted("let all: Vec<Actor<Sink>> = vec![x]; for _ in a { all[0].put(); }"));
    assert!(!is_accepted("let all = vec![x]; for _ in a { Sink::put(&all[0]); }"));
    assert!(!is_accepted("let all = vec![x]; pump(reader(a), all[0].clone());"));
}

#[test]
fn a_cycle_through_several_instances_is_found() {
    assert!(is_accepted("spawn pump(reader(a), y); pump(reader(b), z);"));
    assert!(!is_accepted("spawn pump(reader(a), y); pump(reader(b), x);"));
}

#[test]
fn a_cycle_of_messages_is_found_beside_instances_in_a_row() {
    let clock =
        |attribute| format!("actor Clock() {{ {attribute} fn tick(n: u8) {{ this.tick(n); }} }} pump(reader(a), y);");
    assert!(!is_accepted(&clock("")));
    assert!(is_accepted(&clock("#[decreases(n)]")));
}
