// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/underlay/labels/labels.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/signalling/static/pseudowires.h"

static bool hold_label(struct vpls_service *service, uint32_t label)
{
	struct label_range **held, *range;

	darr_foreach_p (service->static_labels, held)
		if ((*held)->base == label)
			return true;

	range = labels_reserve(service->index, label);
	if (range)
		darr_push(service->static_labels, range);
	return range != NULL;
}

/* Nothing is signalled, so the peer is taken to be set up as we are. */
static struct vpls_pe assume_peer(const struct vpls_service *service,
				  const struct static_pseudowire_settings *settings)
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

void static_pseudowires_sync(struct vpls_service *service)
{
	const struct static_pseudowire_settings *settings;

	darr_foreach_p (service->settings.pseudowires, settings) {
		struct vpls_remote remote = {
			.address = settings->address,
			.source = VPLS_SIGNALLING_STATIC,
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

static bool label_configured(const struct vpls_service *service, uint32_t label)
{
	const struct static_pseudowire_settings *settings;

	darr_foreach_p (service->settings.pseudowires, settings)
		if (settings->local_label == label)
			return true;
	return false;
}

void static_pseudowires_configure(struct vpls_service *service)
{
	const struct static_pseudowire_settings *settings;

	for (ssize_t i = darr_lasti(service->static_labels); i >= 0; i--) {
		if (label_configured(service, service->static_labels[i]->base))
			continue;
		labels_release(service->static_labels[i]);
		darr_remove(service->static_labels, i);
	}
	darr_foreach_p (service->settings.pseudowires, settings)
		hold_label(service, settings->local_label);
}
