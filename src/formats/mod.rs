//! Readers, one for each kind of file. All text comes through [`text`].

pub(crate) mod text;
