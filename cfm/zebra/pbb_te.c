// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/darr.h"

#include "cfm/zebra/config.h"
#include "cfm/zebra/kernel.h"
#include "cfm/zebra/pbb_te.h"

struct port_name {
	char text[IFNAMSIZ];
};

struct entry {
	struct pbb_te_key key;
	/* A darr. */
	struct port_name *ports;
};

static struct {
	/* Two darrs. The entries are sorted by key. */
	struct entry *entries;
	struct port_name *ports;
	bool vlans[CFM_VID_MASK + 1];
} table;

/* Also compares entries, which start with their key. */
static int key_compare(const void *first, const void *second)
{
	const struct pbb_te_key *a = first, *b = second;

	return a->vlan - b->vlan ?: memcmp(a->destination, b->destination, ETH_ALEN);
}

static void add_port(struct port_name **ports, const char *name)
{
	for (size_t i = 0; i < darr_len(*ports); i++)
		if (strmatch((*ports)[i].text, name))
			return;
	strlcpy(darr_append(*ports)->text, name, IFNAMSIZ);
}

static void read_entry(const struct lyd_node *node)
{
	struct ethaddr destination = cfm_child_mac(node, "destination");
	struct entry entry = { .key.vlan = cfm_child_number(node, "vlan") };
	const struct lyd_node *child;

	memcpy(entry.key.destination, &destination, ETH_ALEN);
	LY_LIST_FOR (lyd_child(node), child) {
		if (cfm_node_is(child, "interface")) {
			add_port(&entry.ports, lyd_get_value(child));
			add_port(&table.ports, lyd_get_value(child));
		}
	}
	table.vlans[entry.key.vlan] = true;
	*darr_append(table.entries) = entry;
}

void pbb_te_configure(const struct lyd_node *pbb_te)
{
	const struct lyd_node *node;
	struct entry *entry;

	darr_foreach_p (table.entries, entry)
		darr_free(entry->ports);
	darr_free(table.entries);
	darr_free(table.ports);
	memset(table.vlans, 0, sizeof(table.vlans));

	LY_LIST_FOR (lyd_child(pbb_te), node) {
		if (cfm_node_is(node, "port"))
			add_port(&table.ports, lyd_get_value(node));
		else if (cfm_node_is(node, "vlan"))
			table.vlans[yang_dnode_get_uint16(node, NULL)] = true;
		else if (cfm_node_is(node, "forward"))
			read_entry(node);
	}
	if (table.entries)
		qsort(table.entries, darr_len(table.entries), sizeof(*table.entries), key_compare);
}

static bool read_installed(const struct pbb_te_key *key, struct pbb_te_entry *installed)
{
	return cfm_bpf &&
	       !bpf_map_lookup_elem(bpf_map__fd(cfm_bpf->maps.pbb_te_table), key, installed);
}

static void install_entry(const struct entry *entry)
{
	struct pbb_te_entry wanted = {}, installed;

	for (size_t i = 0; i < darr_len(entry->ports); i++) {
		const struct interface *port = cfm_port_find(entry->ports[i].text);

		if (port)
			wanted.ports[wanted.port_count++] = port->ifindex;
	}
	if (read_installed(&entry->key, &installed)) {
		if (!memcmp(installed.ports, wanted.ports, sizeof(wanted.ports)))
			return;
		wanted.frames = installed.frames;
	}
	if (bpf_map_update_elem(bpf_map__fd(cfm_bpf->maps.pbb_te_table), &entry->key, &wanted,
				BPF_ANY))
		zlog_err("PBB-TE: cannot install the entry for %pEA in VLAN %u: %m",
			 (const struct ethaddr *)entry->key.destination, entry->key.vlan);
}

static bool entry_wanted(const void *key)
{
	return table.entries && bsearch(key, table.entries, darr_len(table.entries),
					sizeof(*table.entries), key_compare);
}

static bool port_wanted(const void *ifindex)
{
	for (size_t i = 0; i < darr_len(table.ports); i++) {
		const struct interface *port = cfm_port_find(table.ports[i].text);

		if (port && !memcmp(&port->ifindex, ifindex, sizeof(port->ifindex)))
			return true;
	}
	return false;
}

/* The keys of both maps fit in 64 bits. */
static void prune(const struct bpf_map *map, bool (*wanted)(const void *key))
{
	int fd = bpf_map__fd(map);
	uint64_t key = 0, next = 0;
	bool more = !bpf_map_get_next_key(fd, NULL, &next);

	while (more) {
		key = next;
		more = !bpf_map_get_next_key(fd, &key, &next);
		if (!wanted(&key))
			bpf_map_delete_elem(fd, &key);
	}
}

static void install_port(const struct interface *port)
{
	const uint8_t member = 1;

	if (bpf_map_update_elem(bpf_map__fd(cfm_bpf->maps.pbb_te_ports), &port->ifindex, &member,
				BPF_ANY))
		zlog_err("PBB-TE: cannot add port %s: %m", port->name);
	else
		cfm_port_use(port);
}

/* The table is filled before the programs replace an earlier zebra's, so no frame is lost. */
void pbb_te_reconcile(void)
{
	if (table.ports ? !cfm_kernel_load() : !cfm_bpf)
		return;

	prune(cfm_bpf->maps.pbb_te_table, entry_wanted);
	for (size_t i = 0; i < darr_len(table.entries); i++)
		install_entry(&table.entries[i]);
	memcpy(cfm_bpf->bss->pbb_te_vlans, table.vlans, sizeof(table.vlans));

	prune(cfm_bpf->maps.pbb_te_ports, port_wanted);
	for (size_t i = 0; i < darr_len(table.ports); i++) {
		const struct interface *port = cfm_port_find(table.ports[i].text);

		if (port)
			install_port(port);
	}
}

struct cfm_whereabouts pbb_te_locate(const struct cfm_place_key *place,
				     const struct ethaddr *destination)
{
	struct pbb_te_key key = { .vlan = place->vlan };
	struct cfm_whereabouts whereabouts = {};
	struct pbb_te_entry entry;

	memcpy(key.destination, destination, ETH_ALEN);
	if (!port_wanted(&place->ifindex) || !read_installed(&key, &entry))
		return whereabouts;
	for (uint32_t i = 0; i < entry.port_count; i++) {
		whereabouts.this_port |= entry.ports[i] == place->ifindex;
		whereabouts.other_port |= entry.ports[i] != place->ifindex;
	}
	return whereabouts;
}

static void describe_entry(struct state *state, const struct entry *entry)
{
	struct pbb_te_entry installed = {};
	bool is_installed = read_installed(&entry->key, &installed);
	struct state *in_use, *missing;

	state_add_number(state, "vlan", entry->key.vlan);
	state_add_textf(state, "destination", "%pEA",
			(const struct ethaddr *)entry->key.destination);
	in_use = state_add_list(state, "interfaces", "interface");
	missing = state_add_list(state, "missingInterfaces", "missing-interface");
	for (size_t i = 0; i < darr_len(entry->ports); i++) {
		const struct interface *port = cfm_port_find(entry->ports[i].text);

		state_add_text(is_installed && port && cfm_port_ready(port) ? in_use : missing,
			       NULL, entry->ports[i].text);
	}
	state_add_number(state, "frames", installed.frames);
}

void pbb_te_describe(struct state *state, const void *unused)
{
	struct state *entries = state_add_list(state, "entries", "entry");
	struct state *counters = state_add_object(state, "counters");

	for (size_t i = 0; i < darr_len(table.entries); i++)
		describe_entry(state_add_object(entries, NULL), &table.entries[i]);
	state_add_number(counters, "noEntry", cfm_kernel_counter(PBB_TE_COUNT_NO_ENTRY));
	state_add_number(counters, "noPort", cfm_kernel_counter(PBB_TE_COUNT_NO_PORT));
}
