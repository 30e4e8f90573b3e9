//! No input makes the parser, the checker or the lowering panic, overflow its stack or take long.

#![no_main]

// A proc-macro crate exports only macros, so its modules are built again here.
#[path = "../aie-macros/src/editor.rs"]
#[expect(dead_code, reason = "nothing here asks which process it is in")]
mod editor;
#[path = "../aie-macros/src/lower/mod.rs"]
mod lower;
#[path = "../aie-macros/src/refuse.rs"]
mod refuse;

use proc_macro2::TokenStream;

libfuzzer_sys::fuzz_target!(|source: &str| {
    if let Ok(tokens) = balanced(source).parse::<TokenStream>() {
        let krate = quote::quote!(aie);
        let expansion = match aie_calculus::check(tokens.clone()) {
            Ok(checked) => lower::lower(&checked, &krate),
            Err(_) => editor::expand(tokens, &krate),
        };
        assert!(!expansion.is_empty());
    }
    // Outside a macro, proc-macro2 keeps every source text for its spans.
    proc_macro2::extra::invalidate_current_thread_spans();
});

/// `source` with its brackets paired. rustc pairs them before a macro sees them, and most mutations unpair them.
fn balanced(source: &str) -> String {
    let (mut text, mut owed) = (String::new(), Vec::new());
    for character in source.chars() {
        match character {
            '(' => owed.push(')'),
            '[' => owed.push(']'),
            '{' => owed.push('}'),
            ')' | ']' | '}' => {
                text.extend(owed.pop());
                continue;
            }
            _ => {}
        }
        text.push(character);
    }
    text.extend(owed.iter().rev());
    text
}
