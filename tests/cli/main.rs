//! Runs the real binary, as users do. One test program, since each one costs a link.

mod annotations;
mod bad_input;
mod base_pairs;
mod bases;
mod demo;
mod detection;
mod duplicates;
mod exons;
mod files;
mod growth;
mod harness;
mod hostile;
mod invented;
mod manual;
mod old_stores;
mod other_aligners;
mod queries;
mod reads;
mod real_data;
mod report;
mod rif;
mod safety;
mod simulated;
mod steps;
mod tools;
mod workflow;
