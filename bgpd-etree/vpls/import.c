// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A change to any path only queues its route. Later, when bgpd has finished
 * with the change, the route's paths are read afresh and reported whole. So
 * nothing here points into bgpd's table, and the order of events does not matter.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/jhash.h"
#include "lib/typesafe.h"

#include "bgpd-etree/vpls/import.h"
#include "bgpd-etree/vpls/route.h"
#include "bgpd-etree/vpls/speaker.h"
#include "bgpd-etree/vpls/vlan_guard.h"
#include "bgpd-etree/zebra/link.h"

#include "bgpd/bgp_ecommunity.h"
#include "bgpd/bgp_memory.h"
#include "bgpd/bgp_nexthop.h"
#include "bgpd/bgp_nht.h"

DEFINE_MTYPE_STATIC(BGPD, VPLS_IMPORTER, "VPLS importer");
DEFINE_MTYPE_STATIC(BGPD, VPLS_TARGET, "VPLS import target");
DEFINE_MTYPE_STATIC(BGPD, VPLS_IMPORT_ROUTE, "VPLS imported route");

#define ROUTES_PER_TURN 1000
/* bgpd reads ten UPDATEs at a time, which would be too few for a message to zebra. */
#define REPORT_DELAY_MS 1
/* Services come in bursts, and one walk of the table serves them all. */
#define RESCAN_DELAY_MS 20
/* A burst may last for seconds, so each walk is followed by a pause so many times as long. */
#define RESCAN_PAUSE_FACTOR 9
/* No hook tells of zebra's answer that a next hop is unreachable. */
#define NEXT_HOP_POLL_MS 50

PREDECL_RBTREE_UNIQ(importers);
PREDECL_RBTREE_UNIQ(targets);
PREDECL_HASH(routes);
PREDECL_DLIST(route_queue);

/* A service. */
struct importer {
	struct importers_item item;
	uint32_t service_id;
	uint16_t target_count;
	struct vpls_rt targets[VPLS_ROUTE_TARGETS_MAX];
	/* The last report that it was part of. */
	uint64_t report_number;
};

/* The index from a route target to the services that import it. */
struct target {
	struct targets_item item;
	struct vpls_rt value;
	struct importer **importers;
	/* The routes that carry it await the rescan. */
	bool changed;
};

/* A route that is queued, or that zebra holds. */
struct route {
	struct routes_item item;
	struct route_queue_item queue_item;
	struct vpls_addr key;
	/* The queue that it is in, if any. */
	struct route_queue_head *queue;
	/* As last reported; the encapsulation is that of the first path. */
	uint32_t *service_ids;
	uint64_t encapsulation;
	enum vpls_loss loss;
};

static int importer_compare(const struct importer *a, const struct importer *b)
{
	return numcmp(a->service_id, b->service_id);
}

/* Any order will do, and this is asked for every community of every route. */
static int target_compare(const struct target *a, const struct target *b)
{
	uint64_t one, other;

	memcpy(&one, &a->value, sizeof(one));
	memcpy(&other, &b->value, sizeof(other));
	return numcmp(one, other);
}

static int route_compare(const struct route *a, const struct route *b)
{
	return memcmp(&a->key, &b->key, sizeof(a->key));
}

static uint32_t route_hash(const struct route *route)
{
	return jhash(&route->key, sizeof(route->key), 0);
}

static struct prefix route_prefix(const struct route *route)
{
	return (struct prefix){ .family = AF_VPLS,
				.prefixlen = VPLS_PREFIXLEN,
				.u.prefix_vpls = route->key };
}

static struct vpls_route_key route_key(const struct route *route)
{
	struct prefix prefix = route_prefix(route);
	struct vpls_nlri nlri = vpls_route_nlri(&prefix, NULL, NULL);

	return (struct vpls_route_key){ nlri.rd, nlri.ve_id, nlri.block.offset };
}

DECLARE_RBTREE_UNIQ(importers, struct importer, item, importer_compare);
DECLARE_RBTREE_UNIQ(targets, struct target, item, target_compare);
DECLARE_HASH(routes, struct route, item, route_compare, route_hash);
DECLARE_DLIST(route_queue, struct route, queue_item);

static struct importers_head importers;
static struct targets_head targets;
static struct routes_head routes;
static struct route_queue_head route_queue;
/* Queued too, but not to be reported until zebra has answered for their next hops. */
static struct route_queue_head waiting_routes;
static struct event *waiting_timer;
static struct event *report_event;
static struct event *rescan_timer;
/* When the last rescan ended, and how long the next must wait from then. */
static struct timeval rescanned_at;
static int64_t rescan_pause_usec;
static uint64_t report_number;
static bool suspended, guarding;
static void (*on_vlans_changed)(uint32_t service_id);

static struct importer *importer_find(uint32_t service_id)
{
	struct importer wanted;

	wanted.service_id = service_id;
	return importers_find(&importers, &wanted);
}

static struct target *target_find(const void *value)
{
	struct target wanted;

	memcpy(&wanted.value, value, sizeof(wanted.value));
	return targets_find(&targets, &wanted);
}

/* The path's next extended community, from `*position` on, that is in the index. */
static struct target *path_next_target(const struct bgp_path_info *path, size_t *position)
{
	const struct ecommunity *communities = bgp_attr_get_ecommunity(path->attr);
	struct target *target = NULL;

	while (!target && communities && *position < communities->size)
		target = target_find(communities->val + ECOMMUNITY_SIZE * (*position)++);
	return target;
}

/* One whose next hop is unreachable counts, so that its PE is listed with that reason. */
static bool path_usable(const struct bgp_path_info *path)
{
	return path->sub_type == BGP_ROUTE_NORMAL && !CHECK_FLAG(path->flags, BGP_PATH_UNUSEABLE);
}

static bool importer_takes(const struct importer *importer, const struct bgp_path_info *path)
{
	const struct target *target;

	for (size_t position = 0; (target = path_next_target(path, &position));)
		for (size_t i = 0; i < importer->target_count; i++)
			if (!memcmp(&importer->targets[i], &target->value, sizeof(target->value)))
				return true;
	return false;
}

static void report_add_path(struct vpls_routes *report, const struct bgp_path_info *path)
{
	const struct attr *attr = path->attr;
	struct ipaddr next_hop = vpls_route_next_hop(attr);
	struct vpls_nlri nlri = vpls_route_nlri(bgp_dest_get_prefix(path->net),
						vpls_path_labels(path), attr);

	if (report->path_count == VPLS_PATHS_MAX)
		return;
	for (size_t i = 0; i < report->path_count; i++)
		if (!ipaddr_cmp(&report->paths[i].next_hop, &next_hop))
			return;

	report->paths[report->path_count++] = (struct vpls_path){
		.next_hop = next_hop,
		.block_size = nlri.block.size,
		.label_base = nlri.block.base,
		.local_pref = CHECK_FLAG(attr->flag, ATTR_FLAG_BIT(BGP_ATTR_LOCAL_PREF))
				      ? attr->local_pref
				      : path->peer->bgp->default_local_pref,
		.signal = vpls_route_signal(attr),
		.unreachable = !CHECK_FLAG(path->flags, BGP_PATH_VALID),
		.relayed = vpls_path_is_relayed(path),
	};
}

static void report_send(const struct importer *importer, const struct route *route,
			struct bgp_path_info *const *paths)
{
	struct vpls_routes report = { .service_id = importer->service_id, .key = route_key(route) };
	size_t i;

	report.loss = route->loss;
	darr_foreach_i (paths, i)
		if (importer_takes(importer, paths[i]))
			report_add_path(&report, paths[i]);
	vpls_routes_encode(zebra_link_append(VPLS_MESSAGE_ROUTES, VPLS_ROUTES_SIZE_MAX), &report);
}

/* Returns a dynamic array, with the selected path first. */
static struct bgp_path_info **route_usable_paths(const struct route *route)
{
	struct bgp *bgp = vpls_instance();
	struct prefix prefix = route_prefix(route);
	struct bgp_dest *dest = bgp ? bgp_node_lookup(vpls_table(bgp), &prefix) : NULL;
	struct bgp_path_info **paths = NULL;

	if (!dest)
		return NULL;
	for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest); path;
	     path = path->next) {
		if (!path_usable(path))
			continue;
		darr_push(paths, path);
		if (CHECK_FLAG(path->flags, BGP_PATH_SELECTED)) {
			*darr_last(paths) = paths[0];
			paths[0] = path;
		}
	}
	bgp_dest_unlock_node(dest);
	return paths;
}

static void route_report_to_target(struct route *route, const struct target *target,
				   struct bgp_path_info *const *paths)
{
	struct importer **importer;

	darr_foreach_p (target->importers, importer) {
		if ((*importer)->report_number == report_number)
			continue;
		(*importer)->report_number = report_number;
		darr_push(route->service_ids, (*importer)->service_id);
		report_send(*importer, route, paths);
	}
}

static uint64_t path_encapsulation(const struct bgp_path_info *path)
{
	struct vpls_signal signal = vpls_route_signal(path->attr);

	return vpls_vlan_guard_encapsulation(&signal);
}

static void route_report(struct route *route, struct bgp_path_info *const *paths)
{
	uint32_t *former_ids = route->service_ids;
	const struct target *target;
	size_t i;

	report_number++;
	route->service_ids = NULL;
	route->encapsulation = paths ? path_encapsulation(paths[0]) : 0;
	darr_foreach_i (paths, i)
		for (size_t position = 0; (target = path_next_target(paths[i], &position));)
			route_report_to_target(route, target, paths);

	darr_foreach_i (former_ids, i) {
		const struct importer *importer = importer_find(former_ids[i]);

		if (importer && importer->report_number != report_number)
			report_send(importer, route, NULL);
	}
	darr_free(former_ids);
	route->loss = VPLS_LOSS_PE_GONE;
}

static void route_free(struct route *route)
{
	darr_free(route->service_ids);
	XFREE(MTYPE_VPLS_IMPORT_ROUTE, route);
}

/* Until then a path is invalid, and to report that would take its pseudowire down. */
static bool next_hops_known(struct bgp_path_info *const *paths)
{
	size_t i;

	darr_foreach_i (paths, i)
		if (paths[i]->nexthop && vpls_next_hop_awaited(paths[i]->nexthop))
			return false;
	return true;
}

static void begin_guarding(void)
{
	const struct route *route;
	const uint32_t *service_id;

	guarding = true;
	frr_each (routes_const, &routes, route)
		darr_foreach_p (route->service_ids, service_id)
			vpls_vlan_guard_add(*service_id, route_key(route).ve_id,
					    route->encapsulation);
}

static void path_guard(const struct bgp_path_info *path, uint16_t ve_id)
{
	struct importer **importer;
	const struct target *target;

	if (!guarding)
		begin_guarding();
	for (size_t position = 0; (target = path_next_target(path, &position));)
		darr_foreach_p (target->importers, importer)
			if (vpls_vlan_guard_violated((*importer)->service_id, ve_id,
						     path_encapsulation(path)))
				on_vlans_changed((*importer)->service_id);
}

static void route_move(struct route *route, struct route_queue_head *queue)
{
	if (route->queue)
		route_queue_del(route->queue, route);
	route->queue = queue;
	if (queue)
		route_queue_add_tail(queue, route);
}

static void route_process(struct route *route)
{
	struct bgp_path_info **paths = route_usable_paths(route);
	bool zebra_down = suspended || !zebra_link_is_up();

	route_move(route, NULL);
	if (!zebra_down && !next_hops_known(paths))
		route_move(route, &waiting_routes);
	else if (!zebra_down)
		route_report(route, paths);
	else if (paths)
		path_guard(paths[0], route_key(route).ve_id);
	darr_free(paths);

	if (!route->queue && !route->service_ids) {
		routes_del(&routes, route);
		route_free(route);
	}
}

static void report_queued_routes(struct event *event);

static void requeue_waiting_routes(struct event *event)
{
	struct route *route;

	while ((route = route_queue_first(&waiting_routes)))
		route_move(route, &route_queue);
	event_add_event(bm->master, report_queued_routes, NULL, 0, &report_event);
}

static void report_queued_routes(struct event *event)
{
	struct route *route;

	vpls_speaker_report_sessions();
	for (int i = 0; i < ROUTES_PER_TURN && (route = route_queue_first(&route_queue)); i++)
		route_process(route);
	zebra_link_flush();

	if (route_queue_count(&route_queue))
		event_add_event(bm->master, report_queued_routes, NULL, 0, &report_event);
	else if (route_queue_count(&waiting_routes))
		event_add_timer_msec(bm->master, requeue_waiting_routes, NULL,
				     NEXT_HOP_POLL_MS +
					     route_queue_count(&waiting_routes) / ROUTES_PER_TURN,
				     &waiting_timer);
}

static void route_enqueue(struct route *route)
{
	if (route->queue != &route_queue)
		route_move(route, &route_queue);
	if (!report_event)
		event_add_timer_msec(bm->master, report_queued_routes, NULL, REPORT_DELAY_MS,
				     &report_event);
}

/* Returns NULL if no service can want it. */
static struct route *dest_enqueue(const struct bgp_dest *dest)
{
	const struct prefix *prefix = bgp_dest_get_prefix(dest);
	struct route wanted = { .key = prefix->u.prefix_vpls };
	struct route *route;

	if (prefix->family != AF_VPLS || wanted.key.route_type != VPLS_ROUTE_LABEL_BLOCK)
		return NULL;

	route = routes_find(&routes, &wanted);
	if (!route && !targets_count(&targets))
		return NULL;
	if (!route) {
		route = XMALLOC(MTYPE_VPLS_IMPORT_ROUTE, sizeof(*route));
		*route = wanted;
		routes_add(&routes, route);
	}
	route_enqueue(route);
	return route;
}

static bool dest_has_changed_target(struct bgp_dest *dest)
{
	const struct target *target;

	for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest); path; path = path->next)
		for (size_t position = 0; (target = path_next_target(path, &position));)
			if (target->changed)
				return true;
	return false;
}

static void target_free(struct target *target)
{
	darr_free(target->importers);
	XFREE(MTYPE_VPLS_TARGET, target);
}

static void rescan(struct event *event)
{
	struct bgp *bgp = vpls_instance();
	struct target *target;
	struct timeval start;

	monotime(&start);
	for (struct bgp_dest *dest = bgp ? bgp_table_top(vpls_table(bgp)) : NULL; dest;
	     dest = bgp_route_next(dest))
		if (dest_has_changed_target(dest))
			dest_enqueue(dest);

	frr_each_safe (targets, &targets, target) {
		target->changed = false;
		if (!darr_len(target->importers)) {
			targets_del(&targets, target);
			target_free(target);
		}
	}
	rescan_pause_usec = RESCAN_PAUSE_FACTOR * monotime_since(&start, NULL);
	monotime(&rescanned_at);
}

static void schedule_rescan(void)
{
	int64_t pause_msec = (rescan_pause_usec - monotime_since(&rescanned_at, NULL)) / 1000;

	event_add_timer_msec(bm->master, rescan, NULL, MAX(RESCAN_DELAY_MS, pause_msec),
			     &rescan_timer);
}

/* Finds or adds the target, and has the routes that carry it reported again. */
static struct target *target_touch(const struct vpls_rt *value)
{
	struct target *target = target_find(value);

	if (!target) {
		target = XCALLOC(MTYPE_VPLS_TARGET, sizeof(*target));
		target->value = *value;
		targets_add(&targets, target);
	}
	target->changed = true;
	schedule_rescan();
	return target;
}

static void importer_leave_targets(struct importer *importer)
{
	for (size_t i = 0; i < importer->target_count; i++) {
		struct target *target = target_touch(&importer->targets[i]);
		size_t position = 0;

		while (target->importers[position] != importer)
			position++;
		darr_remove(target->importers, position);
	}
	importer->target_count = 0;
}

void vpls_import_set(const struct vpls_advert *advert)
{
	struct importer *importer = importer_find(advert->service_id);
	size_t size = advert->import_count * sizeof(*advert->imports);

	if (!importer) {
		importer = XCALLOC(MTYPE_VPLS_IMPORTER, sizeof(*importer));
		importer->service_id = advert->service_id;
		importers_add(&importers, importer);
	}
	if (importer->target_count == advert->import_count &&
	    !memcmp(importer->targets, advert->imports, size))
		return;

	importer_leave_targets(importer);
	importer->target_count = advert->import_count;
	memcpy(importer->targets, advert->imports, size);
	for (size_t i = 0; i < importer->target_count; i++) {
		struct target *target = target_touch(&importer->targets[i]);

		darr_push(target->importers, importer);
	}
}

void vpls_import_delete(uint32_t service_id)
{
	struct importer *importer = importer_find(service_id);

	if (!importer)
		return;
	importer_leave_targets(importer);
	importers_del(&importers, importer);
	XFREE(MTYPE_VPLS_IMPORTER, importer);
}

void vpls_import_resend(uint32_t service_id)
{
	const struct importer *importer = importer_find(service_id);

	for (size_t i = 0; importer && i < importer->target_count; i++)
		target_touch(&importer->targets[i]);
}

void vpls_import_suspend(void)
{
	suspended = true;
}

void vpls_import_reset(void)
{
	struct importer *importer;
	struct target *target;
	struct route *route;

	suspended = guarding = false;
	vpls_vlan_guard_clear();
	event_cancel(&report_event);
	event_cancel(&rescan_timer);
	event_cancel(&waiting_timer);
	/* To pop from a hash table takes time in proportion to its size. */
	frr_each (routes, &routes, route)
		route_move(route, &route_queue);
	while ((route = route_queue_pop(&route_queue))) {
		routes_del(&routes, route);
		route_free(route);
	}
	while ((target = targets_pop(&targets)))
		target_free(target);
	while ((importer = importers_pop(&importers)))
		XFREE(MTYPE_VPLS_IMPORTER, importer);
}

bool vpls_import_idle(void)
{
	return !report_event && !rescan_timer && !route_queue_count(&waiting_routes);
}

static int path_changing(struct bgp *bgp, afi_t afi, safi_t safi, struct bgp_dest *dest,
			 struct peer *peer, bool withdraw)
{
	struct route *route = safi == SAFI_VPLS ? dest_enqueue(dest) : NULL;

	if (route && withdraw)
		route->loss = vpls_path_loss(dest, peer);
	return 0;
}

static int next_hop_changed(struct bgp *bgp, struct bgp_path_info *path, bool valid)
{
	dest_enqueue(path->net);
	return 0;
}

/* This matters only where it decides between two paths with one next hop. */
static int best_path_changed(struct bgp *bgp, afi_t afi, safi_t safi, struct bgp_dest *dest,
			     struct bgp_path_info *former, struct bgp_path_info *selected)
{
	if (safi == SAFI_VPLS && selected && (selected->next || selected->prev))
		dest_enqueue(dest);
	return 0;
}

/* bgpd empties the table of a deleted instance without calling the other hooks. */
static int instance_deleting(struct bgp *bgp)
{
	struct route *route;

	if (bgp == vpls_instance())
		frr_each (routes, &routes, route)
			route_enqueue(route);
	return 0;
}

void vpls_import_init(void (*vlans_changed)(uint32_t service_id))
{
	on_vlans_changed = vlans_changed;
	importers_init(&importers);
	targets_init(&targets);
	routes_init(&routes);
	route_queue_init(&route_queue);
	route_queue_init(&waiting_routes);

	hook_register(bgp_process, path_changing);
	hook_register(bgp_nht_path_update, next_hop_changed);
	hook_register(bgp_route_update, best_path_changed);
	hook_register(bgp_inst_delete, instance_deleting);
}
