/* SPDX-License-Identifier: GPL-2.0 */
/* Tests that the simulation itself notices what it is meant to. */
#ifndef SIM_DEATH_H
#define SIM_DEATH_H

/* Runs @function in a process of its own, which must fail and print @words. */
void expect_death(void (*function)(void), const char *words);

#endif
