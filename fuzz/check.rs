//! No input makes the parser, the checker or the lowering panic, overflow its stack or take long.

#![no_main]

use proc_macro2::TokenStream;

libfuzzer_sys::fuzz_target!(|source: &str| {
    if let Ok(tokens) = balanced(source).parse::<TokenStream>() {
        let krate = quote::quote!(aie);
        assert!(!aie_codegen::expand(tokens.clone(), &krate).is_empty());
        aie_codegen::expand_for_editor(tokens, &krate);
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
