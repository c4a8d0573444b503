"""Every table equals the command's TSV."""

import io
import json
import re
import tomllib

import pandas
import polars
import pytest
import rnastore
from conftest import DEMO, ROOT, command
from rnastore._keywords import Options


def printed(*words):
    run = command(*words)
    assert run.returncode == 0, run.stderr
    missing = {"na_values": ["."], "keep_default_na": False}
    flags = {"true_values": ["yes"], "false_values": ["no"]}
    return pandas.read_csv(io.StringIO(run.stdout), sep="\t", float_precision="round_trip", **missing, **flags)


def cells(frame):
    return {name: [None if pandas.isna(cell) else cell for cell in frame[name]] for name in frame}


def assert_equal(table, expected):
    assert table.columns == list(expected)
    frame = table.to_pandas()
    assert cells(frame if frame.index.name is None else frame.reset_index()) == cells(expected)
    assert table.to_polars().to_dict(as_series=False) == cells(expected)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, ""),
        ({"partner": "dsrA", "level": "clusters"}, "--partner dsrA --level clusters"),
        ({"level": "reads", "include_excluded": True}, "--level reads --include-excluded"),
        ({"level": "reads", "limit": 9, "structures": True}, "--level reads --limit 9 --structures"),
        ({"level": "partners", "max_padj": 0.05}, "--level partners --max-padj 0.05"),
        ({"shared": ["rpoS", "hns"]}, "--shared rpoS,hns"),
        ({"partner": "dsrA", "with_": ["hns", "rpoS"], "sort": "padj"}, "--partner dsrA --with hns,rpoS --sort padj"),
        ({"region": "demo:1-9000", "with_region": "demo", "id": None}, "--region demo:1-9000 --with-region demo"),
        ({"class_": "RNA-RNA-Protein"}, "--class RNA-RNA-Protein"),
        ({"known": False, "min_molecules": 20, "kind": "inter"}, "--novel --min-molecules 20 --kind inter"),
        ({"part": "5UTR", "from_start": "-200:0"}, "--part 5UTR --from-start -200:0"),
        ({"condition": "cold", "min_samples": 5}, "--condition cold --min-samples 5"),
        ({"max_energy": -20, "min_complementarity": 0.8}, "--max-energy -20 --min-complementarity 0.8"),
        ({"max_binding": -9, "min_enrichment": 3}, "--max-binding -9 --min-enrichment 3"),
    ],
)
def test_a_query(store, keywords, words):
    expected = printed("query", "--store", store.path, *words.split())
    assert len(expected) > 0
    assert_equal(store.query(**keywords), expected)


def test_the_other_tables(store):
    tables = {
        "export counts --molecules --min-reads 5": store.counts(molecules=True, min_reads=5),
        "export coldata": store.coldata(),
        "export expression": store.expression(),
        "export offsets --condition cold,warm": store.offsets(condition=["cold", "warm"]),
        "export basepairs --partner dsrA": store.base_pairs(partner="dsrA"),
        "export saturation": store.saturation(),
        "diff warm cold": store.diff("warm", "cold"),
    }
    for words, table in tables.items():
        assert_equal(table, printed(*words.split(), "--store", store.path))
    folded = rnastore.fold(["GGGAGGG&CCCCCC", ("AAAA", "aaaa")], model="duplex")
    assert_equal(folded, printed("fold", "--model", "duplex", "GGGAGGG&CCCCCC", "AAAA&aaaa"))
    assert rnastore.fold("GGGAGGG&CCCCCC").to_pandas().energy[0] == -8.6


def test_types_do_not_depend_on_the_rows(store):
    for level in ("interactions", "clusters", "reads", "partners"):
        empty = store.query(level=level, min_reads=10**6)
        assert len(empty) == len(empty.to_pandas()) == 0
        assert empty.to_polars().schema == store.query(level=level).to_polars().schema
    schema = store.query().to_polars().schema
    assert [schema[name] for name in ("reads", "padj", "known")] == [polars.Int64, polars.Float64, polars.Boolean]
    # An imported record has no reads.
    assert store.query().to_pandas().reads.dtype == "Int64"
    assert set(store.counts().to_pandas().dtypes.astype(str)) == {"int64"}


def test_names_stay_as_they_were_written(tmp_path):
    name = '=1+1\t"β"'
    (tmp_path / "genes.gff3").write_text((DEMO / "genes.gff3").read_text().replace("dsrA", name.replace("\t", "%09")))
    reads = DEMO / "trtms" / "cold" / "cold_rep1.fastq.gz"
    reference = {"genome": DEMO / "genome.fa", "annotation": tmp_path / "genes.gff3", "index_cache": tmp_path}
    store = rnastore.ingest(reads, store=tmp_path / "s.redb", name="007", min_length=20, unique=True, **reference)
    assert store.query(partner="rpoS").to_pandas().partner1[0] == name
    assert list(store.coldata().to_pandas().index) == ["007"]
    parameters = json.loads(command("info", "--format", "json", "--store", store.path).stdout)["parameters"]
    assert [parameters["min-length"], parameters["unique"]] == ["20", "1"]


def test_every_option_of_the_command_is_a_keyword(store):
    options = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", command("query", "--help").stdout, re.MULTILINE))
    general = {"store", "threads", "memory", "quiet", "help", "output", "format", "count"}
    opposites = {"novel", "no-homodimer"}
    typed = {keyword.rstrip("_").replace("_", "-") for keyword in Options.__annotations__}
    assert typed == options - general - opposites
    for keyword in Options.__annotations__:
        with pytest.raises(TypeError) as caught:
            store.count(**{keyword: object()})
        assert "no filter" not in str(caught.value)


def test_the_versions_agree():
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    assert rnastore.__version__ == version
    assert f'version = "{version}"' in (ROOT / "packaging" / "bioconda" / "meta.yaml").read_text()
