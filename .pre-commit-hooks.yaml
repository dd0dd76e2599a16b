- id: spidey
  name: spidey
  description: Finds type, arity and binding faults in Scheme and Racket
  language: rust
  entry: spidey build --format short
  # An edit to one file can break another, and the cache spares the rest.
  pass_filenames: false
  files: (\.(scm|sld|sls|sps|ss|sc|rkt|types|za)|(^|/)spidey\.toml)$
