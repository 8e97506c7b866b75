// SPDX-License-Identifier: GPL-2.0
/* Log lines, and the end of a program that broke a rule. */
#include <stdlib.h>

#include "host.h"

static void (*report_sink)(enum arc_severity severity, const char *name, const char *line);

void arc_host_set_report_sink(void (*sink)(enum arc_severity severity, const char *name,
					   const char *line))
{
	report_sink = sink;
}

void arc_report(enum arc_severity severity, const char *name, const char *format, ...)
{
	char line[512];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	if (report_sink)
		report_sink(severity, name, line);
	else if (severity != ARC_INFO)
		fprintf(stderr, "%s: %s\n", name, line);
}

void arc_host_die(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fputs("# fatal: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	abort();
}
