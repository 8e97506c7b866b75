/* SPDX-License-Identifier: GPL-2.0 */
/* Stacks, and switching between them. Define ARC_PORTABLE_FIBERS to do without assembly. */
#ifndef ARC_FIBER_H
#define ARC_FIBER_H

#include <arc-base.h>

#if !defined(__x86_64__) && !defined(ARC_PORTABLE_FIBERS)
#define ARC_PORTABLE_FIBERS
#endif

#ifdef ARC_PORTABLE_FIBERS
#include <ucontext.h>
#endif

/* A zeroed fiber stands for the thread's own stack. */
struct arc_fiber {
#ifdef ARC_PORTABLE_FIBERS
	ucontext_t context;
#else
	void *stack_pointer;
#endif
	const void *stack;
	size_t stack_bytes;
	void (*entry)(void);
};

/* @entry runs at the first switch to the fiber, and must never return. */
void arc_fiber_init(struct arc_fiber *fiber, void (*entry)(void));
void arc_fiber_switch(struct arc_fiber *from, struct arc_fiber *to);

/* What a switch is made of. The sanitizer's own header does not come with every compiler. */
void arc_fiber_jump(void **save, void *load);
void __sanitizer_start_switch_fiber(void **fake_stack, const void *stack, size_t bytes);
void __sanitizer_finish_switch_fiber(void *fake_stack, const void **old_stack, size_t *old_bytes);

#endif
