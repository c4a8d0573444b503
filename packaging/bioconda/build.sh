#!/usr/bin/env bash
set -euo pipefail
(cd python && cargo-bundle-licenses --format yaml --output ../THIRDPARTY.yml)
"$PYTHON" -m pip install . --no-deps --no-build-isolation -vv
