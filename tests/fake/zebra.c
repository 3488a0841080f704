// SPDX-License-Identifier: GPL-2.0-or-later
/* frr/ and what module.c does, with a clock that stands still between events. */
#include "tests/fake/fake.h"

#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "lib/darr.h"
#include "lib/northbound.h"

#include "zebra-etree/base/debug.h"
#include "zebra-etree/base/state_file.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/journal.h"
#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/signalling/static/protocol.h"
#include "zebra-etree/underlay/labels/labels.h"

#define MEMORY_SIZE (1UL << 33)
#define STEP_MSEC   50

DEFINE_MGROUP(ZEBRA, "zebra");

struct debug debug_dataplane;

static struct machine {
	int64_t msec;
	size_t used;
} * machine;

static struct event_loop *loop;
static struct ly_ctx *models;
static struct nb_config configuration;
static struct interface ports[FAKE_PORTS + 1];

/* This takes the place of libc's, also for libfrr's timers. */
__attribute__((visibility("default"))) int clock_gettime(clockid_t clock, struct timespec *now)
{
	if (clock != CLOCK_MONOTONIC || !loop)
		return (int)syscall(SYS_clock_gettime, clock, now);
	*now = (struct timespec){ machine->msec / 1000, machine->msec % 1000 * 1000000 };
	return 0;
}

void *fake_machine_alloc(size_t size)
{
	void *memory = (char *)machine + machine->used;

	machine->used += (size + 63) / 64 * 64;
	ck_assert_uint_le(machine->used, MEMORY_SIZE);
	return memory;
}

void fake_machine_boot(void)
{
	machine = mmap(NULL, MEMORY_SIZE, PROT_READ | PROT_WRITE,
		       MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	ck_assert(machine != MAP_FAILED);
	fake_machine_alloc(sizeof(*machine));
	machine->msec = 1000000;
	fake_backend_boot();
	fake_links_boot();
}

struct event_loop *zebra_loop(void)
{
	return loop;
}

bool zebra_is_ready(void)
{
	return true;
}

struct in_addr zebra_router_id(void)
{
	return address_of("192.0.2.9").ipaddr_v4;
}

struct interface *interface_find(const char *name)
{
	for (size_t i = 1; i <= FAKE_PORTS; i++)
		if (!strcmp(ports[i].name, name))
			return &ports[i];
	return NULL;
}

bool interface_is_veth(const struct interface *ifp)
{
	return false;
}

void fake_set_link(int number, bool up)
{
	ports[number].flags = up ? IFF_UP : 0;
	services_interface_changed(&ports[number]);
}

bool state_file_read(const char *path, json_object **json)
{
	return false;
}

int state_file_write(const char *path, json_object *json)
{
	json_object_free(json);
	return 0;
}

static void end_of_round(struct event *event)
{
}

/* Returns whether anything was due. event_fetch() would wait if nothing is, but for our timer. */
static bool run_round(void)
{
	struct event *end = NULL, event;
	size_t count = 0;

	event_add_timer_msec(loop, end_of_round, NULL, 0, &end);
	while (end && event_fetch(loop, &event)) {
		event_call(&event);
		count++;
	}
	return count > 1;
}

void run_for(int64_t msec)
{
	int64_t until = machine->msec + msec;

	for (;;) {
		/* Timers of the same moment may come after ours, and so fall into the next round.
		 */
		for (int idle = 0; idle < 2;)
			idle = run_round() ? 0 : idle + 1;
		if (machine->msec == until)
			return;
		machine->msec = MIN(machine->msec + STEP_MSEC, until);
	}
}

struct vpls_service *configure(const char *name, const char *xml)
{
	char *text = darr_sprintf("<vpls xmlns='%s'><service><name>%s</name>%s</service></vpls>",
				  ly_ctx_get_module_implemented(models, "frr-etree")->ns, name,
				  xml);
	struct vpls_service *service = service_get(name);

	lyd_free_all(configuration.dnode);
	ck_assert_int_eq(lyd_parse_data_mem(models, text, LYD_XML,
					    LYD_PARSE_ONLY | LYD_PARSE_STRICT, 0,
					    &configuration.dnode),
			 LY_SUCCESS);
	lyd_new_implicit_tree(configuration.dnode, LYD_IMPLICIT_NO_STATE, NULL);
	darr_free(text);

	service->configured = true;
	restart_services_configured();
	service_configure(service, lyd_child(configuration.dnode));
	return service;
}

void fake_zebra_start(void)
{
	zlog_aux_init("", ZLOG_DISABLED);
	models = yang_ctx_new_setup(true, false, false);
	ck_assert(ly_ctx_load_module(models, "frr-etree", NULL, NULL));
	ck_assert(ly_ctx_load_module(models, "frr-interface", NULL, NULL));
	lyd_new_path(NULL, models, "/frr-etree:vpls", NULL, 0, &configuration.dnode);
	running_config = &configuration;
	loop = event_master_create(NULL);

	services_init(reconcile_job);
	protocol_register(&fake_protocols[0]);
	protocol_register(&fake_protocols[1]);
	protocol_register(&static_protocol);
	for (int i = 1; i <= FAKE_PORTS; i++) {
		ports[i] =
			(struct interface){ .ifindex = i, .mtu = 1500, .ll_type = ZEBRA_LLT_ETHER };
		snprintf(ports[i].name, sizeof(ports[i].name), "eth%d", i);
		fake_set_link(i, true);
	}
	history_init();
	restart_begin();
}

void fake_zebra_stop(void)
{
	restart_finish();
	reconcile_finish();
	history_finish();
	journal_finish();
	labels_finish();
	fib_close();
	pacer_finish();
	event_master_free(loop);
	loop = NULL;
	lyd_free_all(configuration.dnode);
	ly_ctx_destroy(models);
}

void fake_zebra_run_and_kill(void (*work)(void))
{
	pid_t child = fork();
	int status;

	if (!child) {
		fake_zebra_start();
		work();
		_exit(0);
	}
	ck_assert_int_eq(waitpid(child, &status, 0), child);
	ck_assert_int_eq(status, 0);
}
