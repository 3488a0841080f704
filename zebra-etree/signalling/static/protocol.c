// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/signalling/static/protocol.h"
#include "zebra-etree/underlay/labels/labels.h"

struct static_pseudowire {
	struct ipaddr address;
	uint32_t local_label;
	uint32_t remote_label;
	bool has_vlans;
	struct vpls_vlans vlans;
	bool leaf_only;
};

/* Dynamic arrays. The pseudowires are in the order of their local labels. */
struct static_service {
	struct static_pseudowire *pseudowires;
	struct label_range **labels;
};

static struct static_service *state_of(const struct vpls_service *service)
{
	return service->protocol_states[static_protocol.id];
}

static void keep_labels(struct vpls_service *service, struct label_range *range)
{
	darr_push(state_of(service)->labels, range);
}

static bool hold_label(struct vpls_service *service, uint32_t label)
{
	struct label_range *range = labels_find(label);

	if (range)
		return range->service == service->index && range->is_static && !range->releaser;
	range = labels_reserve(service->index, static_protocol.id, label);
	if (range)
		keep_labels(service, range);
	return range != NULL;
}

static struct vpls_pe assume_peer(const struct vpls_service *service,
				  const struct static_pseudowire *settings)
{
	return (struct vpls_pe){
		.address = settings->address,
		.encapsulation = VPLS_ENCAPSULATION_VPLS,
		.control_word = service->local.control_word,
		.sequencing = service->local.sequencing,
		.sends_flow_label = service->local.sends_flow_label,
		.takes_flow_label = service->local.takes_flow_label,
		.leaf_only = settings->leaf_only,
		.has_vlans = settings->has_vlans,
		.vlans_fixed = true,
		.vlans = settings->vlans,
	};
}

static void report_pseudowires(struct vpls_service *service)
{
	const struct static_pseudowire *settings;

	darr_foreach_p (state_of(service)->pseudowires, settings) {
		struct vpls_remote remote = {
			.address = settings->address,
			.protocol = &static_protocol,
			.pe = assume_peer(service, settings),
			.local_label = settings->local_label,
			.remote_label = settings->remote_label,
		};

		if (!hold_label(service, settings->local_label)) {
			remote.reasons = VPLS_REASON_BIT(VPLS_LABEL_UNAVAILABLE);
			service_retry_labels(service);
		}
		pseudowire_report(service, &remote);
	}
}

static int label_cmp(const void *left, const void *right)
{
	const struct static_pseudowire *a = left, *b = right;

	return numcmp(a->local_label, b->local_label);
}

static void release_unused_labels(struct static_service *state)
{
	struct label_range **held = state->labels, **range;
	const struct static_pseudowire *all = state->pseudowires;

	state->labels = NULL;
	darr_foreach_p (held, range) {
		const struct static_pseudowire key = { .local_label = (*range)->base };

		if (all && bsearch(&key, all, darr_len(all), sizeof(key), label_cmp))
			darr_push(state->labels, *range);
		else
			labels_release(*range);
	}
	darr_free(held);
}

static struct static_pseudowire read_pseudowire(const struct lyd_node *dnode)
{
	struct static_pseudowire pseudowire = {
		.address = setting_address(dnode, "address"),
		.local_label = setting_number(dnode, "local-label"),
		.remote_label = setting_number(dnode, "remote-label"),
		.leaf_only = setting_is(dnode, "leaf-only", "true"),
	};

	pseudowire.has_vlans = setting_vlans(dnode, &pseudowire.vlans);
	return pseudowire;
}

/* The labels are held at once, before any label block can take them. */
static void configure(struct vpls_service *service, const struct lyd_node *dnode)
{
	struct static_service *state = state_of(service);
	const struct static_pseudowire *settings;
	const struct lyd_node *entry;

	darr_free(state->pseudowires);
	LY_LIST_FOR (lyd_child(dnode), entry)
		if (strmatch(LYD_NAME(entry), "pseudowire"))
			darr_push(state->pseudowires, read_pseudowire(entry));
	if (state->pseudowires)
		qsort(state->pseudowires, darr_len(state->pseudowires), sizeof(*settings),
		      label_cmp);

	release_unused_labels(state);
	darr_foreach_p (state->pseudowires, settings)
		hold_label(service, settings->local_label);
}

static void remove_service(struct vpls_service *service)
{
	darr_free(state_of(service)->pseudowires);
	release_unused_labels(state_of(service));
}

static bool joins(const struct vpls_service *service)
{
	return true;
}

/* The router id, which may be the service's address, is in zebra's own configuration. */
static bool recovering(struct vpls_service *service)
{
	return service_protocol(service) == &static_protocol && restart_awaits_configuration();
}

const struct vpls_protocol static_protocol = {
	.name = "static",
	.id = 2,
	.state_size = sizeof(struct static_service),
	.manual = true,
	.configure = configure,
	.remove = remove_service,
	.joins = joins,
	.sync = report_pseudowires,
	.adopt_labels = keep_labels,
	.recovering = recovering,
};
