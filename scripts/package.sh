#!/bin/sh
# Packages the workspace, and runs a program from the packages in a crate outside the checkout.
# Arguments go to `cargo package`.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

(cd "$root" && cargo package --workspace --exclude aie-reference --target-dir target "$@")
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")

cd "$outside"
mkdir src
cp "$root/scripts/smoke.rs" src/main.rs
cat > Cargo.toml <<MANIFEST
package = { name = "outside", edition = "2024" }
dependencies.renamed = { package = "aie", version = "=$version" }
[patch.crates-io]
MANIFEST
for crate in aie aie-calculus aie-codegen aie-macros aie-runtime aie-syntax; do
    tar -xzf "$root/target/package/$crate-$version.crate"
    test -s "$crate-$version/LICENSE-MIT"
    test -s "$crate-$version/LICENSE-APACHE"
    echo "$crate.path = \"$crate-$version\"" >> Cargo.toml
done
test "$(cargo run --quiet)" = 22
echo "the packages work with $("${RUSTC:-rustc}" --version)"
