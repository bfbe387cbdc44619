/* Clocks, memory, interrupts and the CPLD: what every program on the board needs. */
#ifndef DSK_CHIP_H
#define DSK_CHIP_H

#include "link/copies.h"
#include "registers.h"

/* With all four off, the relay records and the link may write. */
enum {
    DSK_SWITCH_RECORDER_OFF = 1,
    DSK_SWITCH_RESET = 2,
    DSK_SWITCH_LOADER = 4,
    DSK_SWITCH_LOCK = 8
};

/* The timer's period in a program that has no codec to wake it. */
enum {
    DSK_TICK_COUNTS = 5 * TIMER_COUNTS_PER_MS
};

/* Each program defines these. start.s and vectors.s call them. */
extern const r40_program_header dsk_header;
void dsk_main(void);
void dsk_block_interrupt(void);
void dsk_timer_interrupt(void);

/* In start.s. */
void dsk_set_interrupts(uint32_t mask);
void dsk_idle(void);
void dsk_jump(uint32_t address);

/* Turns the trip pin off, stops the peripherals, and runs the CPU at 225 MHz. */
void dsk_start_chip(void);

/* Returns the SDRAM's size in bytes. What it holds is kept. */
uint32_t dsk_start_sdram(void);

/* Timer 1 then interrupts with this period, unless it is restarted first. */
void dsk_start_timer(uint32_t counts);

void dsk_spin(uint32_t least_cycles);
void dsk_set_edma(uint32_t set, uint32_t options, uint32_t source, uint32_t count,
                  uint32_t destination, uint32_t next_set);

/* Copies code from flash to IRAM, and makes it safe to run. */
void dsk_load(uint32_t address, uint32_t flash_offset, uint32_t words);

/* Boots from flash, as a reset does. The board has no way to reset itself. */
void dsk_restart(void);

/* A bit is set for each switch that is on. */
#define DSK_SWITCHES() ((uint32_t)(CPLD_USER >> 4) ^ 15u)
#define DSK_SET_LEDS(lit) (CPLD_USER = (uint8_t)(lit))
#define DSK_SET_TRIP(on) (CPLD_DAUGHTERCARD = (uint8_t)(on)) /* CNTL0, pin 64 of J3 */

#endif
