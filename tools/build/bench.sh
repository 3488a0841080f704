# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# ./run bench: each file in benchmarks/ is one benchmark.

bench_names() {
	find "$TOP/benchmarks" -maxdepth 1 -name '*.py' -printf '%f\n' | sed 's/\.py$//; s/_/-/g' | sort
}

# Sets the arrays BENCHMARKS and BENCH_OPTIONS.
parse_bench_arguments() {
	local argument

	BENCHMARKS=() BENCH_OPTIONS=()
	for argument; do
		case $argument in
		--json) BENCH_OPTIONS=(--json) ;;
		-*) die "usage: ./run bench [NAME[:PART]] [--json]" ;;
		*)
			grep -qxF -- "${argument%%:*}" <(bench_names) ||
				die "there is no benchmark $argument; try one of: $(bench_names | paste -sd ' ')"
			BENCHMARKS+=("$argument")
			;;
		esac
	done
	[ "${#BENCHMARKS[@]}" != 0 ] || mapfile -t BENCHMARKS < <(bench_names)
}

run_bench() {
	local log_dir

	log_dir=$(mktemp -d "$LOGS/bench-XXXXXX")
	chmod 755 "$log_dir"
	"$TOP/tools/sandbox" "$log_dir" python3 -u -m etreelab.bench "${BENCH_OPTIONS[@]}" \
		"$log_dir" "${BENCHMARKS[@]}" || die "a benchmark failed; the logs are in $log_dir"
	rm -rf "$log_dir"
}
