name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      # The compiler messages in ui-tests/ are those of this release.
      - run: rustup toolchain install 1.95.0 --profile minimal --component clippy,rustfmt
      - run: bash .ci/run
        env:
          RUSTUP_TOOLCHAIN: 1.95.0

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.85.0 --profile minimal
      - run: cargo +1.85.0 check --lib
