name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  packages:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, part: commands }
          - { os: ubuntu-24.04-arm, part: commands }
          - { os: windows-latest, part: commands }
          - { os: macos-latest, part: commands }
          - { os: macos-15-intel, part: commands }
          - { os: ubuntu-latest, part: web }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        if: matrix.part == 'web'
        with:
          node-version: 22
      - run: rustup toolchain install --no-self-update ${{ env.RUSTUP_TOOLCHAIN }}
      - run: cargo xtask dist ${{ matrix.part }}
      - uses: actions/upload-artifact@v4
        with:
          name: packages-${{ matrix.part }}-${{ matrix.os }}
          path: target/dist
          if-no-files-found: error
      - uses: actions/upload-pages-artifact@v4
        if: matrix.part == 'web'
        with:
          path: playground/dist

  draft:
    needs: packages
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          pattern: packages-*
          path: packages
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes packages/*
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}

  playground:
    needs: packages
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/deploy-pages@v4
        id: deploy
