{% set version = "0.2.0" %}

package:
  name: rnastore
  version: {{ version }}

source:
  # For Bioconda, give `url` and `sha256` of the release's source archive in place of this.
  path: ../..

build:
  number: 0
  skip: true  # [py < 311]
  entry_points:
    - rnastore = rnastore._command:main
  run_exports:
    # No release breaks a command or a column.
    - {{ pin_subpackage("rnastore", max_pin=None) }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - {{ compiler("rust") }}
    - cargo-bundle-licenses
  host:
    - python
    - pip
    - maturin >=1.9.4,<2
  run:
    - python
    - pandas >=2.2
    - pyarrow >=16

test:
  source_files:
    - fixtures/demo
  imports:
    - rnastore
  commands:
    - rnastore ingest --config fixtures/demo/params.cfg --index-cache cache
    - rnastore query --partner dsrA | grep rpoS
    - python -c "import rnastore; assert len(rnastore.open().query(partner='dsrA').to_pandas())"

about:
  license: MIT OR Apache-2.0
  license_file:
    - LICENSE-APACHE
    - LICENSE-MIT
    - THIRDPARTY.yml
  summary: Find, score and query RNA-RNA interactions from crosslinking reads, in one indexed file

extra:
  additional-platforms:
    - linux-aarch64
    - osx-arm64
