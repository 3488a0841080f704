// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * BGP signalling of VPLS (RFC 4761) and E-Tree (RFC 7796).
 *
 * zebra owns the services and their labels. This file keeps zebra's last advert
 * for each service; origin.c makes routes of it, and import.c reports the
 * received routes that match it. bgpd owns the table and the sessions, and
 * calls family.c to read and write the NLRI. speaker.c tells zebra how the
 * sessions stand, and restart.c defers routes after a restart (RFC 4724).
 *
 * Nothing here is configured per service, elects a forwarder or makes a
 * pseudowire. With no advert from zebra, bgpd is a plain route reflector.
 */
#include <zebra.h>

#include "lib/typesafe.h"

#include "bgpd/bgpd.h"
#include "bgpd/bgp_debug.h"
#include "bgpd/bgp_memory.h"

#include "bgpd-etree/vpls/import.h"
#include "bgpd-etree/vpls/origin.h"
#include "bgpd-etree/vpls/restart.h"
#include "bgpd-etree/vpls/service.h"
#include "bgpd-etree/vpls/speaker.h"
#include "bgpd-etree/zebra/link.h"

DEFINE_MTYPE_STATIC(BGPD, VPLS_SERVICE, "VPLS service");

/* How long after its replay a new zebra has to program the routes that it then hears. */
#define UNSUPPRESS_DELAY_SECONDS 3

PREDECL_RBTREE_UNIQ(services);

struct service {
	struct services_item item;
	bool suppressed;
	/* The allocation ends after the blocks that are in use. */
	struct vpls_advert advert;
};

static int service_compare(const struct service *a, const struct service *b)
{
	return numcmp(a->advert.service_id, b->advert.service_id);
}

DECLARE_RBTREE_UNIQ(services, struct service, item, service_compare);

static struct services_head services = INIT_RBTREE_UNIQ(services);
/* The services are a former zebra's, and the new one has yet to send its own. */
static bool awaiting_replay;
static bool any_suppressed;
static struct event *unsuppress_timer;

static struct service *service_find(uint32_t service_id)
{
	struct service wanted;

	wanted.advert.service_id = service_id;
	return services_find(&services, &wanted);
}

/* The data path may take that peer's leaves for roots, and only the peer can stop the frames. */
static void peer_vlans_changed(uint32_t service_id)
{
	struct service *service = service_find(service_id);
	char rd[VPLS_RD_TEXT_SIZE];

	if (service->suppressed || !service->advert.signal.has_etree)
		return;
	zlog_warn(
		"A peer has changed its VLANs while zebra is down; withdrawing the E-Tree with RD %s",
		vpls_rd_format(&service->advert.rd, rd));
	service->suppressed = any_suppressed = true;
	event_cancel(&unsuppress_timer);
	vpls_origin_suppress(&service->advert);
}

static void unsuppress(struct event *event)
{
	if (awaiting_replay || !zebra_link_is_up())
		return;
	any_suppressed = false;
	vpls_origin_unsuppress();
}

static void services_forget(void)
{
	struct service *service;

	vpls_import_reset();
	vpls_origin_mark_stale();
	while ((service = services_pop(&services)))
		XFREE(MTYPE_VPLS_SERVICE, service);
	awaiting_replay = false;
}

/* Drops the service with that id, if any, in favour of `advert`, which may be NULL. */
static void service_supersede(uint32_t service_id, const struct vpls_advert *advert)
{
	struct service *service = service_find(service_id);

	vpls_origin_replace(service ? &service->advert : NULL, advert);
	if (service) {
		services_del(&services, service);
		XFREE(MTYPE_VPLS_SERVICE, service);
	}
}

/* Most services have one label block, and an advert has room for more than a thousand. */
static struct service *service_new(const struct vpls_advert *advert)
{
	size_t size = offsetof(struct vpls_advert, blocks) +
		      advert->block_count * sizeof(*advert->blocks);
	char *service = XCALLOC(MTYPE_VPLS_SERVICE, offsetof(struct service, advert) + size);

	memcpy(service + offsetof(struct service, advert), advert, size);
	return (struct service *)service;
}

static bool receive_service(struct stream *payload)
{
	struct vpls_advert received = {};
	const struct vpls_advert *advert;
	struct service *service;

	if (!vpls_advert_decode(payload, &received))
		return false;
	service = service_new(&received);
	advert = &service->advert;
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

static bool receive_resend(struct stream *payload)
{
	uint32_t service_id;

	if (!stream_getl2(payload, &service_id))
		return false;
	vpls_import_resend(service_id);
	return true;
}

static bool receive_welcome(struct stream *payload)
{
	uint8_t preserved;

	if (!stream_getc2(payload, &preserved))
		return false;
	vpls_restart_welcomed(preserved);
	return true;
}

static void receive_replay_done(void)
{
	vpls_origin_withdraw_stale();
	vpls_restart_replayed();
	vpls_speaker_replay_done();
	event_cancel(&unsuppress_timer);
	if (any_suppressed)
		event_add_timer(bm->master, unsuppress, NULL, UNSUPPRESS_DELAY_SECONDS,
				&unsuppress_timer);
}

static bool zebra_sent(uint32_t type, struct stream *payload)
{
	if (type == VPLS_MESSAGE_WELCOME)
		return receive_welcome(payload);
	if (awaiting_replay)
		services_forget();

	if (type == VPLS_MESSAGE_SERVICE)
		return receive_service(payload);
	if (type == VPLS_MESSAGE_SERVICE_DELETE)
		return receive_service_delete(payload);
	if (type == VPLS_MESSAGE_RESEND)
		return receive_resend(payload);
	receive_replay_done();
	return true;
}

/*
 * A restarted zebra numbers its services anew. The kernel has kept forwarding
 * meanwhile, so our routes stay until the replay shows which are still wanted.
 */
static void zebra_connected(void)
{
	awaiting_replay = true;
	vpls_import_suspend();
	vpls_speaker_hello();
}

void vpls_service_init(void)
{
	static const struct zebra_link_listener listener = {
		.first_type = VPLS_MESSAGE_SERVICE,
		.last_type = VPLS_MESSAGE_RESEND,
		.connected = zebra_connected,
		.received = zebra_sent,
	};

	vpls_import_init(peer_vlans_changed);
	vpls_speaker_init(vpls_import_idle);
	vpls_restart_init();
	zebra_link_listen(&listener);
}

void vpls_service_finish(void)
{
	vpls_restart_finish();
	vpls_speaker_finish();
	event_cancel(&unsuppress_timer);
	services_forget();
	vpls_origin_finish();
}
