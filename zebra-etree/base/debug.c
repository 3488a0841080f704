// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/libbpf.h>

#include "lib/command.h"

#include "cli/nodes.h"
#include "zebra-etree/base/debug.h"

#include "zebra-etree/base/debug_clippy.c"

struct debug debug_signalling = { .conf = "debug vpls signalling", .desc = "VPLS signalling" };
struct debug debug_transport = { .conf = "debug vpls transport", .desc = "VPLS transport" };
struct debug debug_dataplane = { .conf = "debug vpls dataplane", .desc = "VPLS data path" };

DEFPY(debug_vpls, debug_vpls_cmd,
      "[no] debug vpls [{signalling$signalling|transport$transport|dataplane$dataplane}]",
      NO_STR DEBUG_STR VPLS_STR
      "What is advertised and heard\n"
      "Paths to the remote PEs\n"
      "Links, BPF programs and maps\n")
{
	bool all = !signalling && !transport && !dataplane;
	uint32_t mode = DEBUG_NODE2MODE(vty->node);

	if (all || signalling)
		DEBUG_MODE_SET(&debug_signalling, mode, !no);
	if (all || transport)
		DEBUG_MODE_SET(&debug_transport, mode, !no);
	if (all || dataplane)
		DEBUG_MODE_SET(&debug_dataplane, mode, !no);
	return CMD_SUCCESS;
}

/* libbpf warns of expected things too, such as a qdisc that exists; callers log real faults. */
static int log_libbpf(enum libbpf_print_level level, const char *format, va_list arguments)
{
	if (level != LIBBPF_DEBUG && DEBUG_MODE_CHECK(&debug_dataplane, DEBUG_MODE_ALL))
		vzlog(LOG_DEBUG, format, arguments);
	return 0;
}

void vpls_debug_init(void)
{
	libbpf_set_print(log_libbpf);
	debug_install(&debug_signalling);
	debug_install(&debug_transport);
	debug_install(&debug_dataplane);
	install_element(ENABLE_NODE, &debug_vpls_cmd);
	install_element(CONFIG_NODE, &debug_vpls_cmd);
}
