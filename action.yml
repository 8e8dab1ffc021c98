name: primecheck audit
description: Checks the primes in keys and parameters, and annotates each finding.

inputs:
  paths:
    description: The files and folders to audit, one on each line.
    default: .
  options:
    description: More options of `primecheck audit`, separated by spaces, such as `--min-bits 3072`.
    default: ""
  binary:
    description: The path of a primecheck to run. Without it, the Action builds one with the runner's Rust.
    default: ""

runs:
  using: composite
  steps:
    # The inputs go through the environment, so that none is ever parsed as a script.
    - shell: bash
      env:
        AUDIT_PATHS: ${{ inputs.paths }}
        AUDIT_OPTIONS: ${{ inputs.options }}
        AUDIT_BINARY: ${{ inputs.binary }}
      run: bash "$GITHUB_ACTION_PATH/packaging/action"
