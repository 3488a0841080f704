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

static int write_text(const char *path, const char *text)
{
	FILE *stream = fopen(path, "we");
	int error = 0;

	if (!stream)
		return -errno;
	if (fputs(text, stream) < 0 || fflush(stream) || fdatasync(fileno(stream)))
		error = -errno;
	if (fclose(stream) && !error)
		error = -errno;
	return error;
}

int state_file_write(const char *path, json_object *json)
{
	char *draft = darr_sprintf("%s" STATE_FILE_DRAFT, path);
	int error = write_text(draft, json_object_to_json_string_ext(json, JSON_C_TO_STRING_PLAIN));

	if (!error && rename(draft, path))
		error = -errno;
	darr_free(draft);
	json_object_free(json);
	return error;
}
