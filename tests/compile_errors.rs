//! Each file under `ui` makes one mistake, and its `.stderr` holds the exact message.

#[test]
fn mistakes_are_reported_where_they_are_made() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
