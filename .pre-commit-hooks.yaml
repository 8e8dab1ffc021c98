# All the files go to one process, so that a prime which two of them share is found.
- &audit
  id: primecheck-audit
  name: primecheck audit
  description: Checks the primes in keys and parameters. pre-commit builds the command, with Rust.
  entry: primecheck audit --failures
  # A file whose name starts with a dash must not become an option.
  args: ["--"]
  language: rust
  require_serial: true
  files: '\.(pem|der|key|crt|cer|csr|pub|jwk|jwks)$|(^|/)(moduli|authorized_keys|jwks\.json|id_[rd]sa)$'

- <<: *audit
  id: primecheck-audit-system
  description: Checks the primes in keys and parameters, with a primecheck that is already installed.
  language: system
