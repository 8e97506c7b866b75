// SPDX-License-Identifier: GPL-2.0
#include <xxhash.h>

#include "arc-base.h"

#define CRC32C_REFLECTED	0x82f63b78

void *memchr_inv(const void *memory, int byte, size_t bytes)
{
	const u8 *at = memory;

	/* Memory that equals itself shifted by one holds a single value. */
	if (!bytes || (*at == (u8)byte && !memcmp(at, at + 1, bytes - 1)))
		return NULL;
	while (*at == (u8)byte)
		at++;
	return (void *)at;
}

ssize_t strscpy(char *to, const char *from, size_t size)
{
	size_t length;

	if (!size)
		return -E2BIG;
	length = strnlen(from, size - 1);
	memcpy(to, from, length);
	to[length] = '\0';
	return from[length] ? -E2BIG : (ssize_t)length;
}

struct heap {
	u8 *base;
	size_t size;
	int (*compare)(const void *a, const void *b);
	void (*exchange)(void *a, void *b, int size);
};

static void exchange_bytes(void *a, void *b, int size)
{
	u8 *left = a, *right = b;
	int i = 0;

	for (; i + 8 <= size; i += 8) {
		u64 word = get_unaligned_le64(left + i);

		put_unaligned_le64(get_unaligned_le64(right + i), left + i);
		put_unaligned_le64(word, right + i);
	}
	for (; i < size; i++)
		swap(left[i], right[i]);
}

static void *element(const struct heap *heap, size_t index)
{
	return heap->base + index * heap->size;
}

static void sink(const struct heap *heap, size_t parent, size_t count)
{
	for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
		if (child + 1 < count &&
		    heap->compare(element(heap, child), element(heap, child + 1)) < 0)
			child++;
		if (heap->compare(element(heap, parent), element(heap, child)) >= 0)
			break;
		heap->exchange(element(heap, parent), element(heap, child), heap->size);
	}
}

/* qsort() may be stable, and would hide code that depends on that. */
void sort(void *base, size_t count, size_t size, int (*compare)(const void *a, const void *b),
	  void (*exchange)(void *a, void *b, int size))
{
	const struct heap heap = { base, size, compare, exchange ?: exchange_bytes };

	for (size_t parent = count / 2; parent--;)
		sink(&heap, parent, count);
	while (count-- > 1) {
		heap.exchange(base, element(&heap, count), size);
		sink(&heap, 0, count);
	}
}

u64 xxh64(const void *data, size_t bytes, u64 seed)
{
	return XXH64(data, bytes, seed);
}

/* Row n advances a byte that has n more bytes after it. */
static u32 crc_table[8][256];

static __attribute__((constructor)) void fill_crc_table(void)
{
	for (u32 byte = 0; byte < 256; byte++) {
		u32 crc = byte;

		for (u32 row = 0; row < 8; row++) {
			for (u32 bit = 0; bit < 8; bit++)
				crc = crc >> 1 ^ (crc & 1 ? CRC32C_REFLECTED : 0);
			crc_table[row][byte] = crc;
		}
	}
}

u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	const u8 *at = data;

	for (; bytes >= 8; bytes -= 8, at += 8) {
		u64 word = get_unaligned_le64(at) ^ crc;

		crc = 0;
		for (u32 i = 0; i < 8; i++)
			crc ^= crc_table[7 - i][(u8)(word >> 8 * i)];
	}
	while (bytes--)
		crc = crc >> 8 ^ crc_table[0][(u8)crc ^ *at++];
	return crc;
}
