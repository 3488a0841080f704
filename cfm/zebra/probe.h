// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts loopback and linktrace, for the model's RPCs and for vtysh alike. */
#ifndef ETREE_CFM_ZEBRA_PROBE_H
#define ETREE_CFM_ZEBRA_PROBE_H

#include "cfm/zebra/instance.h"

struct cfm_probe {
	bool loopback;
	char domain[CFM_MAID_LENGTH], association[CFM_MAID_LENGTH];
	uint16_t mep_id;
	struct ethaddr target;
	uint32_t transaction;
};

/* `rpc` is the input of loopback or linktrace. On failure, `error` says why. */
bool cfm_probe_start(const struct lyd_node *rpc, struct cfm_probe *probe, char *error, size_t size);

/* Does nothing if the probe is over. */
void cfm_probe_stop(const struct cfm_probe *probe);

/* The probe's MEP, or NULL if that is gone or has moved on to another probe. */
const struct cfm_instance *cfm_probe_instance(const struct cfm_probe *probe);

#endif
