// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Endpoints. Their flood lists, and the keys that lead from a port to a circuit, follow
 * from their entries. An id of DP_NO_ENDPOINT, or of a closed data path, is harmless.
 */
#ifndef ETREE_ZEBRA_FIB_ENDPOINTS_H
#define ETREE_ZEBRA_FIB_ENDPOINTS_H

#include <stdbool.h>
#include <stdint.h>

#include "zebra-etree/bpf/layout.h"

/*
 * Makes the endpoint if *id is DP_NO_ENDPOINT. Its service, kind and port then never
 * change. One that stops receiving is flushed. Returns 0 or -errno.
 */
int fib_endpoint_write(uint32_t *id, const struct dp_endpoint *entry, void *owner);
/* With its record and its MACs. */
void fib_endpoint_free(uint32_t *holder);
/* Voids the MACs that were learnt on it, at once. fib_macs_sweep() makes room again. */
void fib_endpoint_flush(uint32_t id);
/* Flushes all of the service's that transmit, but one. */
void fib_endpoints_flush(uint32_t service, uint32_t except);

/* These two are never NULL. The programs write the state. */
const struct dp_endpoint *fib_endpoint(uint32_t id);
struct dp_endpoint_state *fib_endpoint_state(uint32_t id);
/* NULL unless it is of that kind and service. */
void *fib_endpoint_owner(uint32_t id, uint32_t service, enum dp_endpoint_kind kind);
/* Of a whole port or a bridge. */
uint32_t fib_endpoint_of_link(int ifindex);

struct dp_traffic fib_endpoint_traffic(uint32_t id);
void fib_endpoint_clear_traffic(uint32_t id);

/* Keeps an earlier zebra's. */
void fib_endpoint_adopt(uint32_t id, void *owner);

/* For fib.c. */
void endpoints_adopt(void);
void endpoints_close(void);

#endif
