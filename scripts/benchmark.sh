#!/usr/bin/env bash
# Builds the solver and the kernel benchmarks and times them against the peers; see --help.
# shellcheck source=scripts/lib/common.sh
source "$(dirname -- "$(readlink -f -- "$0")")/lib/common.sh"

if [[ ! " $* " =~ \ (-h|--help|--saved)\  ]]; then
  need build benchmark python
  if [[ " $* " == *" --install-peers "* ]]; then need peers; fi
  build_solver
  # Google Benchmark may have been installed just now.
  configure -DENSEMBLE_NS_ASSERTIONS=OFF -DENSEMBLE_NS_PYTHON=ON
  build ensemble_ns kernel_benchmarks ensemble_ns_python
fi
exec "$PYTHON" "$root/benchmarks/compare.py" --build "$build_dir" "$@"
