# Untried: this workflow has never been run, and nor have the tests on Windows or macOS.
name: tests
on: [push, pull_request]
permissions:
  contents: read
jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y gcc-avr avr-libc arduino-core-avr xvfb
      - run: python start.py test
