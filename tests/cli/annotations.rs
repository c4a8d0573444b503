//! Annotations as their sources write them, and sequences that they say nothing about.

use crate::harness::Lab;
use crate::invented::{Dice, fasta, fragments};

const INGEST: &str = "ingest s.fa --genome genome.fa --max-energy 100";
const PAIRS: &str = "partner1 partner2 reads kind";

/// A genome of `host` and `virus`. Each read has 40 nt from each of two positions, which count
/// from 0 on `host` and from 100,000 on `virus`.
fn lab_with_reads(reads: &[[usize; 2]]) -> Lab {
    let lab = Lab::new();
    let bases = Dice(4).bases(103_000);
    let (host, virus) = bases.split_at(100_000);
    lab.write("genome.fa", fasta(&[("host", host), ("virus", virus)]));
    let mut records = Vec::new();
    for (number, arms) in reads.iter().enumerate() {
        let read = arms.map(|start| &bases[start..][..40]).concat();
        records.push((format!("r{number}x"), read));
    }
    lab.write("s.fa", fasta(&records));
    lab
}

fn pairs(lab: &Lab, annotation: &str) -> Vec<String> {
    lab.write_table("genes", annotation);
    lab.run(&format!("{INGEST} --annotation genes --replace"));
    lab.cells("query", PAIRS)
}

#[test]
fn the_bare_gene_and_transcript_rows_of_braker_are_one_gene() {
    let lab = lab_with_reads(&[[250, 100_500], [450, 100_500], [700, 100_500]]);
    for prefix in ["", "file_1_file_1_"] {
        let ids = format!("transcript_id \"{prefix}g1.t1\"; gene_id \"{prefix}g1\";");
        let annotation = format!(
            "host|AUGUSTUS|gene|201|800|.|+|.|g1
host|AUGUSTUS|transcript|201|800|.|+|.|g1.t1
host|AUGUSTUS|CDS|201|400|.|+|0|{ids}
host|AUGUSTUS|intron|401|600|.|+|.|{ids}
host|AUGUSTUS|CDS|601|800|.|+|0|{ids}"
        );
        assert_eq!(pairs(&lab, &annotation), ["g1 virus 3 inter"]);
    }
}

#[test]
fn rnas_that_ncbi_gives_no_gene_id_are_partners_of_their_own() {
    let lab = lab_with_reads(&[[30, 1300], [10, 300]]);
    let row = |place: &str, kind: &str, product: &str| {
        format!(
            "host|RefSeq|exon|{place}|.|+|.|gene_id \"\"; transcript_id \"unknown_transcript_1\"; \
             gbkey \"{kind}\"; product \"{product}\";\n"
        )
    };
    let rows = [
        row("1|70", "tRNA", "tRNA-Phe"),
        row("71|700", "rRNA", "s-rRNA"),
        row("1301|1370", "tRNA", "tRNA-Leu"),
    ];
    assert_eq!(
        pairs(&lab, &rows.concat()),
        ["s-rRNA tRNA-Phe 1 intra", "tRNA-Leu tRNA-Phe 1 inter"]
    );
    assert_eq!(
        lab.cells("query --biotype rRNA:tRNA", "partner1"),
        ["s-rRNA"]
    );
}

#[test]
fn a_read_across_an_intron_row_is_spliced() {
    let lab = lab_with_reads(&[[260, 600]]);
    let intron = "host|.|five_prime_UTR_intron|301|600|.|+|.|";
    let annotations = [
        format!(
            "host|.|gene|611|1200|.|+|.|ID=Y\nhost|.|mRNA|251|1250|.|+|.|ID=Y_mRNA;Parent=Y\n\
             host|.|CDS|611|1200|.|+|0|Parent=Y_mRNA\n{intron}Parent=Y_mRNA"
        ),
        format!(
            "host|.|gene|611|1200|.|+|.|ID=Y\nhost|.|CDS|611|1200|.|+|0|Parent=Y\n{intron}Parent=Y"
        ),
        format!("host|.|gene|251|1250|.|+|.|ID=Y\n{intron}ID=of_no_gene"),
    ];
    for annotation in annotations {
        lab.write_table("genes", &annotation);
        let summary = lab.run(&format!("{INGEST} --annotation genes --replace"));
        assert_eq!(fragments(&summary, "contiguous"), 1, "{annotation}");
    }
}

#[test]
fn an_empty_feature_is_skipped_with_a_warning() {
    let lab = lab_with_reads(&[[200, 2100]]);
    let genes = "host|100|900|A|0|+\nhost|2000|2900|B|0|+\n";
    for empty in ["host|220|220|site|0|+", "host|.|gene|221|220|.|+|.|ID=site"] {
        assert_eq!(pairs(&lab, &format!("{genes}{empty}")), ["A B 1 inter"]);
        let ingest = format!("{INGEST} --annotation genes --replace");
        lab.says(&ingest, 0, &["warning", "hold no base", "line 3"]);
    }
}

#[test]
fn a_virus_beside_its_annotated_host_is_one_partner() {
    let lab = lab_with_reads(&[[100_100, 100_900], [102_000, 101_200], [200, 102_500]]);
    let expected = ["A virus 1 inter", "virus virus 2 intra"];
    assert_eq!(pairs(&lab, "host|100|900|A|0|+"), expected);
    lab.run("reanalyze --max-energy 99");
    assert_eq!(lab.cells("query --partner virus", PAIRS), expected);

    lab.write_table("other", "chr9|100|900|A|0|+");
    let ingest = format!("{INGEST} --annotation other --replace");
    lab.says(&ingest, 1, &["no sequence name in common"]);
}
