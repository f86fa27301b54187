#!/usr/bin/env bash
# The paper's 80 sizes in docs/benchmarks.md. It resumes; delete the results file to measure again.
set -euo pipefail
cd "$(dirname "$0")/.."
flags=(--time-limit 60 --workers 1 --jobs 2 -o benchmarks/results/methods.csv)

scheloc bench instances/regression/travel-40x7.json instances/paper/paper-200x7.json --methods cp-full,milp \
  "${flags[@]}" --plot docs/paper-sizes.svg
scheloc bench instances/paper --methods flow,cp,milp-scenario,mpoks "${flags[@]}" --plot docs/paper-sizes.svg
