// SPDX-License-Identifier: GPL-2.0
#include "arc-base.h"

/* The bits of word @index that lie within a bitmap of @bits. */
static unsigned long valid_bits(unsigned int index, unsigned int bits)
{
	return index < BIT_WORD(bits) ? ~0UL : BIT_MASK(bits) - 1;
}

void bitmap_set(unsigned long *map, unsigned int first, unsigned int count)
{
	while (count--)
		__set_bit(first++, map);
}

void bitmap_or(unsigned long *to, const unsigned long *a, const unsigned long *b,
	       unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		to[i] = a[i] | b[i];
}

bool bitmap_andnot(unsigned long *to, const unsigned long *a, const unsigned long *b,
		   unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		to[i] = a[i] & ~b[i] & valid_bits(i, bits);
	return !bitmap_empty(to, bits);
}

bool bitmap_subset(const unsigned long *part, const unsigned long *whole, unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		if (part[i] & ~whole[i] & valid_bits(i, bits))
			return false;
	return true;
}

bool bitmap_equal(const unsigned long *a, const unsigned long *b, unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		if ((a[i] ^ b[i]) & valid_bits(i, bits))
			return false;
	return true;
}

unsigned int bitmap_weight(const unsigned long *map, unsigned int bits)
{
	unsigned int weight = 0;

	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		weight += hweight64(map[i] & valid_bits(i, bits));
	return weight;
}

static unsigned long find_next(const unsigned long *map, unsigned long bits, unsigned long from,
			       unsigned long invert)
{
	for (; from < bits; from = round_down(from, BITS_PER_LONG) + BITS_PER_LONG) {
		unsigned long word = (map[BIT_WORD(from)] ^ invert) >> from % BITS_PER_LONG;

		if (word)
			return min(from + __ffs(word), bits);
	}
	return bits;
}

unsigned long find_next_bit(const unsigned long *map, unsigned long bits, unsigned long from)
{
	return find_next(map, bits, from, 0);
}

unsigned long find_next_zero_bit(const unsigned long *map, unsigned long bits, unsigned long from)
{
	return find_next(map, bits, from, ~0UL);
}
