//! Through rustc, in debug mode, with no limit raised.

use super::{each, nest};
use crate::scratch::File;

fn crate_of(name: &str, programs: &[String]) -> File {
    let print = |program| format!("print!(\"{{:?}} \", aie::aie! {{ {program} }}.run().unwrap());\n");
    File::new(name, &format!("fn main() {{ {} }}", programs.iter().map(print).collect::<String>()))
}

#[test]
fn a_thousand_statements_and_five_hundred_threads_run() {
    let programs = [
        format!("let v0 = 0_u64; {} v1000", each(1000, "let v^ = v@ + 1;")),
        format!("let v0 = 0_u64; {} v334", each(334, "new x@: u64; set(x@, v@ + 1); let v^ = get(x@);")),
        format!("{} {} set(x0, 0); get(x500)", each(501, "new x@: u64;"), each(500, "spawn set(x^, get(x@) + 1);")),
        format!("new s: stream u8; let all = join({} set(s, 1)); set(s, 2); all.59 + get(s) + get(s)", each(60, "@,")),
        format!("fn f0() -> u8 {{ 0 }} {} join(f100(), 1)", each(100, "fn f^() -> u8 { f@() + 1 }")),
    ];
    assert_eq!(crate_of("large", &programs).run(&[]), "1000 334 500 62 (100, 1) ");
}

/// Each line is something that the cuts between the pieces of a long body must not disturb.
#[test]
fn a_body_that_is_cut_into_pieces_means_the_same() {
    let waits = each(90, "pause(elapsed());");
    let program = format!(
        "fn long(text: &str) -> Result<Box<dyn std::fmt::Debug + Send>, std::num::ParseIntError> {{
            let rest = &text[1..];
            {waits} let first = text[..1].parse::<u8>()?;
            {waits} if first == 0 {{ return Ok(Box::new(\"zero\")); }}
            {waits} Ok(Box::new((first, rest.to_owned())))
        }}
        new s: stream u64;
        new result: String;
        spawn {{
            let !add = !|n: u64| n + below() + Below::ONE;
            let _boxed = add;
            let (mut text, late);
            text = String::from(\"a\");
            set(s, add(1));
            {waits} drop(text);
            {waits} text = String::from(\"b\"); late = add(2);
            {waits} text = text + \"c\"; set(s, late);
            {waits} set(result, text + &add(3).to_string());
            fn below() -> u64 {{ 10 }}
            struct Below;
            impl Below {{ const ONE: u64 = 1; }}
        }}
        let mut total = 0;
        for n in s {{ total += n; }}
        (total, get(result), long(\"12\"), long(\"0\"), long(\"x\").is_err())"
    );
    let code = aie_codegen::compile(program.parse().unwrap(), &Default::default()).unwrap().to_string();
    assert!(code.matches("async {").count() >= 4, "it is not cut");
    assert_eq!(crate_of("pieces", &[program]).run(&[]), r#"(25, "bc14", Ok((1, "2")), Ok("zero"), true) "#);
}

#[test]
fn rustc_shows_the_limit_and_nothing_else() {
    let programs = [
        nest(2000, "(", "1", ")"),
        format!("let v0 = || (); {} v60", each(60, "let !v@ = !v@; let v^ = (v@, v@);")),
        each(5000, "let v@ = 0;"),
        format!("new s: stream u64; for _ in 0..2 {{ {} }}", each(1500, "set(s, @);")),
    ];
    let output = crate_of("too_large", &programs).build(&[]);
    let errors = String::from_utf8(output.stderr).unwrap();
    let errors: Vec<&str> = errors.lines().filter(|line| line.contains("too_large.rs:")).collect();
    assert!(errors.len() == programs.len() && errors.iter().all(|line| line.contains("[limit]")), "{errors:#?}");
}

/// Were each closure to hold the futures of those that it calls, their size would double at each level.
#[test]
fn closures_that_each_call_two_earlier_ones_run() {
    let levels = each(14, "let !a^ = !|n: u64| a@(n) + b@(n); let !b^ = !|n: u64| b@(n) + a@(n);");
    let program = format!("let !a0 = !|n: u64| n; let !b0 = !|n: u64| n; {levels} a14(1)");
    assert_eq!(crate_of("levels", &[program]).run(&[]), "16384 ");
}

#[test]
fn many_streams_with_many_early_returns_run() {
    let (streams, returns) = (each(90, "new s@: stream u8;"), each(100, "if n == @ { pause(elapsed()); return; }"));
    let program = format!("let n = 100; {streams} spawn {{ {returns} {} }} get(s89)", each(90, "set(s@, @);"));
    assert_eq!(crate_of("returns", &[program]).run(&[]), "89 ");
}
