//! The expansion for rust-analyzer, without the server. `scripts/editor.py` tries it with the server.

use proc_macro2::{TokenStream, TokenTree};

const PROGRAM: &str = "
    use fn text::words;
    actor Account(balance: i64, opened: bool = true) {
        fn deposit(amount: i64) { balance += amount; }
        #[private]
        fn is_open() -> bool { opened }
    }
    fn double(number: i64) -> i64 { number * 2 }
    new account = Account(0);
    new lines: stream String;
    let name = String::new();
    spawn set(lines, name.to_uppercase());
    let lengths = try { join for line in lines { line.len() } };
    account.deposit(double(1));
    lengths";

fn expand(program: &str) -> TokenStream {
    aie_codegen::expand_for_editor(program.parse().unwrap(), &"aie".parse().unwrap())
}

fn leaves(stream: TokenStream) -> Vec<TokenTree> {
    let flatten = |tree| if let TokenTree::Group(group) = tree { leaves(group.stream()) } else { vec![tree] };
    stream.into_iter().flat_map(flatten).collect()
}

/// Where the expansion has the word that `program` has at the start of `place`. The server finds it by its span.
fn find(program: &str, expansion: &[TokenTree], place: &str) -> Option<usize> {
    let (start, word) = (program.find(place).unwrap(), place.split(|it: char| !it.is_alphanumeric()).next().unwrap());
    expansion.iter().position(|leaf| leaf.span().byte_range().start == start && leaf.to_string() == word)
}

fn is_refused(expansion: &TokenStream) -> bool {
    expansion.to_string().contains("compile_error")
}

#[test]
fn each_name_keeps_its_place_even_in_a_refused_program() {
    let racing = PROGRAM.replace("let name", "new twice: u8; set(twice, 1); set(twice, 2); let name");
    for (program, refused) in [(PROGRAM, false), (&racing, true)] {
        let expansion = expand(program);
        assert_eq!(is_refused(&expansion), refused);
        syn::parse2::<syn::Expr>(expansion.clone()).unwrap();
        let expansion = leaves(expansion);
        for place in
            ["words;", "Account(0", "amount;", "opened }", "number *", "name.to", "len()", "deposit(d", "double(1"]
        {
            assert!(find(program, &expansion, place).is_some(), "{place}");
        }
    }
}

/// The server expands the text with and without a word at the cursor, and needs the two to agree up to there.
#[test]
fn a_half_typed_line_can_be_completed() {
    for line in ["name.$;", "let size = name.$;", "let size = $;", "let size = 1 + $;", "spawn { name.$ };"] {
        let typed = |word| PROGRAM.replace("spawn set", &format!("{} spawn set", line.replace('$', word)));
        let (without, with) = (expand(&typed("")), leaves(expand(&typed("cursor"))));
        assert!(is_refused(&without), "{line}");
        syn::parse2::<syn::Expr>(without.clone()).unwrap();
        let cursor = find(&typed("cursor"), &with, "cursor").unwrap();
        let start = |leaves: &[TokenTree]| leaves[..cursor].iter().map(ToString::to_string).collect::<Vec<_>>();
        assert_eq!(start(&leaves(without)), start(&with), "{line}");
    }
}

#[test]
fn a_macro_of_items_gives_items_even_when_half_typed() {
    for body in ["items.len()", "items."] {
        let program = format!("pub actor Store(items: Vec<u8>) {{ fn size() -> usize {{ {body} }} }}");
        let expansion = expand(&program);
        syn::parse2::<syn::File>(expansion.clone()).unwrap();
        assert!(find(&program, &leaves(expansion), "Store").is_some());
    }
}

#[test]
fn wherever_the_text_is_cut_what_comes_before_is_expanded() {
    // An item of Rust is passed on as it is, so the cuts start after the `use`.
    let cuts = PROGRAM.find("actor").unwrap()..PROGRAM.len();
    for end in cuts.filter(|&end| PROGRAM[..end].parse::<TokenStream>().is_ok()) {
        let expansion = expand(&PROGRAM[..end]);
        let is_rust =
            syn::parse2::<syn::Expr>(expansion.clone()).is_ok() || syn::parse2::<syn::File>(expansion.clone()).is_ok();
        // A statement that does not parse is passed on too, for the server's own parser to make sense of.
        assert!(is_rust || is_refused(&expansion), "{}", &PROGRAM[..end]);
        let has_actor = end >= PROGRAM.find("fn double").unwrap();
        assert!(!has_actor || find(PROGRAM, &leaves(expansion), "amount;").is_some(), "{}", &PROGRAM[..end]);
    }
}
