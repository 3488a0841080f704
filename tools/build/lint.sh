# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# ./run lint and ./run format, over the given files and folders or the whole project.

# Files not yet added to git count too; an unpacked release has no git to ask.
project_files() {
	if [ -e .git ]; then
		git -c "safe.directory=$TOP" ls-files --cached --others --exclude-standard -- "$@"
	else
		find "${@:-.}" -type f -not -path './build-aux/*' -not -name configure
	fi
}

# Sets the arrays C_FILES, PYTHON_FILES, TYPED_FILES, SHELL_FILES, YANG_FILES and PATCH_FILES.
sort_files() {
	local file path

	cd "$TOP" || exit
	for path; do
		[ -e "$path" ] || die "there is no $path in $TOP"
	done
	C_FILES=() PYTHON_FILES=() TYPED_FILES=() SHELL_FILES=() YANG_FILES=() PATCH_FILES=()
	while read -r file; do
		[ -f "$file" ] || continue
		case $file in
		*.[ch]) C_FILES+=("$file") ;;
		topotests/*/test_*.py | */conftest.py) PYTHON_FILES+=("$file") ;;
		*.py) PYTHON_FILES+=("$file") TYPED_FILES+=("$file") ;;
		*.yang) YANG_FILES+=("$file") ;;
		frr-patches/*) PATCH_FILES+=("$file") ;;
		*.sh) SHELL_FILES+=("$file") ;;
		*) if head -n 1 "$file" | grep -qaE '^#!.*\b(ba)?sh\b'; then SHELL_FILES+=("$file"); fi ;;
		esac
	done < <(project_files "$@")
}

make_variables() {
	make -s -C "$BUILD" --eval "print-variables: ; @echo $1" print-variables
}

# tidy_file FILE: skipped while it, all it includes and the checks are as when it last passed.
tidy_file() {
	local file=$1 flags stamp output

	case $file in
	*.bpf.c) read -ra flags <<<"$TIDY_BPF_FLAGS" ;;
	*) read -ra flags <<<"$TIDY_FLAGS" ;;
	esac
	# A generated file is included by its path from the top or by its name alone.
	flags+=("-I$BUILD/$(dirname "$file")" -Wno-unknown-warning-option)
	stamp=$CACHE/tidy/$({
		echo "$TIDY_SETUP ${flags[*]}"
		/usr/bin/clang -E -frewrite-includes "${flags[@]}" "$TOP/$file" 2>&1
	} | digest)
	[ ! -e "$stamp" ] || return 0

	if output=$(clang-tidy --quiet "--header-filter=^$TOP/" "$TOP/$file" -- "${flags[@]}" 2>&1); then
		touch "$stamp"
	else
		grep -v 'warnings\? generated' <<<"$output"
		return 1
	fi
}

# shellcheck disable=SC2016 # make and the inner shell expand these
clang_tidy() (
	mkdir -p "$CACHE/tidy"
	cd "$BUILD" || exit
	TIDY_SETUP=$({
		clang-tidy --version
		find "$TOP" -name .clang-tidy -exec cat {} +
	} | digest)
	TIDY_FLAGS=$(make_variables '$(DEFS) $(AM_CPPFLAGS) $(AM_CFLAGS) $(CHECK_CFLAGS)')
	TIDY_BPF_FLAGS=$(make_variables '$(BPF_CFLAGS)')
	export TIDY_SETUP TIDY_FLAGS TIDY_BPF_FLAGS
	export -f tidy_file digest
	printf '%s\n' "$@" | sed -n '/\.c$/p' | xargs -r -n 1 -P "$JOBS" bash -c 'tidy_file "$0"'
)

run_mypy() {
	MYPYPATH=$TOP/topotests mypy "--cache-dir=$CACHE/mypy" --explicit-package-bases "$@"
}

# Each demo is a module called demo, and mypy takes only one of a name at a time.
type_check() {
	local file others=() status=0

	for file; do
		case $file in
		examples/*/demo.py) run_mypy --no-error-summary "$file" || status=1 ;;
		*) others+=("$file") ;;
		esac
	done
	[ "${#others[@]}" = 0 ] || run_mypy "${others[@]}" || status=1
	return "$status"
}

yang_lint() {
	local output

	output=$(PATH=$PREFIX/bin:$PATH yanglint -p "$TOP/yang" -p "$FRR_TREE/yang" "$@" 2>&1) &&
		[ -z "$output" ] && return
	echo "$output"
	return 1
}

# Clients load the models with older parsers than libyang. yangcli's status does not tell.
yangcli_load() {
	local file output modules=()

	for file; do
		[[ $file != yang/* ]] || modules+=("--module=$(basename "$file" .yang)")
	done
	output=$(HOME=$CACHE yangcli --batch-mode --run-command=quit --warn-linelen=0 "${modules[@]}" \
		"--modpath=$TOP/yang:$FRR_TREE/yang:/usr/share/yuma/modules" </dev/null 2>&1)
	[ "$(grep -c '^ load OK' <<<"$output")" = "${#modules[@]}" ] && return
	echo "$output"
	return 1
}

# The series is checked as a whole.
check_patches() {
	tools/frr-patches check
}

# check TITLE FILE_ARRAY COMMAND...
check() {
	local title=$1 started=$SECONDS
	local -n files=$2
	shift 2

	[ "${#files[@]}" != 0 ] || return 0
	if "$@" "${files[@]}"; then
		echo "$title: clean ($((SECONDS - started)) s)"
	else
		FAILED_CHECKS+=("$title")
	fi
}

run_lint() {
	FAILED_CHECKS=()
	sort_files "$@"
	check clang-format C_FILES clang-format --dry-run --Werror
	check black PYTHON_FILES black --quiet --check --diff
	check flake8 PYTHON_FILES flake8
	check mypy TYPED_FILES type_check
	check shellcheck SHELL_FILES shellcheck --external-sources
	check yanglint YANG_FILES yang_lint
	check yangcli YANG_FILES yangcli_load
	check patches PATCH_FILES check_patches
	check layers C_FILES python3 tools/layers.py "$BUILD"
	check clang-tidy C_FILES clang_tidy
	[ "${#FAILED_CHECKS[@]}" = 0 ] ||
		die "findings from ${FAILED_CHECKS[*]}; ./run format repairs those of layout"
}

run_format() {
	sort_files "$@"
	[ "${#C_FILES[@]}" = 0 ] || clang-format -i "${C_FILES[@]}"
	[ "${#PYTHON_FILES[@]}" = 0 ] || black --quiet "${PYTHON_FILES[@]}"
}
