//! Each mistake, with the exact error that it gets. `TRYBUILD=overwrite` rewrites the expected text.

#[test]
fn mistakes_get_their_errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
