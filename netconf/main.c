// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * frr-netconf: the NETCONF subsystem (RFC 6241, RFC 6242) in front of mgmtd.
 *
 * sshd authenticates the user and starts one process for each session, with
 * that user's rights. The permissions of mgmtd's socket decide who gets in.
 * The process keeps no configuration: mgmtd has the datastores and the locks,
 * and drops a session's locks and edits however the process ends.
 *
 * A request passes through framing.c, xml.c and edit.c to operations.c, which
 * reaches mgmtd by way of store.c and mgmtd.c.
 *
 * It also has notifications (RFC 5277), <get-schema> (RFC 6022) and
 * with-defaults (RFC 6243). It has no confirmed commit, no startup datastore,
 * no replay of notifications and no access control by NACM.
 */
#include <zebra.h>

#include <getopt.h>
#include <signal.h>

#include "lib/darr.h"
#include "lib/libfrr.h"

#include "netconf/catalog.h"
#include "netconf/log.h"
#include "netconf/session.h"
#include "netconf/xml.h"

#define EXIT_USAGE 2

static void usage(FILE *stream, int status)
{
	fputs("usage: frr-netconf [-N PATHSPACE]\n"
	      "Serves one NETCONF session on standard input and output.\n\n"
	      "  -N, --pathspace  Manage the daemons that were started with this -N\n"
	      "  -v, --version    Print the version\n"
	      "  -h, --help       Print this help\n",
	      stream);
	exit(status);
}

static const char *read_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "pathspace", required_argument, NULL, 'N' },
		{ "version", no_argument, NULL, 'v' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	const char *pathspace = NULL;

	for (int option; (option = getopt_long(argc, argv, "N:vh", options, NULL)) != -1;) {
		if (option == 'v') {
			puts("frr-netconf " ETREE_VERSION);
			exit(EXIT_SUCCESS);
		}
		if (option == 'h')
			usage(stdout, EXIT_SUCCESS);
		if (option != 'N')
			usage(stderr, EXIT_USAGE);
		pathspace = optarg;
	}
	if (optind < argc)
		usage(stderr, EXIT_USAGE);
	if (pathspace && strpbrk(pathspace, "/."))
		log_fatal("a pathspace has no slash or dot");
	return pathspace;
}

static void connect_to_mgmtd(struct mgmtd *mgmtd, const char *pathspace)
{
	char *path = darr_sprintf("%s%s%s/mgmtd_fe.sock", frr_runstatedir, pathspace ? "/" : "",
				  pathspace ? pathspace : "");

	if (!mgmtd_connect(mgmtd, path, getpid())) {
		if (errno == EACCES)
			log_fatal("access denied: only root and members of " VTY_GROUP
				  " may use NETCONF");
		log_fatal("cannot reach mgmtd at %s: %s", path, strerror(errno));
	}
	darr_free(path);
}

int main(int argc, char **argv)
{
	const char *pathspace = read_options(argc, argv);
	struct session session = {};

	signal(SIGPIPE, SIG_IGN);
	ly_log_level(LY_LLERR);
	ly_log_options(LY_LOSTORE);

	connect_to_mgmtd(&session.store.mgmtd, pathspace);
	session.store.ctx = catalog_load(&session.store.mgmtd);
	log_event("start");
	session_run(&session);
	log_event("end");

	mgmtd_close(&session.store.mgmtd);
	ly_ctx_destroy(session.store.ctx);
	xml_terminate();
	return EXIT_SUCCESS;
}
