// SPDX-License-Identifier: GPL-2.0-or-later
/* Route distinguishers and route targets, which share their text form and their fields. */
#ifndef ETREE_VPLS_RD_H
#define ETREE_VPLS_RD_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

#define VPLS_RD_TEXT_SIZE sizeof("255.255.255.255:65535")

/* Both are as on the wire. */
struct vpls_rd {
	uint8_t octets[8];
};

struct vpls_rt {
	uint8_t octets[8];
};

/* Take ASN:NN or A.B.C.D:NN, where ASN may be HIGH.LOW or end in L. False for anything else. */
bool vpls_rd_parse(const char *text, struct vpls_rd *rd);
bool vpls_rt_parse(const char *text, struct vpls_rt *rt);

struct vpls_rd vpls_rd_from_address(struct in_addr address, uint16_t number);

/* Each value has one spelling: a plain ASN, with L only if it is small and takes four octets. */
const char *vpls_rd_format(const struct vpls_rd *rd, char text[VPLS_RD_TEXT_SIZE]);

/* That spelling of an RD or route target, or `text` itself if it is neither. */
const char *vpls_rd_respell(const char *text, char canonical[VPLS_RD_TEXT_SIZE]);

#endif
