name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      # One step takes the last release's tests from the history.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      # The compiler messages in ui-tests/ are those of this release.
      - run: rustup toolchain install 1.95.0 --profile minimal --component clippy,rustfmt
      # Ubuntu has no `rustc-web`, so the other targets come from rustup.
      - run: >
          rustup target add --toolchain 1.95.0 aarch64-unknown-linux-gnu i686-unknown-linux-gnu
          x86_64-pc-windows-gnu aarch64-pc-windows-msvc aarch64-apple-darwin wasm32-wasip1
          wasm32-unknown-unknown
      - run: bash .ci/run
        env:
          RUSTUP_TOOLCHAIN: 1.95.0

  miri:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95.0 --profile minimal
      - run: rustup toolchain install nightly --profile minimal --component miri,rust-src
      - run: bash .ci/run miri
        env:
          RUSTUP_TOOLCHAIN: 1.95.0

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95.0 --profile minimal
      - run: cargo +1.95.0 test --locked --no-fail-fast --workspace --exclude delimited-ui-tests --exclude delimited-twin

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.85.0 --profile minimal
      - run: cargo +1.85.0 check --locked --package delimited --all-features
      - run: cargo +1.85.0 run --locked --example nub
