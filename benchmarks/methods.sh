#!/usr/bin/env bash
# The comparison of methods in docs/benchmarks.md. It resumes; delete the results file to measure again.
set -euo pipefail
cd "$(dirname "$0")/.."
results=benchmarks/results/methods.csv

scheloc bench instances/paper --methods flow,cp,mpoks --time-limit 60 -o $results --plot docs/paper-sizes.svg
scheloc bench instances/paper/paper-{010,050,200}x{4,7}.json \
  instances/regression/travel-{12x5,40x7}.json instances/travel-200x7.json \
  --methods flow,cp,milp-scenario,cp-full,milp,milp:paper,mpo,mpo:milp,mpoks,mpoks:milp \
  --time-limit 60 -o $results --plot docs/all-methods.svg
