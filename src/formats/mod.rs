//! Readers, one for each kind of file. All text comes through [`text`].

pub(crate) mod annotation;
mod columns;
pub(crate) mod genome;
#[cfg(test)]
mod mangle;
pub(crate) mod rif;
pub(crate) mod text;
