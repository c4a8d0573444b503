//! Finds RNA-RNA interactions in crosslinking reads and keeps them in one indexed file.

mod align;
mod analysis;
mod annotation;
mod detect;
mod duplex;
mod error;
mod export;
mod formats;
mod model;
mod notes;
mod preprocess;
mod query;
mod store;
mod suggest;

pub use error::{Error, ErrorKind, Result};
