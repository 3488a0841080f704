// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each request to delete links waits tens of milliseconds for RCU, and older
 * kernels wait as long again for each bridge. So links go in batches, whose size
 * follows the time that the last one took. A pthread would not help: the kernel
 * holds its lock for the whole batch, and our other requests would wait for that.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/log.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/registry.h"

#define BATCH_MSEC 150
#define BATCH_MIN  4
/* The notifications of one batch must fit into the monitor's buffer. */
#define BATCH_MAX 128
/* Well within the time that an init system gives a daemon to stop. */
#define FINISH_MSEC 30000

/* A dynamic array of ifindexes. */
static int *queue;
static size_t batch_size = BATCH_MIN;
static struct paced_job deleter;

static void delete_batch(struct paced_job *job)
{
	int64_t began = clock_msec(), took;
	struct rtnl_request request;
	size_t count = 0;

	while (darr_len(queue) && count < batch_size) {
		int ifindex = darr_pop(queue);
		const struct port *port = registry_find(ifindex);

		/* It may have gone by itself, and its number be another link's by now. */
		if (!port || !port->intent.deleting)
			continue;
		count += !link_set_group(ifindex, LINK_GROUP_DELETING);
		registry_forget(ifindex);
	}
	rtnl_begin_link(&request, RTM_DELLINK, 0, 0, NULL);
	mnl_attr_put_u32(&request.header, IFLA_GROUP, LINK_GROUP_DELETING);
	rtnl_send(&request, NULL, NULL);

	took = clock_msec() - began;
	if (took > BATCH_MSEC)
		batch_size = MAX(batch_size / 2, BATCH_MIN);
	else if (count == batch_size)
		batch_size = MIN(batch_size * 2, BATCH_MAX);
	if (darr_len(queue))
		pacer_add(job, delete_batch);
}

static void enqueue(int ifindex)
{
	registry_forget(ifindex);
	registry_get(ifindex)->intent.deleting = true;
	darr_push(queue, ifindex);
	pacer_add(&deleter, delete_batch);
}

void link_delete(int ifindex)
{
	if (link_is_ours(ifindex))
		enqueue(ifindex);
}

static void delete_if_stray(struct link_facts link)
{
	if ((link.group == LINK_GROUP_LIVE || link.group == LINK_GROUP_DELETING) &&
	    !link_is_ours(link.ifindex))
		enqueue(link.ifindex);
}

void link_delete_strays(void)
{
	link_facts_walk(AF_UNSPEC, delete_if_stray);
}

void link_delete_finish(void)
{
	int64_t deadline = clock_msec() + FINISH_MSEC;

	while (darr_len(queue) && clock_msec() < deadline)
		delete_batch(&deleter);
	if (darr_len(queue))
		zlog_warn(
			"VPLS: no time to delete %u unused links; the next zebra will delete them",
			(unsigned int)darr_len(queue));
	pacer_cancel(&deleter);
	darr_free(queue);
}
