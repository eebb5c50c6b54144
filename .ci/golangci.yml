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
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
