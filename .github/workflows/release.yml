# Untried: this workflow has never been run. Each zip is built on its own system, as macOS needs that.
name: release
on:
  release:
    types: [published]
permissions:
  contents: write
jobs:
  zips:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: windows, os: windows-latest }
          - { platform: macos, os: macos-latest }
          - { platform: macos-intel, os: macos-15-intel }
          - { platform: linux, os: ubuntu-latest }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: python start.py zip --platform ${{ matrix.platform }}
      - if: matrix.platform == 'linux'
        run: python start.py zip
      - run: gh release upload "$GITHUB_REF_NAME" dist/*.zip
        env:
          GH_TOKEN: ${{ github.token }}
