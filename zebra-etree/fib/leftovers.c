// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/btf.h>

#include "lib/frrstr.h"
#include "lib/jhash.h"

#include "zebra-etree/bpf/records.h"
#include "zebra-etree/fib/leftovers.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/old_maps.h"
#include "zebra-etree/kernel/raw_map.h"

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
static struct dp_manifest manifest_of(const struct bpf_object *object)
{
	const struct btf *btf = bpf_object__btf(object);
	struct dp_manifest manifest = { .version = DP_STATE_VERSION };

	for (uint32_t id = 1; id < btf__type_cnt(btf); id++) {
		const struct btf_type *type = btf__type_by_id(btf, id);

		if (btf_is_composite(type) &&
		    frrstr_startswith(btf__name_by_offset(btf, type->name_off), "dp_"))
			manifest.layout += hash_struct(btf, type);
	}
	return manifest;
}

const char *leftovers_check(const struct bpf_object *object)
{
	const struct dp_manifest wanted = manifest_of(object);
	const struct old_map *old = old_map_find("manifest");
	struct dp_manifest found;

	if (!old || old->info.key_size != sizeof(manifest_key) ||
	    old->info.value_size != sizeof(found) ||
	    bpf_map_lookup_elem(old->fd, &manifest_key, &found))
		return "it has no version";
	if (found.version != wanted.version)
		return "it is of another version";
	return found.layout == wanted.layout ? NULL : "its maps have another layout";
}

static void walk_hash(int fd, map_visitor visit, void *arg)
{
	struct bpf_map_info info;

	if (!map_describe(fd, &info) && info.type == BPF_MAP_TYPE_HASH &&
	    info.key_size == sizeof(uint32_t) && info.value_size >= sizeof(uint32_t))
		map_walk(fd, visit, arg);
}

/* Of a table whose keys are 32-bit numbers, and whose values begin with one. */
static void walk_table(const char *name, const char *slot_name, map_visitor visit, void *arg)
{
	const struct old_map *first = old_map_find(name), *slot = old_map_find(slot_name);
	int rest = slot && slot->info.type == BPF_MAP_TYPE_ARRAY_OF_MAPS
			   ? map_open_inner(slot->fd, 0)
			   : -ENOENT;

	if (first)
		walk_hash(first->fd, visit, arg);
	if (rest >= 0) {
		walk_hash(rest, visit, arg);
		close(rest);
	}
}

static void visit_label(const void *key, const void *value, void *arg)
{
	void (**visit)(uint32_t label) = arg;

	(*visit)(*(const uint32_t *)key);
}

void leftovers_each_label(void (*visit)(uint32_t label))
{
	walk_table("labels", "more_labels", visit_label, &visit);
}

static void release_port(const void *key, const void *value, void *arg)
{
	if (*(const uint32_t *)value & DP_PORT_MADE_PROMISCUOUS)
		link_set_promiscuous(*(const int *)key, false);
}

void leftovers_release_ports(void)
{
	walk_table("ports", "more_ports", release_port, NULL);
}

int leftovers_prepare(const struct bpf_object *object)
{
	const struct dp_manifest manifest = manifest_of(object);

	return bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, "manifest"),
				   &manifest_key, &manifest, BPF_ANY);
}
