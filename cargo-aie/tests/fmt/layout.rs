use crate::support::Project;

/// Every form, as it should be laid out.
const FORMS: &str = include_str!("forms.txt");

#[track_caller]
fn check(text: &str, expected: &str) {
    check_with("", text, expected);
}

#[track_caller]
fn check_with(settings: &str, text: &str, expected: &str) {
    let formatted = Project::new(&[("rustfmt.toml", settings)]).format(text);
    assert!(formatted == expected, "the text became:\n{formatted}");
}

/// `text` with `space` for the indentation and the spaces in its macros, but not after a comment.
fn respaced(text: &str, space: &str) -> String {
    let respace = |line: &str| match line {
        _ if !line.starts_with("    ") || line.contains("aie!") && !line.starts_with("     ") => format!("{line}\n"),
        _ if line.contains(['/', '"']) => format!("{}\n", line.trim_start()),
        _ => line.trim_start().replace(' ', space) + "\n",
    };
    text.lines().map(respace).collect()
}

#[test]
fn every_form_is_laid_out_whatever_its_spaces() {
    for space in [" ", "   ", "\n"] {
        check(&respaced(FORMS, space), FORMS);
    }
}

#[test]
fn a_comment_is_kept_wherever_it_stands() {
    for (space, comment) in [(" /* note */ ", "/* note */"), (" // note\n", "// note")] {
        let text = respaced(FORMS, space);
        assert_eq!(Project::new(&[]).format(&text).matches(comment).count(), text.matches(comment).count());
    }
}

#[test]
fn plain_rust_is_laid_out_as_rustfmt_does() {
    let body = "let total=items.iter().filter(|item|item.is_ready()).map(|item|item.weight*2).sum::<u64>();\n\n\n\
        struct Point{x:u8,y:u8,}if total>1{return 1;}else{report( total );}match total{0=>1,n if n<5=>{log(n);2}_=>3,}";
    for settings in ["", "max_width = 60", "hard_tabs = true", "tab_spaces = 2\nuse_small_heuristics = \"Max\""] {
        let expected = Project::new(&[("rustfmt.toml", settings)]).rustfmt(&format!("fn f() {{ {body} }}"));
        check_with(settings, &format!("aie! {{ {body} }}\n"), &expected.replace("fn f()", "aie!"));
    }
}

#[test]
fn a_line_breaks_at_the_same_column_as_in_rust() {
    let project = Project::new(&[("rustfmt.toml", "max_width = 60\nuse_small_heuristics = \"Max\"")]);
    for (form, rust) in [
        ("new _: stream Pair<A, B>;", "let _: Stream_Pair<A, B>;"),
        ("region _: persistent !Pair<A, B>;", "let abc_: Persistent_APair<A, B>;"),
        ("new _ = Queue<u8>(a, b);", "let _ = Queue_u8_(a, b);"),
        ("let _: A -o{r, s} B = f(a);", "let _: Functi<A, B> = f(a);"),
        ("spawn _(a, b);", "spawnx_(a, b);"),
        ("join for _ in f(a, b) {}", "for joinx_ in f(a, b) {}"),
        ("actor _(a: A, term: B = 0) {}", "fn abc_(a: A, term: Bxxxx) {}"),
    ] {
        assert_eq!(form.len(), rust.len(), "{form}");
        let breaks = |line: &str| -> Vec<bool> {
            let lines = (20..60).map(|width| line.replacen('_', &"x".repeat(width), 1));
            let formatted = project.format(&lines.map(|line| format!("aie! {{\n{line}\n}}\n")).collect::<String>());
            formatted.split("aie!").map(|program| program.lines().count() > 3).collect()
        };
        assert!(breaks(rust).contains(&true) && breaks(form) == breaks(rust), "{form}");
    }
}

#[test]
fn what_rustfmt_would_rewrite_stays() {
    let text = "aie! {
    use b::{y, x};
    use a::{z};
    #[derive(Clone)]
    #[derive(Debug)]
    struct Empty<>;
    extern fn callback() {}
    let v: Vec::<u8> = vec!(((1)), Point { x: x });;
    match v {
        | 0 => {
            return
        },
        _ => 2
    }
}
";
    check_with("use_field_init_shorthand = true", &respaced(text, "  "), text);
}

#[test]
fn a_last_comma_keeps_a_list_broken_and_none_is_added() {
    let lists = "aie! {
    use a::{
        b,
    };
    actor A(
        x: u8,
    ) {
        fn h() {}
    }
    let P {
        x,
    } = P {
        x: [
            y(),
        ],
    };
    let f: (
        A -o B,
        !C,
    ) = (
        || {},
    );
}
";
    check(&respaced(lists, " "), &lists.replace("(\n        || {},\n    )", "(|| {},)"));
    check("aie! { f(a, b(),); g((a,)) }", "aie! {\n    f(\n        a,\n        b(),\n    );\n    g((a,))\n}");
    check_with(
        "max_width = 30",
        "aie! { function(first_argument, second_argument) }",
        "aie! {\n    function(\n        first_argument,\n        second_argument\n    )\n}",
    );
}

#[test]
fn a_long_body_gets_no_braces() {
    check_with(
        "max_width = 40",
        "aie! { match x { Some(long_name) => long_name + another_long_name, None => return, } }",
        "aie! {\n    match x {\n        Some(long_name) =>\n            long_name\n                + another_long_name,\n        None => return,\n    }\n}",
    );
}

#[test]
fn line_endings_are_kept() {
    check(&respaced(FORMS, "  ").replace('\n', "\r\n"), &FORMS.replace('\n', "\r\n"));
    check("aie! { f(\"a\r\nb\"); 1 }\r\n", "aie! {\r\n    f(\"a\r\nb\");\r\n    1\r\n}\r\n");
}

#[test]
fn only_the_macros_change() {
    check(
        "\u{feff}fn  é( ) {\n    /* aie! { 1+1 } */ \"aie! { 1+1 }\"; aie ! {\"ü\"+1} ; }",
        "\u{feff}fn  é( ) {\n    /* aie! { 1+1 } */ \"aie! { 1+1 }\"; aie! { \"ü\" + 1 } ; }",
    );
}

#[test]
fn skipped_macros_and_templates_are_left() {
    let text = "#[rustfmt::skip]\nfn a() { aie! { 1+1 } }\n#[rustfmt::skip::macros(aie)]\nfn b() { aie! { 1+1 } }\n\
        macro_rules! m { ($x:expr) => { aie! { $x+1 } } }\nfn c() { quote! { aie! { #x+1 } } }\n";
    check(&format!("{text}aie! {{ 1+1 }}"), &format!("{text}aie! {{ 1 + 1 }}"));
    check_with("disable_all_formatting = true", "aie! { 1+1 }", "aie! { 1+1 }");
}
