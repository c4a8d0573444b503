//! Reads a store file: rows by number, and row numbers from the indexes.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use redb::ReadTransaction;
use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;

use super::index::{self, Interval, Term};
use super::labels::{self, Labels};
use super::layout::{
    self, ClusterV1, FeatureV1, ImportedV1, InteractionV1, NamesV1, PartnerV1, ReferenceV1,
};
use super::section::Section;
use super::{Header, file, packing};
use crate::error::Result;
use crate::model::{
    AnalysedRead, Annotation, Cluster, Imported, Interaction, Partner, Reference, Row, RowKind,
    Side, Span, SplitRead, Strand,
};
use crate::varint;

const EVERY_KEY: std::ops::RangeInclusive<u64> = 0..=u64::MAX;

/// A store as it was when it was opened. Later writes replace the file, and do not show here.
pub(crate) struct Snapshot {
    path: PathBuf,
    transaction: ReadTransaction,
    pub(crate) header: Header,
}

impl Snapshot {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::open_checking(path, false)
    }

    /// Opens a file only if every page of it passes its checksum.
    pub(crate) fn open_checked(path: &Path) -> Result<Self> {
        Self::open_checking(path, true)
    }

    fn open_checking(path: &Path, check_pages: bool) -> Result<Self> {
        let transaction = file::open(path, check_pages)?;
        let header = Section::open(&transaction, path, "header")?
            .get(0, |json| serde_json::from_slice(json).ok())?;
        Ok(Self {
            path: path.to_owned(),
            transaction,
            header,
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn section(&self, name: &str) -> Result<Section<'_>> {
        Section::open(&self.transaction, &self.path, name)
    }

    fn all<T>(&self, name: &str, decode: impl Fn(u64, &[u8]) -> Option<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.section(name)?.scan(EVERY_KEY, |key, bytes| {
            decode(key, bytes).map(|item| items.push(item))
        })?;
        Ok(items)
    }

    /// Every sequence, also those that only imported records name.
    pub(crate) fn references(&self) -> Result<Vec<Reference>> {
        self.all("references", |_, bytes| {
            layout::decode::<ReferenceV1, _>(bytes)
        })
    }

    pub(crate) fn partners(&self) -> Result<Vec<Partner>> {
        self.all("partners", |_, bytes| layout::decode::<PartnerV1, _>(bytes))
    }

    pub(crate) fn annotation(&self) -> Result<Option<Annotation>> {
        let Some(source) = &self.header.annotation else {
            return Ok(None);
        };
        let features = self.all("features", |_, bytes| layout::decode::<FeatureV1, _>(bytes))?;
        Ok(Some(Annotation {
            features,
            circular: source.circular.clone(),
            organism: source.organism.clone(),
        }))
    }

    /// One sample's contiguous reads, as [`crate::model::Tally`] counts them.
    pub(crate) fn contiguous(&self, sample: usize) -> Result<Vec<(u64, u32)>> {
        self.all(&format!("contiguous/{sample}"), |key, mut bytes| {
            Some((key, varint::take_u32(&mut bytes)?))
        })
    }

    /// Visits the detections in `rows`. The visitor may change or take its argument, which is only a buffer.
    pub(crate) fn detections(
        &self,
        rows: Range<u32>,
        mut visit: impl FnMut(&mut SplitRead),
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let (mut read, mut seen) = (SplitRead::default(), 0);
        let mut section = self.section(index::sections(RowKind::Reads)[0])?;
        section.scan(rows.start.into()..=u64::from(rows.end - 1), |_, bytes| {
            packing::unpack(layout::detection(bytes)?, &mut read)?;
            visit(&mut read);
            seen += 1;
            Some(())
        })?;
        if seen == rows.len() {
            Ok(())
        } else {
            Err(section.malformed(rows.start.into()))
        }
    }

    /// The partners that `name` names, whatever its case; `None` if it is no name in the store.
    pub(crate) fn named(&self, name: &str) -> Result<Option<Vec<u32>>> {
        let spellings = self
            .section("names")?
            .find(index::text_key(name), layout::decode::<NamesV1, NamesV1>)?;
        Ok(spellings.map(|spellings| {
            spellings
                .into_iter()
                .flat_map(|(_, partners)| partners)
                .collect()
        }))
    }

    /// Every name with its partners, in no useful order.
    pub(crate) fn names(&self) -> Result<Vec<(String, Vec<u32>)>> {
        Ok(self
            .all("names", |_, bytes| {
                layout::decode::<NamesV1, NamesV1>(bytes)
            })?
            .into_iter()
            .flatten()
            .collect())
    }

    /// The number of the sequence called exactly `name`.
    pub(crate) fn reference_named(&self, name: &str) -> Result<Option<u32>> {
        Ok(self
            .section("references/names")?
            .find(index::exact_key(name), take_rows)?
            .and_then(|rows| rows.first().copied()))
    }

    /// The interactions whose ID is `id`.
    pub(crate) fn with_id(&self, id: &str) -> Result<Vec<u32>> {
        Ok(self
            .section("interactions/ids")?
            .find(index::exact_key(id), take_rows)?
            .unwrap_or_default())
    }

    /// The rows that have any of `terms`; `None` where the index cannot narrow them.
    pub(crate) fn posting<'t>(
        &self,
        kind: RowKind,
        terms: impl IntoIterator<Item = Term<'t>>,
    ) -> Result<Option<RoaringBitmap>> {
        let mut section = self.section(index::sections(kind)[1])?;
        let mut bitmaps = Vec::new();
        for term in terms {
            let Some(keys) = term.keys() else {
                return Ok(None);
            };
            section.scan(keys, |_, bytes| {
                RoaringBitmap::deserialize_from(bytes)
                    .ok()
                    .map(|rows| bitmaps.push(rows))
            })?;
        }
        Ok(Some(roaring::MultiOps::union(bitmaps)))
    }

    /// The rows with a place that overlaps one of `regions`.
    pub(crate) fn overlapping(
        &self,
        kind: RowKind,
        regions: impl IntoIterator<Item = (u32, Span, Option<Strand>)>,
    ) -> Result<RoaringBitmap> {
        let mut section = self.section(index::sections(kind)[2])?.keeping(8);
        let mut rows = Vec::new();
        for (reference, span, strand) in regions {
            for keys in index::interval_keys(reference, span) {
                section.scan(keys, |key, bytes| {
                    Interval::take_all(key, bytes, |found| {
                        rows.extend(found.overlaps(span, strand).then_some(found.row))
                    })
                })?;
            }
        }
        rows.sort_unstable();
        Ok(rows.into_iter().collect())
    }

    pub(crate) fn cursor(&self) -> Cursor<'_> {
        Cursor {
            snapshot: self,
            sections: Default::default(),
            labels: Labels::new(&self.header.biotypes),
            partners: FxHashMap::default(),
            references: FxHashMap::default(),
        }
    }
}

pub(super) fn take_rows(mut bytes: &[u8]) -> Option<Vec<u32>> {
    let mut rows = Vec::new();
    while !bytes.is_empty() {
        rows.push(varint::take_u32(&mut bytes)?);
    }
    Some(rows)
}

/// The sections that a [`Cursor`] reads, each with the number of blocks that it keeps.
const CURSOR_SECTIONS: [(&str, usize); 6] = [
    ("interactions", 1),
    ("clusters", 1),
    ("reads", 1),
    ("partners", 256),
    ("references", 16),
    (labels::SECTION, 64),
];
/// Partners and sequences that a cursor keeps decoded, so that memory stays bounded in a long export.
const KEPT_NAMES: usize = 1 << 17;

/// Fetches rows by number, on one thread. It is quickest in ascending order.
pub(crate) struct Cursor<'a> {
    snapshot: &'a Snapshot,
    sections: [Option<Section<'a>>; 6],
    labels: Labels<'a>,
    partners: FxHashMap<u32, Rc<Partner>>,
    references: FxHashMap<u32, Rc<Reference>>,
}

impl<'a> Cursor<'a> {
    pub(crate) fn snapshot(&self) -> &'a Snapshot {
        self.snapshot
    }

    pub(crate) fn header(&self) -> &'a Header {
        &self.snapshot.header
    }

    fn get<T>(
        &mut self,
        section: usize,
        row: u32,
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T> {
        opened(self.snapshot, &mut self.sections, section)?.get(row.into(), decode)
    }

    /// Labels that include those of all candidates of `sides`.
    pub(crate) fn labels(&mut self, sides: &[Side]) -> Result<&Labels<'a>> {
        for partner in sides.iter().flat_map(Side::candidates) {
            if !self.labels.has(partner) {
                let group = u64::from(partner) / labels::GROUP as u64;
                opened(self.snapshot, &mut self.sections, 5)?
                    .get(group, |bytes| self.labels.read(partner, bytes))?;
            }
        }
        Ok(&self.labels)
    }

    pub(crate) fn row(&mut self, kind: RowKind, row: u32) -> Result<Row> {
        match kind {
            RowKind::Interactions if row < self.header().sizes.interactions => {
                self.interaction(row).map(Row::Interaction)
            }
            RowKind::Interactions => self.imported(row).map(Row::Imported),
            RowKind::Clusters => self.cluster(row).map(Row::Cluster),
            RowKind::Reads => self.read(row).map(Row::Read),
        }
    }

    pub(crate) fn interaction(&mut self, row: u32) -> Result<Interaction> {
        self.get(0, row, layout::decode_short::<InteractionV1, _>)
    }

    /// `row` counts from the first detected interaction.
    pub(crate) fn imported(&mut self, row: u32) -> Result<Imported> {
        self.get(0, row, layout::decode::<ImportedV1, _>)
    }

    pub(crate) fn cluster(&mut self, row: u32) -> Result<Cluster> {
        self.get(1, row, layout::decode_short::<ClusterV1, _>)
    }

    pub(crate) fn read(&mut self, row: u32) -> Result<AnalysedRead> {
        self.get(2, row, layout::decode_read)
    }

    pub(crate) fn partner(&mut self, number: u32) -> Result<Rc<Partner>> {
        if let Some(partner) = self.partners.get(&number) {
            return Ok(Rc::clone(partner));
        }
        let partner = self.get(3, number, layout::decode::<PartnerV1, _>)?;
        Ok(keep(&mut self.partners, number, partner))
    }

    pub(crate) fn reference(&mut self, number: u32) -> Result<Rc<Reference>> {
        if let Some(reference) = self.references.get(&number) {
            return Ok(Rc::clone(reference));
        }
        let reference = self.get(4, number, layout::decode::<ReferenceV1, _>)?;
        Ok(keep(&mut self.references, number, reference))
    }
}

fn opened<'a, 's>(
    snapshot: &'a Snapshot,
    sections: &'s mut [Option<Section<'a>>],
    number: usize,
) -> Result<&'s mut Section<'a>> {
    let (name, blocks) = CURSOR_SECTIONS[number];
    Ok(match &mut sections[number] {
        Some(section) => section,
        unopened => unopened.insert(snapshot.section(name)?.keeping(blocks)),
    })
}

fn keep<T>(kept: &mut FxHashMap<u32, Rc<T>>, number: u32, item: T) -> Rc<T> {
    if kept.len() >= KEPT_NAMES {
        kept.clear();
    }
    Rc::clone(kept.entry(number).or_insert(Rc::new(item)))
}
