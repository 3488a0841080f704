// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/libfrr.h"

#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/edge.h"
#include "zebra-etree/on_demand/on_demand.h"
#include "zebra-etree/on_demand/relay.h"
#include "zebra-etree/on_demand/speaker.h"
#include "zebra-etree/kernel/tc.h"

static void take_record(const struct evpn_record *record)
{
	if (record->kind <= EVPN_RECORD_ROLE_ASKING)
		on_demand_pe_set_role(record->kind);
	else
		relay_update(record);
}

static void forget_speaker(void)
{
	on_demand_speaker_set(NULL);
	on_demand_pe_set_role(EVPN_RECORD_ROLE_OFF);
	relay_stop();
}

static bool receive_records(struct zserv *client, uint32_t type, struct stream *payload)
{
	if (client != on_demand_speaker) {
		forget_speaker();
		on_demand_speaker_set(client);
		relay_reconcile();
	}
	return evpn_records_decode(payload, take_record);
}

static int client_closed(struct zserv *client)
{
	if (client == on_demand_speaker)
		forget_speaker();
	/* zebra drops bgpd's routes without a word, and announces each VNI to the next bgpd. */
	if (client_protocol(client) == ZEBRA_ROUTE_BGP)
		on_demand_pe_forget_vnis();
	return 0;
}

static void apply(struct nb_cb_apply_finish_args *args)
{
	on_demand_config_read(args->dnode);
	edge_reconcile();
	relay_reconcile();
}

static const struct frr_yang_module_info northbound = {
	.name = "frr-evpn-on-demand",
	.ignore_cfg_cbs = true,
	.use_listed_cbs = true,
	.nodes = {
		{ .xpath = ON_DEMAND_XPATH, .cbs.apply_finish = apply },
		{ .xpath = NULL },
	},
};

/* A zebra that died has left its programs to act on what it knew. */
static void remove_leftovers(struct event *event)
{
	relay_stop();
	tc_detach_strays(TC_SLOT_EVPN_IN | TC_SLOT_EVPN_OUT);
}

static int start(struct event_loop *loop)
{
	on_demand_config_read(NULL);
	/* Events run only once the pid file's lock shows that no other zebra is here. */
	event_add_event(loop, remove_leftovers, NULL, 0, NULL);
	return 0;
}

void on_demand_init(void)
{
	nb_register_module(&northbound);
	evpn_watch(&on_demand_pe_callbacks);
	opaque_register(EVPN_MESSAGE_RECORDS, EVPN_MESSAGE_RECORDS, receive_records);
	hook_register(client_closed, client_closed);
	hook_register(frr_late_init, start);
}

void on_demand_finish(void)
{
	forget_speaker();
	evpn_unwatch(&on_demand_pe_callbacks);
	on_demand_pe_forget_vnis();
	darr_free(on_demand_config.default_entries);
}
