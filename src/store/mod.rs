//! The store: one redb file. `docs/store.md` gives its layout.
//!
//! A published file is never written again. Every change builds the next file in a [`Workspace`]
//! and renames it into place, so readers need no lock, a crash leaves nothing to repair, and the
//! file holds no dead pages. Analysis rewrites most rows on every change anyway.

mod backend;
mod cursor;
mod entries;
mod file;
mod format_1;
mod guides;
mod header;
mod index;
mod labels;
mod layout;
mod lock;
mod packing;
mod reader;
mod rows;
mod section;
mod verify;
mod workspace;
mod writer;
mod zeros;

pub(crate) use cursor::Cursor;
pub(crate) use entries::Indexer;
pub(crate) use file::{FORMAT_VERSION, is_guarding};
pub(crate) use header::{AnnotationSource, GenomeSource, Header, Sizes};
pub(crate) use index::{Flag, Term};
pub(crate) use labels::{Label, Labels};
pub(crate) use reader::Snapshot;
pub(crate) use rows::Encoded;
pub(crate) use verify::verify;
pub(crate) use workspace::Workspace;
pub(crate) use writer::Draft;
