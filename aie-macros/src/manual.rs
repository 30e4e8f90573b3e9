//! Makes modules of the pages in `docs/`, whose links are written for the repository.

use std::{env, fs, io, path::Path};

/// rustdoc has taken these anchors, and numbers a heading that would have one.
const RESERVED: &[&str] = &["fields", "help", "layout", "methods", "search", "settings", "variants"];

/// The source of `pub mod manual`, for the package that is being compiled.
pub fn source() -> io::Result<String> {
    let root = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let read = |path: &str| fs::read_to_string(Path::new(&root).join(path));
    let mut pages = String::new();
    for entry in fs::read_dir(Path::new(&root).join("docs"))? {
        let file = entry?.file_name();
        let Some(name) = file.to_str().and_then(|file| file.strip_suffix(".md")) else { continue };
        let text = relink(&read(&format!("docs/{name}.md"))?);
        // A doctest of the file itself reports the file's own lines.
        pages += &format!(r#"#[cfg_attr(doctest, doc = include_str!("../docs/{name}.md"))]"#);
        pages += &format!("#[cfg_attr(not(doctest), doc = {text:?})] pub mod {} {{}}", module(name));
    }
    let readme = read("README.md")?;
    let rows = readme.lines().filter(|line| line.starts_with("| [") && line.contains("](docs/"));
    let rows: String = rows.map(|row| relink(&row.replace("](docs/", "](")) + "\n").collect();
    let contents = format!("The manual.\n\n| page | topic |\n|---|---|\n{rows}");
    Ok(format!("#[doc = {contents:?}] pub mod manual {{ {pages} }}"))
}

fn relink(page: &str) -> String {
    let (mut text, mut is_code) = (String::new(), false);
    for mut line in page.split_inclusive('\n') {
        is_code ^= line.trim_start().starts_with("```");
        while let Some((before, rest)) = line.split_once("](").filter(|_| !is_code)
            && let Some((target, after)) = rest.split_once(')')
        {
            text += &format!("{before}]({})", retarget(target));
            line = after;
        }
        text += line;
    }
    text
}

fn retarget(target: &str) -> String {
    let (path, anchor) = match target.split_once('#') {
        _ if target.contains("://") => return target.to_owned(),
        Some((path, anchor)) => (path, format!("#{anchor}{}", if RESERVED.contains(&anchor) { "-1" } else { "" })),
        None => (target, String::new()),
    };
    match (path.strip_prefix("../"), path.strip_suffix(".md")) {
        (Some(file), _) => format!("https://docs.rs/crate/aie/{}/source/{file}", env!("CARGO_PKG_VERSION")),
        (None, Some(page)) => format!("mod@crate::manual::{}{anchor}", module(page)),
        (None, None) => format!("{path}{anchor}"),
    }
}

fn module(page: &str) -> String {
    page.replace('-', "_")
}
