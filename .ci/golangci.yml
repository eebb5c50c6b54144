version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - durationcheck
    - errname
    - gocritic
    - misspell
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - wastedassign
  exclusions:
    rules:
      # These names are deprecated for programs, not for the module itself.
      - linters: [staticcheck]
        text: "is deprecated: plumbing for package cfp"
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
