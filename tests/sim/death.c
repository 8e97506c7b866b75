// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "death.h"
#include "tap.h"

static __noreturn void run_doomed(void (*function)(void), int output)
{
	setrlimit(RLIMIT_CORE, &(const struct rlimit){});
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	function();
	_exit(EXIT_SUCCESS);
}

void expect_death(void (*function)(void), const char *words)
{
	FILE *output = tmpfile();
	char text[SZ_4K] = "";
	int status = 0;
	pid_t child;

	if (!CHECK(output))
		return;
	child = fork();
	if (!child)
		run_doomed(function, fileno(output));
	CHECK(child > 0 && waitpid(child, &status, 0) == child && status);
	rewind(output);
	CHECK(fread(text, 1, sizeof(text) - 1, output));
	CHECK_CONTAINS(text, words);
	fclose(output);
}
