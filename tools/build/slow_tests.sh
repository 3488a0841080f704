# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The tests that take too long for every run. Each function slow_NAME gets a folder for its logs.

SLOW_TESTS=(install-12 install-13 source-12 source-13 kernel-12 kernel-13 upgrade frr)
FAILED_SLOW_TESTS=()

# What a user does: clone, ./run package, and apt install on a system that has nothing else.
install_from_clone() {
	local clone=$CACHE/clone-$1 root=$ROOTS/$1-installed

	rm -rf "$clone"
	git -c safe.directory='*' clone -q "file://$TOP" "$clone"
	"$clone/run" package "$1"
	copy_root "$1" "$root"
	cp -r "$clone/dist" "$root/root/"
	root_apt "$root" install iputils-ping
	step "install-$1" "Installing the packages" \
		"$TOP/tools/in-root" "$root" sh -c 'cd /root && apt install -y ./dist/*.deb'
}

# slow_install RELEASE LOG_DIR
slow_install() {
	install_from_clone "$1"
	RELEASE=$1 run_topotests "$2" topotests/slow/test_installed.py
}

# make distcheck configures, builds, checks and installs the tarball, here against the FRR
# that was packaged, and with that release's compilers and libraries.
slow_source() {
	parse_package_arguments "$1"
	need_frr_packages
	copy_project distcheck
	root_apt "$BUILDER" --no-install-recommends build-dep /build/distcheck/source
	close_cache
	RELEASE=$1 run_topotests "$2" topotests/slow/test_tarball.py
}

slow_kernel() {
	if [ "$(dpkg --print-architecture)" != amd64 ]; then
		echo "Skipped: Debian's kernel is booted only on amd64"
		return
	fi
	need_stock_kernel "$1"
	# The tests of waiting floods go by the clock, and an emulated CPU is too slow for them.
	"$TOP/tools/in-guest" "$CACHE/kernel-$1" "$2" \
		"$TOP/tools/sandbox" "$2" python3 -m pytest -c "$TOP/topotests/pytest.ini" "--rundir=$2" \
		topotests/slow/test_late_mpls.py topotests/slow/test_stock_kernel.py \
		topotests/forwarding/test_under_load.py -k 'not wait'
}

slow_upgrade() {
	need_recorded_releases
	RELEASE_CACHES=$RELEASE_CACHES run_topotests "$1" -v topotests/slow/test_upgrade.py
}

# Our plugin loads FRR's conftest.py itself.
slow_frr() {
	local tests

	mapfile -t tests < <(sed -n "s,^[a-z],$FRR_TREE/tests/topotests/&,p" \
		"$TOP/topotests/slow/frr-sample")
	run_topotests "$1" -v --noconftest -W ignore::pytest.PytestUnknownMarkWarning "${tests[@]}"
}

# run_slow_tests LOG_DIR [NAME...]: adds those that fail to FAILED_SLOW_TESTS. Its status must
# not be tested, or errexit would be lost in all the preparation.
run_slow_tests() {
	local log_dir=$1 name release
	shift

	[ $# != 0 ] || set -- "${SLOW_TESTS[@]}"
	for name; do
		[[ " ${SLOW_TESTS[*]} " = *" $name "* ]] ||
			die "there is no slow test $name; try one of: ${SLOW_TESTS[*]}"
	done
	open_cache
	[ "$*" = upgrade ] || need_packages package slow
	close_cache
	for name; do
		echo "== $name"
		mkdir "$log_dir/$name"
		IFS=- read -r _ release <<<"$name"
		set +e
		(
			set -e
			"slow_${name%-*}" ${release:+"$release"} "$log_dir/$name"
		)
		# shellcheck disable=SC2181 # see above
		[ $? = 0 ] || FAILED_SLOW_TESTS+=("$name")
		set -e
	done
	[ "${#FAILED_SLOW_TESTS[@]}" = 0 ] || echo "Failed: ${FAILED_SLOW_TESTS[*]}"
}
