// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/northbound.h"
#include "zebra-etree/on_demand/pe.h"
#include "zebra-etree/on_demand/relay.h"
#include "zebra-etree/on_demand/requests.h"

static void apply(struct nb_cb_apply_finish_args *args)
{
	evpn_config_read(args->dnode);
	evpn_edge_reconcile();
	evpn_relay_reconcile();
}

static struct yang_data *get_pe(struct nb_cb_get_elem_args *args)
{
	return yang_data_new_string(args->xpath, evpn_role_name(evpn_pe_role()));
}

static struct yang_data *get_macs(struct nb_cb_get_elem_args *args)
{
	return yang_data_new_uint64(args->xpath, evpn_requests_count(&evpn_requests));
}

static struct yang_data *get_requests(struct nb_cb_get_elem_args *args)
{
	return yang_data_new_uint64(args->xpath, evpn_request_counters.asked);
}

static struct yang_data *get_relay_fault(struct nb_cb_get_elem_args *args)
{
	const char *fault = evpn_relay_status().fault;

	if (!fault || !darr_len(evpn_config.default_entries))
		return NULL;
	return yang_data_new_string(args->xpath, fault);
}

static struct yang_data *get_relayed(struct nb_cb_get_elem_args *args)
{
	return yang_data_new_uint64(args->xpath, evpn_relay_status().counters.relayed);
}

const struct frr_yang_module_info evpn_northbound = {
	.name = "frr-evpn-on-demand",
	.ignore_cfg_cbs = true,
	.use_listed_cbs = true,
	.nodes = {
		{ .xpath = EVPN_XPATH, .cbs.apply_finish = apply },
		{ .xpath = EVPN_XPATH "/state/pe", .cbs.get_elem = get_pe },
		{ .xpath = EVPN_XPATH "/state/macs", .cbs.get_elem = get_macs },
		{ .xpath = EVPN_XPATH "/state/requests", .cbs.get_elem = get_requests },
		{ .xpath = EVPN_XPATH "/state/relay-fault", .cbs.get_elem = get_relay_fault },
		{ .xpath = EVPN_XPATH "/state/relayed", .cbs.get_elem = get_relayed },
		{ .xpath = NULL },
	},
};
