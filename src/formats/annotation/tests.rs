use std::path::PathBuf;

use proptest::prelude::*;

use super::*;
use crate::formats::testing::{Scratch, mangled, seeded, utf16};
use crate::model::Span;

/// Reads text in which `|` stands for a tab.
fn parse(text: &str) -> Result<Annotation> {
    parse_bytes(text.replace('|', "\t").as_bytes())
}

fn parse_bytes(bytes: &[u8]) -> Result<Annotation> {
    read(&Scratch::new().write("genes", bytes), &Notes::default())
}

/// `id name biotype start-end strand` of each feature.
fn summary(text: &str) -> Vec<String> {
    let line = |f: &Feature| {
        let strand = f.strand.map_or(".", Strand::symbol);
        format!(
            "{} {} {} {}-{} {strand}",
            f.id,
            f.name,
            f.biotype,
            f.span.first(),
            f.span.end
        )
    };
    parse(text).unwrap().features.iter().map(line).collect()
}

fn spans(pairs: &[(u32, u32)]) -> Vec<Span> {
    pairs
        .iter()
        .map(|&(first, last)| Span::from_one_based(first, last).unwrap())
        .collect()
}

const REFSEQ: &str = "##gff-version 3
c|.|region|1|5000|.|+|.|ID=c:1..5000;Is_circular=true;organism=Vibrio%20ficta
c|.|operon|90|900|.|+|.|ID=op1
c|.|gene|100|400|.|+|.|ID=gene-b1;Parent=op1;Name=prfB;locus_tag=b1;gene_synonym=supK,E%2C1;;
c|.|CDS|100|174|.|+|0|ID=cds-1; Parent=gene-b1; Name=NP_1.1;product=factor 2%3B 100% caf%C3%A9
c|.|CDS|176|400|.|+|0|ID=cds-1;Parent=gene-b1
c|.|gene|600|690|.|?|.|ID=gene-b2;Parent=op1;Name=dsrA;locus_tag=b2
c|.|ncRNA|600|690|.|?|.|ID=rna-2;Parent=gene-b2
c|.|sequence_feature|100|174|.|+|.|ID=id-b1;locus_tag=b1
c|.|cDNA_match|1|900|.|+|.|ID=m1
c|.|gene|4901|5000|.|-|.|ID=gene-b3;locus_tag=b3
c|.|gene|1|50|.|-|.|ID=gene-b3;locus_tag=b3
c|.|CDS|4901|5000|.|-|0|ID=cds-3;Parent=gene-b3
c|.|CDS|1|50|.|-|0|ID=cds-3;Parent=gene-b3
";

const ENSEMBL: &str = "1|.|chromosome|1|9000|.|.|.|ID=chromosome:1
1|.|exon|101|200|.|-|.|Parent=transcript:T1,transcript:T2
1|.|exon|401|500|.|-|.|Parent=transcript:T1
1|.|exon|801|900|.|-|.|Parent=transcript:T1,transcript:T2
1|.|CDS|101|200|.|-|0|Parent=transcript:T1
1|.|CDS|401|450|.|-|0|Parent=transcript:T1
1|.|mRNA|101|900|.|-|.|ID=transcript:T1;Parent=gene:G1;biotype=nonsense_mediated_decay
1|.|lnc_RNA|101|900|.|-|.|ID=transcript:T2;Parent=gene:G1
1|.|gene|101|900|.|-|.|ID=gene:G1;gene_id=G1;Name=ABC;biotype=protein_coding
";

const GTF: &str = r#"1|protein_coding|exon|101|200|.|-|.| gene_id "G1"; transcript_id "T1"; gene_name "ABC"; basic;
1|protein_coding|exon|401|500|.|-|.|gene_id "G1"; transcript_id "T1"; note "a; gene_id b"; level 2
1|protein_coding|exon|801|900|.|-|.|gene_id "G1"; transcript_id "T1"
1|protein_coding|stop_codon|101|103|.|-|0|gene_id "G1";transcript_id "T1";
1|protein_coding|CDS|104|200|.|-|0|gene_id G1; transcript_id T1
1|protein_coding|CDS|401|450|.|-|0|gene_id "G1"; transcript_id "T1";
1|protein_coding|exon|101|200|.|-|.|gene_id "G1"; transcript_id "T2";
1|protein_coding|exon|801|900|.|-|.|gene_id "G1"; transcript_id "T2";
"#;

const BED: &str = "track name=genes
1|100|900|ABC|0|-|100|450|0|3|100,100,100,|0,300,700,
1|100|900|ABC|0|-|100|100|0|2|100,100|0,700
";

const FLAT: &str = "c|.|Source|1|90000|.|+|.|Name=chr I
c|.|5UTR|51|100|.|+|.|Name=tuf;locus_tag=V1
c|.|CDS|101|400|.|+|.|Name=tuf;locus_tag=V1
c|.|IGR|401|999|.|+|.|Name=tuf:tuf;locus_tag=V1:V2
c|.|CDS|1000|1300|.|+|.|Name=tuf;locus_tag=V2
c|.|3UTR|2001|2050|.|-|.|Name=x
c|.|CDS|2051|2300|.|-|.|Name=x
c|.|tRNA|3001|3076|.|+|.|Name=gly
c|.|tRNA|3080|3155|.|+|.|Name=gly
";

#[test]
fn refseq_genes_take_in_their_children() {
    assert_eq!(
        summary(REFSEQ),
        [
            "op1 op1 operon 90-900 +",
            "b1 prfB protein_coding 100-400 +",
            "b2 dsrA ncRNA 600-690 .",
            "b3 b3 protein_coding 4901-5050 -"
        ]
    );
    let Annotation {
        features,
        circular,
        organism,
    } = parse(REFSEQ).unwrap();
    assert_eq!(
        (circular, organism.as_deref()),
        (vec!["c".to_owned()], Some("Vibrio ficta"))
    );
    assert_eq!(
        features.iter().map(|f| f.last_resort).collect::<Vec<_>>(),
        [true, false, false, false]
    );
    assert_eq!(features[1].aliases, ["E,1", "gene-b1", "supK"]);
    assert_eq!(features[1].product, "factor 2; 100% café");
    assert_eq!(
        (features[1].lacks_utr, features[2].lacks_utr),
        ([true; 2], [false; 2])
    );
    assert!(
        features
            .iter()
            .all(|feature| feature.introns.is_empty() && feature.exons.is_empty())
    );
}

#[test]
fn a_spliced_gene_is_the_same_in_every_format() {
    let gencode =
        format!("{GTF}1|HAVANA|gene|101|900|.|-|.|gene_id \"G1\"; gene_type \"protein_coding\";");
    for text in [ENSEMBL, GTF, &gencode, BED] {
        let [gene] = &parse(text).unwrap().features[..] else {
            panic!("not one gene in {text}")
        };
        assert_eq!(
            (gene.name.as_str(), gene.biotype.as_str()),
            ("ABC", "protein_coding")
        );
        assert_eq!(
            gene.exons,
            spans(&[(101, 200), (401, 500), (801, 900)]),
            "{text}"
        );
        assert_eq!(
            gene.introns,
            spans(&[(201, 400), (201, 800), (501, 800)]),
            "{text}"
        );
        assert_eq!(gene.lacks_utr, [false, true], "{text}");
    }
}

#[test]
fn flat_rows_of_one_gene_join_and_namesakes_stay_apart() {
    assert_eq!(
        summary(FLAT),
        [
            "V1 tuf protein_coding 51-400 +",
            "V1:V2 tuf:tuf IGR 401-999 +",
            "V2 tuf protein_coding 1000-1300 +",
            "x x protein_coding 2001-2300 -",
            "gly@c:3001+ gly tRNA 3001-3076 +",
            "gly@c:3080+ gly tRNA 3080-3155 +"
        ]
    );
    let features = parse(FLAT).unwrap().features;
    assert_eq!(
        (features[0].lacks_utr, features[3].lacks_utr),
        ([false, true], [true, false])
    );
}

#[test]
fn a_repeated_id_is_settled_by_place() {
    let text = "c|.|gene|1|90|.|+|.|ID=g\nc|.|gene|501|590|.|+|.|ID=g
c|.|tRNA|501|590|.|+|.|Parent=g\nc|.|CDS|1|90|.|+|.|Parent=g";
    assert_eq!(
        summary(text),
        [
            "g@c:1+ g protein_coding 1-90 +",
            "g@c:501+ g tRNA 501-590 +"
        ]
    );
}

#[test]
fn sequences_after_the_rows_are_skipped_and_a_gene_may_fill_its_sequence() {
    let text = "##sequence-region u 1 \
         8\nu|.|region|1|8|.|+|.|ID=u\nu|.|snRNA|1|8|.|+|.|ID=U1\n##FASTA\n>u\nACGTACGT\n";
    assert_eq!(summary(text), ["U1 U1 snRNA 1-8 +"]);
}

#[test]
fn a_bacterial_gtf_gives_its_symbols_as_names() {
    let text = "c|.|CDS|1|90|.|+|0|gene_id \"b0001\"; transcript_id \"thrL\";
c|.|exon|201|290|.|+|0|gene_id \"g2\"; transcript_id \"rna2\";";
    assert_eq!(
        summary(text),
        [
            "b0001 thrL protein_coding 1-90 +",
            "g2 g2 unknown 201-290 +"
        ]
    );
}

#[test]
fn short_bed_rows_are_named_by_place() {
    assert_eq!(
        summary("c 0 50\nc 1e+05 100050 U1\n"),
        [
            "c:1-50 c:1-50 unknown 1-50 .",
            "U1 U1 unknown 100001-100050 ."
        ]
    );
}

#[test]
fn a_start_after_the_end_crosses_the_origin_of_a_circular_sequence_only() {
    let row = "c|.|gene|951|30|.|+|.|ID=g\n";
    assert_eq!(
        summary(&format!("{row}c|.|region|1|1000|.|+|.|Is_circular=true")),
        ["g g unknown 951-1030 +"]
    );
    assert!(
        parse(row)
            .unwrap_err()
            .to_string()
            .contains("line 1: the start (951) is after the end (30)")
    );
}

#[test]
fn files_as_people_save_them_give_the_same_features() {
    for text in [REFSEQ, GTF, BED] {
        let clean = parse(text).unwrap();
        let tabs = text.replace('|', "\t");
        let quote = |line: &str| {
            line.split('\t')
                .map(|c| format!("\"{}\"", c.replace('"', "\"\"")))
                .collect::<Vec<_>>()
        };
        let sheet: Vec<String> = tabs.lines().map(|line| quote(line).join(";")).collect();
        let variants = [
            format!("\u{feff}{}", tabs.replace('\n', "\t\r\n\r\n")).into_bytes(),
            utf16(&tabs),
            tabs.replace("_id ", "_id\u{a0}").into_bytes(),
            format!("My genes;;\nchrom;start;end\n;;\n{}", sheet.join("\r")).into_bytes(),
        ];
        for variant in variants {
            assert_eq!(parse_bytes(&variant).unwrap(), clean);
        }
    }
}

#[test]
fn a_legacy_encoding_is_read_with_a_warning() {
    let notes = Notes::default();
    let annotation = read(
        &Scratch::new().write("genes", b"c\t0\t9\t\xb5RNA\n"),
        &notes,
    )
    .unwrap();
    assert_eq!(annotation.features[0].name, "µRNA");
    assert!(notes.said()[0].contains("line 1 is not UTF-8"));
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, message) in [
        (">c\nACGT\n", "this is FASTA, and its headers name no genes"),
        (
            "some words\n",
            "line 1: this is not a row of GFF3, GTF or BED",
        ),
        ("c|1|30|c|50|80|read|.|+|+\n", "line 1: this is not a row"),
        (
            "c|.|gene|x|90|.|+|.|ID=a\nc|.|gene|1|90|.|+|.|ID=b\n",
            "line 1: the start is `x`",
        ),
        ("", "no genes"),
        ("##gff-version 3\nc|.|region|1|90|.|+|.|ID=c\n", "no genes"),
        (
            "c|.|gene|1|90|.|+|.|ID=a\nc|.|gene|1",
            "line 2: the row has 4 columns",
        ),
        (
            "c|.|gene|1|90|.|+|.|ID=a\nc|.|gene|1|9x|.|+|.|ID=b",
            "line 2: the end is `9x`",
        ),
        (
            "c|0|90|a|0|+\nc|0|90|a|0|plus",
            "line 2: the strand is `plus`",
        ),
        ("c|10|90|a|0|+|10|10|0|1|81|0", "line 1: the sizes"),
    ] {
        let error = parse(text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

fn any_sample() -> impl Strategy<Value = String> {
    prop::sample::select(vec![REFSEQ, ENSEMBL, GTF, BED, FLAT])
        .prop_map(|text| text.replace('|', "\t"))
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_order_of_rows_does_not_matter(
        (text, lines) in any_sample().prop_flat_map(|text| {
            let lines: Vec<String> = text.lines().map(str::to_owned).collect();
            (Just(text), Just(lines).prop_shuffle())
        })
    ) {
        prop_assert_eq!(parse(&lines.join("\n")).unwrap(), parse(&text).unwrap());
    }

    #[test]
    fn mangled_files_give_an_error_or_sound_features(
        bytes in any_sample().prop_flat_map(|text| mangled(vec![text.into()])),
    ) {
        let features = parse_bytes(&bytes).unwrap_or_default().features;
        for (index, feature) in features.iter().enumerate() {
            prop_assert!(features[..index].iter().all(|other| other.id != feature.id));
            for span in feature.exons.iter().chain(&feature.introns).chain([&feature.span]) {
                let is_inside = span.hull(feature.span) == feature.span;
                prop_assert!(span.start < span.end && is_inside, "{:?}", feature);
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_annotations_have_one_feature_for_each_gene() {
    let read = |name: &str| {
        let path = PathBuf::from(env!("CARGO_MANIFEST_DIR"))
            .join("../shared/data")
            .join(name);
        read(&path, &Notes::default()).unwrap().features
    };
    // Counted with awk: gene rows, or the locus tags of CDS and RNA rows in files that have none.
    for (name, genes) in [
        ("annotations/FBgn0031208.gff", 3),
        ("annotations/agat_1.gff", 53),
        ("annotations/ensembl_gtf.txt", 2),
        ("annotations/gencode-v19.gtf", 1),
        ("annotations/ncbi_gff3.txt", 5),
        ("annotations/prokka_with_fasta.gff.gz", 4701),
        ("ecoli/genes.gff.gz", 4639),
        ("ecoli/genes.gtf", 4525),
        ("karrseq/genes.bed", 28),
        ("paris-star/ACTB.bed", 1),
        ("sharc-45s/hs45S_genes.bed", 3),
        ("splash-junctions/test_chr22Anno.gtf", 1445),
        ("vcholerae-rilseq/annotation.gff", 3864),
    ] {
        assert_eq!(
            read(name)
                .iter()
                .filter(|feature| !feature.last_resort)
                .count(),
            genes,
            "{name}"
        );
    }
    for name in ["ecoli/genes.gff.gz", "ecoli/genes.gtf"] {
        let features = read(name);
        let dsra = features
            .iter()
            .find(|feature| feature.name == "dsrA")
            .unwrap();
        assert_eq!(
            (dsra.id.as_str(), dsra.biotype.as_str(), dsra.strand),
            ("b1954", "ncRNA", Some(Strand::Minus))
        );
        assert_eq!(
            features.iter().find(|feature| !feature.introns.is_empty()),
            None
        );
    }
}

#[test]
fn the_coding_span_is_that_of_the_longest_cds_in_every_dialect() {
    // This CDS reaches further, but has fewer bases.
    let shorter =
        "1|.|CDS|181|200|.|-|0|Parent=transcript:T2\n1|.|CDS|801|830|.|-|0|Parent=transcript:T2";
    for text in [ENSEMBL, GTF, BED, &format!("{ENSEMBL}{shorter}")] {
        let features = parse(text).unwrap().features;
        assert_eq!(features[0].coding, Span::from_one_based(101, 450), "{text}");
    }
    assert_eq!(parse(REFSEQ).unwrap().features[2].coding, None);
}

#[test]
fn mature_mirnas_within_a_gene_are_features_of_their_own() {
    let gff = "c|.|gene|101|180|.|+|.|ID=gene-MIR1;Name=MIR1;gene=MIR1;gene_biotype=miRNA
c|.|primary_transcript|101|180|.|+|.|ID=rna-NR_1;Parent=gene-MIR1;gene=MIR1;product=microRNA 1
c|.|miRNA|106|127|.|+|.|ID=rna-MIR1;Parent=rna-NR_1;gene=MIR1;product=miR-1-5p
c|.|exon|106|127|.|+|.|ID=exon-MIR1-1;Parent=rna-MIR1;gene=MIR1";
    let gtf = r#"c|.|gene|101|180|.|+|.|gene_id "gene-MIR1"; gene "MIR1"; gene_biotype "miRNA";
c|.|transcript|106|127|.|+|.|gene_id "gene-MIR1"; product "miR-1-5p"; transcript_biotype "miRNA";"#;
    for text in [gff, gtf] {
        assert_eq!(
            summary(text),
            [
                "gene-MIR1 MIR1 miRNA_primary_transcript 101-180 +",
                "miR-1-5p miR-1-5p miRNA 106-127 +"
            ]
        );
    }
}

#[test]
fn files_that_were_joined_keep_all_their_rows() {
    let joined =
        "c|.|gene|1|90|.|+|.|ID=a\n##FASTA\n>c\nACGT\nc|.|gene|101|190|.|+|.|ID=b\nc|200|290|d";
    let ids: Vec<_> = parse(joined)
        .unwrap()
        .features
        .into_iter()
        .map(|f| f.id)
        .collect();
    assert_eq!(ids, ["a", "b", "d"]);
}
