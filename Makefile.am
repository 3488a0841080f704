# SPDX-License-Identifier: GPL-2.0-or-later
ACLOCAL_AMFLAGS = -I m4
AM_DISTCHECK_CONFIGURE_FLAGS = --with-frr=$(FRR_DIR) --with-moduledir='$${libdir}/frr/modules'

# config.h is FRR's, and defines the PACKAGE macros itself.
DEFS = -DHAVE_CONFIG_H -DETREE_VERSION='"$(PACKAGE_VERSION)"'

# FRR's headers count as system headers, so that their warnings are not ours.
AM_CPPFLAGS = \
	-I$(top_builddir) -I$(top_srcdir) \
	-isystem $(FRR_SRCDIR)/lib/assert -isystem $(FRR_SRCDIR) \
	-isystem $(FRR_SRCDIR)/include -isystem $(FRR_SRCDIR)/lib $(FRR_BUILD_CPPFLAGS) \
	$(patsubst -I%,-isystem %,$(LIBYANG_CFLAGS) $(JSONC_CFLAGS))

# Callbacks have fixed signatures, and tables name only the fields they set.
WARNINGS = -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers $(WERROR)
# Hidden symbols cannot be taken over by the daemon's own of the same name.
AM_CFLAGS = -std=gnu11 -fms-extensions -fno-omit-frame-pointer -fvisibility=hidden \
	-Wmissing-prototypes $(WARNINGS)
MODULE_LDFLAGS = -module -avoid-version -shared
LIBFRR = $(FRR_DIR)/lib/libfrr.la $(LIBYANG_LIBS) $(JSONC_LIBS)

module_LTLIBRARIES =
noinst_LTLIBRARIES =
sbin_PROGRAMS =
check_PROGRAMS =
EXTRA_DIST = \
	.ci .clang-format .clang-tidy .flake8 pyproject.toml \
	CONTRIBUTING.md README.md benchmarks debian doc examples frr-patches run tools topotests
BUILT_SOURCES =
BPF_OBJECTS = $(patsubst %.skel.h,%.bpf.o,$(filter %.skel.h,$(BUILT_SOURCES)))
CLEANFILES = $(BUILT_SOURCES) $(BPF_OBJECTS) $(BPF_OBJECTS:.o=.d)

# clippy opens FRR's headers by relative paths.
CLIPPY = cd $(FRR_DIR) && lib/clippy

%_clippy.c: %.c
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(CLIPPY) $(FRR_SRCDIR)/python/clidef.py -o $(abspath $@) $(abspath $<)

# Keeps make from taking a model for a program to be linked from its .c file.
%.yang:

%.yang.c: %.yang
	$(AM_V_GEN)$(PYTHON) $(FRR_SRCDIR)/yang/embedmodel.py $< $@

BPF_CFLAGS = -target bpf -mcpu=v3 -O2 -g $(WARNINGS) \
	-I$(top_srcdir) $(LIBBPF_CFLAGS) -idirafter /usr/include/$(MULTIARCH)

bpf_sources = $(filter-out %.skel.h,$(wildcard $(srcdir)/$(1)/*.[ch]))

%.bpf.o: %.bpf.c Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(CLANG) $(BPF_CFLAGS) -MMD -MP -c -o $@ $<

.SECONDARY: $(BPF_OBJECTS)
-include $(BPF_OBJECTS:.o=.d)

# clang-tidy cannot see that libbpf frees what a skeleton allocates.
%.skel.h: %.bpf.o
	$(AM_V_GEN){ echo '/* NOLINTBEGIN */' && $(BPFTOOL) gen skeleton $< name $(*F)_bpf && \
		echo '/* NOLINTEND */'; } >$@.tmp && mv $@.tmp $@

include lib/subdir.am
include yang/subdir.am
include ldpd-etree/subdir.am
include bgpd-etree/subdir.am
include zebra-etree/subdir.am
include cfm/subdir.am
include cli/subdir.am
include loader/subdir.am
include netconf/subdir.am
include tests/subdir.am
include tests/bgp.am
include tests/netconf.am
include tests/reconcile.am
include tests/cfm.am
include tests/evpn.am
include tests/fuzz/subdir.am
