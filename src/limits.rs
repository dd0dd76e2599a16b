//! Bounds on input. `docs/limits.md` lists them for users.

pub const FILE_BYTES: u64 = 32 << 20;
pub const SUMMARY_BYTES: u64 = 256 << 20;
/// How many nodes one declared type may have, with the named types in it written out.
pub const TYPE_SIZE: u32 = 2_000;
pub const NESTING: u32 = 10_000;
/// How deep macro uses may nest, counting each use that another one expands into.
pub const MACRO_DEPTH: u32 = 10_000;
pub const INCLUDE_DEPTH: u32 = 100;
/// How many syntax nodes the macros of one top-level form may match or make.
pub const MACRO_WORK_PER_FORM: u64 = 20_000_000;
pub const MACRO_WORK_PER_MODULE: u64 = 60_000_000;
/// How many expressions macros may add to one module.
pub const MACRO_OUTPUT: usize = 1_000_000;

/// What a Racket program's procedural macros may take for one written use: runs, work, and nodes in one output.
pub const RACKET_RUNS_PER_USE: u32 = 2_000;
pub const RACKET_WORK_PER_USE: u64 = 1_000_000;
pub const RACKET_OUTPUT_PER_USE: u32 = 250_000;

pub const THREAD_STACK_BYTES: usize = 256 << 20;

/// Runs a recursive step, on a new stack segment if this one is nearly full.
pub fn with_stack<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(16 << 20, 64 << 20, step)
}

/// The steps that transformers may take for one macro use, and for one module.
pub const TRANSFORMER_STEPS_PER_USE: u64 = 10_000_000;
pub const TRANSFORMER_STEPS_PER_MODULE: u64 = 200_000_000;
/// The pairs, or their like in size, that transformers may keep from one macro use, and from one module.
pub const TRANSFORMER_CELLS_PER_USE: usize = 1_000_000;
pub const TRANSFORMER_CELLS_PER_MODULE: usize = 8_000_000;
/// Unfinished calls in a transformer.
pub const TRANSFORMER_DEPTH: u32 = 20_000;
