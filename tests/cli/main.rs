//! Runs the real binary, as users do. One test program, since each one costs a link.

mod bad_input;
mod demo;
mod growth;
mod harness;
mod hostile;
mod queries;
mod report;
mod rif;
mod safety;
