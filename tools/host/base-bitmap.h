/* SPDX-License-Identifier: GPL-2.0 */
/* Bitmaps of unsigned longs. Bits past a bitmap's length never affect a result. */
#ifndef ARC_BASE_BITMAP_H
#define ARC_BASE_BITMAP_H

#include "base-math.h"

#define BITS_TO_LONGS(bits)		DIV_ROUND_UP(bits, BITS_PER_LONG)
#define BIT_WORD(bit)			((bit) / BITS_PER_LONG)
#define BIT_MASK(bit)			BIT((bit) % BITS_PER_LONG)
#define DECLARE_BITMAP(name, bits)	unsigned long name[BITS_TO_LONGS(bits)]

static inline bool test_bit(unsigned long bit, const unsigned long *map)
{
	return __atomic_load_n(&map[BIT_WORD(bit)], __ATOMIC_RELAXED) & BIT_MASK(bit);
}

static inline bool test_and_set_bit(unsigned long bit, unsigned long *map)
{
	unsigned long mask = BIT_MASK(bit);

	return __atomic_fetch_or(&map[BIT_WORD(bit)], mask, __ATOMIC_SEQ_CST) & mask;
}

static inline bool test_and_clear_bit(unsigned long bit, unsigned long *map)
{
	unsigned long mask = BIT_MASK(bit);

	return __atomic_fetch_and(&map[BIT_WORD(bit)], ~mask, __ATOMIC_SEQ_CST) & mask;
}

static inline void set_bit(unsigned long bit, unsigned long *map)
{
	test_and_set_bit(bit, map);
}

static inline void clear_bit(unsigned long bit, unsigned long *map)
{
	test_and_clear_bit(bit, map);
}

static inline void __set_bit(unsigned long bit, unsigned long *map)
{
	map[BIT_WORD(bit)] |= BIT_MASK(bit);
}

static inline void __clear_bit(unsigned long bit, unsigned long *map)
{
	map[BIT_WORD(bit)] &= ~BIT_MASK(bit);
}

static inline bool __test_and_set_bit(unsigned long bit, unsigned long *map)
{
	bool was = test_bit(bit, map);

	__set_bit(bit, map);
	return was;
}

static inline void bitmap_zero(unsigned long *map, unsigned int bits)
{
	memset(map, 0, BITS_TO_LONGS(bits) * sizeof(*map));
}

static inline void bitmap_fill(unsigned long *map, unsigned int bits)
{
	memset(map, 0xff, BITS_TO_LONGS(bits) * sizeof(*map));
}

void bitmap_set(unsigned long *map, unsigned int first, unsigned int count);
void bitmap_or(unsigned long *to, const unsigned long *a, const unsigned long *b,
	       unsigned int bits);
/* Returns whether the result has any bit set. */
bool bitmap_andnot(unsigned long *to, const unsigned long *a, const unsigned long *b,
		   unsigned int bits);
bool bitmap_subset(const unsigned long *part, const unsigned long *whole, unsigned int bits);
bool bitmap_equal(const unsigned long *a, const unsigned long *b, unsigned int bits);
unsigned int bitmap_weight(const unsigned long *map, unsigned int bits);

/* Both return @bits if there is no such bit. */
unsigned long find_next_bit(const unsigned long *map, unsigned long bits, unsigned long from);
unsigned long find_next_zero_bit(const unsigned long *map, unsigned long bits, unsigned long from);

#define find_first_bit(map, bits)	find_next_bit(map, bits, 0)
#define find_first_zero_bit(map, bits)	find_next_zero_bit(map, bits, 0)

static inline bool bitmap_empty(const unsigned long *map, unsigned int bits)
{
	return find_first_bit(map, bits) == bits;
}

#define for_each_set_bit(bit, map, bits) \
	for ((bit) = 0; ((bit) = find_next_bit(map, bits, bit)) < (bits); (bit)++)

#endif
