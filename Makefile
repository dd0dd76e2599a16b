.PHONY: demo test test-external lint bench

demo:
	cargo run --release --locked --quiet -- build bench-programs/library-desk

test:
	cargo test --locked

# Needs the Debian packages guile-3.0, chezscheme, stalin and ninja-build.
test-external:
	cargo test --locked --test suite -- --ignored

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	shellcheck .ci/run bench-programs/stalin.sh

# Needs the Debian package stalin. CORPUS=DIR measures the programs in that folder instead.
bench:
	cargo bench --locked --bench polyvariance -- $(CORPUS)
