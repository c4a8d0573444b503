//! Runs the real binary, as users do. One test program, since each one costs a link.

mod demo;
mod harness;
mod report;
