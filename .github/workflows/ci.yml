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
      - uses: actions/checkout@v4
      # The compiler messages in ui-tests/ are those of this release.
      - run: rustup toolchain install 1.95.0 --profile minimal --component clippy,rustfmt
      # Ubuntu has no `rustc-web`, so the emulated targets come from rustup.
      - run: rustup target add --toolchain 1.95.0 aarch64-unknown-linux-gnu x86_64-pc-windows-gnu
      - run: bash .ci/run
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
