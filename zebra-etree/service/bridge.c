// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/fib/links.h"
#include "zebra-etree/service/bridge.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/underlay/ports.h"

/* Passes on whether `result`, 0 or an ifindex or -errno, is a success. */
static bool succeeded(struct vpls_service *service, int result, const char *action)
{
	char fault[sizeof(service->fault)];

	if (result >= 0)
		return true;
	snprintf(fault, sizeof(fault), "cannot %s: %s%s", action, fib_strerror(result),
		 result == -EPERM
			 ? "; zebra needs CAP_NET_ADMIN and CAP_SYS_ADMIN, and the bpf system call"
			 : "");
	if (!strmatch(fault, service->fault))
		zlog_err("vpls %s: %s", service->name, fault);
	strlcpy(service->fault, fault, sizeof(fault));
	return false;
}

static char *name_bridge(struct vpls_service *service)
{
	snprintf(service->bridge.name, IFNAMSIZ, "vpls%hu", (uint16_t)service->index);
	return service->bridge.name;
}

static uint32_t endpoint_of(struct vpls_service *service, const struct static_mac_settings *mac)
{
	struct vpls_pseudowire *pw = NULL;
	const struct vpls_circuit *circuit;

	if (IS_IPADDR_NONE(&mac->peer)) {
		circuit = circuit_find(service, &mac->circuit);
		return circuit ? circuit->id : DP_NO_ENDPOINT;
	}
	while ((pw = pseudowire_next_to(service, &mac->peer, pw)))
		if (pw->up)
			return pw->id;
	return DP_NO_ENDPOINT;
}

static int publish(struct vpls_service *service)
{
	const struct static_mac_settings *mac;
	struct fib_service wanted = {
		.mac_limit = service->settings.mac_limit,
		.mac_ageing = service->settings.mac_ageing,
		.address = fib_address(&service->local.address),
	};
	int error;

	darr_foreach_p (service->settings.static_macs, mac)
		darr_push(wanted.statics,
			  ((struct static_mac){ mac->mac, endpoint_of(service, mac) }));
	error = fib_service_write(service->index, &wanted);
	darr_free(wanted.statics);
	return error;
}

void bridge_adopt(struct vpls_service *service, int ifindex)
{
	uint32_t host = fib_endpoint_of_link(ifindex);

	if (fib_endpoint(host)->service != service->index)
		return;
	name_bridge(service);
	service->bridge.ifindex = ifindex;
	service->bridge.host = host;
	fib_endpoint_adopt(host, service);
}

void bridge_adopt_links(struct vpls_service *service)
{
	struct vpls_bridge *bridge = &service->bridge;

	if (!bridge->ifindex || fib_bridge_adopt(bridge->ifindex, bridge->name)) {
		circuits_adopt_ports(service);
		return;
	}
	circuits_detach(service);
	bridge->ifindex = 0;
	bridge_remove(service);
}

static int make_bridge(struct vpls_service *service)
{
	int ifindex = fib_bridge_add(name_bridge(service));
	/* By this endpoint the PE's own frames enter the service. */
	const struct dp_endpoint host = {
		.service = service->index,
		.kind = DP_ENDPOINT_HOST,
		.role = DP_ROLE_MIXED,
		.flags = DP_RECEIVES,
		.circuit.ifindex = ifindex,
	};

	service->bridge.ifindex = MAX(ifindex, 0);
	ports_sync();
	return ifindex < 0 ? ifindex : fib_endpoint_write(&service->bridge.host, &host, service);
}

void bridge_sync(struct vpls_service *service)
{
	struct vpls_bridge *bridge = &service->bridge;

	if (service->check_links && bridge->ifindex &&
	    !fib_bridge_intact(bridge->ifindex, bridge->name)) {
		zlog_warn("vpls %s: its bridge is gone; making it again", service->name);
		bridge_remove(service);
	}

	/* The static addresses must be in before anything receives, or they could be forged. */
	if (succeeded(service, fib_open(), "load the BPF programs") &&
	    succeeded(service, publish(service), "make its MAC table") &&
	    (bridge->ifindex || succeeded(service, make_bridge(service), "make its bridge")) &&
	    succeeded(service, fib_veths_sync(service->settings.pe.sequencing),
		      "make the hub veth")) {
		service->fault[0] = '\0';
		return;
	}
	bridge_remove(service);
	service_retry(service);
}

void bridge_publish(struct vpls_service *service)
{
	if (service->bridge.ifindex && publish(service))
		service_retry(service);
}

void bridge_remove(struct vpls_service *service)
{
	pseudowires_uninstall(service);
	circuits_detach(service);
	fib_endpoint_free(&service->bridge.host);
	fib_service_remove(service->index);
	if (service->bridge.ifindex)
		fib_bridge_remove(service->bridge.ifindex);
	service->bridge = (struct vpls_bridge){};
	mac_table_sync(service);
}
