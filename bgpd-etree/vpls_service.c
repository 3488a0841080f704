// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/typesafe.h"

#include "bgpd/bgpd.h"
#include "bgpd/bgp_debug.h"
#include "bgpd/bgp_memory.h"

#include "bgpd-etree/vpls_import.h"
#include "bgpd-etree/vpls_origin.h"
#include "bgpd-etree/vpls_service.h"
#include "bgpd-etree/vpls_speaker.h"
#include "bgpd-etree/zebra_link.h"

DEFINE_MTYPE_STATIC(BGPD, VPLS_SERVICE, "VPLS service");

PREDECL_RBTREE_UNIQ(services);

struct service {
	struct services_item item;
	struct vpls_advert advert;
};

static int service_compare(const struct service *a, const struct service *b)
{
	return numcmp(a->advert.service_id, b->advert.service_id);
}

DECLARE_RBTREE_UNIQ(services, struct service, item, service_compare);

static struct services_head services = INIT_RBTREE_UNIQ(services);

/* Drops the service with that id, if any, in favour of `advert`, which may be NULL. */
static void service_supersede(uint32_t service_id, const struct vpls_advert *advert)
{
	struct service wanted, *service;

	wanted.advert.service_id = service_id;
	service = services_find(&services, &wanted);
	vpls_origin_replace(service ? &service->advert : NULL, advert);
	if (service) {
		services_del(&services, service);
		XFREE(MTYPE_VPLS_SERVICE, service);
	}
}

static bool receive_service(struct stream *payload)
{
	struct service *service = XMALLOC(MTYPE_VPLS_SERVICE, sizeof(*service));
	const struct vpls_advert *advert = &service->advert;

	if (!vpls_advert_decode(payload, &service->advert)) {
		XFREE(MTYPE_VPLS_SERVICE, service);
		return false;
	}
	if (BGP_DEBUG(zebra, ZEBRA))
		zlog_debug("VPLS service %u: VE ID %u, next hop %pIA, %u blocks, %u import targets",
			   advert->service_id, advert->ve_id, &advert->next_hop,
			   advert->block_count, advert->import_count);

	service_supersede(advert->service_id, advert);
	services_add(&services, service);
	vpls_import_set(advert);
	return true;
}

static bool receive_service_delete(struct stream *payload)
{
	uint32_t service_id;

	if (!stream_getl2(payload, &service_id))
		return false;
	if (BGP_DEBUG(zebra, ZEBRA))
		zlog_debug("VPLS service %u: deleted", service_id);

	service_supersede(service_id, NULL);
	vpls_import_delete(service_id);
	return true;
}

static bool zebra_sent(uint32_t type, struct stream *payload)
{
	if (type == VPLS_MESSAGE_SERVICE)
		return receive_service(payload);
	if (type == VPLS_MESSAGE_SERVICE_DELETE)
		return receive_service_delete(payload);

	vpls_origin_withdraw_disowned();
	vpls_speaker_replay_done();
	return true;
}

static void services_forget(void)
{
	struct service *service;

	vpls_origin_disown_all();
	while ((service = services_pop(&services)))
		XFREE(MTYPE_VPLS_SERVICE, service);
}

/*
 * A restarted zebra numbers its services anew. The kernel has kept forwarding
 * meanwhile, so our routes stay until the replay shows which are still wanted.
 */
static void zebra_connected(void)
{
	services_forget();
	vpls_import_reset();
	vpls_speaker_hello();
}

void vpls_service_init(void)
{
	static const struct zebra_link_listener listener = {
		.first_type = VPLS_MESSAGE_SERVICE,
		.last_type = VPLS_MESSAGE_REPLAY_DONE,
		.connected = zebra_connected,
		.received = zebra_sent,
	};

	vpls_import_init();
	vpls_speaker_init();
	zebra_link_listen(&listener);
}

void vpls_service_finish(void)
{
	vpls_speaker_finish();
	vpls_import_reset();
	services_forget();
	vpls_origin_finish();
}
