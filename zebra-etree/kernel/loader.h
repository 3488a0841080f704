// SPDX-License-Identifier: GPL-2.0-or-later
/* Loads a BPF skeleton, and reads its ring buffer from zebra's event loop. */
#ifndef ETREE_ZEBRA_KERNEL_LOADER_H
#define ETREE_ZEBRA_KERNEL_LOADER_H

#include <bpf/libbpf.h>

#include "lib/frrevent.h"

/* The callbacks are optional. The first two have privileges, and return 0 or -errno. */
struct loader_options {
	/* Called before the object is loaded: sets the sizes of maps, or constants. */
	int (*adjust)(void);
	/* Called after it is loaded: fills maps. */
	int (*loaded)(void);
	/* Called as it is closed, also after a failure. */
	void (*closing)(void);

	/* The name of a ring buffer, and who is given its records. */
	const char *ring;
	void (*received)(const void *record);

	/* Every tc program holds every map, so that a later zebra finds them: see old_maps.h. */
	bool adoptable;
};

struct loader {
	struct bpf_object_skeleton *(*open)(void);
	void (*destroy)(void);
	struct loader_options options;

	struct bpf_object_skeleton *skeleton;
	struct ring_buffer *ring;
	struct event *reader;
	unsigned int budget;
	/* The result of the last load, and its time. */
	int error;
	time_t tried;
};

/*
 * Defines a loader for the skeleton `type`. `object` points to that while it is
 * open, and is NULL otherwise. The rest initializes a struct loader_options.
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
	static struct loader name = { name##_open_skeleton,                                        \
				      name##_destroy_skeleton,                                     \
				      { __VA_ARGS__ } }

/* Returns 0 or -errno. Does nothing if the object is loaded, or has only just failed to load. */
int loader_load(struct loader *loader);

/*
 * Loads the object on the maps that old_maps_open() has found. `check` sees it
 * before that. Both return why it cannot be done, or NULL.
 */
const char *loader_adopt(struct loader *loader, const char *(*check)(void));

/* Attached programs stay, with their maps. Harmless if nothing is loaded. */
void loader_close(struct loader *loader);

#endif
