//! The library's public face. Its types are plain data, so that the crates behind them can change.

mod change;
mod edit;
mod fold;
mod ingest;
pub mod kernels;
mod records;
mod rows;
mod run;
mod store;

pub use change::Change;
pub use edit::{Edit, Reanalyze};
pub use fold::fold;
pub use ingest::Ingest;
pub use records::{Arm, Cluster, Interaction, Locus, Partner, Read, Sample, Strand};
pub use rows::Rows;
pub use run::{Progress, Summary};
pub use store::Store;
