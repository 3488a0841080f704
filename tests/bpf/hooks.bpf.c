#include "zebra-etree/bpf/vpls.bpf.c"
