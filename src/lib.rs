//! Finds RNA-RNA interactions in crosslinking reads and keeps them in one indexed file.

mod align;
mod analysis;
mod annotation;
mod detect;
mod duplex;
mod error;
mod formats;
mod model;
mod notes;
mod preprocess;
mod store;

pub use error::{Error, ErrorKind, Result};
