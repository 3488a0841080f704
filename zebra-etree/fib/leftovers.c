// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/btf.h>

#include "lib/frrstr.h"
#include "lib/jhash.h"

#include "zebra-etree/bpf/tables.h"
#include "zebra-etree/fib/leftovers.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/old_maps.h"
#include "zebra-etree/kernel/raw_map.h"

/* The one entry of the map `manifest`. This struct must never change. */
struct manifest {
	uint16_t tables_version;
	uint16_t records_version;
	uint32_t layout;
};

static const uint32_t manifest_key;

static uint32_t hash_name(const struct btf *btf, uint32_t name, uint32_t seed)
{
	const char *text = btf__name_by_offset(btf, name);

	return jhash(text, strlen(text), seed);
}

static uint32_t hash_struct(const struct btf *btf, const struct btf_type *type)
{
	uint32_t hash = hash_name(btf, type->name_off, type->size);

	for (int i = 0; i < btf_vlen(type); i++) {
		const struct btf_member *member = &btf_members(type)[i];

		hash = jhash_2words(member->offset, btf__resolve_size(btf, member->type),
				    hash_name(btf, member->name_off, hash));
	}
	return hash;
}

/* The layout is a sum, since the order of the types is the compiler's choice. */
static struct manifest manifest_of(const struct bpf_object *object, uint16_t records_version)
{
	const struct btf *btf = bpf_object__btf(object);
	struct manifest manifest = { DP_STATE_VERSION, records_version };

	for (uint32_t id = 1; id < btf__type_cnt(btf); id++) {
		const struct btf_type *type = btf__type_by_id(btf, id);

		if (btf_is_composite(type) &&
		    frrstr_startswith(btf__name_by_offset(btf, type->name_off), "dp_"))
			manifest.layout += hash_struct(btf, type);
	}
	return manifest;
}

const char *leftovers_check(const struct bpf_object *object, uint16_t records_version)
{
	const struct manifest wanted = manifest_of(object, records_version);
	const struct old_map *old = old_map_find("manifest");
	struct manifest found;

	if (!old || old->info.key_size != sizeof(manifest_key) ||
	    old->info.value_size != sizeof(found) ||
	    bpf_map_lookup_elem(old->fd, &manifest_key, &found))
		return "it has no version";
	if (found.tables_version != wanted.tables_version ||
	    found.records_version != wanted.records_version)
		return "it is of another version";
	return found.layout == wanted.layout ? NULL : "its maps have another layout";
}

/* -errno unless that is a map of maps, with one at that index. */
static int open_inner(const char *name, uint32_t index, struct bpf_map_info *info)
{
	const struct old_map *outer = old_map_find(name);
	int fd = outer && outer->info.type == BPF_MAP_TYPE_ARRAY_OF_MAPS
			 ? map_open_inner(outer->fd, index)
			 : -ENOENT;

	if (fd >= 0)
		map_describe(fd, info);
	return fd;
}

static bool is_keyed_by_number(const struct bpf_map_info *info, enum bpf_map_type type,
			       size_t value_size)
{
	return info->type == type && info->key_size == sizeof(uint32_t) &&
	       info->value_size >= value_size;
}

/* In version 1 a table was a hash map, with a second inside a map of maps. */
static void walk_hashes(const char *first, const char *outer, size_t value_size, map_visitor visit,
			void *arg)
{
	const struct old_map *old = old_map_find(first);
	struct bpf_map_info info;
	int fd = open_inner(outer, 0, &info);

	if (old && is_keyed_by_number(&old->info, BPF_MAP_TYPE_HASH, value_size))
		map_walk(old->fd, visit, arg);
	if (fd < 0)
		return;
	if (is_keyed_by_number(&info, BPF_MAP_TYPE_HASH, value_size))
		map_walk(fd, visit, arg);
	close(fd);
}

/* Since version 2 it is an array in chunks. */
static void walk_array(const char *name, uint32_t chunk_slots, size_t slot_size, map_visitor visit,
		       void *arg)
{
	char *chunk = XMALLOC(MTYPE_TMP, chunk_slots * slot_size);
	struct bpf_map_info info;

	for (uint32_t index = 0; index < DP_CHUNKS_MAX; index++) {
		int fd = open_inner(name, index, &info);

		if (fd < 0)
			continue;
		if (info.value_size == chunk_slots * slot_size &&
		    !bpf_map_lookup_elem(fd, &(uint32_t){ 0 }, chunk))
			for (uint32_t i = 0; i < chunk_slots; i++)
				visit(&(uint32_t){ index * chunk_slots + i }, chunk + i * slot_size,
				      arg);
		close(fd);
	}
	XFREE(MTYPE_TMP, chunk);
}

static void visit_label(const void *key, const void *value, void *arg)
{
	void (**visit)(uint32_t label) = arg;

	(*visit)(*(const uint32_t *)key);
}

static void visit_label_slot(const void *key, const void *value, void *arg)
{
	if (((const union dp_label *)value)->service)
		visit_label(key, value, arg);
}

void leftovers_each_label(void (*visit)(uint32_t label))
{
	walk_hashes("labels", "more_labels", 0, visit_label, &visit);
	walk_array("label_actions", DP_LABEL_CHUNK, sizeof(union dp_label), visit_label_slot,
		   &visit);
}

/* In both versions, the flags are the low bits of the value. */
static void release_port(const void *key, const void *value, void *arg)
{
	if (*(const uint32_t *)value & DP_PORT_MADE_PROMISCUOUS)
		link_set_flag(*(const int *)key, IFF_PROMISC, false);
}

void leftovers_release_ports(void)
{
	walk_hashes("ports", "more_ports", sizeof(uint32_t), release_port, NULL);
	walk_array("port_table", DP_PORT_CHUNK, sizeof(union dp_port), release_port, NULL);
}

int leftovers_prepare(const struct bpf_object *object, uint16_t records_version)
{
	const struct manifest manifest = manifest_of(object, records_version);

	return bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, "manifest"),
				   &manifest_key, &manifest, BPF_ANY);
}
