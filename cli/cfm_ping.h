// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * `ping cfm` and `traceroute cfm`, which vtysh and zebra run together.
 *
 * A daemon's command cannot be interrupted, and must not make the daemon wait. So
 * vtysh passes the line on behind the hidden word cfm-probe, and then repeats
 * `cfm-probe follow` until the probe is over, or ends it with `cfm-probe stop`.
 */
#ifndef ETREE_CLI_CFM_PING_H
#define ETREE_CLI_CFM_PING_H

#include "lib/command.h"
#include "lib/json.h"

#include "cli/nodes.h"

/* What those commands return while there is more to follow. */
#define CFM_PROBE_RUNNING CMD_ERR_NOTHING_TODO

/* Each keyword names a leaf in the input of the RPC, save that mep is mep-id. */
#define CFM_PROBE_CMD                                                                              \
	"cfm domain DOMAIN association ASSOCIATION mep (1-8191)"                                   \
	" <remote-mep (1-8191)|mac X:X:X:X:X:X|multicast>"
#define CFM_PROBE_STR                                                                              \
	CFM_STR CFM_DOMAIN_STR CFM_ASSOCIATION_STR "The local MEP that sends\n"                    \
						   "MEP identifier\n"                              \
						   "To a remote MEP from which a CCM has come\n"   \
						   "MEP identifier\n"                              \
						   "To an address\n"                               \
						   "MAC address\n"                                 \
						   "To every MEP, or on paths to every leaf\n"
#define CFM_TIMEOUT_STR "How long to wait for replies\nMilliseconds; 5000 by default\n"

#define CFM_PING_CMD                                                                               \
	"ping " CFM_PROBE_CMD                                                                      \
	" [{count (1-1024)|size (0-9000)|interval (10-60000)|timeout (10-60000)}] [json]"
#define CFM_PING_STR                                                                               \
	"Send echo messages\n" CFM_PROBE_STR "How many messages to send\n"                         \
	"Messages; 5 by default\n"                                                                 \
	"Add a Data TLV\n"                                                                         \
	"Octets\n"                                                                                 \
	"Time between messages\n"                                                                  \
	"Milliseconds; 1000 by default\n" CFM_TIMEOUT_STR JSON_STR

#define CFM_TRACEROUTE_CMD "traceroute " CFM_PROBE_CMD " [{ttl (1-255)|timeout (10-60000)}] [json]"
#define CFM_TRACEROUTE_STR                                                                         \
	"Trace route to destination\n" CFM_PROBE_STR "How many points the message may reach\n"     \
	"Hops; 64 by default\n" CFM_TIMEOUT_STR JSON_STR

/* In vtysh. */
void cfm_ping_vtysh_install(void);

#endif
