//! Fetches rows by number.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::format_1::{self, ClusterV1, InteractionV1};
use super::index::Table;
use super::labels::{self, Labels};
use super::layout::{self, ClusterV2, FeatureV2, ImportedV1, InteractionV2, PartnerV1};
use super::section::Section;
use super::{Header, Snapshot};
use crate::error::Result;
use crate::model::{
    AnalysedRead, Cluster, ClusterId, Feature, IdHash, Imported, Interaction, InteractionId,
    Partner, PartnerId, ReadId, Reference, Row, RowKind, Side, Spot, Transcript, interaction_id,
};

/// Partners and sequences that a cursor keeps decoded, so that memory stays bounded in a long
/// export.
const KEPT_NAMES: usize = 1 << 17;

/// A section that is opened when it is first needed.
struct Lazy<'a> {
    snapshot: &'a Snapshot,
    name: &'static str,
    kept_blocks: usize,
    section: Option<Section<'a>>,
}

impl<'a> Lazy<'a> {
    fn get<T>(&mut self, key: u32, decode: impl FnOnce(&[u8]) -> Option<T>) -> Result<T> {
        self.section()?.get(key.into(), decode)
    }

    fn section(&mut self) -> Result<&mut Section<'a>> {
        let section = match &mut self.section {
            Some(section) => section,
            unopened => {
                unopened.insert(self.snapshot.section(self.name)?.keeping(self.kept_blocks))
            }
        };
        Ok(section)
    }
}

/// A partner's feature, with the sequence that it lies on.
pub(crate) struct Gene {
    pub(crate) feature: Feature,
    pub(crate) sequence: Rc<Reference>,
}

impl Gene {
    pub(crate) fn transcript(&self) -> Transcript<'_> {
        Transcript::new(&self.feature, &self.sequence)
    }
}

/// For one thread. It is quickest in ascending order.
pub(crate) struct Cursor<'a> {
    snapshot: &'a Snapshot,
    interactions: Lazy<'a>,
    imported: Lazy<'a>,
    clusters: Lazy<'a>,
    reads: Lazy<'a>,
    partner_rows: Lazy<'a>,
    reference_rows: Lazy<'a>,
    label_groups: Lazy<'a>,
    feature_rows: Lazy<'a>,
    labels: Labels<'a>,
    partners: FxHashMap<PartnerId, Rc<Partner>>,
    references: FxHashMap<u32, Rc<Reference>>,
}

impl Snapshot {
    pub(crate) fn cursor(&self) -> Cursor<'_> {
        let lazy = |name, kept_blocks| Lazy {
            snapshot: self,
            name,
            kept_blocks,
            section: None,
        };
        let rows = |kind| lazy(Table::of(kind).rows, 1);
        Cursor {
            snapshot: self,
            interactions: rows(RowKind::Interactions),
            imported: if self.header.is_format_1() {
                rows(RowKind::Interactions)
            } else {
                lazy(Table::IMPORTED.rows, 1)
            },
            clusters: rows(RowKind::Clusters),
            reads: rows(RowKind::Reads),
            partner_rows: lazy("partners", 256),
            reference_rows: lazy("references", 16),
            label_groups: lazy(labels::SECTION, 64),
            feature_rows: lazy("features", 256),
            labels: Labels::new(&self.header.biotypes),
            partners: FxHashMap::default(),
            references: FxHashMap::default(),
        }
    }
}

impl<'a> Cursor<'a> {
    pub(crate) fn snapshot(&self) -> &'a Snapshot {
        self.snapshot
    }

    pub(crate) fn header(&self) -> &'a Header {
        &self.snapshot.header
    }

    /// Labels that include those of all candidates of `sides`.
    pub(crate) fn labels(&mut self, sides: &[Side]) -> Result<&Labels<'a>> {
        for partner in sides.iter().flat_map(Side::candidates) {
            self.read_label(partner)?;
        }
        Ok(&self.labels)
    }

    #[inline]
    fn read_label(&mut self, partner: PartnerId) -> Result<()> {
        if self.labels.has(partner) {
            return Ok(());
        }
        let read = |bytes: &[u8]| self.labels.read(partner, bytes);
        self.label_groups.get(partner.0 / labels::GROUP, read)
    }

    /// The ID of the interaction between two sides.
    pub(crate) fn id_of_pair(&mut self, sides: &[Side; 2]) -> Result<String> {
        for side in sides {
            self.read_label(side.partner)?;
        }
        let labels = &self.labels;
        let end = |side: &Side| (IdHash::of(labels.of(side.partner).id), side.antisense);
        Ok(interaction_id(sides.each_ref().map(end)))
    }

    /// The ID of the interaction that `row` is, or belongs to. Empty for a read that does not
    /// count.
    pub(crate) fn id_of(&mut self, row: &Row) -> Result<String> {
        match (row, <&[Side; 2]>::try_from(row.sides())) {
            (Row::Imported(record), _) => Ok(record.id.clone()),
            (_, Ok(sides)) => self.id_of_pair(sides),
            (_, Err(_)) => Ok(String::new()),
        }
    }

    pub(crate) fn row(&mut self, kind: RowKind, row: u32) -> Result<Row> {
        match kind {
            RowKind::Interactions if row >= self.header().sizes.interactions => {
                self.imported(row).map(Row::Imported)
            }
            RowKind::Interactions => self.interaction(InteractionId(row)).map(Row::Interaction),
            RowKind::Clusters => self.cluster(ClusterId(row)).map(Row::Cluster),
            RowKind::Reads => self.read(ReadId(row)).map(Row::Read),
        }
    }

    pub(crate) fn interaction(&mut self, InteractionId(row): InteractionId) -> Result<Interaction> {
        if self.header().is_format_1() {
            return self
                .interactions
                .get(row, layout::decode_short::<InteractionV1, _>);
        }
        let found = self
            .interactions
            .get(row, layout::decode_short::<InteractionV2, _>)?;
        Ok(Interaction {
            known: self.snapshot.known()?.contains(row),
            ..found
        })
    }

    /// `row` counts from the first detected interaction.
    pub(crate) fn imported(&mut self, row: u32) -> Result<Imported> {
        self.imported.get(row, layout::decode::<ImportedV1, _>)
    }

    pub(crate) fn cluster(&mut self, ClusterId(row): ClusterId) -> Result<Cluster> {
        match self.header().is_format_1() {
            true => self.clusters.get(row, layout::decode_short::<ClusterV1, _>),
            false => self.clusters.get(row, layout::decode_short::<ClusterV2, _>),
        }
    }

    pub(crate) fn read(&mut self, ReadId(row): ReadId) -> Result<AnalysedRead> {
        match self.header().is_format_1() {
            true => self.reads.get(row, format_1::decode_read),
            false => self.reads.get(row, layout::decode_read),
        }
    }

    pub(crate) fn partner(&mut self, id: PartnerId) -> Result<Rc<Partner>> {
        kept(&mut self.partners, id, || {
            self.partner_rows.get(id.0, layout::decode::<PartnerV1, _>)
        })
    }

    /// `None` for a partner that lies on no sequence. One that is not annotated is a single exon.
    /// It is not for a store of format 1, whose features have another layout.
    pub(crate) fn gene(&mut self, id: PartnerId) -> Result<Option<Gene>> {
        let Some(extent) = self.partner(id)?.extent else {
            return Ok(None);
        };
        let features = self.feature_rows.section()?;
        let annotated = features.find(id.0.into(), layout::decode::<FeatureV2, Feature>)?;
        let feature = annotated.unwrap_or_else(|| Feature {
            span: extent.span,
            strand: extent.strand,
            ..Feature::default()
        });
        let sequence = self.reference(extent.reference)?;
        Ok(Some(Gene { feature, sequence }))
    }

    /// Where the two sides of a detected row lie.
    pub(crate) fn spots(&self, row: &Row) -> Option<[Spot; 2]> {
        match row {
            Row::Read(_) if self.header().is_format_1() => None,
            Row::Read(read) => Some(read.spots()),
            _ => row.pooled()?.spots,
        }
    }

    /// The partners of a detected row.
    pub(crate) fn partners(&mut self, sides: &[Side; 2]) -> Result<[Rc<Partner>; 2]> {
        Ok([
            self.partner(sides[0].partner)?,
            self.partner(sides[1].partner)?,
        ])
    }

    pub(crate) fn reference(&mut self, number: u32) -> Result<Rc<Reference>> {
        kept(&mut self.references, number, || {
            self.reference_rows
                .get(number, self.snapshot.reference_decoder())
        })
    }
}

fn kept<K: Hash + Eq, T>(
    kept: &mut FxHashMap<K, Rc<T>>,
    key: K,
    fetch: impl FnOnce() -> Result<T>,
) -> Result<Rc<T>> {
    if let Some(item) = kept.get(&key) {
        return Ok(Rc::clone(item));
    }
    if kept.len() >= KEPT_NAMES {
        kept.clear();
    }
    let item = Rc::new(fetch()?);
    kept.insert(key, Rc::clone(&item));
    Ok(item)
}
