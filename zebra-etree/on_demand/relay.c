// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <linux/if_link.h>

#include "lib/darr.h"
#include "lib/typesafe.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/relay.h"
#include "zebra-etree/on_demand/speaker.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/tc.h"

#include "zebra-etree/on_demand/bpf/evpn_relay.skel.h"

DEFINE_MTYPE_STATIC(ZEBRA, EVPN_MEMBER, "EVPN on-demand relay member");

/* How often the device is checked, and what has failed is tried again. */
#define CHECK_SECONDS 2

PREDECL_RBTREE_UNIQ(members);

struct member {
	struct members_item item;
	struct evpn_member_key key;
};

static int member_compare(const struct member *a, const struct member *b)
{
	return numcmp(a->key.vni, b->key.vni)
		       ?: numcmp(ntohl(a->key.address), ntohl(b->key.address));
}

DECLARE_RBTREE_UNIQ(members, struct member, item, member_compare);

static struct evpn_relay_bpf *object;
static struct members_head members = INIT_RBTREE_UNIQ(members);
static size_t owner_count;
static bool overflow_logged;

/* Both are 0 without a device. */
static int device_index;
static __be16 device_port;
static int error;
static struct event *check_timer;

/* A dynamic array of the default entries that bgpd has been told of. */
static struct evpn_record *announced;

static void device_delete(void)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_DELLINK, 0, 0, EVPN_RELAY_DEVICE);
	rtnl_send(&request, NULL, NULL);
	device_index = 0;
	device_port = 0;
}

static int device_create(void)
{
	struct rtnl_request request;
	struct nlmsghdr *message = &request.header;

	rtnl_begin_link(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0, EVPN_RELAY_DEVICE);
	rtnl_nest_kind(&request, "vxlan");
	mnl_attr_put_u8(message, IFLA_VXLAN_COLLECT_METADATA, 1);
	mnl_attr_put_u8(message, IFLA_VXLAN_LEARNING, 0);
	mnl_attr_put_u16(message, IFLA_VXLAN_PORT, on_demand_config.programs.udp_port);
	return rtnl_send(&request, NULL, NULL);
}

/* The program goes on before the device comes up, so that no frame reaches the stack. */
static int device_reconcile(void)
{
	int result;

	if (device_port != on_demand_config.programs.udp_port ||
	    device_index != link_index(EVPN_RELAY_DEVICE)) {
		device_delete();
		result = device_create();
		if (result)
			return result;
		device_index = link_index(EVPN_RELAY_DEVICE);
		result = tc_attach(device_index, TC_SLOT_EVPN_IN, object->progs.evpn_relay);
		if (result)
			return result;
		device_port = on_demand_config.programs.udp_port;
	}
	return link_set_flag(device_index, IFF_UP, true);
}

static void pass_on_request(const void *report)
{
	const struct evpn_relayed *request = report;
	struct evpn_record record = {
		.kind = EVPN_RECORD_RELAYED,
		.vni = request->destination.vni,
		.address.s_addr = request->sender,
	};

	memcpy(&record.mac, request->destination.mac, ETH_ALEN);
	on_demand_speaker_send(&record);
}

DEFINE_LOADER(loader, evpn_relay_bpf, object, .ring = "reports", .received = pass_on_request);

static bool holds(const struct evpn_record *entries, const struct evpn_record *wanted)
{
	const struct evpn_record *entry;

	darr_foreach_p (entries, entry)
		if (entry->vni == wanted->vni &&
		    IPV4_ADDR_SAME(&entry->address, &wanted->address) &&
		    !memcmp(&entry->target, &wanted->target, sizeof(entry->target)))
			return true;
	return false;
}

static void announce(const struct evpn_record *entries)
{
	const struct evpn_record *entry;

	darr_foreach_p (announced, entry)
		if (!holds(entries, entry))
			on_demand_speaker_send(
				&(struct evpn_record){ EVPN_RECORD_RELAY_DELETE, entry->vni });
	darr_foreach_p (entries, entry)
		if (!holds(announced, entry))
			on_demand_speaker_send(entry);
	darr_free(announced);
	darr_foreach_p (entries, entry)
		darr_push(announced, *entry);
}

static const char *fault(void)
{
	if (!on_demand_speaker)
		return "bgpd is not running with the etree module";
	if (error == -EADDRINUSE || error == -EEXIST)
		return "another VXLAN device has the UDP port";
	return error ? safe_strerror(-error) : NULL;
}

/* `timer` is NULL after a change of the configuration. */
static void bring_up(struct event *timer)
{
	const int before = error;

	error = loader_load(&loader);
	/* A program that does not load now will not load in a moment. */
	if (!error) {
		event_add_timer(zebra_loop(), bring_up, NULL, CHECK_SECONDS, &check_timer);
		object->bss->settings = on_demand_config.programs;
		error = device_reconcile();
	}
	if (error && error != before)
		zlog_warn("No EVPN default entry is advertised, since the relay failed: %s",
			  fault());
	if (!timer || error != before)
		announce(error ? NULL : on_demand_config.default_entries);
}

void relay_stop(void)
{
	struct member *member;

	event_cancel(&check_timer);
	announce(NULL);
	if (link_index(EVPN_RELAY_DEVICE) > 0)
		device_delete();
	loader_close(&loader);
	while ((member = members_pop(&members)))
		XFREE(MTYPE_EVPN_MEMBER, member);
	owner_count = 0;
	overflow_logged = false;
	error = 0;
}

void relay_reconcile(void)
{
	if (on_demand_speaker && darr_len(on_demand_config.default_entries))
		bring_up(NULL);
	else
		relay_stop();
}

static void owner_update(const struct evpn_record *record)
{
	const int map = bpf_map__fd(object->maps.owners);
	struct evpn_mac_key key = { .vni = record->vni };

	memcpy(key.mac, &record->mac, ETH_ALEN);
	if (!record->address.s_addr) {
		if (!bpf_map_delete_elem(map, &key))
			owner_count--;
	} else if (!bpf_map_update_elem(map, &key, &record->address, BPF_NOEXIST)) {
		owner_count++;
	} else if (bpf_map_update_elem(map, &key, &record->address, BPF_EXIST) &&
		   !overflow_logged) {
		zlog_warn(
			"The EVPN relay has no room for more than %zu MACs, and floods to the rest",
			owner_count);
		overflow_logged = true;
	}
}

/* The member of the VNI before or after this one, going round. */
static const struct member *ring_before(const struct member *member)
{
	const struct member end = { .key.vni = member->key.vni + 1 };
	const struct member *other = members_find_lt(&members, member);

	return other && other->key.vni == member->key.vni ? other : members_find_lt(&members, &end);
}

static const struct member *ring_after(const struct member *member)
{
	const struct member start = { .key.vni = member->key.vni };
	const struct member *other = members_const_next(&members, member);

	return other && other->key.vni == member->key.vni ? other
							  : members_find_gteq(&members, &start);
}

static void ring_link(const struct member *from, const struct member *to)
{
	const struct evpn_member value = { .next = to->key.address };

	if (bpf_map_update_elem(bpf_map__fd(object->maps.members), &from->key, &value, BPF_ANY))
		zlog_warn("The EVPN relay cannot serve PE %pI4 in VNI %u: %m", &from->key.address,
			  from->key.vni);
}

/* The ring is whole after each step, since frames walk it meanwhile. */
static void member_update(const struct evpn_record *record)
{
	const struct member wanted = { .key = { record->vni, record->address.s_addr } };
	struct member *member = members_find(&members, &wanted);

	if (record->kind == EVPN_RECORD_MEMBER_ADD && !member) {
		member = XCALLOC(MTYPE_EVPN_MEMBER, sizeof(*member));
		member->key = wanted.key;
		members_add(&members, member);
		ring_link(member, ring_after(member));
		ring_link(ring_before(member), member);
	} else if (record->kind == EVPN_RECORD_MEMBER_DELETE && member) {
		ring_link(ring_before(member), ring_after(member));
		bpf_map_delete_elem(bpf_map__fd(object->maps.members), &member->key);
		members_del(&members, member);
		XFREE(MTYPE_EVPN_MEMBER, member);
	}
}

void relay_update(const struct evpn_record *record)
{
	if (!object)
		return;
	if (record->kind == EVPN_RECORD_OWNER)
		owner_update(record);
	else
		member_update(record);
}

struct relay_status relay_status(void)
{
	return (struct relay_status){
		.fault = fault(),
		.owners = owner_count,
		.members = members_count(&members),
		.counters = object ? object->bss->counters : (struct evpn_relay_counters){},
	};
}
