version: "2"

run:
  timeout: 8m
  allow-parallel-runners: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bidichk # invisible direction marks in source
    - bodyclose # HTTP responses left open
    - copyloopvar
    - durationcheck # a duration multiplied by a duration
    - errorlint # comparisons and assertions that miss wrapped errors
    - gocheckcompilerdirectives # a mistyped //go: line is silently ignored
    - nilnesserr # returning an error that is known to be nil
    - nolintlint
    - reassign
  settings:
    errorlint:
      errorf: false # %v is how a cause is kept out of the API
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      checks:
        - all
        - -QF* # optional rewrites, not faults
        - -ST1000
        - -ST1003
        - -ST1005 # messages start with names such as "Source" or "CSV"
        - -ST1016
        - -ST1020
        - -ST1021
        - -ST1022
  exclusions:
    presets:
      - std-error-handling # unchecked Close, Remove and printing

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
