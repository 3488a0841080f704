# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Fetches, patches, builds and installs FRR, and libyang where Debian's is too old.

FRR_VERSION=10.3
SOURCE_SUITE=trixie
SOURCES=$CACHE/sources
FRR_PRISTINE=${FRR_SRC:-$SOURCES/frr}

FRR_OPTIONS=(
	"--prefix=$PREFIX" --sysconfdir=/etc --localstatedir=/var --runstatedir=/run
	--enable-user=frr --enable-group=frr --enable-vty-group=frrvty
	--enable-configfile-mask=0640 --enable-logfile-mask=0640 --enable-multipath=64
	--with-pkg-extra-version=-etree --disable-static --disable-doc
	--disable-ripd --disable-ripngd --disable-ospf6d --disable-nhrpd --disable-eigrpd
	--disable-babeld --disable-isisd --disable-pimd --disable-pim6d --disable-pbrd
	--disable-fabricd --disable-vrrpd --disable-pathd --disable-bfdd --disable-bgp-vnc
	--disable-ospfapi --disable-ospfclient
)
FRR_CFLAGS="-O2 -g1"
if [ -n "${FRR_ETREE_ASAN:-}" ]; then
	FRR_OPTIONS+=(--enable-address-sanitizer)
	FRR_CFLAGS="-O1 -g1"
fi

# Runs apt-get on Debian 13's sources with state of its own, so that the
# machine's apt configuration stays as it is.
source_apt() {
	local state=$SOURCES/apt

	apt-get -o "Dir::Etc::SourceList=$state/sources.list" -o Dir::Etc::SourceParts=/dev/null \
		-o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state/cache" \
		-o APT::Sandbox::User=root "$@"
}

debian_mirror() {
	# shellcheck disable=SC2016 # apt expands the field
	local query=(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian')

	[ -n "$("${query[@]}")" ] || apt-get update >&2
	"${query[@]}" | sort -u | sed -n 1p | grep . || die "apt has no Debian mirror"
}

update_source_lists() {
	local state=$SOURCES/apt keyring=/usr/share/keyrings/debian-archive-keyring.gpg mirror

	mirror=$(debian_mirror)
	mkdir -p "$state/lists/partial" "$state/cache"
	echo "deb-src [signed-by=$keyring] $mirror $SOURCE_SUITE main" >"$state/sources.list"
	source_apt update
}

# fetch_source PACKAGE [UPSTREAM_VERSION]
fetch_source() {
	local package=$1 version=${2:-} work=$SOURCES/download

	update_source_lists
	rm -rf "$work" "${SOURCES:?}/$package"
	mkdir "$work"
	cd "$work" || exit
	source_apt source "$package"
	[ -z "$version" ] || [ -d "$package-$version" ] ||
		die "Debian's $package is no longer $version; give a $version tree in FRR_SRC"
	mv "$package"-*/ "$SOURCES/$package"
	cd "$SOURCES" || exit
	rm -rf "$work"
}

need_libyang_source() {
	cached_step libyang-source "$SOURCE_SUITE" "Fetching libyang 3" fetch_source libyang
}

build_libyang() {
	cmake -S "$SOURCES/libyang" -B "$SOURCES/libyang/build" -DCMAKE_BUILD_TYPE=Release \
		"-DCMAKE_INSTALL_PREFIX=$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib \
		"-DCMAKE_INSTALL_RPATH=$PREFIX/lib" -DENABLE_TESTS=OFF
	make -C "$SOURCES/libyang/build" -j "$JOBS" install
}

need_libyang() {
	if [ "$(debian_release)" = 12 ]; then
		need_libyang_source
		cached_step libyang "$SOURCE_SUITE" "Building libyang 3" build_libyang
	else
		need_packages libyang
	fi
}

need_frr_source() {
	if [ -n "${FRR_SRC:-}" ]; then
		[ -f "$FRR_SRC/bgpd/bgpd.h" ] || die "FRR_SRC=$FRR_SRC is not an FRR source tree"
	else
		cached_step frr-source "$FRR_VERSION" "Fetching FRR $FRR_VERSION" \
			fetch_source frr "$FRR_VERSION"
	fi
}

apply_patches() {
	local patch

	while read -r patch; do
		echo "$patch"
		patch -d "$1" -p1 --batch --forward --no-backup-if-mismatch <"$TOP/frr-patches/$patch"
	done <"$TOP/frr-patches/series"
}

frr_source_digest() {
	{
		find "$FRR_PRISTINE/" -name .git -prune -o -type f -printf '%P %s %T@\n' | sort
		cat "$TOP"/frr-patches/{series,*/*.patch}
	} | digest
}

list_files() {
	find "$1" -type f -printf '%P\n' | sort
}

# Only files whose content differs are touched, so make redoes no more than a
# changed patch calls for.
patch_frr() {
	local stage=$CACHE/frr-stage before

	mkdir -p "$stage"
	before=$(list_files "$stage")
	rsync -a --delete --exclude .git --exclude .pc "$FRR_PRISTINE/" "$stage/"
	apply_patches "$stage"
	# A header that the patches no longer make must not be found.
	comm -23 <(echo "$before") <(list_files "$stage") | sed "/./!d; s,^,$FRR_TREE/," |
		xargs -r -d '\n' rm -f
	rsync -rlp --checksum "$stage/" "$FRR_TREE/"
}

configure_frr() {
	cd "$FRR_TREE" || exit
	./bootstrap.sh
	# FRR's libyang check ignores the library path that pkg-config gives.
	./configure "${FRR_OPTIONS[@]}" CFLAGS="$FRR_CFLAGS" \
		LDFLAGS="-L$PREFIX/lib -Wl,-rpath,$PREFIX/lib"
}

make_frr() {
	make -C "$FRR_TREE" -j "$JOBS"
	make -C "$FRR_TREE" -j "$JOBS" install
}

need_frr() {
	local source options

	need_libyang
	need_frr_source
	source=$(frr_source_digest)
	options=$(echo "${FRR_OPTIONS[@]}" | digest)
	cached_step frr-patch "$source" "Applying frr-patches" patch_frr
	cached_step frr-configure "$options" "Configuring FRR" configure_frr
	cached_step frr-make "$source $options" "Building FRR (minutes, the first time)" make_frr
}
