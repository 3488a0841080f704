// SPDX-License-Identifier: GPL-2.0-or-later
/* Loads a BPF skeleton, and reads its ring buffer from zebra's event loop. */
#ifndef ETREE_ZEBRA_KERNEL_LOADER_H
#define ETREE_ZEBRA_KERNEL_LOADER_H

#include <bpf/libbpf.h>

#include "lib/frrevent.h"

struct loader {
	struct bpf_object_skeleton *(*open)(void);
	void (*destroy)(void);
	/* Optional: size the maps before a load, and fill them after. They return 0 or -errno. */
	int (*adjust)(void), (*loaded)(void);
	/* Optional: the name of a ring buffer, and who is given its records. */
	const char *ring;
	void (*received)(const void *record);

	struct bpf_object_skeleton *skeleton;
	struct ring_buffer *records;
	struct event *reader;
	unsigned int budget;
	/* The result of the last load, and its time. */
	int error;
	time_t tried;
};

/*
 * Defines a loader for the skeleton `type`. `object` points to that while it is
 * open, and is NULL otherwise. The rest initializes the optional members.
 */
#define DEFINE_LOADER(name, type, object, ...)                                                     \
	static struct bpf_object_skeleton *name##_open_skeleton(void)                              \
	{                                                                                          \
		(object) = type##__open();                                                         \
		return (object) ? (object)->skeleton : NULL;                                       \
	}                                                                                          \
	static void name##_destroy_skeleton(void)                                                  \
	{                                                                                          \
		type##__destroy(object);                                                           \
		(object) = NULL;                                                                   \
	}                                                                                          \
	static struct loader name = { name##_open_skeleton, name##_destroy_skeleton, __VA_ARGS__ }

/* Returns 0 or -errno. Does nothing if the object is loaded, or has only just failed to load. */
int loader_load(struct loader *loader);
/* Its two steps, for a caller that has maps to give in between. Close it if either fails. */
int loader_open(struct loader *loader);
int loader_load_opened(struct loader *loader);

/* Attached programs stay, with their maps. Harmless if nothing is loaded. */
void loader_close(struct loader *loader);

#endif
