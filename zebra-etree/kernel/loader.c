// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/old_maps.h"

/* A load runs the verifier, so every service should not try a failing one in turn. */
#define RETRY_SECONDS 2
/* libbpf would read for as long as the program writes, and starve other events. */
#define RECORDS_PER_EVENT 1000

static int take_record(void *arg, void *record, size_t size)
{
	struct loader *loader = arg;

	loader->options.received(record);
	return --loader->budget ? 0 : -EAGAIN;
}

static void read_ring(struct event *event)
{
	struct loader *loader = EVENT_ARG(event);

	loader->budget = RECORDS_PER_EVENT;
	ring_buffer__consume(loader->ring);
	event_add_read(zebra_loop(), read_ring, loader, EVENT_FD(event), &loader->reader);
}

static int open_ring(struct loader *loader)
{
	int map = bpf_object__find_map_fd_by_name(*loader->skeleton->obj, loader->options.ring);

	loader->ring = ring_buffer__new(map, take_record, loader, NULL);
	if (!loader->ring)
		return -errno;
	event_add_read(zebra_loop(), read_ring, loader, ring_buffer__epoll_fd(loader->ring),
		       &loader->reader);
	return 0;
}

static int bind_maps_to(const struct bpf_object *object, const struct bpf_program *program)
{
	struct bpf_map *map;
	int error = 0;

	bpf_object__for_each_map (map, object)
		if (!error && !bpf_map__is_internal(map))
			error = bpf_prog_bind_map(bpf_program__fd(program), bpf_map__fd(map), NULL);
	return error;
}

/* Not to XDP programs: one that is in a CPUMAP and also holds it would never be freed. */
static int bind_maps(const struct bpf_object *object)
{
	struct bpf_program *program;
	int error = 0;

	bpf_object__for_each_program (program, object)
		if (!error && bpf_program__autoload(program) &&
		    bpf_program__type(program) == BPF_PROG_TYPE_SCHED_CLS)
			error = bind_maps_to(object, program);
	return error;
}

static int open_object(struct loader *loader)
{
	loader->skeleton = loader->open();
	if (!loader->skeleton)
		return -errno;
	return loader->options.adjust ? loader->options.adjust() : 0;
}

static int load_object(struct loader *loader)
{
	const struct loader_options *options = &loader->options;
	int error = bpf_object__load_skeleton(loader->skeleton);

	if (!error && options->adoptable)
		error = bind_maps(*loader->skeleton->obj);
	if (!error && options->loaded)
		error = options->loaded();
	if (!error && options->ring)
		error = open_ring(loader);
	return error;
}

int loader_load(struct loader *loader)
{
	int error = 0;

	if (loader->skeleton || (loader->error && monotime(NULL) - loader->tried < RETRY_SECONDS))
		return loader->error;

	frr_with_privs (&zserv_privs)
		error = open_object(loader) ?: load_object(loader);
	if (error)
		loader_close(loader);
	loader->error = error;
	loader->tried = monotime(NULL);
	return error;
}

static const char *adopt(struct loader *loader, const char *(*check)(void))
{
	const char *problem;

	if (open_object(loader))
		return "ours cannot be opened";
	problem = check() ?: old_maps_reuse(*loader->skeleton->obj);
	if (!problem && load_object(loader))
		return "our programs cannot be loaded on its maps";
	return problem;
}

const char *loader_adopt(struct loader *loader, const char *(*check)(void))
{
	const char *problem = NULL;

	frr_with_privs (&zserv_privs)
		problem = adopt(loader, check);
	if (problem)
		loader_close(loader);
	return problem;
}

void loader_close(struct loader *loader)
{
	event_cancel(&loader->reader);
	ring_buffer__free(loader->ring);
	loader->ring = NULL;
	if (loader->skeleton && loader->options.closing)
		loader->options.closing();
	loader->destroy();
	loader->skeleton = NULL;
	loader->error = 0;
}
