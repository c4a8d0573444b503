//! Finds RNA-RNA interactions in crosslinking reads, and keeps them in one indexed file.
//!
//! [`Ingest`] runs the pipeline into a store, and [`Reanalyze`] and [`Edit`] change one. [`Store`]
//! opens one, answers a [`Query`], and exports in any [`Format`].
//!
//! ```
//! use rnastore::{Format, Ingest, Query, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (path, cache) = (folder.path().join("demo.redb"), folder.path().join("cache"));
//! let summary = Ingest::new(&path).config("fixtures/demo/params.cfg").index_cache(cache).run()?;
//! assert_eq!(summary.samples.len(), 7);
//!
//! let store = Store::open(&path)?;
//! let mut targets = Vec::new();
//! for interaction in store.interactions(&Query::new().partner("dsrA").max_padj(0.01))? {
//!     targets.push(interaction?.partners[1].name.clone());
//! }
//! assert_eq!(targets, ["rpoS", "hns"]);
//!
//! let mut counts = Vec::new();
//! store.export(Format::Counts, &Query::new().min_reads(10), &mut counts)?;
//! assert!(counts.starts_with(b"id\tcold_rep1\t"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod align;
mod analysis;
mod annotation;
mod api;
mod cli;
mod compare;
mod detect;
mod detection;
mod disk;
mod duplex;
mod error;
mod export;
mod formats;
mod memo;
mod model;
mod monitor;
mod notes;
mod operations;
mod pairing;
mod pipeline;
mod preprocess;
mod query;
mod report;
mod rnanue;
mod scratch;
mod settings;
mod store;
mod suggest;
mod varint;

#[doc(hidden)]
pub use api::kernels;
pub use api::{
    Arm, Change, Cluster, Edit, Ingest, Interaction, Locus, Partner, Progress, Read, Reanalyze,
    Rows, Sample, Store, Strand, Summary, fold,
};
#[doc(hidden)]
pub use cli::{run as run_command_line, run_with as run_command_line_with};
pub use compare::Contrast;
pub use error::{Error, ErrorKind, Result};
pub use export::{Column, ExportOptions, Format, Frame, Values};
pub use monitor::Cancel;
pub use query::{Level, Query, Sort};
