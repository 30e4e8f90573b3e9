//! The variables that a format string names.

/// The names in `{value:width$.precision$}`, if `literal` is a string.
pub(super) fn named_arguments(literal: &str) -> Vec<String> {
    let Some(text) = contents(literal) else { return Vec::new() };
    let mut names = Vec::new();
    let mut rest = text.as_str();
    while let Some((_, after)) = rest.split_once('{') {
        if let Some(escaped) = after.strip_prefix('{') {
            rest = escaped;
            continue;
        }
        let Some((inside, after)) = after.split_once('}') else { break };
        let (value, options) = inside.split_once(':').unwrap_or((inside, ""));
        let counts = options.split_inclusive('$').filter_map(|part| part.strip_suffix('$')).map(trailing_name);
        names.extend(std::iter::once(value.trim()).chain(counts).filter(|name| is_name(name)).map(str::to_owned));
        rest = after;
    }
    names
}

fn contents(literal: &str) -> Option<String> {
    if !literal.starts_with(['"', 'r']) || !literal.contains('{') {
        return None;
    }
    syn::parse_str::<syn::LitStr>(literal).ok().map(|string| string.value())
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
        assert_eq!(named_arguments(r#""\u{e9} {x}""#), ["x"]);
        assert_eq!(named_arguments(r##"r#"{x}"#"##), ["x"]);
        assert!(named_arguments("'{'").is_empty());
    }
}
