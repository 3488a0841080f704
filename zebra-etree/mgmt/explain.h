// SPDX-License-Identifier: GPL-2.0-or-later
/* Says in plain words why something does not forward, or may lose frames, and what to change. */
#ifndef ETREE_ZEBRA_MGMT_EXPLAIN_H
#define ETREE_ZEBRA_MGMT_EXPLAIN_H

#include "lib/state.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/pseudowire.h"

#define EXPLAIN_TEXT_SIZE 256

/* Returns `text` or a constant; NULL for a circuit that is up. */
const char *explain_circuit(const struct vpls_circuit *circuit, char text[EXPLAIN_TEXT_SIZE]);
/* Adds a text for each reason to that member of the pseudowire's finished description. */
void explain_pseudowire(struct state *explanations, const struct vpls_pseudowire *pw);

/* These add to a list. */
void pseudowire_warnings(struct state *warnings, const struct vpls_pseudowire *pw);
void service_warnings(struct state *warnings, const struct vpls_service *service);

#endif
