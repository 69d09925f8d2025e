#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UBSan and against deal.II's debug library, in
# build-sanitize.
#
#   scripts/sanitize.sh [PYTEST_OPTION...]
# shellcheck source=scripts/lib/common.sh
source "$(dirname -- "$(readlink -f -- "$0")")/lib/common.sh"
help_if_asked "$@"

export ENSEMBLE_NS_BUILD_DIR=$build_dir-sanitize
export UBSAN_OPTIONS=print_stacktrace=1:${UBSAN_OPTIONS:-}
leaks="suppressions='$root/scripts/lib/leaks.supp':print_suppressions=0"
export LSAN_OPTIONS=$leaks:${LSAN_OPTIONS:-}
# An instrumented build is not one to install, and would spend hours on the tutorial's runs.
exec "$root/scripts/test.sh" -DENSEMBLE_NS_SANITIZE=ON -DENSEMBLE_NS_DEBUG_DEAL_II=ON \
  --ignore "$root/tests/cli/test_package.py" --ignore "$root/tests/cli/test_tutorial.py" "$@"
