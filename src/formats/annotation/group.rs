//! Decides which rows belong to one gene: by `Parent` where there is one, else by shared labels and
//! nearness.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::rows::{Label, Role, Row, Table, Word};
use crate::model::{Span, Strand};

/// Rows this close touch: a GTF leaves the stop codon out between the CDS and the UTR.
const TOUCHING: u32 = 10;
/// Loose CDS and UTR rows of one locus tag that lie further apart than this are copies of a gene,
/// not parts of it.
const LOOSE_PIECES_REACH: u32 = 10_000;
/// Real hierarchies have four levels at most, so a longer chain of parents is a cycle.
const MAX_DEPTH: usize = 8;
/// Labels that stand for one gene, unlike a name.
const IDENTITIES: [Label; 2] = [Label::GeneId, Label::LocusTag];
const NAMES: [Label; 2] = [Label::GeneName, Label::Name];

/// A row, and whether it stands at the top of its hierarchy.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) row: Row,
    pub(super) is_top: bool,
}

/// What the top rows of one gene have in common. Copies of a gene may have it in common too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Family {
    sequence: Word,
    strand: Option<Strand>,
    key: Key,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Own { id: Word, locus_tag: Option<Word> },
    Identity(Word),
    Name(Word),
    Alone(u32),
}

/// Rows that are known to belong together: a top row with its descendants, or the pieces of one
/// transcript.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unit {
    Transcript(Word),
    Row(u32),
}

/// Calls `visit` with the rows of each gene.
pub(super) fn for_each_gene(table: &mut Table, mut visit: impl FnMut(&[Member], &Table)) {
    let tops = find_tops(&mut table.rows);
    let rows = &table.rows;
    let is_whole =
        |row: &Row| row.span.start == 0 && table.lengths.get(&row.sequence) == Some(&row.span.end);
    let is_wanted = |row: &Row| row.role < Role::Other || row.role == Role::Other && !is_whole(row);
    let mut order: Vec<u32> = (0..rows.len() as u32).collect();
    order.retain(|&index| {
        let row = &rows[index as usize];
        let top = tops[index as usize];
        is_wanted(&rows[top as usize]) && (row.role < Role::Other || top == index)
    });
    let place = |index: u32| {
        let top = tops[index as usize];
        (
            family(&rows[top as usize], top),
            unit(&rows[top as usize], top),
        )
    };
    order.sort_by_key(|&index| place(index));

    let mut members = Vec::new();
    let mut units = Vec::new();
    for relatives in order.chunk_by(|&a, &b| place(a).0 == place(b).0) {
        members.clear();
        members.extend(relatives.iter().map(|&at| Member {
            row: rows[at as usize],
            is_top: tops[at as usize] == at,
        }));
        unwrap_origin(&mut members, table);
        units.clear();
        let mut rest = members.as_slice();
        for unit in relatives.chunk_by(|&a, &b| place(a).1 == place(b).1) {
            let (own, later) = rest.split_at(unit.len());
            units.push((hull(own.iter().map(|member| member.row.span)), own.to_vec()));
            rest = later;
        }
        units.sort_by_cached_key(|(span, own)| {
            (*span, top_of(own).role, &table.words[top_of(own).kind])
        });
        for_each_copy(&units, place(relatives[0]).0.key, |gene| visit(gene, table));
    }
}

pub(super) fn hull(spans: impl Iterator<Item = Span>) -> Span {
    spans.reduce(Span::hull).unwrap_or_default()
}

fn gap(a: Span, b: Span) -> u32 {
    a.start.max(b.start).saturating_sub(a.end.min(b.end))
}

fn top_of(unit: &[Member]) -> &Row {
    &unit
        .iter()
        .min_by_key(|member| (!member.is_top, member.row.role))
        .unwrap_or(&unit[0])
        .row
}

fn family(top: &Row, index: u32) -> Family {
    let own = |id| Key::Own {
        id,
        locus_tag: top.get(Label::LocusTag),
    };
    let key = match top.role {
        Role::Other => top.get(Label::Id).map(own),
        Role::Gene => top
            .first_of(&[Label::Id, Label::GeneId, Label::LocusTag])
            .map(own),
        _ => (top
            .first_of(&IDENTITIES)
            .or(top.get(Label::Parent))
            .map(Key::Identity))
        .or(top.first_of(&NAMES).map(Key::Name))
        .or(top.transcript.or(top.get(Label::Id)).map(own)),
    };
    Family {
        sequence: top.sequence,
        strand: top.strand,
        key: key.unwrap_or(Key::Alone(index)),
    }
}

fn unit(top: &Row, index: u32) -> Unit {
    let transcript = match top.role {
        Role::Gene | Role::Other => None,
        // Lines that share an ID are one feature.
        role if role.is_piece() => top.transcript.or(top.get(Label::Id)),
        _ => top.transcript,
    };
    transcript.map_or(Unit::Row(index), Unit::Transcript)
}

/// Splits a family's units, which are sorted by place, into the genes at different places.
fn for_each_copy(units: &[(Span, Vec<Member>)], key: Key, mut visit: impl FnMut(&[Member])) {
    let mut gene: Vec<Member> = Vec::new();
    let mut kinds: SmallVec<[Word; 4]> = SmallVec::new();
    let mut extent = Span::default();
    for (span, members) in units {
        let top = top_of(members);
        let by_name = matches!(key, Key::Name(_));
        let joins = if !by_name && top.role.is_piece() && top.transcript.is_none() {
            top.role == Role::Exon || gap(extent, *span) <= LOOSE_PIECES_REACH
        } else if !kinds.contains(&top.kind) {
            gap(extent, *span) <= TOUCHING
        } else if by_name {
            // Isoforms share much; neighbours of one name share a few bases at most.
            extent.overlap(*span) > extent.len().min(span.len()) / 2
        } else {
            extent.end >= span.start
        };
        if !joins && !gene.is_empty() {
            visit(&gene);
            gene.clear();
            kinds.clear();
        }
        extent = if gene.is_empty() {
            *span
        } else {
            extent.hull(*span)
        };
        gene.extend_from_slice(members);
        if !kinds.contains(&top.kind) {
            kinds.push(top.kind);
        }
    }
    visit(&gene);
}

/// Where a gene is written as one part at the end of a sequence and one at its start, moves the
/// latter past the end.
fn unwrap_origin(members: &mut [Member], table: &Table) {
    let sequence = members[0].row.sequence;
    let extent = hull(members.iter().map(|member| member.row.span));
    let Some(&length) = table
        .lengths
        .get(&sequence)
        .filter(|&&length| extent.start == 0 && extent.end >= length)
    else {
        return;
    };
    let mut spans: Vec<Span> = members.iter().map(|member| member.row.span).collect();
    spans.sort_unstable();
    let mut covered = 0;
    let mut widest = Span::default();
    for span in spans {
        if span.start.saturating_sub(covered) > widest.len() {
            widest = Span::new(covered, span.start);
        }
        covered = covered.max(span.end);
    }
    // On a sequence that is not marked circular, exons at both ends are a gene that fills it.
    let is_spliced = || members.iter().any(|member| member.row.role == Role::Exon);
    let crosses = table.circular.contains(&sequence) || widest.len() > length / 2 && !is_spliced();
    if crosses && widest.start.checked_add(length).is_some() {
        for span in members
            .iter_mut()
            .map(|member| &mut member.row.span)
            .filter(|span| span.end <= widest.start)
        {
            *span = Span::new(span.start + length, span.end + length);
        }
    }
}

/// Finds rows by a word. Files repeat even IDs, so the place decides among several.
#[derive(Default)]
struct Directory(FxHashMap<(Word, Word), SmallVec<[u32; 2]>>);

impl Directory {
    fn new(rows: &[Row], labels: &[Label], is_listed: impl Fn(&Row) -> bool) -> Self {
        let mut directory = Self::default();
        for (index, row) in (0..).zip(rows).filter(|(_, row)| is_listed(row)) {
            for word in labels.iter().filter_map(|&label| row.get(label)) {
                directory
                    .0
                    .entry((row.sequence, word))
                    .or_default()
                    .push(index);
            }
        }
        for list in directory.0.values_mut() {
            list.sort_by_key(|&index| (rows[index as usize].span, rows[index as usize].role));
            list.dedup();
        }
        directory
    }

    fn nearest(&self, rows: &[Row], index: u32, word: Word) -> Option<u32> {
        const NEIGHBOURS: usize = 8;
        let row = &rows[index as usize];
        let list = self.0.get(&(row.sequence, word))?;
        let after =
            list.partition_point(|&other| rows[other as usize].span.start <= row.span.start);
        let around = &list[after.saturating_sub(NEIGHBOURS)..list.len().min(after + NEIGHBOURS)];
        around
            .iter()
            .copied()
            .filter(|&other| other != index)
            .min_by_key(|&other| {
                let other = &rows[other as usize];
                (
                    other.strand != row.strand,
                    gap(other.span, row.span),
                    row.span.len() - other.span.overlap(row.span),
                )
            })
    }
}

/// The top row of each row's hierarchy. Links to a parent that is no part of a gene, such as an
/// operon, are removed.
fn find_tops(rows: &mut [Row]) -> Vec<u32> {
    let by_id = Directory::new(rows, &[Label::Id], |_| true);
    let labels = [Label::GeneId, Label::LocusTag, Label::GeneName, Label::Name];
    let genes = Directory::new(rows, &labels, |row| row.role == Role::Gene);
    let mut parents = Vec::with_capacity(rows.len());
    let mut unlinked = Vec::new();
    for (index, row) in (0..).zip(rows.iter()) {
        let named = row
            .get(Label::Parent)
            .and_then(|parent| by_id.nearest(rows, index, parent));
        let parent = named.filter(|&parent| can_hold(&rows[parent as usize], row));
        if parent != named {
            unlinked.push(index as usize);
        }
        let gene_around = || {
            let word = row.first_of(&labels).filter(|_| row.role != Role::Gene)?;
            genes.nearest(rows, index, word).filter(|&gene| {
                let gene = &rows[gene as usize];
                match row.role {
                    Role::Other => gene.span.overlap(row.span) == row.span.len(),
                    _ => gene.strand == row.strand && gap(gene.span, row.span) <= TOUCHING,
                }
            })
        };
        parents.push(parent.or_else(gene_around).unwrap_or(index));
    }
    for index in unlinked {
        let row = &mut rows[index];
        row.set(Label::Parent, None);
        row.transcript = row.transcript.filter(|_| !row.role.is_piece());
    }
    let top = |index: u32| {
        let top = (0..MAX_DEPTH).fold(index, |at, _| parents[at as usize]);
        if parents[top as usize] == top {
            top
        } else {
            index
        }
    };
    (0..rows.len() as u32).map(top).collect()
}

fn can_hold(parent: &Row, child: &Row) -> bool {
    match parent.role {
        Role::Sequence | Role::Ignored => false,
        // A type that we do not know is a transcript if it has a parent or exons.
        Role::Other => {
            child.role == Role::Exon || child.role.is_piece() && parent.get(Label::Parent).is_some()
        }
        Role::Gene => true,
        _ => child.role != Role::Gene,
    }
}
