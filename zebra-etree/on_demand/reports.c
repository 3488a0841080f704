// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/zebra_router.h"

#include "zebra-etree/on_demand/reports.h"

/* libbpf would read for as long as the program writes, and starve other events. */
#define REPORTS_PER_EVENT 1000

static int take_report(void *arg, void *report, size_t size)
{
	struct evpn_reports *reports = arg;

	reports->take(report);
	return --reports->budget ? 0 : -EAGAIN;
}

static void read_reports(struct event *event);

static void await_reports(struct evpn_reports *reports)
{
	event_add_read(zrouter.master, read_reports, reports, ring_buffer__epoll_fd(reports->ring),
		       &reports->readable);
}

static void read_reports(struct event *event)
{
	struct evpn_reports *reports = EVENT_ARG(event);

	reports->budget = REPORTS_PER_EVENT;
	ring_buffer__consume(reports->ring);
	await_reports(reports);
}

int evpn_reports_open(struct evpn_reports *reports, const struct bpf_map *map,
		      void (*take)(const void *report))
{
	reports->take = take;
	reports->ring = ring_buffer__new(bpf_map__fd(map), take_report, reports, NULL);
	if (!reports->ring)
		return -errno;
	await_reports(reports);
	return 0;
}

void evpn_reports_close(struct evpn_reports *reports)
{
	event_cancel(&reports->readable);
	ring_buffer__free(reports->ring);
	reports->ring = NULL;
}
