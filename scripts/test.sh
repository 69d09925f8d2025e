#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs the unit tests and then the tests of the
# command line.
#
#   scripts/test.sh [--quick] [-DCMAKE_OPTION=VALUE...] [PYTEST_OPTION...]
#
# --quick keeps, of the latter, only the paper's algorithms on one small case.
# shellcheck source=scripts/lib/common.sh
source "$(dirname -- "$(readlink -f -- "$0")")/lib/common.sh"
help_if_asked "$@"

selected=("$root/tests/cli")
if [[ ${1:-} == --quick ]]; then
  selected=("$root/tests/cli/test_methods.py::test_reversal_matches_freefem")
  shift
fi
options=(-DENSEMBLE_NS_TESTS=ON -DENSEMBLE_NS_ASSERTIONS=ON -DENSEMBLE_NS_PYTHON=ON)
while [[ ${1:-} == -D* ]]; do
  options+=("$1")
  shift
done

need build python sweep test package
configure "${options[@]}"
build all

status=0
# Without --verbose, ctest would hide the tests that GoogleTest skips.
GTEST_BRIEF=1 ctest --test-dir "$build_dir" --verbose --no-tests=error --parallel "$(job_count)" ||
  status=1

# Ranks crawl beside another busy process, so their tests come last and one at a time. Pytest's
# code 5 says that no test was selected, which may hold for one of the two passes.
export ENSEMBLE_NS=$build_dir/ensemble_ns
codes=
run_pytest() { "$PYTHON" -m pytest "${selected[@]}" -ra "$@" && codes+=0 || codes+=$?; }
OMP_NUM_THREADS=1 run_pytest -m "not mpi" -n "$(job_count)" "$@"
run_pytest -m mpi -n 0 "$@"
[[ $codes == 00 || $codes == 05 || $codes == 50 ]] || status=1
exit "$status"
