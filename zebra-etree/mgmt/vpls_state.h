// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of the services. Each function adds to an object of lib/state.h. */
#ifndef ETREE_ZEBRA_MGMT_VPLS_STATE_H
#define ETREE_ZEBRA_MGMT_VPLS_STATE_H

#include "lib/state.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/journal.h"
#include "zebra-etree/service/pseudowire.h"

/* The next by name, whether or not there is one of that name. */
struct vpls_service *service_after(const char *name);

/* These take what they are named after, and leave out the long lists. */
void describe_service(struct state *state, const void *service);
void describe_service_counters(struct state *state, const void *service);
void describe_circuit(struct state *state, const void *circuit);
void describe_circuit_traffic(struct state *state, const void *circuit);
void describe_pseudowire(struct state *state, const void *pw);
void describe_pseudowire_traffic(struct state *state, const void *pw);
void describe_mac(struct state *state, const void *mac_entry);

/* Adds the list of its circuits, with one of the above for each. */
void describe_circuits(struct state *state, const struct vpls_service *service,
		       void (*describe)(struct state *state, const void *circuit));
void describe_pseudowire_change(struct state *state, const struct pseudowire_change *change);
void describe_endpoint(struct state *state, struct vpls_service *service, uint32_t endpoint);

#define EXPLAIN_TEXT_SIZE 256

/* Returns `text` or a constant; NULL for a circuit that is up. */
const char *explain_circuit(const struct vpls_circuit *circuit, char text[EXPLAIN_TEXT_SIZE]);
/* Adds a text for each reason to that member of the pseudowire's finished description. */
void explain_pseudowire(struct state *explanations, const struct vpls_pseudowire *pw);
/* These add to a list. */
void pseudowire_warnings(struct state *warnings, const struct vpls_pseudowire *pw);
void service_warnings(struct state *warnings, const struct vpls_service *service);

#endif
