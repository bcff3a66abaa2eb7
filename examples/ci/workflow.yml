# A GitHub Actions job for a project that has docshard among its devDependencies.
name: DocumentDB compatibility
on: [push, pull_request]
jobs:
  compatibility:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - run: bash check-compatibility.sh npm test
