// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "tests/bpf/rig_loader.h"
#include "zebra-etree/fib/backend.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/loader.h"

struct zebra_privs_t zserv_privs;

static const struct bpf_object *owner;
static struct event_loop *loop;

struct event_loop *zebra_loop(void)
{
	return loop;
}

int rig_loader_open(const struct bpf_object *object)
{
	owner = object;
	zprivs_preinit(&zserv_privs);
	loop = event_master_create(NULL);
	return backend_open();
}

int rig_share_maps(struct bpf_object *object)
{
	struct bpf_map *map;
	int error = 0;

	bpf_object__for_each_map (map, object)
		if (!error && !bpf_map__is_internal(map))
			error = bpf_map__reuse_fd(map,
						  bpf_object__find_map_fd_by_name(owner,
										  bpf_map__name(
											  map)));
	return error;
}

/* The product's own programs are opened for the names of their maps, and never loaded. */
int loader_load(struct loader *loader)
{
	if (loader->skeleton)
		return 0;
	loader->skeleton = loader->open();
	if (!loader->skeleton)
		return -errno;
	return rig_share_maps(*loader->skeleton->obj) ?: loader->loaded();
}

int leftovers_prepare(const struct bpf_object *object)
{
	return 0;
}

/* No test closes the data path, or adopts one. */
#define NOT_CALLED(declaration)                                                                    \
	declaration                                                                                \
	{                                                                                          \
		abort();                                                                           \
	}

NOT_CALLED(void loader_close(struct loader *loader))
NOT_CALLED(bool leftovers_adopt(struct loader *loader, uint16_t records_version,
				void (*old_label)(uint32_t label)))
