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
    errcheck:
      # These record a diagnostic, and return it only so that more can be added to it.
      exclude-functions:
        - (*github.com/clinker-go/clinker/cxl/diag.Diagnostic).Helpf
        - (*github.com/clinker-go/clinker/schema/strictyaml.Decoder).Errorf
        - (*github.com/clinker-go/clinker/core/internal/bind.Builder).Errorf
        - (*github.com/clinker-go/clinker/core/internal/bind.Builder).Warnf
        - (*github.com/clinker-go/clinker/core/internal/bind.Builder).Report
        - (*github.com/clinker-go/clinker/core/internal/compile.compiler).errorf
        - (*github.com/clinker-go/clinker/core/internal/compile.compiler).report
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
    rules:
      # Only a bare io.EOF is the end of the input. A wrapped one is a failure, such as a connection that was cut.
      - linters: [errorlint]
        source: 'io\.EOF'

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
