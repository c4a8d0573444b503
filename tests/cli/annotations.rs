//! Annotations as their sources write them, and sequences that they say nothing about.

use crate::bases::Dice;
use crate::harness::Lab;
use crate::invented::{fasta, fragments};

const INGEST: &str = "ingest s.fa --genome genome.fa --max-energy 100";
const PAIRS: &str = "partner1 partner2 reads kind";

/// A genome of `host` and `virus`. Each read has 40 nt from each of two positions, which count
/// from 0 on `host` and from 100,000 on `virus`.
fn lab_with_reads(reads: &[[usize; 2]]) -> Lab {
    let lab = Lab::new();
    let bases = Dice::new(4).bases(103_000);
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
        ["s-rRNA tRNA-Phe 1 inter", "tRNA-Leu tRNA-Phe 1 inter"]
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

#[test]
fn a_mirna_with_other_ends_is_the_mature_mirna_from_whichever_hairpin() {
    let lab = Lab::new();
    let mut dice = Dice::new(5);
    let mature = dice.bases(22);
    let genome = [
        dice.bases(108),
        mature.clone(),
        dice.bases(378),
        mature,
        dice.bases(2000),
    ]
    .concat();
    let target = &genome[1500..1540];
    let arms = [108..130, 108..132, 110..129, 508..533, 505..530, 100..170];
    let mut reads = Vec::new();
    for (number, arm) in arms.into_iter().enumerate() {
        reads.push((format!("r{number}x"), [&genome[arm], target].concat()));
    }
    lab.write("genome.fa", fasta(&[("chr19", &genome)]));
    lab.write("s.fa", fasta(&reads));
    // Two files in one, each with its own name for the sequence.
    let annotation = "19|.|exon|1401|2000|.|+|.|gene_id \"T\"; gene_biotype \"protein_coding\";
chr19|.|miRNA_primary_transcript|101|180|.|+|.|ID=H1;Name=mir-1-1
chr19|.|miRNA|109|130|.|+|.|ID=M;Name=miR-1-5p;Derives_from=H1
chr19|.|miRNA_primary_transcript|501|580|.|+|.|ID=H2;Name=mir-1-2
chr19|.|miRNA|509|530|.|+|.|ID=M_1;Name=miR-1-5p;Derives_from=H2";
    assert_eq!(
        pairs(&lab, annotation),
        ["miR-1-5p T 5 inter", "mir-1-1 T 1 inter"]
    );

    let joined = lab.run("export counts");
    let (genes, mirnas) = annotation.split_once('\n').unwrap();
    lab.write_table("genes.gtf", genes);
    lab.write_table("mirnas.gff3", mirnas);
    lab.run(&format!("{INGEST} -f genes.gtf -f mirnas.gff3 --replace"));
    assert_eq!(lab.run("export counts"), joined);
    lab.run("reanalyze -f mirnas.gff3 -f genes.gtf");
    assert_eq!(lab.run("export counts"), joined);
    let info = lab.run("info");
    assert!(
        info.contains("genes.gtf") && info.contains("mirnas.gff3"),
        "{info}"
    );

    lab.write_table("genes", &annotation.replace("chr19", "NC_000019.10"));
    let ingest = format!("{INGEST} --annotation genes --replace");
    lab.says(&ingest, 0, &["warning: no mature miRNA", "NC_000019.10"]);
}

/// Three isoforms of the gene A, and one of B, under the headers that `header` makes from the
/// numbers of gene and transcript, the gene's name and the length.
fn transcriptome(header: impl Fn(usize, usize, &str, usize) -> String) -> Lab {
    let lab = Lab::new();
    let mut dice = Dice::new(6);
    let [first, second, third, other] = [300, 200, 300, 600].map(|len| dice.bases(len));
    let transcripts = [
        (1, "A", format!("{first}{third}")),
        (1, "A", format!("{first}{second}")),
        (1, "A", format!("{first}{second}{third}")),
        (2, "B", other.clone()),
    ];
    let mut records = Vec::new();
    for (number, (gene, name, bases)) in transcripts.iter().enumerate() {
        records.push((header(*gene, number, name, bases.len()), bases));
    }
    lab.write("genome.fa", fasta(&records));
    let reads = [
        ("shared", [&first[50..90], &other[100..140]].concat()),
        (
            "skipping",
            [&first[280..], &third[..20], &other[300..340]].concat(),
        ),
        ("folded", [&third[200..240], &first[100..140]].concat()),
    ];
    lab.write("s.fa", fasta(&reads));
    lab
}

fn assert_genes_are_partners(lab: &Lab, options: &str) {
    lab.run(&format!("{INGEST} --unique {options}"));
    let expected = ["A A 1 intra protein_coding", "A B 2 inter protein_coding"];
    let columns = format!("{PAIRS} biotype1");
    assert_eq!(lab.cells("query", &columns), expected);
    lab.run("reanalyze --max-energy 99");
    assert_eq!(lab.cells("query --partner A", &columns), expected);
}

#[test]
fn in_a_transcriptome_the_partner_is_the_gene_and_isoforms_are_no_repeats() {
    let gencode = transcriptome(|gene, transcript, name, length| {
        format!(
            "ENST{transcript}.1|ENSG{gene}.2|-|-|{name}-20{transcript}|{name}|{length}|\
             protein_coding|"
        )
    });
    assert_genes_are_partners(&gencode, "");
    let hyb = transcriptome(|gene, transcript, name, _| {
        format!("ENSG{gene}_ENST{transcript}_{name}_mRNA")
    });
    assert_genes_are_partners(&hyb, "");
    let ensembl = transcriptome(|gene, transcript, name, _| {
        format!(
            "ENST{transcript}.1 cdna gene:ENSG{gene}.2 gene_biotype:protein_coding \
             gene_symbol:{name}"
        )
    });
    assert_genes_are_partners(&ensembl, "");
}

#[test]
fn the_annotation_of_a_genome_names_the_genes_of_its_transcriptome() {
    let lab = transcriptome(|_, transcript, _, _| format!("ENST{transcript}.1"));
    let mut annotation = String::new();
    for (transcript, gene) in ["A", "A", "A", "B"].into_iter().enumerate() {
        annotation += &format!(
            "chr{gene}|.|exon|1001|1900|.|-|.|gene_id \"{gene}\"; \
             transcript_id \"ENST{transcript}\"; gene_biotype \"protein_coding\";\n"
        );
    }
    lab.write_table("genes", &annotation);
    assert_genes_are_partners(&lab, "--annotation genes");
}

#[test]
fn the_names_in_a_hyb_file_give_its_partners() {
    let lab = Lab::new();
    let mut dice = Dice::new(7);
    let mut rows = String::new();
    for (number, transcript) in ["ENST1", "ENST2"].into_iter().enumerate() {
        rows += &format!(
            "{number}_1|{}|.|MIMAT1_MirBase_miR-1_microRNA|1|22|1|22|0.001|\
             ENSG1_{transcript}_A_mRNA|23|60|301|338|0.001|\n",
            dice.bases(60)
        );
    }
    lab.write_table("s.hyb", &rows);
    lab.run("ingest s.hyb --max-energy 100");
    let query = "query --biotype miRNA:protein_coding";
    assert_eq!(lab.cells(query, PAIRS), ["A miR-1 2 inter"]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_mirnas_keep_their_reads_beside_ensembls_hairpins() {
    for reads in ["reads.fa", "reads_one_longer.fa"] {
        let lab = Lab::new();
        let data = "$SHARED/data/mirna-chr19";
        lab.run(&format!(
            "ingest {data}/{reads} -g {data}/genome.fa.gz -f {data}/gene_annotations.gtf.gz \
             -f {data}/mirna_annotations.gff3"
        ));
        let query = "query --level reads --biotype miRNA:protein_coding";
        let kept = lab.cells(query, "partner1 partner2");
        let mature = kept.iter().filter(|pair| pair.starts_with("hsa-")).count();
        assert!(mature >= 375, "{reads}: {mature}");
    }
}
