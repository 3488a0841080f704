// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The maps that one zebra leaves to the next. User frr may not enter /sys/fs/bpf,
 * so they are not pinned: every program holds them all, and tc holds the programs.
 */
#include <zebra.h>

#include <bpf/btf.h>

#include "lib/darr.h"
#include "lib/frrstr.h"
#include "lib/jhash.h"

#include "zebra-etree/fib/backend.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/tc.h"

/* The kernel's limit for a program, with room for those that are only bound to it. */
#define MAPS_MAX 128

/* The one entry of the map `manifest`. This struct must never change. */
struct manifest {
	uint16_t tables_version;
	uint16_t records_version;
	uint32_t layout;
};

static const uint32_t first_key;
static uint16_t our_records_version;
static void (*tell_old_label)(uint32_t label);
/* A dynamic array of those that are open. They may be of any type and layout. */
static struct raw_map *old_maps;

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
static struct manifest manifest_of(const struct bpf_object *object)
{
	const struct btf *btf = bpf_object__btf(object);
	struct manifest manifest = { DP_STATE_VERSION, our_records_version };

	for (uint32_t id = 1; id < btf__type_cnt(btf); id++) {
		const struct btf_type *type = btf__type_by_id(btf, id);

		if (btf_is_composite(type) &&
		    frrstr_startswith(btf__name_by_offset(btf, type->name_off), "dp_"))
			manifest.layout += hash_struct(btf, type);
	}
	return manifest;
}

/* The kernel cuts names short. */
static struct raw_map find_map(const char *name)
{
	const struct raw_map *old;

	darr_foreach_p (old_maps, old)
		if (!strncmp(old->info.name, name, sizeof(old->info.name) - 1))
			return *old;
	return (struct raw_map){ -ENOENT };
}

static struct raw_map find_inner_map(const char *name, uint32_t index)
{
	const struct raw_map outer = find_map(name);
	struct raw_map inner = { -ENOENT };

	if (outer.info.type == BPF_MAP_TYPE_ARRAY_OF_MAPS)
		inner = map_open_inner(outer.fd, index);
	if (inner.fd >= 0)
		darr_push(old_maps, inner);
	return inner;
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
			darr_push(old_maps, map_open(ids[i]));
	close(fd);
}

/* Those of the newest program that has a manifest. Returns whether there is any program. */
static bool open_maps(void)
{
	uint32_t id = UINT32_MAX;
	bool found = false;

	while (find_map("manifest").fd < 0 &&
	       (id = tc_newest_program(TC_SLOT_LINK_IN | TC_SLOT_SHARED_PORT, id))) {
		frr_with_privs (&zserv_privs)
			open_maps_of(id);
		found = true;
	}
	return found;
}

static const char *check_manifest(struct manifest wanted)
{
	const struct raw_map old = find_map("manifest");
	struct manifest found;

	if (old.info.key_size != sizeof(first_key) || old.info.value_size != sizeof(found) ||
	    bpf_map_lookup_elem(old.fd, &first_key, &found))
		return "it has no version";
	if (found.tables_version != wanted.tables_version ||
	    found.records_version != wanted.records_version)
		return "it is of another version";
	return found.layout == wanted.layout ? NULL : "its maps have another layout";
}

/* libbpf fills in the size of an entry that is a map only as it loads. */
static bool same_entries(const struct bpf_map *map, const struct bpf_map_info *old)
{
	return old->type == bpf_map__type(map) && old->key_size == bpf_map__key_size(map) &&
	       (!bpf_map__value_size(map) || old->value_size == bpf_map__value_size(map)) &&
	       old->map_flags == bpf_map__map_flags(map);
}

static const char *reuse_maps(struct bpf_object *object)
{
	struct bpf_map *map;

	bpf_object__for_each_map (map, object) {
		const struct raw_map old = find_map(bpf_map__name(map));
		/* The kernel tells nothing of the inner maps, so the first stands for all. */
		const struct raw_map inner = find_inner_map(bpf_map__name(map), 0);

		/* Global variables belong to the programs. */
		if (bpf_map__is_internal(map))
			continue;
		if (old.info.max_entries != bpf_map__max_entries(map) ||
		    !same_entries(map, &old.info) ||
		    (inner.fd != -ENOENT && !same_entries(bpf_map__inner_map(map), &inner.info)))
			return "it has other maps";
		if (bpf_map__reuse_fd(map, old.fd))
			return "its maps cannot be opened";
	}
	return NULL;
}

/* Returns why it cannot be done, or NULL. */
static const char *load_on_old_maps(struct loader *loader)
{
	const char *problem;

	if (loader_open(loader))
		return "ours cannot be opened";
	problem = check_manifest(manifest_of(*loader->skeleton->obj))
			  ?: reuse_maps(*loader->skeleton->obj);
	if (!problem && loader_load_opened(loader))
		return "our programs cannot be loaded on its maps";
	return problem;
}

/* In version 1 a table was a hash map, with a second inside a map of maps. */
static void walk_hash(struct raw_map old, map_visitor visit, void *arg)
{
	if (old.info.type == BPF_MAP_TYPE_HASH && old.info.key_size == sizeof(uint32_t) &&
	    old.info.value_size >= sizeof(uint32_t))
		map_walk(&old, visit, arg);
}

/* Since version 2 it is an array in chunks. */
static void walk_array(const char *name, uint32_t chunk_slots, size_t slot_size, map_visitor visit,
		       void *arg)
{
	char *slots = XMALLOC(MTYPE_TMP, chunk_slots * slot_size);

	for (uint32_t index = 0; index < DP_CHUNKS_MAX; index++) {
		const struct raw_map chunk = find_inner_map(name, index);

		if (chunk.info.value_size != chunk_slots * slot_size ||
		    bpf_map_lookup_elem(chunk.fd, &first_key, slots))
			continue;
		for (uint32_t i = 0; i < chunk_slots; i++)
			visit(&(uint32_t){ index * chunk_slots + i }, slots + i * slot_size, arg);
	}
	XFREE(MTYPE_TMP, slots);
}

static void visit_label(const void *key, const void *value, void *arg)
{
	tell_old_label(*(const uint32_t *)key);
}

static void visit_label_slot(const void *key, const void *value, void *arg)
{
	if (((const union dp_label *)value)->service)
		visit_label(key, value, arg);
}

/* Ends promiscuous mode if that zebra began it. In both versions the flags are the low bits. */
static void release_port(const void *key, const void *value, void *arg)
{
	if (*(const uint32_t *)value & DP_PORT_MADE_PROMISCUOUS)
		link_set_flag(*(const int *)key, IFF_PROMISC, false);
}

static void give_up(void)
{
	walk_hash(find_map("labels"), visit_label, NULL);
	walk_hash(find_inner_map("more_labels", 0), visit_label, NULL);
	walk_array("label_actions", DP_LABEL_CHUNK, sizeof(union dp_label), visit_label_slot, NULL);
	walk_hash(find_map("ports"), release_port, NULL);
	walk_hash(find_inner_map("more_ports", 0), release_port, NULL);
	walk_array("port_table", DP_PORT_CHUNK, sizeof(union dp_port), release_port, NULL);
}

bool leftovers_adopt(struct loader *loader, uint16_t records_version,
		     void (*old_label)(uint32_t label))
{
	const char *problem;

	our_records_version = records_version;
	tell_old_label = old_label;
	if (!open_maps())
		return false;
	problem = load_on_old_maps(loader);
	if (problem) {
		zlog_warn(
			"VPLS: building the data path anew rather than adopting an earlier zebra's: %s",
			problem);
		loader_close(loader);
		give_up();
	}
	for (size_t i = 0; i < darr_len(old_maps); i++)
		map_close(&old_maps[i]);
	darr_free(old_maps);
	return !problem;
}

int leftovers_prepare(const struct bpf_object *object)
{
	const struct manifest manifest = manifest_of(object);
	struct bpf_program *program;
	struct bpf_map *map;

	bpf_object__for_each_program (program, object) {
		/* An XDP program that is in a CPUMAP and also holds it would never be freed. */
		if (!bpf_program__autoload(program) ||
		    bpf_program__type(program) != BPF_PROG_TYPE_SCHED_CLS)
			continue;
		bpf_object__for_each_map (map, object)
			if (!bpf_map__is_internal(map) &&
			    bpf_prog_bind_map(bpf_program__fd(program), bpf_map__fd(map), NULL))
				return -errno;
	}
	return bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, "manifest"), &first_key,
				   &manifest, BPF_ANY);
}
