//! Finds the files of a crate by following its `mod` items, as rustfmt does.

use crate::invocations::skipped;
use crate::lex::Lexed;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

pub fn files(root: &Path) -> BTreeSet<PathBuf> {
    let (mut files, mut pending) = (BTreeSet::new(), vec![Module::owning_its_folder(root.to_owned())]);
    while let Some(module) = pending.pop() {
        // A file that cannot be read or lexed is reported when it is formatted.
        if let Ok(path) = module.file.canonicalize()
            && files.insert(path)
            && let Ok(text) = fs::read_to_string(&module.file)
            && let Ok(lexed) = Lexed::new(&text)
        {
            pending.extend(module.children(&lexed));
        }
    }
    files
}

struct Module {
    file: PathBuf,
    /// Where the files of its modules are.
    folder: PathBuf,
}

impl Module {
    fn owning_its_folder(file: PathBuf) -> Self {
        Self { folder: file.with_file_name(""), file }
    }

    /// Every file that one of its `mod` items may mean. Not all of them exist.
    fn children(&self, lexed: &Lexed<'_>) -> Vec<Self> {
        let (mut children, mut paths, mut index) = (Vec::new(), Vec::new(), 0);
        let mut inline_modules: Vec<(usize, PathBuf)> = Vec::new();
        while index < lexed.len() {
            if let Some(end) = skipped(lexed, index) {
                index = end;
                continue;
            }
            inline_modules.retain(|(end, _)| *end > index);
            let inline = inline_modules.last().map(|(_, folder)| folder.clone());
            let folder = inline.as_ref().unwrap_or(&self.folder);
            let explicit = |path| inline.as_ref().map_or(self.file.with_file_name(path), |folder| folder.join(path));
            match (lexed.token(index), lexed.token(index + 1).trim_start_matches("r#"), lexed.token(index + 2)) {
                ("path", "=", literal) => paths.extend(literal.split('"').nth(1)),
                ("mod", name, ";") if paths.is_empty() => {
                    children.push(Self { file: folder.join(format!("{name}.rs")), folder: folder.join(name) });
                    children.push(Self::owning_its_folder(folder.join(name).join("mod.rs")));
                }
                ("mod", _, ";") => children.extend(paths.drain(..).map(explicit).map(Self::owning_its_folder)),
                ("mod", name, "{") => {
                    inline_modules.push((lexed.partner(index + 2), paths.pop().map_or(folder.join(name), explicit)));
                }
                (";" | "{" | "}", ..) => paths.clear(),
                _ => {}
            }
            index += 1;
        }
        children
    }
}
