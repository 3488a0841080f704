// SPDX-License-Identifier: GPL-2.0-or-later
/* Says in plain words why something does not forward, and what to change. */
#ifndef ETREE_ZEBRA_MGMT_EXPLAIN_H
#define ETREE_ZEBRA_MGMT_EXPLAIN_H

#include "lib/vpls_encoding.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/pseudowire.h"

#define EXPLAIN_TEXT_SIZE 512

/* Each returns `text`, or a constant. */

/* The names in a set, with commas between. */
const char *list_reasons(uint32_t reasons, char text[EXPLAIN_TEXT_SIZE]);
const char *list_modes(uint32_t modes, char text[EXPLAIN_TEXT_SIZE]);
const char *list_lacks(const char **lacks, char text[EXPLAIN_TEXT_SIZE]);

/* The command that would supply it. */
const char *encoding_name(enum vpls_encoding encoding);

const char *explain_reason(const struct vpls_pseudowire *pw, enum vpls_reason reason,
			   char text[EXPLAIN_TEXT_SIZE]);

/* NULL for a circuit that is up. */
const char *explain_circuit(const struct vpls_circuit *circuit, char text[EXPLAIN_TEXT_SIZE]);

#endif
