// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * BGP signalling (RFC 4761, RFC 7796 §6.2): a service's site (site.h) hears routes
 * (routes.h), has label blocks (blocks.c), stands for election among the PEs that share
 * its VE ID (election.h), and reports the remote PEs that follow from these (remotes.c).
 *
 * The blocks and the attributes that give them meaning are both kept here, in zebra,
 * so that they can only ever change together. bgpd only carries them (link.h).
 * Auto-discovery for LDP (RFC 6074) is left out.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/jhash.h"

#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/bgp/link.h"

struct site_record {
	struct speaker_record speaker;
	uint32_t identity;
	uint8_t forwarder;
	uint8_t unannounced;
};

static_assert(sizeof(struct site_record) <= PROTOCOL_RECORD_SIZE, "it must fit");

static void advertise(struct bgp_site *site)
{
	const struct vpls_service *service = site->service;
	const struct bgp_settings *settings = &site->settings;
	struct vpls_candidate own = election_candidate(site);
	const struct label_range *block;
	const struct vpls_rt *target;
	struct vpls_advert advert = {
		.service_id = site->id,
		.rd = site->rd,
		.ve_id = settings->ve_id,
		.next_hop = service->local.address,
		.signal = vpls_signal_from_pe(&service->local, settings->encoding),
		.local_pref = vpls_candidate_local_pref(&own),
		.has_med = settings->multi_homed,
		.med = vpls_candidate_med(&own),
		/* A forwarder that withdrew its routes would have the standby forward beside it. */
		.hold_down = site->forwarder ? 0 : service->settings.hold_down,
	};

	advert.signal.layer2.preference = settings->site_preference;
	if (own.down)
		advert.signal.layer2.flags |= VPLS_FLAG_DOWN;
	if (site->forwarder)
		advert.signal.layer2.flags |= VPLS_FLAG_FORWARDER;
	darr_foreach_p (settings->imports, target)
		advert.imports[advert.import_count++] = *target;
	darr_foreach_p (settings->exports, target)
		advert.exports[advert.export_count++] = *target;
	frr_each (label_set_const, site->blocks, block)
		advert.blocks[advert.block_count++] =
			(struct vpls_block){ block->offset, block->size, block->base };
	bgp_link_advertise(site, &advert);
}

static struct bgp_site *site_get(struct vpls_service *service)
{
	struct bgp_site *site = bgp_state_of(service);

	if (site->service)
		return site;
	site->service = service;
	site->unannounced = true;
	site->blocks = &service->labels[BGP_PROTOCOL_ID];
	bgp_link_add(site);
	return site;
}

static void site_sync(struct vpls_service *service)
{
	struct bgp_site *site = site_get(service);

	/* Stale routes were imported for what the service was, which may be another customer's. */
	if (site->identity != site->settings.identity)
		heard_routes_sweep(&site->routes);
	site->identity = site->settings.identity;
	site->rd = bgp_rd_of(service);

	site->unannounced &= !bgp_speaker.converged;
	site->limit_logged &= site->routes.over_limit;

	if (!service->recovering)
		site_blocks_drop_unneeded(site);
	site->labels_refused = false;
	site_label_for(site, site->settings.ve_id);
	election_run(site);
	site_report_remotes(site);
	site_note_advert(site, &service->local);
	advertise(site);
}

static void site_labels_retired(struct vpls_service *service)
{
	struct bgp_site *site = bgp_site_of(service);

	site->unannounced = true;
	/* No peer that is known only by stale routes can hear of the new labels. */
	heard_routes_sweep(&site->routes);
}

static void site_stop(struct vpls_service *service)
{
	struct bgp_site *site = bgp_site_of(service);

	bgp_link_remove(site);
	*site = (struct bgp_site){ .settings = site->settings, .rd_number = site->rd_number };
	service->standby = false;
}

static void find_lacks(struct vpls_service *service)
{
	const struct bgp_settings *settings = bgp_settings_of(service);

	if (!settings->has_ve_id)
		darr_push(service->lacks, "ve-id");
	if (!settings->imports)
		darr_push(service->lacks, "route-target import");
	if (!settings->exports)
		darr_push(service->lacks, "route-target export");
	if (IS_IPADDR_NONE(&service->local.address))
		darr_push(service->lacks, "router-id");
}

static void site_record(const struct vpls_service *service, void *area)
{
	const struct bgp_site *site = bgp_state_of(service);
	struct site_record *record = area;

	bgp_link_record(&record->speaker);
	record->identity = site->settings.identity;
	record->forwarder = site->forwarder;
	record->unannounced = !site->service || (site->unannounced && !pseudowires_up(service));
}

static void site_adopt(struct vpls_service *service, const void *area)
{
	const struct site_record *record = area;
	struct bgp_site *site = site_get(service);

	bgp_link_adopt(&record->speaker);
	site->identity = record->identity;
	site->unannounced = record->unannounced;
	site->forwarder = record->forwarder;
	site->has_listened = site->forwarder || service->standby;
}

static bool site_recovering(struct vpls_service *service)
{
	return bgp_link_restarting() &&
	       bgp_site_of(service)->identity == bgp_settings_of(service)->identity;
}

static void remove_service(struct vpls_service *service)
{
	darr_free(bgp_settings_of(service)->imports);
	darr_free(bgp_settings_of(service)->exports);
	bgp_rds_renumber();
}

static void read_settings(struct vpls_service *service, const struct lyd_node *dnode)
{
	struct bgp_settings *settings = bgp_settings_of(service);
	const struct lyd_node *block = setting_node(dnode, "label-block");
	const struct lyd_node *rd = setting_node(dnode, "rd"), *entry;
	struct bgp_settings old = *settings;
	struct vpls_rt target;

	darr_free(old.imports);
	darr_free(old.exports);
	*settings = (struct bgp_settings){
		.has_ve_id = setting_node(dnode, "ve-id"),
		.ve_id = setting_number(dnode, "ve-id"),
		.multi_homed = setting_is(dnode, "multi-homed", "true"),
		.site_preference = setting_number(dnode, "site-preference"),
		.block_size = setting_number(block, "size"),
		.first_offset = setting_number(block, "first-offset"),
		.encoding =
			yang_dnode_get_enum(setting_node(setting_node(dnode, "etree"), "encoding"),
					    NULL),
	};
	settings->has_rd = rd && vpls_rd_parse(lyd_get_value(rd), &settings->rd);
	/* A new service has no block size yet. */
	if (!old.block_size || old.has_rd != settings->has_rd ||
	    memcmp(&old.rd, &settings->rd, sizeof(old.rd)) != 0)
		bgp_rds_renumber();

	settings->identity = jhash_3words(settings->ve_id, settings->block_size,
					  settings->first_offset,
					  2 * settings->encoding + settings->multi_homed);
	LY_LIST_FOR (lyd_child(setting_node(dnode, "route-target")), entry) {
		bool import = strmatch(LYD_NAME(entry), "import");
		struct vpls_rt **targets = import ? &settings->imports : &settings->exports;

		if (!vpls_rt_parse(lyd_get_value(entry), &target) ||
		    darr_len(*targets) == VPLS_ROUTE_TARGETS_MAX)
			continue;
		darr_push(*targets, target);
		/* A sum, as the order of the targets means nothing. */
		settings->identity += jhash(&target, sizeof(target), import);
	}
}

const struct vpls_protocol bgp_protocol = {
	.name = "bgp",
	.id = BGP_PROTOCOL_ID,
	.state_size = sizeof(struct bgp_site),
	.may_reorder = true,
	.configure = read_settings,
	.remove = remove_service,
	.router_id = &bgp_speaker.router_id,
	.describe = find_lacks,
	.sync = site_sync,
	.labels_retired = site_labels_retired,
	.stop = site_stop,
	.record = site_record,
	.adopt = site_adopt,
	.recovering = site_recovering,
};
