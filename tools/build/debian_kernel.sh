# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Unpacks, without installing it, the kernel that this Debian release ships.

unpack_debian_kernel() {
	local work=$CACHE/debian-kernel package

	rm -rf "$work"
	mkdir -p "$work"
	cd "$work" || exit
	apt-get update
	package=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ { print $2 }')
	apt-get -o APT::Sandbox::User=root download "$package"
	dpkg-deb --fsys-tarfile ./*.deb | tar -xO --wildcards './boot/vmlinuz-*' >vmlinuz
	rm ./*.deb
}

need_debian_kernel() {
	[ "$(dpkg --print-architecture)" = amd64 ] || return 0
	open_cache
	cached_step debian-kernel "$(cut -d. -f1 /etc/debian_version)" "Unpacking Debian's kernel" \
		unpack_debian_kernel
	close_cache
}
