# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Installs the Debian packages listed in tools/packages/.

apt_install() {
	export DEBIAN_FRONTEND=noninteractive
	# Tests start their own copies of the daemons, so none may start on install.
	local policy=/usr/sbin/policy-rc.d

	if [ ! -e "$policy" ]; then
		# shellcheck disable=SC2064 # the path is meant to expand now
		trap "rm -f $policy" EXIT
		printf '#!/bin/sh\nexit 101\n' >"$policy"
		chmod +x "$policy"
	fi
	apt-get update
	apt-get install -y -o DPkg::Lock::Timeout=600 --no-install-recommends "$@"
	keep_from_boot "$@"
}

# Nor may sshd, a BGP speaker or a switch that came only for the tests start at the next boot.
keep_from_boot() {
	[ -d /run/systemd/system ] || return 0
	dpkg -L "$@" | sed -nE 's,^(/usr)?/lib/systemd/system/([^/@]+\.(service|socket))$,\2,p' |
		xargs -r systemctl disable
}

# need_packages LIST...
need_packages() {
	local list wanted=() missing

	command -v apt-get >/dev/null || die "./run needs Debian 12 or 13"
	for list; do
		mapfile -t -O "${#wanted[@]}" wanted < <(grep -v '^#' "$TOP/tools/packages/$list")
	done
	mapfile -t missing < <(comm -23 <(printf '%s\n' "${wanted[@]}" | sort -u) \
		<(dpkg-query -W -f '${db:Status-Status} ${Package}\n' |
			sed -n 's/^installed //p' | sort -u))
	[ "${#missing[@]}" = 0 ] ||
		step packages "Installing ${#missing[@]} Debian packages" apt_install "${missing[@]}"
}

# The same account as Debian's frr package makes.
need_frr_account() {
	getent group frr >/dev/null || groupadd --system frr
	getent group frrvty >/dev/null || groupadd --system frrvty
	getent passwd frr >/dev/null ||
		useradd --system --gid frr --groups frrvty --home-dir /nonexistent \
			--shell /usr/sbin/nologin --comment "FRR routing suite" frr
}
