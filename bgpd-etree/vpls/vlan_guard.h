// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * While zebra is down its data path reads each peer's frames by the VLANs that
 * the peer had then. This remembers them, so as to notice a peer that changes.
 */
#ifndef ETREE_BGPD_VPLS_VLAN_GUARD_H
#define ETREE_BGPD_VPLS_VLAN_GUARD_H

#include "lib/vpls_community.h"

/* A digest of the fields that decide which of a PE's frames are leaf frames. Never 0. */
uint64_t vpls_vlan_guard_encapsulation(const struct vpls_signal *signal);

void vpls_vlan_guard_add(uint32_t service_id, uint16_t ve_id, uint64_t encapsulation);
/* Whether the service knows that VE ID, and only with other encapsulations. */
bool vpls_vlan_guard_violated(uint32_t service_id, uint16_t ve_id, uint64_t encapsulation);
void vpls_vlan_guard_clear(void);

#endif
