//! Readers, one for each kind of file. All text comes through [`text`].

pub(crate) mod alignments;
pub(crate) mod annotation;
mod columns;
mod compression;
mod foreign;
pub(crate) mod genome;
pub(crate) mod guides;
pub(crate) mod kind;
pub(crate) mod pairs;
pub(crate) mod params;
pub(crate) mod pipes;
pub(crate) mod reads;
pub(crate) mod rif;
pub(crate) mod samples;
mod spreadsheet;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod text;
