//! The options that describe how one library was made.

use super::{parameters, plain};
use crate::preprocess::read_adapters;

parameters! {
    "Library"
    Library "protocol" <"NAME">
        protocol = plain,
        "The options that suit ril-seq, paris, splash, ligr-seq, comrades, clash, chimeric-eclip, \
         hiclip, ric-seq or karr-seq; any that you give win";
    Library "layout" | "readtype" <"auto|single|paired">
        layout = plain,
        "Whether reads come in pairs; SE and PE work too";
    Library "joined-mates" <"auto|no|NT">
        joined_mates = plain,
        "Split each read into two mates after NT bases; auto refuses reads that need this";
    Library "expand-counts" <"0|1" = "1">
        expand_counts = plain,
        "Count a collapsed read as often as its name says (>7-500), and not once";
    Library "strandedness" <"auto|forward|reverse|none">
        strandedness = plain,
        "Whether read 1 is the RNA, its reverse complement, or either; auto decides from the \
         annotation";
    Library "adapter3" | "adpt3" <"SEQ|FASTA">
        preprocess.adapter3 = read_adapters,
        "3' adapters, N allowed; common ones are detected without it";
    Library "adapter5" | "adpt5" <"SEQ|FASTA">
        preprocess.adapter5 = read_adapters,
        "5' adapters, N allowed";
    Library "trim-mode" | "modetrm" <"0|1|2">
        preprocess.trim_mode = plain,
        "Cut adapters at the 5' end (0), the 3' end (1) or both (2)";
    Library "cut5" <"N[,N]">
        preprocess.cut5 = plain,
        "Bases to cut from the start of read 1, and of read 2";
    Library "cut3" <"N[,N]">
        preprocess.cut3 = plain,
        "Bases to cut from the end of read 1, and of read 2, after the adapter";
    Library "umi-pattern" <"PATTERN[,PATTERN]">
        preprocess.umi_patterns = plain,
        "The first bases of read 1, and of read 2: N for the UMI, X for others to cut";
}
