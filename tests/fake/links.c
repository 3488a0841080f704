// SPDX-License-Identifier: GPL-2.0-or-later
/* fib/links.h, and the little of kernel/ that service/ calls. The ports come first by ifindex. */
#include "tests/fake/fake.h"

#include "zebra-etree/fib/links.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/kernel/tc.h"
#include "zebra-etree/service/reconcile.h"

#define LINKS_MAX 1024

static struct links {
	int last_bridge;
	bool is_bridge[LINKS_MAX];
	int masters[FAKE_PORTS + 1];
} * links;

uint32_t fake_probe_count;

void fake_links_boot(void)
{
	links = fake_machine_alloc(sizeof(*links));
	links->last_bridge = FAKE_PORTS;
}

uint32_t fake_bridge_count(void)
{
	uint32_t count = 0;

	for (size_t i = 0; i < LINKS_MAX; i++)
		count += links->is_bridge[i];
	return count;
}

int fake_master_of(int port)
{
	return links->is_bridge[links->masters[port]] ? links->masters[port] : 0;
}

void fake_delete_bridge(int ifindex)
{
	links->is_bridge[ifindex] = false;
	services_interface_changed(&(struct interface){ .ifindex = ifindex });
}

int fib_bridge_add(char name[IFNAMSIZ])
{
	ck_assert_int_lt(++links->last_bridge, LINKS_MAX);
	links->is_bridge[links->last_bridge] = true;
	return links->last_bridge;
}

bool fib_bridge_adopt(int ifindex, const char *name)
{
	return links->is_bridge[ifindex];
}

bool fib_bridge_intact(int ifindex, char name[IFNAMSIZ])
{
	return links->is_bridge[ifindex];
}

void fib_bridge_remove(int ifindex)
{
	links->is_bridge[ifindex] = false;
}

int fib_port_join(int ifindex, int bridge, bool leaf)
{
	links->masters[ifindex] = bridge;
	return links->is_bridge[bridge] ? 0 : -ENODEV;
}

bool fib_port_intact(int ifindex, int bridge)
{
	return fake_master_of(ifindex) == bridge;
}

bool fib_port_in_use(int ifindex, bool whole)
{
	return whole && fake_master_of(ifindex);
}

/* The real one takes the programs off, whichever bridge the port is in by now. */
void fib_port_leave(int ifindex, int bridge)
{
	links->masters[ifindex] = 0;
}

void fib_probe(uint32_t endpoint, uint32_t remote_label)
{
	fake_probe_count++;
}

int fib_veths_sync(bool sequencing)
{
	return 0;
}

bool fib_veth_lost(int ifindex)
{
	return false;
}

void fib_veths_adopt(void)
{
}

void link_delete_strays(void)
{
}

void monitor_audit(void)
{
}

void tc_detach_strays(unsigned int slots)
{
}
