//! Tests of the `spidey` command. The ignored ones need Debian packages, and run with `make test-external`.

mod analysis;
mod annotations;
mod cache;
mod cache_damage;
mod command_line;
mod corpora;
mod engines;
mod equivalence;
mod external;
mod focus;
mod generator;
mod leniency;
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
mod shipping;
mod signatures;
mod types;
