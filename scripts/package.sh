#!/usr/bin/env bash
# Builds the solver and its Python package, and makes a Debian package of them in the build folder.
#
#   scripts/package.sh
# shellcheck source=scripts/lib/common.sh
source "$(dirname -- "$(readlink -f -- "$0")")/lib/common.sh"
help_if_asked "$@"

need package python
build_solver
# The tests leave the assertions on.
configure -DENSEMBLE_NS_ASSERTIONS=OFF -DENSEMBLE_NS_PYTHON=ON
build ensemble_ns ensemble_ns_python
cpack --config "$build_dir/CPackConfig.cmake" -B "$build_dir"
