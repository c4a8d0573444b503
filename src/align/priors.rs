//! Where arms are expected before any read is seen: in exons, and on guides.

use std::sync::OnceLock;

use super::Index;
use super::exons::Exons;
use super::guides::Guides;
use crate::model::{Locus, Span};

#[derive(Default)]
pub(crate) struct Priors {
    /// Each with its reference.
    exons: Vec<(u32, Span)>,
    /// The annotation's. The index lists the others.
    guides: Vec<Locus>,
    tables: OnceLock<Tables>,
}

/// The priors, laid out for one genome.
pub(super) struct Tables {
    pub(super) exons: Exons,
    pub(super) gc_share: f64,
    /// `None` where there are none.
    pub(super) guides: Option<Guides>,
}

impl Priors {
    pub(crate) fn new(exons: Vec<(u32, Span)>, guides: Vec<Locus>) -> Self {
        Self {
            exons,
            guides,
            tables: OnceLock::new(),
        }
    }

    pub(crate) fn annotated_guides(&self) -> &[Locus] {
        &self.guides
    }

    /// The first aligner to ask builds them for all.
    pub(super) fn tables(&self, genome: &Index) -> &Tables {
        self.tables.get_or_init(|| Tables {
            exons: Exons::new(genome, &self.exons),
            gc_share: genome.gc_share(),
            guides: Guides::new(genome, &self.guides),
        })
    }
}
