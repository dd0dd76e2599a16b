//! Tests of the `spidey` command. Those in `external` need Debian packages, and run with `make test-external`.

mod analysis;
mod cache;
mod command_line;
mod external;
mod generator;
mod libraries;
mod limits;
mod macros;
mod marks;
mod narrowing;
mod one_answer;
mod polyvariance;
mod probes;
mod project;
mod reader;
