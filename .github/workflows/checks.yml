name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
  # The official images are rebuilt under the same tags.
  schedule:
    - cron: "17 4 * * 1"

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

env:
  BRANCHYARD_IMAGES: registry

jobs:
  # The first steps of .ci/run, on the official images in place of those built from Debian's packages.
  checks:
    name: Lint, types and tests
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
          # One test builds the first release from the history.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - name: Install the programs that the tests call
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends docker-registry git-lfs rclone
      - run: npm ci
      - run: npm run build
      - run: npm run lint
      - run: npm run typecheck
      - run: npm test

  image:
    name: Odoo ${{ matrix.odoo }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        odoo: ["15.0", "16.0", "17.0", "18.0", "19.0"]
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: npm ci
      - run: npm run test:image -- odoo:${{ matrix.odoo }}
