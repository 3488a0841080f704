// SPDX-License-Identifier: GPL-2.0-or-later
/* Says in plain words why something does not forward, and what to change. */
#ifndef ETREE_ZEBRA_MGMT_EXPLAIN_H
#define ETREE_ZEBRA_MGMT_EXPLAIN_H

#include "lib/vpls_encoding.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/pseudowire.h"

#define EXPLAIN_TEXT_SIZE 512

const char *encoding_name(enum vpls_encoding encoding);

/* Each returns `text`, or a constant. */
const char *explain_reason(const struct vpls_pseudowire *pw, enum vpls_reason reason,
			   char text[EXPLAIN_TEXT_SIZE]);

/* NULL for a circuit that is up. */
const char *explain_circuit(const struct vpls_circuit *circuit, char text[EXPLAIN_TEXT_SIZE]);

#endif
