//! Large programs build and run, and larger ones get a `[limit]` error.

mod building;
mod checking;
/// `count` copies of `template`, in which `@` is the copy's number and `^` is the next.
fn each(count: usize, template: &str) -> String {
    (0..count).map(|index| template.replace('@', &index.to_string()).replace('^', &(index + 1).to_string())).collect()
}

fn nest(depth: usize, open: &str, inside: &str, close: &str) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}
