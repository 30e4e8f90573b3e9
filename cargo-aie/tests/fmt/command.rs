use crate::support::Project;

const UNTIDY: &str = "aie! { 1+1 }\n";
const TIDY: &str = "aie! { 1 + 1 }\n";

fn workspace() -> Project {
    let root =
        "mod flat; mod inline { mod deep; } #[path = \"else/where.rs\"] mod moved; #[rustfmt::skip] mod skipped;";
    Project::new(&[
        ("Cargo.toml", "workspace.members = ['one', 'two']"),
        ("one/Cargo.toml", "package = { name = 'one', edition = '2024' }"),
        ("one/src/lib.rs", root),
        ("one/src/flat.rs", "mod child;"),
        ("one/src/flat/child/mod.rs", UNTIDY),
        ("one/src/inline/deep.rs", UNTIDY),
        ("one/src/else/where.rs", UNTIDY),
        ("one/src/skipped.rs", UNTIDY),
        ("one/src/unused.rs", UNTIDY),
        ("one/examples/example.rs", UNTIDY),
        ("two/Cargo.toml", "package = { name = 'two', edition = '2021' }"),
        ("two/src/main.rs", "aie! { gen+1 }\n"),
    ])
}

#[test]
fn a_package_is_the_modules_of_its_targets() {
    let project = workspace();
    project.fmt_in("one/src", &[], "").success();
    for file in ["src/flat/child/mod.rs", "src/inline/deep.rs", "src/else/where.rs", "examples/example.rs"] {
        assert_eq!(project.read(&format!("one/{file}")), TIDY, "{file}");
    }
    assert_eq!(project.read("one/src/skipped.rs") + &project.read("one/src/unused.rs"), UNTIDY.repeat(2));
    assert_eq!(project.read("two/src/main.rs"), "aie! { gen+1 }\n");
    project.fmt(&[], "").success();
    assert_eq!(project.read("two/src/main.rs"), "aie! { gen + 1 }\n");
    assert_eq!(project.fmt(&["--all", "--check"], "").success(), "");
}

#[test]
fn check_prints_the_change_and_makes_none() {
    let project = workspace();
    let run = project.fmt(&["--check", "-p", "two"], "");
    assert_eq!(run.stdout.replace('\\', "/"), "Diff in two/src/main.rs:1:\n-aie! { gen+1 }\n+aie! { gen + 1 }\n");
    assert_eq!((run.status, project.read("two/src/main.rs").as_str()), (1, "aie! { gen+1 }\n"));
}

#[test]
fn a_file_that_does_not_parse_is_left_and_the_others_are_formatted() {
    for (broken, message) in [
        ("aie! { new x u8; }", "broken.rs:2:14: expected `in` and a region"),
        ("aie! { (1 }", "broken.rs:2:11: a bracket"),
        ("aie! { struct S { 1 } }", "broken.rs:2:1: rustfmt cannot read this program: expected identifier"),
        ("fn f() { let = 1; }", "broken.rs: rustfmt failed"),
    ] {
        let text = format!("{UNTIDY}{broken}");
        let project = Project::new(&[("broken.rs", &text), ("sound.rs", UNTIDY)]);
        let run = project.fmt(&["broken.rs", "sound.rs"], "");
        assert!(run.status == 1 && run.stderr.contains(message), "{}", run.stderr);
        assert_eq!((project.read("broken.rs"), project.read("sound.rs")), (text.clone(), TIDY.to_owned()));
        let run = project.fmt(&["--stdin"], &text);
        assert_eq!((run.status, run.stdout), (1, text));
    }
}

#[test]
fn standard_input_takes_the_settings_of_the_file_that_it_stands_for() {
    let project = Project::new(&[("inner/rustfmt.toml", "tab_spaces = 2")]);
    assert_eq!(project.fmt(&["--stdin", "inner/new.rs"], "aie! { a; b }").success(), "aie! {\n  a;\n  b\n}");
}

#[test]
fn with_rustfmt_the_whole_file_satisfies_both() {
    let project = Project::new(&[]);
    let text = "fn  main(){let value=aie!{new x:u8;set(x,1);get(x)}.run().unwrap();}";
    let formatted = project.fmt(&["--stdin", "--rustfmt"], text).success();
    assert!(formatted.starts_with("fn main() {\n    let value = aie! {\n        new x: u8;\n"), "{formatted}");
    assert_eq!((&project.rustfmt(&formatted), &project.format(&formatted)), (&formatted, &formatted));
}

#[test]
fn wrong_arguments_are_named() {
    for (arguments, status, message) in [
        (&["--chek"][..], 2, "`--chek` is not an option"),
        (&["--edition"], 2, "`--edition` needs a value"),
        (&["--all", "a.rs"], 2, "either packages"),
        (&["-p", "three"], 1, "no package `three`"),
        (&["missing.rs"], 1, "missing.rs"),
    ] {
        let run = workspace().fmt(arguments, "");
        assert!(run.status == status && run.stderr.contains(message), "{}", run.stderr);
    }
}
