# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Builds earlier releases from git history, and records what a release promises to keep.

RECORDS=$TOP/topotests/releases
RELEASE_CACHES=$CACHE/releases

# reuse_source CACHE STEP FOLDER: saves that cache a download.
reuse_source() {
	[ -e "$CACHE/stamps/$2" ] && [ ! -e "$1/stamps/$2" ] || return 0
	rsync -a "$SOURCES/$3/" "$1/sources/$3/"
	cp "$CACHE/stamps/$2" "$1/stamps/"
}

# build_release CACHE COMMIT: that commit's own ./run builds it, with its source and its cache
# mounted over ours. So ccache knows most files, and one prefix can replace the other as in an upgrade.
build_release() {
	local own=$1 commit=$2

	rm -rf "$own/source" "$own/stamps/configure"
	mkdir -p "$own"/{source,sources,stamps,ccache} "$CCACHE_DIR"
	git -c "safe.directory=$TOP" -C "$TOP" archive "$commit" | tar -x -C "$own/source"
	reuse_source "$own" frr-source frr
	reuse_source "$own" libyang-source libyang
	# shellcheck disable=SC2016 # the inner shell expands these
	unshare --mount bash -ec '
		mount --bind "$CCACHE_DIR" "$0/ccache"
		mount --rbind "$0" "$CACHE"
		mount --bind "$CACHE/source" "$TOP"
		exec env -u CCACHE_DIR -u FRR_SRC -u FRR_ETREE_ASAN "$TOP/run" build' "$own"
}

# need_release VERSION COMMIT: leaves it in $RELEASE_CACHES/VERSION.
need_release() {
	open_cache
	cached_step "release-$1" "$2" "Building release $1 (minutes, the first time)" \
		build_release "$RELEASE_CACHES/$1" "$2"
	close_cache
}

need_recorded_releases() {
	local record

	for record in "$RECORDS"/*; do
		need_release "${record##*/}" "$(cat "$record/commit")"
	done
}

# Sets VERSION and COMMIT.
parse_record_arguments() {
	VERSION=${1:-}
	[[ $# -le 2 && $VERSION =~ ^[0-9]+(\.[0-9]+)+$ ]] || die "usage: ./run record VERSION [COMMIT]"
	COMMIT=${2:-$(cat "$RECORDS/$VERSION/commit" 2>/dev/null || echo HEAD)}
	COMMIT=$(git -c "safe.directory=$TOP" -C "$TOP" rev-parse -q --verify "$COMMIT^{commit}") ||
		die "there is no such commit in $TOP"
}

run_record() {
	local record=$RECORDS/$VERSION own=$RELEASE_CACHES/$VERSION latest log_dir

	if [ ! -d "$record" ]; then
		latest=$(printf '%s\n' "$RECORDS"/* | sort -V | tail -n 1)
		mkdir "$record"
		cp "$latest"/{frr.conf,changes.conf,operations.txt} "$record/"
	fi
	echo "$COMMIT" >"$record/commit"
	need_release "$VERSION" "$COMMIT"

	log_dir=$(mktemp -d "$LOGS/record-XXXXXX")
	chmod 755 "$log_dir"
	# shellcheck disable=SC2016 # the inner shell expands these
	unshare --mount sh -ec 'mount --bind "$0" "$PREFIX"; exec "$@"' "$own/prefix" \
		"$TOP/tools/sandbox" "$log_dir" \
		python3 -m etreelab.release "$record" "$own/source" "$log_dir" ||
		die "the record in $record is incomplete; the logs are in $log_dir"
	rm -rf "$log_dir"
	echo "Recorded in $record"
}
