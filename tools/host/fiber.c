// SPDX-License-Identifier: GPL-2.0
#include <sys/mman.h>

#include "fiber.h"

#define STACK_BYTES	SZ_256K
#define GUARD_BYTES	SZ_64K

/* These exist only in a program that is linked with AddressSanitizer. */
#pragma weak __sanitizer_start_switch_fiber
#pragma weak __sanitizer_finish_switch_fiber

static struct arc_fiber *leaving, *entering;

/* This is also how the bounds of the thread's own stack become known. */
static void finish_switch(void *fake_stack)
{
	if (__sanitizer_finish_switch_fiber)
		__sanitizer_finish_switch_fiber(fake_stack, &leaving->stack, &leaving->stack_bytes);
}

static void fiber_main(void)
{
	finish_switch(NULL);
	entering->entry();
}

#ifdef ARC_PORTABLE_FIBERS

static void prepare_stack(struct arc_fiber *fiber, u8 *stack)
{
	getcontext(&fiber->context);
	fiber->context.uc_stack.ss_sp = stack;
	fiber->context.uc_stack.ss_size = STACK_BYTES;
	makecontext(&fiber->context, fiber_main, 0);
}

static void switch_stacks(struct arc_fiber *from, struct arc_fiber *to)
{
	swapcontext(&from->context, &to->context);
}

#else

#define NR_SAVED_REGISTERS	6

/* swapcontext() makes a system call for the signal mask, which would dominate a run. */
__asm__(".pushsection .text\n"
	".globl arc_fiber_jump\n"
	".type arc_fiber_jump, @function\n"
	"arc_fiber_jump:\n"
	"	push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
	"	mov %rsp, (%rdi)\n"
	"	mov %rsi, %rsp\n"
	"	pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
	"	ret\n"
	".size arc_fiber_jump, . - arc_fiber_jump\n"
	".popsection\n");

static void prepare_stack(struct arc_fiber *fiber, u8 *stack)
{
	/* The top word stays zero: the return address that ends a backtrace. */
	uintptr_t *resume = (uintptr_t *)(stack + STACK_BYTES) - 2;

	*resume = (uintptr_t)fiber_main;
	fiber->stack_pointer = resume - NR_SAVED_REGISTERS;
}

static void switch_stacks(struct arc_fiber *from, struct arc_fiber *to)
{
	arc_fiber_jump(&from->stack_pointer, to->stack_pointer);
}

#endif

void arc_fiber_init(struct arc_fiber *fiber, void (*entry)(void))
{
	u8 *guard = mmap(NULL, GUARD_BYTES + STACK_BYTES, PROT_READ | PROT_WRITE,
			 MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);

	if (guard == MAP_FAILED || mprotect(guard, GUARD_BYTES, PROT_NONE))
		arc_host_die("no memory for a stack");
	fiber->stack = guard + GUARD_BYTES;
	fiber->stack_bytes = STACK_BYTES;
	fiber->entry = entry;
	prepare_stack(fiber, guard + GUARD_BYTES);
}

void arc_fiber_switch(struct arc_fiber *from, struct arc_fiber *to)
{
	void *fake_stack = NULL;

	leaving = from;
	entering = to;
	if (__sanitizer_start_switch_fiber)
		__sanitizer_start_switch_fiber(&fake_stack, to->stack, to->stack_bytes);
	switch_stacks(from, to);
	finish_switch(fake_stack);
}
