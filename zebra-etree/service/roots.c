// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/fib/maps.h"
#include "zebra-etree/service/roots.h"
#include "zebra-etree/service/service.h"

static int enter(struct vpls_circuit *circuit, uint32_t slot)
{
	struct vpls_service *service = circuit->service;
	uint32_t key = DP_ROOT_KEY(service->index, slot);
	int error = datapath_update(DP_MAP_ROOTS, &key, &circuit->member);

	if (error)
		return error;
	darr_ensure_i(service->root_slots, slot);
	service->root_slots[slot] = true;
	circuit->root_key = key;
	return 0;
}

int roots_add(struct vpls_circuit *circuit)
{
	const bool *taken = circuit->service->root_slots;
	uint32_t slot = 0;

	if (circuit->root_key)
		return 0;
	while (slot < darr_len(taken) && taken[slot])
		slot++;
	return slot < DP_SLOTS_MAX ? enter(circuit, slot) : -E2BIG;
}

void roots_remove(struct vpls_circuit *circuit)
{
	struct vpls_service *service = circuit->service;

	if (!circuit->root_key)
		return;
	datapath_delete(DP_MAP_ROOTS, &circuit->root_key);
	service->root_slots[circuit->root_key % DP_SLOTS_MAX] = false;
	circuit->root_key = 0;
	while (darr_len(service->root_slots) &&
	       !service->root_slots[darr_lasti(service->root_slots)])
		darr_setlen(service->root_slots, darr_len(service->root_slots) - 1);
}

void roots_adopt(struct vpls_circuit *circuit, uint32_t key)
{
	if (key)
		enter(circuit, key % DP_SLOTS_MAX);
}
