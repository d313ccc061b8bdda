name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt && rustup default 1.95

      - name: All tests and linters
        if: runner.os == 'Linux'
        run: .ci/run
      - name: Give the software adapter of DirectX 12 its compiler
        if: runner.os == 'Windows'
        run: find "/c/Program Files (x86)/Windows Kits/10/bin" -path '*/x64/dxcompiler.dll' -printf '%h\n' | sort | tail -1 | cygpath -w -f - >>"$GITHUB_PATH"
      - name: The crate's tests
        if: runner.os != 'Linux'
        run: . scripts/common.sh && cargo test --workspace --no-fail-fast "${checked[@]}"

  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95

      - name: The program
        run: |
          cargo install --locked --path . --root dist --no-track --target-dir target
          dist/bin/phipack solve instances/circles.toml -o packing.json
          dist/bin/phipack verify packing.json
      - name: The wheel
        run: |
          pip install maturin pytest distributed
          maturin build --release --locked --out dist
          pip install dist/*.whl
          pytest python/tests/test_api.py python/tests/test_files.py python/tests/test_cluster.py
      - uses: actions/upload-artifact@v4
        with:
          name: phipack-${{ runner.os }}-${{ runner.arch }}
          path: dist
