//! The index of the paper's rules names functions that exist.

#[test]
fn each_rule_is_where_the_index_says() {
    let page = include_str!("../../docs/paper.md");
    let index = page.split("\n## ").find(|section| section.starts_with("The rules")).unwrap();
    let places: Vec<_> = index.split(" | ").filter_map(|cell| cell.split_once("`: `")).collect();
    assert!(places.len() > 30);
    for (path, rest) in places {
        let path = format!("{}/aie-calculus/src/{}", env!("CARGO_MANIFEST_DIR"), path.trim_start_matches('`'));
        let (source, name) = (std::fs::read_to_string(&path).unwrap(), rest.split('`').next().unwrap());
        assert!(source.contains(&format!("fn {name}(")), "{path} has no `{name}`");
    }
}
