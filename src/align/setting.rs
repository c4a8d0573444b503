//! What stays the same from read to read.

use super::continuity::Continuity;
use super::exons::Exons;
use super::extend::Extender;
use super::guides::Guides;
use super::junctions::Junctions;
use super::read::Read;
use super::score::{self, MAX_INDEL};
use super::seeds::Seeds;
use super::text::Text;
use super::{AlignOptions, Index, Priors};
use crate::model::limits::MAX_READ;

#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) text: Text<'a>,
    pub(super) table: Seeds<'a>,
    pub(super) junctions: Option<&'a Junctions>,
    pub(super) exons: &'a Exons,
    pub(super) guides: Option<&'a Guides>,
    pub(super) continuity: Continuity<'a>,
    pub(super) options: &'a AlignOptions,
    /// The cost of a place anywhere in this reference.
    pub(super) anywhere: i32,
    /// The shortest arm.
    pub(super) min_len: i32,
}

impl<'a> Setting<'a> {
    pub(super) fn new(
        index: &'a Index,
        continuity: Continuity<'a>,
        priors: &'a Priors,
        options: &'a AlignOptions,
    ) -> Self {
        let tables = priors.tables(index);
        Self {
            text: index.text(),
            table: index.seeds(),
            junctions: continuity.splicing.junctions(index),
            exons: &tables.exons,
            guides: tables.guides.as_ref(),
            continuity,
            options,
            anywhere: score::anywhere(index.size()),
            min_len: options.min_fragment_length.clamp(1, MAX_READ as u32 + 1) as i32,
        }
    }

    /// `read` against the genome.
    pub(super) fn extender(&self, read: &'a Read) -> Extender<'a> {
        let longest_indel = self.continuity.min_gap.saturating_sub(1);
        Extender {
            text: self.text,
            splicing: self.continuity.splicing,
            junctions: self.junctions,
            read,
            max_indel: longest_indel.min(MAX_INDEL as u32) as i32,
        }
    }
}
