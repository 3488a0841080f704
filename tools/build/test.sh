# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# ./run test: the unit tests, the topotests, and one line of totals over both.

# run_unit_tests LOG_DIR [PROGRAM...]
run_unit_tests() {
	local log_dir=$1 status=0 check=(make -s -C "$BUILD" -j "$JOBS" check)
	shift

	# Named programs are built with just the libraries that they need.
	[ $# = 0 ] || check+=("check_PROGRAMS=$*" check_LTLIBRARIES=)
	open_cache
	step unit-build "Building the unit tests" "${check[@]}" TESTS=
	find "$BUILD" \( -name '*.trs' -o -name test-suite.log \) -delete
	"$TOP/tools/sandbox" "$BUILD" "${check[@]}" >"$log_dir/make-check.log" 2>&1 || status=1
	find "$BUILD" -name '*.trs' | while read -r result; do
		cp "$result" "${result%.trs}.log" "$log_dir/"
	done
	close_cache

	grep -E '^(PASS|SKIP|FAIL|ERROR):|\*\*\*' "$log_dir/make-check.log" || true
	grep -sh "^Skipped: " "$log_dir"/*.log || true
	[ "$status" = 0 ] || cat "$BUILD/test-suite.log" || true
	return "$status"
}

# run_topotests LOG_DIR PYTEST_ARGUMENT...
run_topotests() {
	local log_dir=$1
	shift

	"$TOP/tools/sandbox" "$log_dir" python3 -m pytest -c "$TOP/topotests/pytest.ini" \
		"--rundir=$log_dir" "$@"
}

# Prints an argument of pytest, with topotests/test_NAME.py replaced by that file in its folder.
find_topotest() {
	local file=${1%%::*} found

	if [[ $file =~ (^|/)topotests/test_[^/]*\.py$ && ! -e $file ]]; then
		file=${file##*/}
		for found in topotests/*/"${file/test_meddling/test_external_changes}"; do
			[ ! -e "$found" ] || set -- "$found${1#"${1%%::*}"}"
		done
	fi
	printf '%s\n' "$1"
}

run_tests() {
	local log_dir status=0 programs argument arguments=()

	cd "$TOP" || exit
	for argument; do arguments+=("$(find_topotest "$argument")"); done
	set -- "${arguments[@]}"
	log_dir=$(mktemp -d "$LOGS/test-XXXXXX")
	chmod 755 "$log_dir"

	if [ $# = 0 ] || [ "$*" = --all ]; then
		run_unit_tests "$log_dir" || status=1
		run_topotests "$log_dir" -n 2 --dist loadfile topotests || status=1
		[ $# = 0 ] || run_slow_tests "$log_dir"
	elif [ "$1" = --slow ]; then
		run_slow_tests "$log_dir" "${@:2}"
	elif [ "${1%/}" = tests ]; then
		run_unit_tests "$log_dir" || status=1
	elif [[ $1 = tests/* ]]; then
		programs=("${@%.c}")
		run_unit_tests "$log_dir" "${programs[@]}" || status=1
	elif [[ " $*" = *[\ /]topotests* ]]; then
		run_topotests "$log_dir" "$@" || status=1
	else
		run_topotests "$log_dir" "$@" topotests || status=1
	fi
	[ "${#FAILED_SLOW_TESTS[@]}" = 0 ] || status=1

	[ "$status" = 0 ] && [ -z "${KEEP_LOGS:-}" ] || echo "The logs are in $log_dir"
	python3 "$TOP/tools/test_totals.py" "$log_dir" "$status"
	[ "$status" != 0 ] || [ -n "${KEEP_LOGS:-}" ] || rm -rf "$log_dir"
	return "$status"
}
