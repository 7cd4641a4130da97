# Tests every push and pull request. From main it publishes the book, and the workbooks to the
# branch `workbooks`. To publish, set the repository's Pages source to "GitHub Actions".
name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    permissions:
      contents: read
      pages: read
    outputs:
      site: ${{ steps.pages.outputs.base_url }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Test
        run: .ci/run
      - name: Find the site
        id: pages
        if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
        continue-on-error: true # a repository without Pages is tested, and publishes nothing
        uses: actions/configure-pages@v6
      - name: Fill in the names
        if: steps.pages.outputs.base_url
        env:
          SITE: ${{ steps.pages.outputs.base_url }}
        shell: python
        run: |
          import json, os, pathlib, re

          names = {"site": os.environ["SITE"]}
          path = pathlib.Path("_config.yml")
          text = path.read_text(encoding="utf-8")
          if re.search(r"(?m)^repository: *$", text):  # another repository may lack this commit
              names["repository"] = "{GITHUB_SERVER_URL}/{GITHUB_REPOSITORY}".format_map(os.environ)
              names["revision"] = os.environ["GITHUB_SHA"]
          for key, value in names.items():
              text = re.sub(rf"(?m)^{key}: *$", f"{key}: {json.dumps(value)}", text)
          path.write_text(text, encoding="utf-8")
      - name: Build the book
        run: make book ARGS=--pdf
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: workbooks
          path: _build/html/workbook/*.ipynb

  quick:
    name: quick (${{ matrix.os }}, ${{ matrix.python }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.13", pins: -c constraints.txt }
          - { os: macos-latest, python: "3.13", pins: -c constraints.txt }
          - { os: ubuntu-latest, python: "3.14", pins: -c constraints.txt }
          # The pins have no wheels for a Python that is newer than they are.
          - { os: ubuntu-latest, python: "3.x", pins: "" }
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install
        run: python -m pip install ${{ matrix.pins }} -e ".[book,dev]"
      - name: Run the quick tests
        run: python -m pytest -q -m "not slow" --numprocesses=auto

  publish:
    if: needs.test.outputs.site
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 20
    concurrency: pages
    permissions:
      contents: write
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: workbooks
      - name: Push the workbooks
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          remote="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          # Binder builds its image from these two files.
          echo python-3.12 > runtime.txt
          echo "optlib-course @ git+$remote@$GITHUB_SHA" > requirements.txt
          git init --quiet
          git add .
          git -c user.name=github-actions -c user.email=github-actions@users.noreply.github.com \
            commit --quiet -m "Workbooks of $GITHUB_SHA"
          git -c credential.helper='!gh auth git-credential' \
            push --force "$remote" HEAD:refs/heads/workbooks
      - id: deploy
        uses: actions/deploy-pages@v5
