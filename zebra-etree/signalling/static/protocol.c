// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/signalling/static/protocol.h"

/* A dynamic array of the remote PEs, as far as they are configured. */
static struct vpls_remote **remotes_of(const struct vpls_service *service)
{
	return service->protocol_states[static_protocol.id];
}

static struct label_range *hold_label(struct vpls_service *service, uint32_t label)
{
	struct label_range *range = labels_find(label), wanted = {
		.base = label,
		.size = 1,
		.service = service->index,
		.protocol = static_protocol.id,
		.is_static = true,
		.set = &service->labels[static_protocol.id],
	};

	if (!range)
		return labels_reserve(wanted);
	return range->set == wanted.set ? range : NULL;
}

static void report_pseudowires(struct vpls_service *service)
{
	struct vpls_remote *remote;

	darr_foreach_p (*remotes_of(service), remote) {
		remote->pe.control_word = service->local.control_word;
		remote->pe.sequencing = service->local.sequencing;
		remote->pe.sends_flow_label = service->local.sends_flow_label;
		remote->pe.takes_flow_label = service->local.takes_flow_label;
		remote->reasons = 0;
		if (!hold_label(service, remote->local_label)) {
			remote->reasons = VPLS_REASON_BIT(VPLS_LABEL_UNAVAILABLE);
			service_retry_labels(service);
		}
		pseudowire_report(service, remote);
	}
}

/* Its label is held at once, before any label block can take it. */
static void add_remote(struct vpls_service *service, const struct lyd_node *dnode)
{
	struct vpls_remote remote = {
		.address = setting_address(dnode, "address"),
		.protocol = &static_protocol,
		.local_label = setting_number(dnode, "local-label"),
		.remote_label = setting_number(dnode, "remote-label"),
		.pe.encapsulation = VPLS_ENCAPSULATION_VPLS,
		.pe.leaf_only = setting_is(dnode, "leaf-only", "true"),
		.pe.vlans_fixed = true,
	};
	struct label_range *range = hold_label(service, remote.local_label);

	if (range)
		range->needed = true;
	remote.pe.address = remote.address;
	remote.pe.has_vlans = setting_vlans(dnode, &remote.pe.vlans);
	darr_push(*remotes_of(service), remote);
}

static void configure(struct vpls_service *service, const struct lyd_node *dnode)
{
	const struct lyd_node *entry;

	darr_free(*remotes_of(service));
	LY_LIST_FOR (lyd_child(dnode), entry)
		if (strmatch(LYD_NAME(entry), "pseudowire"))
			add_remote(service, entry);
	labels_sweep(&service->labels[static_protocol.id], 0);
}

static void remove_service(struct vpls_service *service)
{
	darr_free(*remotes_of(service));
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
	.state_size = sizeof(struct vpls_remote *),
	.manual = true,
	.configure = configure,
	.remove = remove_service,
	.joins = joins,
	.sync = report_pseudowires,
	.recovering = recovering,
};
