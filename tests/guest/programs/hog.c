// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: hog LOCKED_KIB [SWAPPED_KIB]
 *
 * Pins some memory, then writes and checks more than is left. With one
 * argument it prints a line instead, and keeps the memory until it is killed.
 */

#include <err.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "blocks.h"

#define PAGE_WORDS	(4096 / sizeof(uint64_t))

static uint64_t *map(size_t bytes, int huge_page_advice)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
			    -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mapping %zu bytes", bytes);
	madvise(memory, bytes, huge_page_advice);
	return memory;
}

int main(int argc, char **argv)
{
	size_t locked_bytes, nr_words;
	uint64_t *words;

	if (argc != 2 && argc != 3)
		errx(2, "usage: hog LOCKED_KIB [SWAPPED_KIB]");
	locked_bytes = parse_number(argv[1]) * 1024;
	if (mlock(map(locked_bytes, MADV_HUGEPAGE), locked_bytes))
		err(1, "locking %zu bytes", locked_bytes);
	if (argc == 2) {
		dprintf(STDOUT_FILENO, "locked\n");
		return pause();
	}

	nr_words = parse_number(argv[2]) * 1024 / sizeof(*words);
	words = map(nr_words * sizeof(*words), MADV_NOHUGEPAGE);
	for (size_t i = 0; i < nr_words; i += PAGE_WORDS)
		words[i] = mix(i);
	for (size_t i = nr_words; i >= PAGE_WORDS; i -= PAGE_WORDS)
		if (words[i - PAGE_WORDS] != mix(i - PAGE_WORDS))
			errx(1, "page %zu came back wrong", i / PAGE_WORDS - 1);
	return 0;
}
