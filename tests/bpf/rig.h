// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One service with one circuit and one pseudowire, written by the real fib/ into real maps.
 * A test run's frames always come by the loopback, so that plays every port in turn. The rig
 * plays the shared veths: it runs their programs on whatever is sent there.
 */
#ifndef ETREE_TESTS_BPF_RIG_H
#define ETREE_TESTS_BPF_RIG_H

#include "tests/support.h"

#include <linux/pkt_cls.h>

#include "tests/bpf/hooks.h"
#include "zebra-etree/fib/fib.h"

#define RIG_SERVICE   3
#define RIG_MAC_LIMIT 4
#define RIG_SENT_MAX  1024

/* The devices. */
enum {
	RIG_PORT = 1,
	RIG_CORE,
	RIG_HUB,
	RIG_HUB_PEER,
	RIG_SEQUENCER,
	/* From here on they are a test's own. */
	RIG_OTHER_PORT,
};

/* Pieces of frames. We receive on label 1001 and send on 2002; 1002 is ours, but idle. */
#define NEAR_MAC      "020000000001 "
#define FAR_MAC	      "020000000002 "
#define STRANGER_MAC  "02000000ffff "
#define BROADCAST_MAC "ffffffffffff "
#define OUTWARD	      FAR_MAC NEAR_MAC
#define INWARD	      NEAR_MAC FAR_MAC
#define WIRE_ROOT     "8100 0064 "
#define WIRE_LEAF     "8100 00c8 "
#define CORE_IN	      "000000000000 0200000000c2 "
#define CORE_OUT      "0200000000c2 0200000000c1 "
#define MPLS_IN	      CORE_IN "8847 "
#define MPLS_OUT      CORE_OUT "8847 "
#define LABEL_IN      "003e91ff "
#define LABEL_OUT     "007d21ff "
#define PAYLOAD                                                                                    \
	"88b5 0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f20 "                   \
	"2122232425262728292a2b2c2d2e "

#define FROM_PEER(tags) frame_of(MPLS_IN LABEL_IN INWARD tags PAYLOAD)
#define TO_PEER(tags)	frame_of(MPLS_OUT LABEL_OUT OUTWARD tags PAYLOAD)

enum rig_hook {
	FROM_CIRCUIT,
	FROM_PORT,
	FROM_HOST,
	TO_WHOLE_PORT,
	FROM_HUB,
	TO_HUB,
	FROM_SEQUENCER,
};

/* A test changes these as it likes; each run writes them to the maps first. */
extern struct rig {
	struct fib_service service;
	struct dp_endpoint near;
	struct dp_endpoint far;
	struct dp_next_hop next_hop;
	uint32_t port_flags;
	struct full_queue full_queue;
	/* What is sent to the hub then goes no further, as if it were still in the queue. */
	bool hub_is_stopped;

	/* The circuit gets another id with another VLAN. */
	uint32_t near_id;
	uint32_t far_id;
} rig;

/* What left the PE in the last run. */
extern struct rig_sent {
	uint32_t count;
	struct frame frames[RIG_SENT_MAX];
	/* How often a frame crossed the hub, and the most copies that one program made. */
	uint32_t crossings;
	uint32_t largest_round;
} sent;

/* Loads the programs and has each test start afresh. Exits as skipped without the rights. */
void rig_install(TCase *tests);
/* A run does this by itself. */
void rig_publish(void);
/* Makes a further endpoint, and returns its id. */
uint32_t rig_add(struct dp_endpoint entry);
/* A whole port like the rig's own, on another device. */
struct dp_endpoint rig_port(uint32_t ifindex, enum dp_role role);

struct frame frame_of(const char *format, ...) __attribute__((format(printf, 1, 2)));
struct frame with_mark(struct frame frame, uint32_t mark);
bool same_frame(const struct frame *a, const struct frame *b);

/* Returns the verdict of the first hook, and fills in `sent`. */
int rig_run(enum rig_hook hook, struct frame frame);
/* Whether anything left. */
bool rig_forwards(enum rig_hook hook, struct frame frame);
/* The one frame that leaves, which is on that device. Nothing is counted as dropped. */
struct frame expect_one(enum rig_hook hook, struct frame in, uint32_t ifindex);
void expect_sent(enum rig_hook hook, struct frame in, uint32_t ifindex, struct frame out);
/* The packet reaches a root circuit as that frame, and a leaf only if it is from a root. */
void expect_received(struct frame packet, enum dp_role from, struct frame out);
/* It goes on to the kernel as it came. */
void expect_untouched(enum rig_hook hook, struct frame frame);
/* Nothing leaves or goes on to the kernel, and that counter alone rises by one. */
void expect_drop(enum rig_hook hook, struct frame in, enum dp_counter counter);

/* The programs of xdp.bpf.c, on the same maps. */
struct xdp_bpf *rig_load_xdp(void);
struct bpf_program;
/* Returns the verdict, and leaves the result in `frame`. */
int rig_run_xdp(const struct bpf_program *program, struct frame *frame);

uint64_t rig_counter(enum dp_counter counter);
uint64_t rig_drops(void);

/* As if it had been learnt there. */
void rig_set_mac(const char *hex, uint32_t endpoint);
void rig_forget_macs(void);
/* The one that has the service's MACs. */
struct raw_map rig_open_pool(void);
uint32_t rig_endpoint_of(const char *hex);
/* The events since the last call; the latest is put in `event`. */
int rig_events(struct dp_event *event);

#endif
