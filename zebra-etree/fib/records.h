// SPDX-License-Identifier: GPL-2.0-or-later
/* Between zebra's own structs and those of bpf/records.h. */
#ifndef ETREE_ZEBRA_FIB_RECORDS_H
#define ETREE_ZEBRA_FIB_RECORDS_H

#include "lib/vpls_negotiate.h"
#include "zebra-etree/bpf/records.h"

struct dp_ip_record record_of_address(const struct ipaddr *address);
struct ipaddr address_of_record(const struct dp_ip_record *record);

struct dp_pe_record record_of_pe(const struct vpls_pe *pe);
struct vpls_pe pe_of_record(const struct dp_pe_record *record);

#endif
