#!/usr/bin/env bash
# Installs what is missing, and builds the Python package in the build folder.
#
#   scripts/python.sh [ARGUMENT...]
#
# With arguments, it then runs Python on them with that package on its path.
# shellcheck source=scripts/lib/common.sh
source "$(dirname -- "$(readlink -f -- "$0")")/lib/common.sh"
help_if_asked "$@"

need build python
build_solver
configure -DENSEMBLE_NS_PYTHON=ON
build ensemble_ns_python
((!$#)) || PYTHONPATH=$build_dir/python${PYTHONPATH:+:$PYTHONPATH} exec "$PYTHON" "$@"
