// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What FRR loads for each of our modules. The module itself is in a folder
 * below, and is opened only if this is the very FRR that it was built against.
 *
 * FRR has no stable ABI: a patch or a configure option can move the fields of
 * its structures. A module cannot check for itself, since the dynamic linker
 * gives up on a missing symbol before any of its code runs. So this file uses
 * nothing of FRR's but the module structures, which all releases share.
 */

#include "config.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <string.h>

#include "lib/module.h"
#include "lib/version.h"

#include "loader/build_ids.h"

#define BUILD_ID_MAX 64

/* FRR may have been built without ldpd. */
#ifndef BUILD_ID_ldpd
#define BUILD_ID_ldpd "none"
#endif

static char refusal[PATH_MAX + 512];

static int refuse(void)
{
	fprintf(stderr, "frr-etree: %s\n", refusal);
	return -1;
}

static const struct frrmod_info refusing_info = { .name = "etree", .init = refuse };
static union _frrmod_runtime_u refusing_module = { .r.info = &refusing_info };

/* FRR looks this up once the constructor has run. */
DSO_SELF struct frrmod_runtime *frr_module = &refusing_module.r;

static bool spells(const char *hex, const uint8_t *bytes, size_t length)
{
	char text[2 * BUILD_ID_MAX + 1] = "";

	for (size_t i = 0; i < length && i < BUILD_ID_MAX; i++)
		snprintf(text + 2 * i, 3, "%02x", bytes[i]);
	return strcmp(text, hex) == 0;
}

static size_t align_up(size_t size, size_t alignment)
{
	return (size + alignment - 1) / alignment * alignment;
}

static bool notes_have_build_id(const uint8_t *notes, const ElfW(Phdr) * segment, const char *id)
{
	size_t alignment = segment->p_align == 8 ? 8 : 4;
	size_t offset = 0;

	while (offset + sizeof(ElfW(Nhdr)) <= segment->p_memsz) {
		const ElfW(Nhdr) *note = (const void *)(notes + offset);

		offset = align_up(offset + sizeof(*note) + note->n_namesz, alignment);
		if (note->n_type == NT_GNU_BUILD_ID && spells(id, notes + offset, note->n_descsz))
			return true;
		offset = align_up(offset + note->n_descsz, alignment);
	}
	return false;
}

static int object_has_build_id(struct dl_phdr_info *object, size_t size, void *id)
{
	for (size_t i = 0; i < object->dlpi_phnum; i++) {
		const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
		/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
		const uint8_t *start = (const uint8_t *)(object->dlpi_addr + segment->p_vaddr);

		if (segment->p_type == PT_NOTE && notes_have_build_id(start, segment, id))
			return 1;
	}
	return 0;
}

static bool is_loaded(const char *build_id)
{
	return dl_iterate_phdr(object_has_build_id, (void *)build_id) != 0;
}

static bool is_our_frr(void)
{
	return is_loaded(BUILD_ID_libfrr) &&
	       (is_loaded(BUILD_ID_zebra) || is_loaded(BUILD_ID_bgpd) || is_loaded(BUILD_ID_ldpd) ||
		is_loaded(BUILD_ID_mgmtd) || is_loaded(BUILD_ID_vtysh));
}

static void open_module(const char *loader_path)
{
	const char *slash = strrchr(loader_path, '/');
	const char *name = slash ? slash + 1 : loader_path;
	struct frrmod_runtime **module;
	char path[PATH_MAX];
	void *handle;

	snprintf(path, sizeof(path), "%.*setree/%s", (int)(name - loader_path), loader_path, name);
	handle = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
	module = handle ? dlsym(handle, "frr_module") : NULL;
	if (module)
		frr_module = *module;
	else
		snprintf(refusal, sizeof(refusal), "%s", dlerror());
}

__attribute__((constructor)) static void load(void)
{
	Dl_info self;

	if (!dladdr(refusal, &self))
		snprintf(refusal, sizeof(refusal), "the module cannot find its own file");
	else if (is_our_frr())
		open_module(self.dli_fname);
	else
		snprintf(refusal, sizeof(refusal),
			 "%s was built for another FRR: a patched " FRR_VERSION
			 ". This one, %s, differs in its version, patches or build options."
			 " Install the FRR that was built with frr-etree,"
			 " or build frr-etree again against this one.",
			 self.dli_fname, frrmod_list->info->version);
}
