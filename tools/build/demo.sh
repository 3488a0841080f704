# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# ./run demo, and the commands for a lab that it left running.

KEPT=/run/frr-etree-demo

demo_names() {
	find "$TOP/examples" -mindepth 2 -maxdepth 2 -name demo.py -printf '%h\n' | sort |
		xargs -d '\n' basename -a | paste -sd ' '
}

# Sets DEMO and KEEP.
parse_demo_arguments() {
	local argument

	DEMO=etree KEEP=
	for argument; do
		case $argument in
		--keep) KEEP=yes ;;
		-*) die "usage: ./run demo [NAME] [--keep]" ;;
		*) DEMO=$argument ;;
		esac
	done
	[ -f "$TOP/examples/$DEMO/demo.py" ] || die "there is no demo $DEMO; try one of: $(demo_names)"
}

# The lab holds the lock for as long as it lives, so a stale pid is never used.
lab_is_kept() {
	[ -e "$KEPT/lock" ] && ! flock -n "$KEPT/lock" true
}

keep_demo() {
	local lab

	! lab_is_kept || die "a lab is running already: end it with ./run stop"
	rm -rf "$KEPT"
	mkdir "$KEPT"
	: >"$KEPT/output"
	(
		flock 8
		exec setsid "$TOP/tools/sandbox" "$KEPT" \
			python3 -u -m etreelab.demo "$DEMO" "$KEPT" --keep
	) 8>"$KEPT/lock" </dev/null >"$KEPT/output" 2>&1 &
	lab=$!
	echo "$lab" >"$KEPT/sandbox"

	while [ ! -s "$KEPT/status" ] && kill -0 "$lab" 2>/dev/null; do sleep 0.2; done &
	tail -n +1 -f -s 0.2 "--pid=$!" "$KEPT/output"
	[ "$(cat "$KEPT/status" 2>/dev/null)" = 0 ] || die "the demo failed; its logs are in $KEPT"
}

run_demo() {
	local log_dir

	if [ -n "$KEEP" ]; then
		keep_demo
		return
	fi
	log_dir=$(mktemp -d "$LOGS/demo-XXXXXX")
	chmod 755 "$log_dir"
	"$TOP/tools/sandbox" "$log_dir" python3 -u -m etreelab.demo "$DEMO" "$log_dir" ||
		die "the demo failed; its logs are in $log_dir"
	rm -rf "$log_dir"
}

# enter_node NODE [COMMAND...]
enter_node() {
	local node=${1:-} init

	lab_is_kept || die "no lab is running: start one with ./run demo --keep"
	[ -f "$KEPT/$node.pid" ] ||
		die "name a node: $(basename -a -s .pid "$KEPT"/*.pid | paste -sd ' ')"
	shift
	if [ $# = 0 ]; then
		if [ -e "$KEPT/$node/zebra.log" ]; then set -- vtysh; else set -- bash; fi
	fi
	init=$(pgrep -P "$(cat "$KEPT/sandbox")")
	PATH=$PREFIX/bin:$PATH exec nsenter -t "$init" --mount --pid \
		nsenter -t "$(cat "$KEPT/$node.pid")" --mount --net --uts "$@"
}

stop_demo() {
	lab_is_kept || die "no lab is running"
	kill -KILL "$(cat "$KEPT/sandbox")"
	flock "$KEPT/lock" rm -rf "$KEPT"
}
