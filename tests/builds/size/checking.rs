//! The macro without rustc, on half of the least stack that rustc gives it.

use super::{each, nest};
use aie_calculus::{Class, limits};

/// The classes of the errors that `program` gets.
fn classes(program: &str) -> Vec<Class> {
    let check = || match aie_codegen::compile(program.parse().unwrap(), &Default::default()) {
        Ok(_) => Vec::new(),
        Err(rejection) => rejection.errors.iter().map(|error| error.class).collect(),
    };
    let small = std::thread::Builder::new().stack_size(4 << 20);
    std::thread::scope(|scope| small.spawn_scoped(scope, check).unwrap().join().unwrap())
}

fn is_refused_as_too_large(program: &str) -> bool {
    classes(program).contains(&Class::Limit)
}

#[test]
fn every_nest_is_checked_up_to_the_limit_and_refused_past_it() {
    let nests = [
        ("", "(", "1", ")", ""),
        ("", "{", "1", "}", ""),
        ("", "!", "1", "", ""),
        ("", "|| ", "1", "", ""),
        ("", "- ", "1", "", ""),
        ("", "return ", "1", "", ""),
        ("", "spawn {", "", "}", ""),
        ("", "join(1, ", "1", ")", ""),
        ("", "join for _ in 0..1 {", "1", "}", ""),
        ("", "for _ in 0..1 {", "", "}", ""),
        ("", "if true { 1 } else ", "{ 1 }", "", ""),
        ("", "match 1 { _ => ", "1", "}", ""),
        ("", "let x = if true {", "", "};", ""),
        ("", "x.f(", "1", ")", ""),
        ("", "fn f() {", "", "}", ""),
        ("", "vec![", "1", "]", ""),
        ("", "f(", "1", ")", ""),
        ("f", "", "", "?", ""),
        ("f", "", "", "()", ""),
        ("let mut x = ();", "x = ", "()", "", ""),
        ("rust {", "|| ", "1", "", "}"),
        ("new x: ", "!", "u8", "", ";"),
        ("new x: ", "u8 -o ", "u8", "", ";"),
        ("new x: ", "Writer<", "u8", ">", ";"),
        ("let ", "(", "x", ",)", " = f();"),
        ("let ", "& ", "x", "", " = f();"),
    ];
    for (before, open, inside, close, after) in nests {
        let is_refused = |depth| is_refused_as_too_large(&[before, &nest(depth, open, inside, close), after].concat());
        // The search ends on the deepest that is admitted, which needs the most stack.
        let depths: Vec<usize> = (1..=limits::NESTING + 1).collect();
        let deepest = depths.partition_point(|&depth| !is_refused(depth));
        assert!(deepest >= limits::NESTING / 3 && is_refused(2000), "{open}{inside}{close}: {deepest}");
    }
}

#[test]
fn wide_programs_are_accepted() {
    let programs = [
        each(1000, "region r@: u8;") + &each(1000, "new x@ in r@;") + &each(999, "spawn set(x^, get(x@));"),
        each(1000, "new s@: stream u8;") + &each(999, "spawn for n in s@ { set(s^, n); }"),
        each(900, "new s@: stream u8;") + "for n in 0..2 { if n == 0 {" + &each(900, "set(s@, n);") + "} }",
        each(900, "region r@: u8;") + &each(900, "fn f@() { new x in r@; set(x, 1); }") + "f0()",
        "let f0 = || ();".to_owned() + &each(1990, "let f^ = || f@();") + "f1990()",
        each(1000, "let f@ = || ();") + "match 1 {" + &each(1000, "@ => f@(),") + "_ => () }",
        "actor A0() { fn f() {} }".to_owned() + &each(500, "actor A^(a: Actor<A@>) { fn f() { a.f(); } }"),
        "actor A() { fn f0() {}".to_owned() + &each(500, "fn f^() { this.f@(); }") + "}",
        "()".to_owned() + &" | ()".repeat(limits::CHAIN),
        "1".to_owned() + &".max(1)".repeat(limits::CHAIN),
        "match 1 {".to_owned() + &each(5000, "@ => @,") + "_ => 0 }",
    ];
    for program in programs {
        assert_eq!(classes(&program), [], "{}", &program[program.len() - 80..]);
    }
}

#[test]
fn wider_ones_are_refused() {
    let programs = [
        each(20_000, "let v@ = 0;"),
        each(20_000, "fn f@() {}"),
        each(1990, "fn f^() -> u8 { f@() }") + "fn f0() -> u8 { 0 } f1990()",
        each(900, "region r@: u8;") + "fn f0() {}" + &each(900, "fn f^() { f@(); new x in r@; set(x, 1); }") + "f900()",
        "()".to_owned() + &" | ()".repeat(20_000),
        "1".to_owned() + &" + 1".repeat(20_000),
        "1".to_owned() + &".max(1)".repeat(20_000),
        format!("join({});", "(),".repeat(5000)),
        format!("fn f() {{}} match 1 {{ {} }}", each(5000, "@ => f(),")),
        format!("{} match 1 {{ {} }}", each(200, "new s@: stream u8;"), each(200, "@ => set(s@, 1),")),
        format!("actor A() {{ {} }}", each(1500, "fn f@() -> u8 { 0 }")),
        format!("let v0 = || (); {} v60", each(60, "let !v@ = !v@; let v^ = (v@, v@);")),
        format!("region r0: u8; {}", each(60, "region r^: (Reg<r@>, Reg<r@>);")),
        format!("region r0: u8; {}", each(5000, "region r^: Reg<r@>;")),
        format!("let v0 = (); {}", each(1990, "let v^ = !v@;")),
    ];
    for program in programs {
        assert!(is_refused_as_too_large(&program), "{}", &program[program.len() - 80..]);
    }
}
