# What the scripts beside this file share.

# Only phipack itself gets the checks and the quicker build. The tests and the wheel share all that they compile.
# Below level 2, rustc would call the copies of generic functions that unoptimised dependencies hold, even in hot loops.
checked=(
  --release --locked
  --config profile.release.package.phipack.debug-assertions=true
  --config profile.release.package.phipack.overflow-checks=true
  --config profile.release.package.phipack.opt-level=2
  --config profile.release.package.phipack.codegen-units=1
)
# With fewer units than modules, an incremental build would merge them anew after most changes, and lose all that it kept.
[ "${CARGO_INCREMENTAL:-0}" = 0 ] || checked+=(--config profile.release.package.phipack.codegen-units=2048)

has() { command -v "$1" >/dev/null; }

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# A test that hangs fails here at the latest. The test runner names it after a minute.
bounded() { if has timeout; then timeout --foreground 2h "$@"; else "$@"; fi; }

# Installs Debian's packages.
install() {
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" = 0 ] || as_root=(sudo --non-interactive "${as_root[@]}")
  if ! has apt-get || ! "${as_root[@]}" true 2>/dev/null; then
    fail "The tests need these Debian packages, or your system's equivalents. Install them and run this again:" \
      "  sudo apt-get install $*"
  fi
  echo "Installing $*"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}
