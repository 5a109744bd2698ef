name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  SCARF_ANALYTICS: 'false'

jobs:
  # On Windows, Jest skips the tests listed in test/harness/support/posix-only.js.
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          # The tests build earlier releases from history.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci --no-audit --no-fund
      - run: npm test
