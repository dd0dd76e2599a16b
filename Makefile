.PHONY: demo test test-external soundness fuzz lint bench keystroke mutants

demo:
	cargo run --release --locked --quiet -- build bench-programs/library-desk

test:
	cargo test --locked

# Needs the Debian packages guile-3.0, chezscheme, racket, stalin, ninja-build, chromium, slib, jacal, scheme-chez-srfi,
# neovim, python3-jsonschema, r6rs-nanopass-dev, guile-library, guile-json and guile-semver, and Node.js with npm.
test-external: node_modules
	cargo test --locked --test suite -- --ignored
	cargo build --locked
	cargo test --locked --lib -- --ignored
	npm test

# Needs chezscheme. Runs COUNT generated programs, from SEED on, against their verdicts.
COUNT = 100000
SEED = 0
soundness:
	SPIDEY_SEEDS=$(COUNT) SPIDEY_FIRST_SEED=$(SEED) \
		cargo test --release --locked --test suite -- --ignored --nocapture soundness::

# Needs `cargo install cargo-fuzz` and a C++ compiler. Runs each target for DURATION seconds.
DURATION = 180
fuzz:
	fuzz/run $(DURATION)

lint: node_modules
	cargo fmt --check
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	cargo clippy --locked --all-targets -- -D warnings
	shellcheck .ci/run fuzz/run bench-programs/stalin.sh
	npm run lint

node_modules: package.json package-lock.json
	npm ci
	touch $@

# Needs the Debian packages of test-external, and guile-3.0-dev and time. ROWS="growth rebuild" measures only those rows.
# FLAGS=--help lists the rows and the options.
bench:
	cargo bench --locked --bench speed -- $(ROWS) $(FLAGS)

# Needs the Debian package guile-3.0-libs. FLAGS=DIR types into a copy of that project instead; FLAGS=--help lists the options.
keystroke:
	cargo bench --locked --bench keystroke -- $(FLAGS)

# Needs the Debian packages stalin and chezscheme; FLAGS=--peers also needs guile-3.0-dev and chicken-bin.
# FLAGS=--help lists the options.
mutants:
	cargo bench --locked --bench mutants -- $(FLAGS)
