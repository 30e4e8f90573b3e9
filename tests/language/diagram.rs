//! `.diagram()`. The whole text of one diagram is checked by the example in `docs/diagrams.md`.

use aie::aie;
use std::collections::HashMap;

/// Checks the arrows of `diagram`, each box named by its first line, or a thread by its code.
#[track_caller]
fn check(diagram: &str, expected: &[&str]) {
    let (mut names, mut arrows) = (HashMap::new(), Vec::new());
    for line in diagram.lines().skip(1) {
        let [before, text, after] = line.trim().split('"').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let id = before.trim_end_matches(|character: char| !character.is_ascii_digit());
        if let Some(to) = after.strip_prefix("| ") {
            arrows.push(format!("{} -- {} -> {}", names[id], text.replace("<br>", ", "), names[to]));
        } else {
            names.insert(id, text.trim_start_matches("thread<br>").split("<br>").next().unwrap());
        }
    }
    assert_eq!(arrows, expected, "{diagram}");
}

#[test]
fn the_program_does_not_run() {
    let mut log = Vec::new();
    let lent = &mut log;
    assert_eq!(aie! { lent.push(1) }.diagram(), "flowchart LR\n    n0(\"first thread\")\n");
    assert!(log.is_empty());
}

#[test]
fn threads_write_read_and_post() {
    let program = aie! {
        new x: u64;
        new m: mailbox u64;
        join(set(x, 1), set(m, get(x)));
        next(m)
    };
    let expected = [
        "first thread -- joins -> set(x, 1)",
        "first thread -- joins -> set(m, get(x))",
        "x -- read by -> set(m, get(x))",
        "m -- read by -> first thread",
        "set(x, 1) -- writes -> x",
        "set(m, get(x)) -- posts -> m",
    ];
    check(&program.diagram(), &expected);
}

#[test]
fn each_call_of_a_function_has_its_own_threads() {
    let program = aie! {
        fn feed(sink: Writer<u64>) {
            spawn set(sink, 1);
        }
        new a: stream u64;
        new b: stream u64;
        feed(writer(a));
        feed(writer(b));
    };
    let (starts, writes) = ("first thread -- starts -> set(sink, 1)", "set(sink, 1) -- writes ->");
    check(&program.diagram(), &[starts, starts, &format!("{writes} a"), &format!("{writes} b")]);
}

#[test]
fn an_actor_uses_its_state_and_what_it_is_sent() {
    let program = aie! {
        actor Account(log: Sender<u64>) {
            fn deposit(amount: u64) {
                set(log, amount);
            }
            fn pay(to: Actor<Account>) -> bool {
                to.deposit(1);
                true
            }
        }
        new log: mailbox u64;
        new alice = Account(writer(log));
        new bob = Account(writer(log));
        alice.pay(bob)
    };
    let expected = [
        "first thread -- calls pay -> alice",
        "first thread -- starts -> alice",
        "first thread -- starts -> bob",
        "alice -- posts deposit -> bob",
        "bob -- posts -> log",
    ];
    check(&program.diagram(), &expected);
}

#[test]
fn a_handle_out_of_rust_data_may_be_any_that_went_in() {
    let program = aie! {
        actor Bell() {
            fn ring() {}
        }
        new front = Bell();
        new back = Bell();
        for bell in [front.clone(), back.clone()] {
            let bell: Actor<Bell> = bell;
            bell.ring();
        }
    };
    let expected = [
        "first thread -- starts -> front",
        "first thread -- starts -> back",
        "first thread -- posts ring -> some Bell",
        "some Bell -- may be -> front",
        "some Bell -- may be -> back",
    ];
    check(&program.diagram(), &expected);

    let program = aie! {
        actor Bell() {
            fn ring() {}
        }
        let mut bells = Vec::new();
        for _ in 0..3 {
            new bell = Bell();
            bells.push(bell.clone());
        }
        for bell in bells {
            let bell: Actor<Bell> = bell;
            bell.ring();
        }
    };
    check(&program.diagram(), &["first thread -- posts ring -> bell (many)", "first thread -- starts -> bell (many)"]);
}

#[test]
fn a_stored_function_has_a_box_of_its_own() {
    let program = aie! {
        new done: u64;
        new job: () -o ();
        set(job, || set(done, 1));
        get(job)()
    };
    check(
        &program.diagram(),
        &["first thread -- writes -> job", "job -- read by -> first thread", "function -- writes -> done"],
    );
}

aie! {
    actor Printer(lines: Reader<u64>) {
        fn print() {
            println!("{:?}", next(lines));
        }
    }
}

#[test]
fn an_end_that_is_not_followed_shows_who_holds_it() {
    let program = aie! {
        new lines: stream u64;
        new printer = Printer(reader(lines));
        printer.print();
        new spare: u64;
        drop(writer(spare));
    };
    let expected = [
        "first thread -- posts print -> printer",
        "first thread -- starts -> printer",
        "first thread -- holds the writer -> spare",
        "lines -- read by -> printer",
    ];
    check(&program.diagram(), &expected);
}

#[test]
fn names_stay_text() {
    let program = aie! {
        new end: Vec<&'static str>;
        new graph: stream [u8; 2];
        new o: mailbox std::primitive::u8;
        new r#type: u8;
        new größe_x: u8;
        new __x__: u8;
        spawn println!("direction TB `#1;` %% $$");
        set(end, Vec::new()) | set(r#type, 1) | set(größe_x, 1) | set(__x__, 1)
    };
    let expected = [
        r#"n1[("end<br>Vec#60;#38;'static str#62;")]"#,
        r#"n2[/"graph<br>stream #91;u8; 2#93;"/]"#,
        r#"n3>"o<br>mailbox std#58;#58;primitive#58;#58;u8"]"#,
        r#"n4[("type<br>u8")]"#,
        r#"n5[("größe_x<br>u8")]"#,
        r##"n6[("#95;#95;x#95;#95;<br>u8")]"##,
        r#"n7("thread<br>println!(#34;direction#32;TB #96;#35;1;#96; #37;#37; #36;#8288;#36;#34;)")"#,
    ];
    assert_eq!(program.diagram().lines().skip(2).take(7).map(str::trim).collect::<Vec<_>>(), expected);
}
