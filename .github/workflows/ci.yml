name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # The public API is compared with that of an earlier commit.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # The `rust-version` of the crates, so that it stays true.
      - run: rustup toolchain install 1.95 --component clippy,rustfmt && rustup default 1.95
      # The public data sets are not in the repository, so the suites that read them are left out.
      - run: bash .ci/run --without-data
