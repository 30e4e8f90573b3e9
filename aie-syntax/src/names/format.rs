//! The variables that a format string names.

/// The names in `{value:width$.precision$}`, if `literal` is a string.
pub(super) fn named_arguments(literal: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let has_escapes = literal.starts_with('"');
    let mut rest = if has_escapes || literal.starts_with('r') { literal } else { "" };
    while let Some(index) = rest.find(|character| character == '{' || (has_escapes && character == '\\')) {
        let (is_escape, after) = (rest[index..].starts_with('\\'), &rest[index + 1..]);
        if let Some(skipped) = ["u{", "\\"].iter().find_map(|start| after.strip_prefix(start)).filter(|_| is_escape) {
            rest = skipped;
        } else if is_escape {
            rest = after;
        } else if let Some(skipped) = after.strip_prefix('{') {
            rest = skipped;
        } else {
            let Some((inside, after)) = after.split_once('}') else { break };
            let (value, options) = inside.split_once(':').unwrap_or((inside, ""));
            let counts = options.split_inclusive('$').filter_map(|part| part.strip_suffix('$')).map(trailing_name);
            names.extend(std::iter::once(value.trim()).chain(counts).filter(|name| is_name(name)));
            rest = after;
        }
    }
    names
}

/// In `>08width`, the `width`.
fn trailing_name(text: &str) -> &str {
    let name = text.rsplit(|character: char| !is_name_character(character)).next().unwrap_or(text);
    name.trim_start_matches(|character: char| character.is_ascii_digit())
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_name_character)
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

#[cfg(test)]
mod tests {
    use super::named_arguments;

    #[test]
    fn finds_values_widths_and_precisions() {
        assert_eq!(named_arguments(r#""{a} {{b}} {0:>0w$.p$} {c:?} {:1$}""#), ["a", "w", "p", "c"]);
    }

    #[test]
    fn an_escape_is_not_an_argument() {
        assert_eq!(named_arguments(r#""\u{e9} {x} \\u{y}""#), ["x", "y"]);
        assert_eq!(named_arguments(r##"r#"\u{x}"#"##), ["x"]);
        assert!(named_arguments("'{'").is_empty());
    }
}
