#!/usr/bin/env bash
# Runs clang-format, clang-tidy, shellcheck, flake8 and mypy on the given files, or on all.
#
#   scripts/lint.sh [FILE...]
#
# clang-tidy sees a header through the sources that include it.
# shellcheck source=scripts/lib/common.sh
source "$(dirname -- "$(readlink -f -- "$0")")/lib/common.sh"
help_if_asked "$@"

need build python lint
files=()
for file in "$@"; do
  [[ -f $file ]] || { say "$file is not a file." && exit 2; }
  files+=("$(realpath --relative-to="$root" -- "$file")")
done
cd "$root"
if ((!$#)); then
  mapfile -d '' files < <(git ls-files -z --cached --others --exclude-standard)
  wait $!
fi

cxx=() sources=() shell=() python=() typed=()
for file in "${files[@]}"; do
  [[ -f $file ]] || continue
  case $file:$(head -c 32 "$file" | tr -d '\0') in
    *.cc:*) cxx+=("$file") sources+=("$file") ;;
    *.h:*) cxx+=("$file") ;;
    *.sh:* | *.bash:* | *:'#!/bin/'*sh* | *:'#!/usr/bin/env bash'*) shell+=("$file") ;;
    tests/*.py:*) python+=("$file") ;;
    *.py:* | *.pyi:* | *:'#!/usr/bin/'*python3*) python+=("$file") typed+=("$file") ;;
  esac
done

tidy() {
  # clang-tidy needs each source's own command, which a build in batches does not list.
  local build_dir=$build_dir/lint
  configure -DENSEMBLE_NS_TESTS=ON -DENSEMBLE_NS_UNITY=OFF &&
    "$PYTHON" scripts/lib/tidy.py --build "$build_dir" --jobs "$(job_count)" "$@"
}

failed=()
# check NAME FILE_COUNT COMMAND...
check() {
  (($2)) || return 0
  echo "$1: $2 files"
  "${@:3}" || failed+=("$1")
}
check clang-format ${#cxx[@]} clang-format --dry-run --Werror "${cxx[@]}"
check shellcheck ${#shell[@]} shellcheck --external-sources "${shell[@]}"
check flake8 ${#python[@]} "$PYTHON" -m flake8 "${python[@]}"
check mypy ${#typed[@]} "$PYTHON" -m mypy "${typed[@]}"
check clang-tidy ${#sources[@]} tidy "${sources[@]}"
((!${#failed[@]})) || { say "Failed: ${failed[*]}" && exit 1; }
