name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-24.04
    # Building the lab's programs takes a quarter of an hour when they are not cached.
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: '20.19'
          cache: npm
      - uses: actions/setup-go@v5
        with:
          go-version-file: tools/lab/kubernetes/go.mod
          cache: false
      - uses: actions/cache@v4
        with:
          path: ~/.cache/gatehouse
          key: lab-${{ runner.os }}-${{ hashFiles('tools/lab/*/go.sum') }}
      - run: sudo apt-get update && sudo apt-get install --yes redis-server
      - run: .ci/run
