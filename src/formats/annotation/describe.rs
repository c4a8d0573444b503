//! Names a gene from the labels of its rows.

use super::group::{Member, hull};
use super::rows::{LIST_SEPARATOR, Label, Role, Row, Table, Word};
use super::structure;
use crate::model::Feature;
use crate::model::limits::MAX_NAME;

/// A gene's rows. Where they disagree, the highest row wins and then the first text in the
/// alphabet, so that the order of the file does not matter.
struct Gene<'a> {
    members: &'a [Member],
    table: &'a Table,
}

impl<'a> Gene<'a> {
    fn pick(&self, word: impl Fn(&Member) -> Option<Word>) -> Option<&'a str> {
        let ranked = |member: &Member| {
            Some((
                !member.is_top,
                member.row.role,
                &self.table.words[word(member)?],
            ))
        };
        self.members
            .iter()
            .filter_map(ranked)
            .min()
            .map(|(.., text)| text)
    }

    fn of_top(&self, label: Label) -> Option<&'a str> {
        self.pick(|member| member.row.get(label).filter(|_| member.is_top))
    }

    fn of_any(&self, label: Label) -> Option<&'a str> {
        self.pick(|member| member.row.get(label))
    }

    fn has(&self, role: Role) -> bool {
        self.members.iter().any(|member| member.row.role == role)
    }

    fn has_kind(&self, test: fn(&str) -> bool) -> bool {
        self.members
            .iter()
            .any(|member| test(&self.table.words[member.row.kind]))
    }

    fn biotype(&self) -> &'a str {
        let top = self
            .pick(|member| Some(member.row.kind))
            .unwrap_or_default();
        let is_telling = |kind: &Word| !self.table.words[*kind].eq_ignore_ascii_case("transcript");
        let transcript =
            |member: &Member| Some(member.row.kind).filter(|_| member.row.role == Role::Transcript);
        let is_pseudo = top.contains("pseudo")
            || self
                .members
                .iter()
                .any(|member| member.is_top && member.row.pseudo);
        let biotype = match self.of_any(Label::Biotype) {
            Some(stated) => stated,
            None if is_pseudo && !self.is_last_resort() => "pseudogene",
            // A tmRNA or an sRNA stays one when it has a CDS.
            None if self.has_kind(|kind| kind == "mRNA") => "protein_coding",
            None if self.has(Role::Coding) && !self.has_kind(|kind| kind.ends_with("RNA")) => {
                "protein_coding"
            }
            None => self
                .pick(|member| transcript(member).filter(is_telling))
                .unwrap_or(top),
        };
        match biotype.to_ascii_lowercase().as_str() {
            "cds" | "mrna" | "protein_coding" | "protein-coding" | "protein_coding_gene" => {
                "protein_coding"
            }
            "igr" | "intergenic" | "intergenic_region" => "IGR",
            "lnc_rna" => "lncRNA",
            "gene" | "transcript" | "exon" => "unknown",
            _ => biotype
                .strip_suffix("_gene")
                .filter(|kind| kind.ends_with("RNA"))
                .unwrap_or(biotype),
        }
    }

    fn is_last_resort(&self) -> bool {
        self.members
            .iter()
            .all(|member| member.row.role == Role::Other)
    }

    fn aliases(&self) -> Vec<&'a str> {
        const OF_TOP: [Label; 4] = [Label::Id, Label::Parent, Label::Name, Label::Synonyms];
        const OF_ANY: [Label; 4] = [
            Label::GeneId,
            Label::GeneName,
            Label::LocusTag,
            Label::TranscriptId,
        ];
        let mut words: Vec<Word> = Vec::new();
        for member in self.members {
            let labels = OF_ANY.iter().chain(OF_TOP.iter().filter(|_| member.is_top));
            words.extend(labels.filter_map(|&label| member.row.get(label)));
            words.extend(
                member
                    .row
                    .get(Label::Id)
                    .filter(|_| member.row.role == Role::Transcript),
            );
        }
        words.sort_unstable();
        words.dedup();
        let mut aliases: Vec<&str> = words
            .iter()
            .flat_map(|&word| self.table.words[word].split(LIST_SEPARATOR))
            .collect();
        // People look up Ensembl's genes without the version.
        aliases.extend(
            self.of_any(Label::GeneId)
                .filter(|id| id.starts_with("ENS"))
                .and_then(|id| id.split('.').next()),
        );
        aliases.sort_unstable();
        aliases.dedup();
        aliases
    }
}

/// The gene that `members` make up, and then the mature miRNAs in it.
pub(super) fn features(members: &[Member], table: &Table) -> Vec<Feature> {
    let mut gene = feature(members, table);
    let mut mature: Vec<Feature> = members
        .iter()
        .filter_map(|member| mature_mirna(&member.row, &gene, table))
        .collect();
    if !mature.is_empty() && gene.biotype == "miRNA" {
        gene.biotype = "miRNA_primary_transcript".into();
    }
    mature.insert(0, gene);
    mature
}

/// RefSeq and FlyBase give a mature miRNA as one more transcript of its hairpin's gene.
fn mature_mirna(row: &Row, gene: &Feature, table: &Table) -> Option<Feature> {
    let text = |label| row.get(label).map(|word| &table.words[word]);
    let kinds = [Some(&table.words[row.kind]), text(Label::TranscriptBiotype)];
    let is_mirna = row.role == Role::Transcript && kinds.contains(&Some("miRNA"));
    if !is_mirna || gene.span.len() < row.span.len().saturating_mul(2) {
        return None;
    }
    let labels = [Label::Product, Label::Name, Label::Id, Label::TranscriptId];
    let mut names = labels.into_iter().filter_map(text);
    let name = names
        .find(|name| name.len() <= MAX_NAME)
        .unwrap_or(&gene.name);
    let mature = Feature {
        id: name.to_owned(),
        name: name.to_owned(),
        biotype: "miRNA".into(),
        sequence: gene.sequence.clone(),
        strand: gene.strand,
        span: row.span,
        ..Feature::default()
    };
    mature.is_mature_mirna().then_some(mature)
}

fn feature(members: &[Member], table: &Table) -> Feature {
    let gene = Gene { members, table };
    let top = &members
        .iter()
        .find(|member| member.is_top)
        .unwrap_or(&members[0])
        .row;
    let sequence = &table.words[top.sequence];
    let span = hull(members.iter().map(|member| structure::extent(&member.row)));
    let place = format!("{sequence}:{}-{}", span.first(), span.end);

    let identity = [Label::GeneId, Label::LocusTag, Label::Parent]
        .into_iter()
        .find_map(|label| gene.of_top(label));
    let own_id = gene
        .of_top(Label::Id)
        .or_else(|| gene.of_top(Label::TranscriptId));
    let name = (gene
        .of_top(Label::GeneName)
        .or_else(|| gene.of_top(Label::Name)))
    .or_else(|| gene.of_any(Label::GeneName))
    .or_else(|| {
        gene.of_top(Label::TranscriptId)
            .filter(|&id| is_symbol(id) && !identity.is_some_and(is_symbol))
    });
    let id = identity.or(own_id).or(name).unwrap_or(&place);
    let name = name.unwrap_or(id);
    let is_new = |alias: &&str| ![id, name, ""].contains(alias);
    let mut feature = Feature {
        id: id.to_owned(),
        name: name.to_owned(),
        aliases: gene
            .aliases()
            .into_iter()
            .filter(is_new)
            .map(str::to_owned)
            .collect(),
        biotype: gene.biotype().to_owned(),
        product: gene.of_any(Label::Product).unwrap_or_default().to_owned(),
        sequence: sequence.to_owned(),
        strand: top.strand,
        span,
        last_resort: gene.is_last_resort(),
        ..Feature::default()
    };
    structure::fill_in(&mut feature, members);
    feature
}

/// Whether a word looks like `rpoS` or `insB1`. Some bacterial GTF files have the gene's symbol
/// only as `transcript_id`.
fn is_symbol(word: &str) -> bool {
    match word.as_bytes() {
        [a, b, c, rest @ ..] if [a, b, c].iter().all(|letter| letter.is_ascii_lowercase()) => {
            match rest {
                [] => true,
                [capital, number @ ..] => capital.is_ascii_uppercase() && number.len() <= 2,
            }
        }
        _ => false,
    }
}
