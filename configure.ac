# SPDX-License-Identifier: GPL-2.0-or-later
AC_PREREQ([2.69])
AC_INIT([frr-etree], [0.1.0])
AC_CONFIG_SRCDIR([yang/frr-etree.yang])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([foreign subdir-objects no-define -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
LT_INIT([disable-static])
AM_PATH_PYTHON([3.9])

AC_ARG_WITH([frr],
  [AS_HELP_STRING([--with-frr=DIR], [FRR tree, patched with frr-patches/ and built in place])],
  [FRR_DIR=$(cd "$withval" && pwd)])
AS_IF([test ! -x "$FRR_DIR/lib/clippy"],
  [AC_MSG_ERROR([--with-frr=DIR must name a built FRR tree: modules need its headers and tools])])
AS_IF([! grep -q nb_register_module "$FRR_DIR/lib/northbound.h"],
  [AC_MSG_ERROR([$FRR_DIR lacks the patches in frr-patches/])])
AC_SUBST([FRR_DIR])

# The daemons look for modules in the folder that FRR was built with.
AC_SUBST([moduledir], [$(grep MODULE_PATH "$FRR_DIR/lib/config_paths.h" | cut -d'"' -f2)])

AC_ARG_VAR([CLANG], [compiler for the BPF programs])
AC_ARG_VAR([BPFTOOL], [generator of the BPF skeletons])
AC_PATH_PROG([CLANG], [clang])
AC_PATH_PROG([BPFTOOL], [bpftool], [], [$PATH:/usr/sbin])
AS_IF([test -z "$CLANG" || test -z "$BPFTOOL"], [AC_MSG_ERROR([clang and bpftool are required])])
AC_SUBST([MULTIARCH], [$($CC -print-multiarch)])

PKG_CHECK_MODULES([LIBYANG], [libyang >= 3])
PKG_CHECK_MODULES([JSONC], [json-c])
PKG_CHECK_MODULES([LIBBPF], [libbpf >= 1.1])
PKG_CHECK_MODULES([LIBMNL], [libmnl])
PKG_CHECK_MODULES([CHECK], [check])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WERROR=-Werror])
AC_SUBST([WERROR])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
