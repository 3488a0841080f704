// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <poll.h>
#include <signal.h>

#include "vtysh/vtysh.h"

#include "cli/cfm_ping.h"

#define FIRST_PAUSE_MS	 5
#define LONGEST_PAUSE_MS 200

static volatile sig_atomic_t interrupted;

static void note_interrupt(int signal)
{
	interrupted = true;
}

static int ask_zebra(const char *words)
{
	char line[VTY_BUFSIZ];

	/* Under `do`, zebra is still in a configuration node. */
	snprintf(line, sizeof(line), "%scfm-probe %s", vty->node == VIEW_NODE ? "" : "do ", words);
	return vtysh_execute_no_pager(line);
}

static int run_probe(int argc, struct cmd_token *argv[])
{
	struct sigaction ours = { .sa_handler = note_interrupt, .sa_flags = SA_RESTART }, usual;
	char *words = argv_concat(argv, argc, 0);
	bool timestamps = vtysh_add_timestamp;
	int status;

	interrupted = false;
	vtysh_add_timestamp = false;
	sigaction(SIGINT, &ours, &usual);

	status = ask_zebra(words);
	for (int pause = FIRST_PAUSE_MS; status == CFM_PROBE_RUNNING;
	     pause = MIN(2 * pause, LONGEST_PAUSE_MS)) {
		poll(NULL, 0, pause);
		status = ask_zebra(interrupted ? "stop" : "follow");
	}

	sigaction(SIGINT, &usual, NULL);
	vtysh_add_timestamp = timestamps;
	XFREE(MTYPE_TMP, words);
	/* After a mere warning, vtysh -c would exit with 0. */
	return status == CMD_SUCCESS ? CMD_SUCCESS : CMD_WARNING_CONFIG_FAILED;
}

DEFUN(vtysh_cfm_ping, vtysh_cfm_ping_cmd, CFM_PING_CMD, CFM_PING_STR)
{
	return run_probe(argc, argv);
}

DEFUN(vtysh_cfm_traceroute, vtysh_cfm_traceroute_cmd, CFM_TRACEROUTE_CMD, CFM_TRACEROUTE_STR)
{
	return run_probe(argc, argv);
}

void cfm_ping_vtysh_install(void)
{
	_install_element(VIEW_NODE, &vtysh_cfm_ping_cmd);
	_install_element(VIEW_NODE, &vtysh_cfm_traceroute_cmd);
}
