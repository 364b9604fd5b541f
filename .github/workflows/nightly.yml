name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      accept:
        description: Make tonight the last good night, whatever the gate says
        type: boolean

permissions:
  contents: read

concurrency: nightly

jobs:
  nightly:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/cache/restore@v4
        with:
          path: .asv
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: history-
      - run: python -m pip install --constraint constraints.txt tox
      - run: tox -e nightly
        env:
          ACCEPT: ${{ inputs.accept && 1 || 0 }}
          # Runners have a new name each night, and asv keeps a history for each name.
          ASV_MACHINE: github
      - if: ${{ !cancelled() && hashFiles('.asv/tonight/compare.md') }}
        run: cat .asv/tonight/compare.md >> "$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        uses: actions/cache/save@v4
        with:
          path: .asv
          key: history-${{ github.run_id }}-${{ github.run_attempt }}
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: nightly
          path: .asv
          include-hidden-files: true
