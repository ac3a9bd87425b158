name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  test:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - uses: actions/cache@v4
        with:
          path: .test-data
          key: data-${{ hashFiles('tests/public_data/files.tsv') }}
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - run: python tests/public_data/fetch.py
      - run: pytest -n auto
      - name: Slow tests
        if: runner.os == 'Linux'
        run: pytest -n auto -m slow
      - name: Lint, format, types, wheels and the lowest versions
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: .ci/lint && .ci/platforms && .ci/lowest
