// SPDX-License-Identifier: GPL-2.0
/* Sizes as people write them. */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "translator.h"

bool arc_parse_size(const char *word, u64 *bytes)
{
	static const char units[] = "KMGT";
	unsigned int shift = 0;
	const char *unit;
	char *rest;
	u64 number;

	if (!isdigit((unsigned char)*word))
		return false;
	errno = 0;
	number = strtoull(word, &rest, 10);
	if (errno)
		return false;

	rest += strspn(rest, " ");
	unit = *rest ? strchr(units, toupper((unsigned char)*rest)) : NULL;
	if (unit) {
		shift = 10 * (unit - units + 1);
		rest += strcasecmp(rest + 1, "iB") ? 1 : 2;
	}
	if ((*rest && strcasecmp(rest, "B")) || number > UINT64_MAX >> shift)
		return false;

	*bytes = number << shift;
	return true;
}
