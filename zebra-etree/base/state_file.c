// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <fcntl.h>

#include "lib/darr.h"

#include "zebra-etree/base/state_file.h"

bool state_file_read(const char *path, json_object **json)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	*json = NULL;
	if (fd < 0)
		return errno != ENOENT;
	*json = json_object_from_fd(fd);
	close(fd);
	return true;
}

int state_file_write(const char *path, json_object *json)
{
	char *draft = darr_sprintf("%s" STATE_FILE_DRAFT, path);
	int fd = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666), error = 0;

	if (fd < 0 || json_object_to_fd(fd, json, JSON_C_TO_STRING_PLAIN) || fdatasync(fd) ||
	    rename(draft, path))
		error = -errno;
	if (fd >= 0)
		close(fd);
	darr_free(draft);
	json_object_free(json);
	return error;
}
