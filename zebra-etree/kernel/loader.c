// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/loader.h"

/* A load runs the verifier, so every service should not try a failing one in turn. */
#define RETRY_SECONDS 2
/* libbpf would read for as long as the program writes, and starve other events. */
#define RECORDS_PER_EVENT 1000

static int take_record(void *arg, void *record, size_t size)
{
	struct loader *loader = arg;

	loader->received(record);
	return --loader->budget ? 0 : -EAGAIN;
}

static void read_ring(struct event *event)
{
	struct loader *loader = EVENT_ARG(event);

	loader->budget = RECORDS_PER_EVENT;
	ring_buffer__consume(loader->records);
	event_add_read(zebra_loop(), read_ring, loader, EVENT_FD(event), &loader->reader);
}

static int open_ring(struct loader *loader)
{
	int map = bpf_object__find_map_fd_by_name(*loader->skeleton->obj, loader->ring);

	loader->records = ring_buffer__new(map, take_record, loader, NULL);
	if (!loader->records)
		return -errno;
	event_add_read(zebra_loop(), read_ring, loader, ring_buffer__epoll_fd(loader->records),
		       &loader->reader);
	return 0;
}

int loader_open(struct loader *loader)
{
	loader->skeleton = loader->open();
	if (!loader->skeleton)
		return -errno;
	return loader->adjust ? loader->adjust() : 0;
}

int loader_load_opened(struct loader *loader)
{
	int error = 0;

	frr_with_privs (&zserv_privs) {
		error = bpf_object__load_skeleton(loader->skeleton);
		if (!error && loader->ring)
			error = open_ring(loader);
		if (!error && loader->loaded)
			error = loader->loaded();
	}
	return error;
}

int loader_load(struct loader *loader)
{
	int error;

	if (loader->skeleton || (loader->error && monotime(NULL) - loader->tried < RETRY_SECONDS))
		return loader->error;
	error = loader_open(loader) ?: loader_load_opened(loader);
	if (error)
		loader_close(loader);
	loader->error = error;
	loader->tried = monotime(NULL);
	return error;
}

void loader_close(struct loader *loader)
{
	event_cancel(&loader->reader);
	ring_buffer__free(loader->records);
	loader->records = NULL;
	loader->destroy();
	loader->skeleton = NULL;
	loader->error = 0;
}
