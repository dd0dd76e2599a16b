//! The language server, in two processes.
//!
//! The one that the editor starts keeps the documents and the diagnostics, and analyses nothing. Its worker does, and is
//! replaced after a number of edits, since interned names and places are never freed. So a crash also loses nothing.

mod board;
mod documents;
mod drift;
mod jobs;
mod requests;
mod server;
mod supervisor;
mod text;
mod transport;
mod uri;
mod wire;
mod worker;

pub use server::serve;
pub use worker::work;
