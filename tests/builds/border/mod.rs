//! Programs at the border with Rust: each is refused, or keeps both the guarantee and Rust's meaning.
//!
//! A header in a file of `cases/` gives a name and the right result. Without `fn main`, a case is an `async` body.
//!
//! | header | the program below it |
//! |---|---|
//! | `//// name: ok` | builds and succeeds |
//! | `//// name: quiet` | does so with no warning |
//! | `//// name: warning TEXT` | builds with a warning that holds `TEXT` |
//! | `//// name: error TEXT` | gets an error that holds `TEXT` |
//! | `//// name: each …` | is one such program on each line |

mod harness;

use harness::check;

#[test]
fn nothing_that_races_or_loops_gets_through() {
    check("guarantee", include_str!("cases/guarantee.txt"), "2024");
}

#[test]
fn rust_keeps_its_meaning() {
    check("meaning", include_str!("cases/meaning.txt"), "2024");
}

#[test]
fn the_order_of_evaluation_and_of_drops_is_that_of_the_edition() {
    for edition in ["2021", "2024"] {
        check("order", include_str!("cases/order.txt"), edition);
    }
}

#[test]
fn what_cannot_keep_its_meaning_gets_an_error_or_a_warning() {
    check("diagnostics", include_str!("cases/diagnostics.txt"), "2024");
}

#[test]
fn the_items_of_other_macros_are_known_by_what_rustc_resolves() {
    check("libraries", include_str!("cases/libraries.txt"), "2024");
}
