(use-modules (semver) (semver ranges))
(write (semver-range-contains? (string->semver-range "^1.2.0") (string->semver "1.4.1")))
