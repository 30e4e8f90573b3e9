//! Asks cargo which crates there are, and in which edition.

use crate::error::Error;
use crate::modules;
use crate::options::Options;
use serde_json::Value;
use std::collections::BTreeMap;
use std::env;
use std::path::{self, Path, PathBuf};
use std::process::Command;

/// The files to format, each with its edition if that is known.
pub fn files(options: &Options) -> Result<BTreeMap<PathBuf, Option<String>>, Error> {
    if !options.files.is_empty() {
        let edition = |file| options.edition.clone().or_else(|| edition_of(file));
        return Ok(options.files.iter().map(|file| (file.clone(), edition(file))).collect());
    }
    let manifest = match &options.manifest {
        Some(manifest) => manifest.clone(),
        None => nearest_manifest(&env::current_dir()?).unwrap_or_else(|| "Cargo.toml".into()),
    };
    let metadata = metadata(&manifest)?;
    let packages = list(&metadata["packages"]);
    if let Some(name) = options.packages.iter().find(|name| packages.iter().all(|package| package["name"] != **name)) {
        return Err(Error::UnknownPackage(name.clone()));
    }
    let is_root = is_same_file(&path_in(&metadata["workspace_root"]).join("Cargo.toml"), &manifest);
    let is_chosen = |package: &&Value| match &options.packages[..] {
        _ if options.all => true,
        [] => is_root || is_same_file(path_in(&package["manifest_path"]), &manifest),
        names => names.iter().any(|name| package["name"] == *name),
    };
    let mut files = BTreeMap::new();
    for target in packages.iter().filter(is_chosen).flat_map(|package| list(&package["targets"])) {
        let edition = options.edition.as_deref().or(target["edition"].as_str());
        let modules = modules::files(path_in(&target["src_path"]));
        files.extend(modules.into_iter().map(|file| (file, edition.map(str::to_owned))));
    }
    Ok(files)
}

/// The edition of the package that `file` lies in, if it lies in one.
pub fn edition_of(file: &Path) -> Option<String> {
    let manifest = nearest_manifest(&path::absolute(file).ok()?)?;
    let metadata = metadata(&manifest).ok()?;
    let packages = list(&metadata["packages"]);
    let package = packages.iter().find(|package| is_same_file(path_in(&package["manifest_path"]), &manifest));
    Some(package.or(packages.first())?["edition"].as_str()?.to_owned())
}

fn nearest_manifest(start: &Path) -> Option<PathBuf> {
    start.ancestors().map(|folder| folder.join("Cargo.toml")).find(|manifest| manifest.is_file())
}

fn metadata(manifest: &Path) -> Result<Value, Error> {
    let output = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1", "--manifest-path"])
        .arg(manifest)
        .output()
        .map_err(|error| Error::Start("cargo", error))?;
    serde_json::from_slice(&output.stdout)
        .map_err(|_| Error::Tool("cargo", String::from_utf8_lossy(&output.stderr).into_owned()))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], |items| items)
}

fn path_in(value: &Value) -> &Path {
    Path::new(value.as_str().unwrap_or_default())
}
