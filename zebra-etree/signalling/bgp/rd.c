// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's route distinguisher: the one configured, or else one derived from its name. */
#include <zebra.h>

#include "lib/jhash.h"

#include "zebra-etree/signalling/bgp/link.h"

static bool numbers_stale;

void bgp_rds_renumber(void)
{
	numbers_stale = true;
}

/*
 * A derived RD's number is a hash of the service's name. Clashes are settled in
 * name order, so that one configuration always gives the same numbers.
 */
static void number_services(void)
{
	const struct vpls_rd derived = vpls_rd_from_address(bgp_speaker.router_id, 0);
	bool *taken = XCALLOC(MTYPE_TMP, (UINT16_MAX + 1) * sizeof(*taken));
	struct vpls_service *service;

	taken[0] = true;
	frr_each (service_tree, &vpls_services, service) {
		const uint8_t *octets = bgp_settings_of(service)->rd.octets;

		if (bgp_settings_of(service)->has_rd && octets[1] == derived.octets[1])
			taken[octets[6] << 8 | octets[7]] = true;
	}

	frr_each (service_tree, &vpls_services, service) {
		uint16_t number = jhash(service->name, strlen(service->name), 0);

		if (bgp_settings_of(service)->has_rd)
			continue;
		while (taken[number])
			number++;
		taken[number] = true;
		if (bgp_state_of(service)->rd_number != number)
			service_schedule(service);
		bgp_state_of(service)->rd_number = number;
	}
	XFREE(MTYPE_TMP, taken);
	numbers_stale = false;
}

struct vpls_rd bgp_rd_of(const struct vpls_service *service)
{
	const struct bgp_site *state = bgp_state_of(service);

	if (numbers_stale)
		number_services();
	/* Without bgpd nothing is advertised, and any address will do for now. */
	return state->settings.has_rd
		       ? state->settings.rd
		       : vpls_rd_from_address(bgp_speaker.router_id, state->rd_number);
}
