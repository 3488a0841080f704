// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/darr.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/old_maps.h"
#include "zebra-etree/kernel/raw_map.h"
#include "zebra-etree/kernel/tc.h"

/* The kernel's limit for a program, with room for those that are only bound to it. */
#define MAPS_MAX 128

/* A dynamic array. */
static struct old_map *old_maps;

/* The kernel cuts names short. */
const struct old_map *old_map_find(const char *name)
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
	if (map_describe(old.fd, &old.info) || old_map_find(old.info.name))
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

bool old_maps_open(unsigned int slots, const char *wanted)
{
	uint32_t *programs = tc_programs(slots);
	bool found = programs;

	frr_with_privs (&zserv_privs)
		for (size_t i = 0; i < darr_len(programs) && !old_map_find(wanted); i++)
			if (!i || programs[i] != programs[i - 1])
				open_maps_of(programs[i]);
	darr_free(programs);
	return found;
}

void old_maps_close(void)
{
	const struct old_map *old;

	darr_foreach_p (old_maps, old)
		close(old->fd);
	darr_free(old_maps);
}

/* libbpf fills in the size of an entry that is a map only as it loads. */
static bool same_entries(const struct bpf_map *map, const struct bpf_map_info *old)
{
	return old->type == bpf_map__type(map) && old->key_size == bpf_map__key_size(map) &&
	       (!bpf_map__value_size(map) || old->value_size == bpf_map__value_size(map)) &&
	       old->map_flags == bpf_map__map_flags(map);
}

/* The kernel tells nothing of an array's inner maps, so the first stands for them, if it is there.
 */
static bool same_inner_entries(struct bpf_map *map, const struct old_map *old)
{
	struct bpf_map_info info;
	bool same;
	int fd;

	if (old->info.type != BPF_MAP_TYPE_ARRAY_OF_MAPS)
		return true;
	fd = map_open_inner(old->fd, 0);
	if (fd < 0)
		return fd == -ENOENT;
	same = !map_describe(fd, &info) && same_entries(bpf_map__inner_map(map), &info);
	close(fd);
	return same;
}

const char *old_maps_reuse(struct bpf_object *object)
{
	struct bpf_map *map;

	bpf_object__for_each_map (map, object) {
		const struct old_map *old = old_map_find(bpf_map__name(map));

		/* Global variables belong to the programs. */
		if (bpf_map__is_internal(map))
			continue;
		if (!old || old->info.max_entries != bpf_map__max_entries(map) ||
		    !same_entries(map, &old->info) || !same_inner_entries(map, old))
			return "it has other maps";
		if (bpf_map__reuse_fd(map, old->fd))
			return "its maps cannot be opened";
	}
	return NULL;
}
