//! The library's public face. Its types are plain data, so that the crates behind them can change.

mod ingest;
pub mod kernels;
mod records;
mod store;

pub use ingest::{Ingest, Summary};
pub use records::{Interaction, Partner, Sample};
pub use store::Store;
