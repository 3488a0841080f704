// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns the routes that a site has heard into reports of remote PEs. */
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/bgp/link.h"

void site_note_advert(struct bgp_site *site, const struct vpls_pe *pe)
{
	struct vpls_service *service = site->service;
	int64_t keep_msec = (bgp_link_stale_msec() ?: HISTORY_DEFAULT_MSEC) +
			    service->settings.hold_down;
	const struct vpls_rt *target;

	history_note(&service->history, pe, keep_msec, "bgp %s", service->name);
	darr_foreach_p (site->settings.exports, target)
		history_note(&service->history, pe, keep_msec, "route-target %*pHXn",
			     (int)sizeof(*target), target);
}

static void assign_labels(struct bgp_site *site, const struct site_pe *pe,
			  struct vpls_remote *remote)
{
	uint16_t own_ve_id = site->settings.ve_id;

	remote->local_label = site_label_for(site, remote->number);
	if (remote->local_label == VPLS_NO_LABEL)
		remote->reasons |= VPLS_REASON_BIT(VPLS_LABEL_UNAVAILABLE);

	if (!vpls_block_covers(&pe->block, own_ve_id)) {
		remote->reasons |= VPLS_REASON_BIT(VPLS_OUT_OF_RANGE);
		return;
	}
	remote->remote_label = vpls_block_label(&pe->block, own_ve_id);
	if (!vpls_label_usable(remote->remote_label))
		remote->reasons |= VPLS_REASON_BIT(VPLS_INVALID_LABEL);
}

/*
 * While routes come back one by one, the first of a VE ID need be neither the
 * block that covers us nor the forwarder's. Returns whether to report it yet.
 */
static bool meet_inherited(struct vpls_service *service, struct vpls_remote *remote)
{
	struct vpls_pseudowire *old =
		pseudowire_at_endpoint(service, fib_label_endpoint(remote->local_label));

	if (!old || !old->inherited || old->remote.protocol != &bgp_protocol)
		return true;
	if (!vpls_address_cmp(&old->remote.address, &remote->address))
		return !(remote->reasons & VPLS_REASON_BIT(VPLS_OUT_OF_RANGE)) ||
		       vpls_meaning_changed(&old->remote.pe, &remote->pe) ||
		       old->remote.pe.leaf_only != remote->pe.leaf_only;
	if (remote->forwarder && !remote->reasons)
		old->inherited = false;
	else
		remote->reasons |= VPLS_REASON_BIT(VPLS_STANDBY);
	return true;
}

static void report_pe(struct bgp_site *site, uint16_t ve_id, const struct site_pe *pe, bool elected,
		      uint32_t reasons)
{
	struct vpls_service *service = site->service;
	const struct bgp_settings *settings = &site->settings;
	const struct vpls_signal *signal = &pe->path->signal;
	struct vpls_remote remote = {
		.address = pe->path->next_hop,
		.protocol = &bgp_protocol,
		.number = ve_id,
		.reasons = reasons,
		.pe = pe->pe,
		.forwarder = signal->layer2.flags & VPLS_FLAG_FORWARDER,
		.flags_disagree = vpls_signal_flags_disagree(signal, settings->encoding),
		.site_preference = pe->candidate.preference,
	};
	bool own_site = ve_id == settings->ve_id;

	if (!own_site)
		assign_labels(site, pe, &remote);
	else if (service->standby || site->lost_collision)
		site_note_advert(site, &remote.pe);
	if (site->lost_collision || (own_site && !settings->multi_homed))
		remote.reasons |= VPLS_REASON_BIT(VPLS_VE_ID_COLLISION);
	else if (own_site || !elected)
		remote.reasons |= VPLS_REASON_BIT(VPLS_STANDBY);
	if (pe->unreachable && !transport_to(&remote.address)->rerouting)
		remote.reasons |= VPLS_REASON_BIT(VPLS_NO_TRANSPORT);

	/* That encoding never creates the pseudowire; the others keep it and hold it down. */
	if (settings->encoding == VPLS_ENCODING_NLRI_FLAG && service->local.leaf_only &&
	    remote.pe.leaf_only)
		remote.local_label = remote.remote_label = VPLS_NO_LABEL;
	if (!service->recovering || meet_inherited(service, &remote))
		pseudowire_report(service, &remote);
}

void site_report_remotes(struct bgp_site *site)
{
	const struct heard_route *route = route_tree_const_first(&site->routes.tree);
	/* Peers hold their end down when we say that we are. */
	uint32_t reasons = site->service->census.all_down ? VPLS_REASON_BIT(VPLS_LOCAL_DOWN) : 0;

	while (route) {
		uint16_t ve_id = route->key.ve_id;
		struct site_pe *pes = site_pes_collect(site, &route), *pe;
		const struct site_pe *best = site_pes_elect(site->service, pes);

		darr_foreach_p (pes, pe)
			report_pe(site, ve_id, pe, pe == best, reasons);
		darr_free(pes);
	}
}
