// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/btf.h>

#include "lib/darr.h"
#include "lib/frrstr.h"
#include "lib/jhash.h"

#include "zebra-etree/bpf/records.h"
#include "zebra-etree/fib/leftovers.h"
#include "zebra-etree/fib/raw_map.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/tc.h"

/* The kernel's limit for a program, with room for those that are only bound to it. */
#define MAPS_MAX 128

static const uint32_t manifest_key;

/* A dynamic array. */
static struct old_map {
	int fd;
	struct bpf_map_info info;
} * old_maps;

/* The kernel cuts names short. */
static const struct old_map *find_old(const char *name)
{
	const struct old_map *old;

	darr_foreach_p (old_maps, old)
		if (!strncmp(old->info.name, name, sizeof(old->info.name) - 1))
			return old;
	return NULL;
}

static void open_map(uint32_t id)
{
	struct old_map old = { .fd = bpf_map_get_fd_by_id(id) };

	if (old.fd < 0)
		return;
	if (map_describe(old.fd, &old.info) || find_old(old.info.name))
		close(old.fd);
	else
		darr_push(old_maps, old);
}

static void open_maps_of(uint32_t program_id)
{
	uint32_t ids[MAPS_MAX];
	struct bpf_prog_info info = { .nr_map_ids = array_size(ids), .map_ids = (uintptr_t)ids };
	uint32_t size = sizeof(info);
	int fd = bpf_prog_get_fd_by_id(program_id);

	if (fd < 0)
		return;
	if (!bpf_obj_get_info_by_fd(fd, &info, &size))
		for (size_t i = 0; i < info.nr_map_ids && i < array_size(ids); i++)
			open_map(ids[i]);
	close(fd);
}

static bool look_at(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	uint32_t id = tc_program_id(ifindex, direction, slot);

	if (id)
		open_maps_of(id);
	return id;
}

bool leftovers_find(void)
{
	struct if_nameindex *interfaces = if_nameindex();
	const struct if_nameindex *entry = interfaces;
	bool found = false;

	for (; entry && entry->if_index && !find_old("labels"); entry++) {
		found |= look_at((int)entry->if_index, BPF_TC_INGRESS, TC_SLOT_VPLS_PORT);
		found |= look_at((int)entry->if_index, BPF_TC_INGRESS, TC_SLOT_VPLS_LINK);
		found |= look_at((int)entry->if_index, BPF_TC_EGRESS, TC_SLOT_VPLS_LINK);
	}
	if (interfaces)
		if_freenameindex(interfaces);
	return found;
}

void leftovers_close(void)
{
	const struct old_map *old;

	darr_foreach_p (old_maps, old)
		close(old->fd);
	darr_free(old_maps);
}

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

static const char *check_manifest(const struct bpf_object *object)
{
	const struct dp_manifest wanted = manifest_of(object);
	const struct old_map *old = find_old("manifest");
	struct dp_manifest found;

	if (!old || old->info.key_size != sizeof(manifest_key) ||
	    old->info.value_size != sizeof(found) ||
	    bpf_map_lookup_elem(old->fd, &manifest_key, &found))
		return "it has no version";
	if (found.version != wanted.version)
		return "it is of another version";
	return found.layout == wanted.layout ? NULL : "its maps have another layout";
}

static bool same_shape(const struct bpf_map *map, const struct bpf_map_info *old)
{
	/* libbpf fills in the size of an entry that is a map only as it loads. */
	return old->type == bpf_map__type(map) && old->key_size == bpf_map__key_size(map) &&
	       (!bpf_map__value_size(map) || old->value_size == bpf_map__value_size(map)) &&
	       old->max_entries == bpf_map__max_entries(map) &&
	       old->map_flags == bpf_map__map_flags(map);
}

const char *leftovers_reuse(struct bpf_object *object)
{
	const char *problem = check_manifest(object);
	struct bpf_map *map;

	if (problem)
		return problem;
	bpf_object__for_each_map(map, object)
	{
		const struct old_map *old = find_old(bpf_map__name(map));

		/* Constants belong to the programs. */
		if (bpf_map__is_internal(map))
			continue;
		if (!old || !same_shape(map, &old->info))
			return "it has other maps";
		if (bpf_map__reuse_fd(map, old->fd))
			return "its maps cannot be opened";
	}
	return NULL;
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
	const struct old_map *first = find_old(name), *slot = find_old(slot_name);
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
		link_release_promiscuous(*(const int *)key, true);
}

void leftovers_release_ports(void)
{
	walk_table("ports", "more_ports", release_port, NULL);
}

static int bind_maps(const struct bpf_object *object, const struct bpf_program *program)
{
	struct bpf_map *map;
	int error = 0;

	bpf_object__for_each_map(map, object) if (!error && !bpf_map__is_internal(map))
		error = bpf_prog_bind_map(bpf_program__fd(program), bpf_map__fd(map), NULL);
	return error;
}

int leftovers_prepare(struct bpf_object *object)
{
	const struct dp_manifest manifest = manifest_of(object);
	struct bpf_program *program;
	int error = bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, "manifest"),
					&manifest_key, &manifest, BPF_ANY);

	bpf_object__for_each_program(program, object) if (!error && bpf_program__autoload(program))
		error = bind_maps(object, program);
	return error;
}
