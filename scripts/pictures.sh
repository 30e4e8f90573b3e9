#!/bin/sh
# Draws awkward and large diagrams with Mermaid 11, and reads timelines with Chrome's trace engine.
# Needs npm, and `chromium` on the path or in CHROMIUM. The pictures are left in the folder given, or in target/drawn.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
folder=${1:-$root/target/drawn}
CHROMIUM=${CHROMIUM:-$(command -v chromium)}
export CHROMIUM

mkdir -p "$folder"
cd "$folder"
cp "$root/Cargo.lock" "$root/scripts/pictures.mjs" .
cat > Cargo.toml <<MANIFEST
package = { name = "pictures", edition = "2024" }
bin = [{ name = "pictures", path = "$root/scripts/pictures.rs" }]
dependencies.aie.path = "$root"
profile.dev.debug = false
[workspace]
MANIFEST
cargo run --quiet --target-dir "$root/target"
test -d node_modules || npm install --prefix . mermaid@11 playwright-core@1 @paulirish/trace_engine
node pictures.mjs
