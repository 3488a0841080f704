// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Logs and announces the changes of pseudowires' states.
 *
 * That costs more than programming them. So the first few of a burst are told
 * at once, and the rest, in order, when the burst is over.
 */
#ifndef ETREE_ZEBRA_SERVICE_JOURNAL_H
#define ETREE_ZEBRA_SERVICE_JOURNAL_H

#include "zebra-etree/service/pseudowire.h"

PREDECL_DLIST(backlog);

struct pseudowire_change {
	struct backlog_item item;
	int64_t due;
	char service[SERVICE_NAME_SIZE];
	struct ipaddr peer;
	const struct vpls_protocol *protocol;
	uint32_t number;
	bool logged;
	/* Empty if it is up. */
	uint32_t reasons;
};

/* It went up or down, or is down for other reasons than before. */
DECLARE_HOOK(vpls_pseudowire_changed, (const struct pseudowire_change *change), (change));

void journal_add(const struct vpls_pseudowire *pw, bool logged);
void journal_finish(void);

#endif
