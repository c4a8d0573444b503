//! Finds the rows that a [`Query`] asks for.
//!
//! The indexes narrow the rows down to candidates, and every candidate is then tested on its own
//! content. So an index only has to miss nothing, and what a filter means is stated once, in
//! [`criteria`].

mod criteria;
mod guides;
mod hubs;
mod plan;
mod region;
mod request;
mod resolve;
mod selection;
mod sites;

pub(crate) use hubs::{hubs, shared};
pub(crate) use request::Filters;
pub use request::{Level, Query, Sort};
pub(crate) use resolve::{
    Subject, chosen_samples, named_partners, require_current_format, require_molecules, subjects,
};
pub(crate) use selection::{Remaining, Selection};
