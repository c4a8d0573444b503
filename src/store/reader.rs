//! Reads a store file: what it says of itself, and row numbers from the indexes.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use redb::ReadTransaction;
use roaring::RoaringBitmap;

use super::format_1::{self, FeatureV1};
use super::index::{self, Flag, Interval, Table, Term};
use super::layout::{self, FeatureV2, Names, NamesV1, PartnerV1, ReferenceV1, ReferenceV2};
use super::section::Section;
use super::{Header, file, packing};
use crate::error::Result;
use crate::model::{
    Annotation, Middle, Partner, PartnerId, Pile, Reference, Rna, RowKind, SampleId, Span,
    SplitRead, Strand,
};
use crate::varint;

pub(super) const EVERY_KEY: RangeInclusive<u64> = 0..=u64::MAX;

/// A store as it was when it was opened. Later writes replace the file, and do not show here.
pub(crate) struct Snapshot {
    path: PathBuf,
    transaction: ReadTransaction,
    pub(crate) header: Header,
    known: OnceLock<RoaringBitmap>,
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
        let (transaction, format) = file::open(path, check_pages)?;
        let header = Section::open(&transaction, path, "header")?
            .get(0, |json| serde_json::from_slice(json).ok())?;
        Ok(Self {
            path: path.to_owned(),
            transaction,
            header: Header { format, ..header },
            known: OnceLock::new(),
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn section(&self, name: &str) -> Result<Section<'_>> {
        Section::open(&self.transaction, &self.path, name)
    }

    /// The tables that hold the rows of `kind`.
    pub(super) fn tables(&self, kind: RowKind) -> impl Iterator<Item = Table> + use<> {
        let has_own_table = kind == RowKind::Interactions
            && self.header.sizes.imported > 0
            && !self.header.is_format_1();
        std::iter::once(Table::of(kind)).chain(has_own_table.then_some(Table::IMPORTED))
    }

    fn all<T>(&self, name: &str, decode: impl Fn(&[u8]) -> Option<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.section(name)?.scan(EVERY_KEY, |_, bytes| {
            decode(bytes).map(|item| items.push(item))
        })?;
        Ok(items)
    }

    /// Every sequence, also those that only imported records name.
    pub(super) fn reference_decoder(&self) -> fn(&[u8]) -> Option<Reference> {
        match self.header.is_format_1() {
            true => layout::decode::<ReferenceV1, _>,
            false => layout::decode::<ReferenceV2, _>,
        }
    }

    pub(crate) fn references(&self) -> Result<Vec<Reference>> {
        self.all("references", self.reference_decoder())
    }

    pub(crate) fn partners(&self) -> Result<Vec<Partner>> {
        self.all("partners", layout::decode::<PartnerV1, _>)
    }

    /// The features and the novel loci, one at a time. Format 1 does not say how many they are.
    pub(crate) fn own_partners(&self) -> Result<impl Iterator<Item = Result<Partner>>> {
        let mut section = self.section("partners")?;
        let numbers = 0..u64::from(self.header.sizes.partners);
        Ok(numbers.map(move |number| section.get(number, layout::decode::<PartnerV1, _>)))
    }

    pub(crate) fn annotation(&self) -> Result<Option<Annotation>> {
        let Some(source) = &self.header.annotation else {
            return Ok(None);
        };
        let features = match self.header.is_format_1() {
            true => self.all("features", layout::decode::<FeatureV1, _>)?,
            false => self.all("features", layout::decode::<FeatureV2, _>)?,
        };
        Ok(Some(Annotation {
            features,
            circular: source.circular.clone(),
            organism: source.organism.clone(),
        }))
    }

    /// Visits the middles of one sample's contiguous reads in order, each with its reads.
    pub(crate) fn contiguous(
        &self,
        sample: SampleId,
        mut visit: impl FnMut(Middle, Pile),
    ) -> Result<()> {
        self.section(&index::contiguous_section(sample))?
            .scan(EVERY_KEY, |key, mut bytes| {
                let reads = varint::take_u32(&mut bytes)?;
                let in_repeats = if bytes.is_empty() {
                    0
                } else {
                    varint::take_u32(&mut bytes)?
                };
                visit(Middle(key), Pile { reads, in_repeats });
                Some(())
            })
    }

    /// The contiguous reads of each RNA in one sample, in the order of the RNAs. Format 1 has none.
    pub(crate) fn expression(&self, sample: SampleId) -> Result<Vec<(Rna, u64)>> {
        let mut reads = Vec::new();
        self.section(&index::expression_section(sample))?
            .scan(EVERY_KEY, |key, mut bytes| {
                reads.push((Rna(key.try_into().ok()?), varint::take(&mut bytes)?));
                Some(())
            })?;
        Ok(reads)
    }

    /// Visits the `wanted` detections in `rows`, each with its row. The visitor may change or take
    /// the read, which is only a buffer.
    pub(crate) fn detections(
        &self,
        rows: Range<u32>,
        wanted: impl Fn(u32) -> bool,
        mut visit: impl FnMut(u32, &mut SplitRead),
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let detection = if self.header.is_format_1() {
            format_1::detection
        } else {
            layout::detection
        };
        let mut read = SplitRead::default();
        let mut seen = 0;
        let mut section = self.section(Table::of(RowKind::Reads).rows)?;
        section.scan(rows.start.into()..=u64::from(rows.end - 1), |key, bytes| {
            let row = key.try_into().ok()?;
            if wanted(row) {
                packing::unpack(detection(bytes)?, &mut read)?;
                visit(row, &mut read);
            }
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
    pub(crate) fn named(&self, name: &str) -> Result<Option<Vec<PartnerId>>> {
        let spellings = self
            .section("names")?
            .find(index::text_key(name), layout::decode::<NamesV1, Names>)?;
        Ok(spellings.map(|spellings| {
            spellings
                .into_iter()
                .flat_map(|(_, partners)| partners)
                .collect()
        }))
    }

    /// Every name with its partners, in no useful order.
    pub(crate) fn names(&self) -> Result<Names> {
        Ok(self
            .all("names", layout::decode::<NamesV1, Names>)?
            .into_iter()
            .flatten()
            .collect())
    }

    /// The number of the sequence called exactly `name`.
    pub(crate) fn reference_named(&self, name: &str) -> Result<Option<u32>> {
        let rows = self
            .section("references/names")?
            .find(index::exact_key(name), take_rows)?;
        Ok(rows.and_then(|rows| rows.first().copied()))
    }

    /// The rows of the interactions and imported records whose ID is `id`.
    pub(crate) fn with_id(&self, id: &str) -> Result<Vec<u32>> {
        let mut rows = Vec::new();
        for ids in self
            .tables(RowKind::Interactions)
            .filter_map(|table| table.ids)
        {
            rows.extend(
                self.section(ids)?
                    .find(index::exact_key(id), take_rows)?
                    .unwrap_or_default(),
            );
        }
        Ok(rows)
    }

    /// The rows that have any of `terms`; `None` where the index cannot narrow them.
    pub(crate) fn posting<'t>(
        &self,
        kind: RowKind,
        terms: impl IntoIterator<Item = Term<'t>>,
    ) -> Result<Option<RoaringBitmap>> {
        let Some(ranges) = terms
            .into_iter()
            .map(Term::keys)
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let mut bitmaps = Vec::new();
        for table in self.tables(kind) {
            let mut section = self.section(table.postings)?;
            for keys in &ranges {
                section.scan(keys.clone(), |_, bytes| {
                    bitmaps.push(RoaringBitmap::deserialize_from(bytes).ok()?);
                    Some(())
                })?;
            }
        }
        Ok(Some(roaring::MultiOps::union(bitmaps)))
    }

    /// The detected interactions that an imported record supports.
    pub(super) fn known(&self) -> Result<&RoaringBitmap> {
        if let Some(known) = self.known.get() {
            return Ok(known);
        }
        let known = match self.header.sizes.imported {
            0 => None,
            _ => self.posting(RowKind::Interactions, [Term::Flag(Flag::Known)])?,
        };
        Ok(self.known.get_or_init(|| known.unwrap_or_default()))
    }

    /// The rows with a place that overlaps one of `regions`.
    pub(crate) fn overlapping(
        &self,
        kind: RowKind,
        regions: &[(u32, Span, Option<Strand>)],
    ) -> Result<RoaringBitmap> {
        let mut rows = Vec::new();
        for table in self.tables(kind) {
            let mut section = self.section(table.intervals)?.keeping(8);
            for &(reference, span, strand) in regions {
                let mut collect = |found: Interval| {
                    rows.extend(found.overlaps(span, strand).then_some(found.row))
                };
                for keys in index::interval_keys(reference, span) {
                    section.scan(keys, |key, bytes| {
                        Interval::take_all(key, bytes, &mut collect)
                    })?;
                }
            }
        }
        rows.sort_unstable();
        Ok(rows.into_iter().collect())
    }
}

pub(super) fn take_rows(mut bytes: &[u8]) -> Option<Vec<u32>> {
    let mut rows = Vec::new();
    while !bytes.is_empty() {
        rows.push(varint::take_u32(&mut bytes)?);
    }
    Some(rows)
}
